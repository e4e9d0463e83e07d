"""Leader value added: variance components, shrunken effects, and checks on both."""

from .bootstrap import bootstrap_components
from .estimator import value_added
from .forecast import holdout_forecast
from .monte_carlo import monte_carlo
from .rifle import rifle_test
from .turnover import turnover_test

__all__ = [
    "bootstrap_components",
    "holdout_forecast",
    "monte_carlo",
    "rifle_test",
    "turnover_test",
    "value_added",
]
