"""Leader value added: variance components, shrunken effects, and checks on both."""

from .bootstrap import bootstrap_components
from .estimator import value_added
from .forecast import holdout_forecast
from .monte_carlo import monte_carlo
from .persistence import lag_matched_variance
from .rifle import rifle_test
from .turnover import turnover_test

__all__ = [
    "bootstrap_components",
    "holdout_forecast",
    "lag_matched_variance",
    "monte_carlo",
    "rifle_test",
    "turnover_test",
    "value_added",
]
