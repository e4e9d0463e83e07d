"""The effect of a change of regime: transitions, propensity scores and matched differences."""

from .bootstrap import MatchedBootstrap, matched_bootstrap
from .capital import domestic_capital, foreign_capital
from .covariate_balance import Balance, balance
from .did import MatchedDid, matched_did
from .events import EventStudy, event_study
from .propensity import PropensityScore, common_support, propensity_score
from .simulate import simulate_transitions
from .specifications import SpecificationCurve, specification_curve
from .spells import Transitions, transitions
from .two_step import TwoStepDid, two_step_did

__all__ = [
    "Balance",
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
