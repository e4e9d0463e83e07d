"""Leader value added: variance components, shrunken effects, and checks on both."""

from .checks.bootstrap import ComponentBootstrap, bootstrap_components
from .checks.deaths import TurnoverTest, turnover_test
from .checks.forecast import HoldoutForecast, holdout_forecast
from .checks.intervals import rank_intervals, robust_intervals
from .checks.lag_matching import LagMatchedVariance, lag_matched_variance
from .checks.monte_carlo import MonteCarlo, monte_carlo
from .checks.rifle import RifleTest, rifle_test
from .estimator import value_added
from .persistent.estimator import persistent_value_added
from .persistent.result import PersistentValueAdded
from .result import ValueAdded

__all__ = [
    "ComponentBootstrap",
    "HoldoutForecast",
    "LagMatchedVariance",
    "MonteCarlo",
    "PersistentValueAdded",
    "RifleTest",
    "TurnoverTest",
    "ValueAdded",
    "bootstrap_components",
    "holdout_forecast",
    "lag_matched_variance",
    "monte_carlo",
    "persistent_value_added",
    "rank_intervals",
    "rifle_test",
    "robust_intervals",
    "turnover_test",
    "value_added",
]
