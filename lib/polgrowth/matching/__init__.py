"""The effect of a change of regime: transitions, propensity scores and matched differences."""

from ..simulation import simulate_transitions
from .checks.bootstrap import MatchedBootstrap, matched_bootstrap
from .checks.specification_curve import SpecificationCurve, specification_curve
from .design.balance import Balance, balance
from .design.capital import domestic_capital, foreign_capital
from .design.propensity import PropensityScore, common_support, propensity_score
from .design.transitions import Transitions, transitions
from .estimator import matched_did
from .result import MatchedDid
from .rivals.dynamic_panel import DynamicPanel, dynamic_panel
from .rivals.event_study import EventStudy, event_study
from .rivals.two_step import TwoStepDid, two_step_did

__all__ = [
    "Balance",
    "DynamicPanel",
    "EventStudy",
    "MatchedBootstrap",
    "MatchedDid",
    "PropensityScore",
    "SpecificationCurve",
    "Transitions",
    "TwoStepDid",
    "balance",
    "common_support",
    "domestic_capital",
    "dynamic_panel",
    "event_study",
    "foreign_capital",
    "matched_bootstrap",
    "matched_did",
    "propensity_score",
    "simulate_transitions",
    "specification_curve",
    "transitions",
    "two_step_did",
]
