"""Leader value added: variance components, shrunken effects, and checks on both."""

from .bootstrap import ComponentBootstrap, bootstrap_components
from .estimator import value_added
from .forecast import HoldoutForecast, holdout_forecast
from .monte_carlo import MonteCarlo, monte_carlo
from .persistence import LagMatchedVariance, lag_matched_variance
from .result import ValueAdded
from .rifle import RifleTest, rifle_test
from .turnover import TurnoverTest, turnover_test

__all__ = [
    "ComponentBootstrap",
    "HoldoutForecast",
    "LagMatchedVariance",
    "MonteCarlo",
    "RifleTest",
    "TurnoverTest",
    "ValueAdded",
    "bootstrap_components",
    "holdout_forecast",
    "lag_matched_variance",
    "monte_carlo",
    "rifle_test",
    "turnover_test",
    "value_added",
]
