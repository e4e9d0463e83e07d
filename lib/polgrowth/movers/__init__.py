"""Leader effects identified by leaders who move between units, and what follows from them."""

from ..simulation import simulate_movers
from .careers.bootstrap import PromotionBootstrap, promotion_bootstrap
from .careers.joint import JointModel, joint_model
from .careers.promotion import PromotionModel, promotion_model
from .checks.correlated_errors import CorrelatedErrors, ar1_test, sur_test
from .checks.permutation import permutation_test
from .checks.successions import TurnoverTest, turnover_test
from .checks.track_records import MoverPersistence, mover_persistence
from .decomposition import VarianceDecomposition, variance_decomposition, variance_shares
from .estimator import leader_effects
from .result import LeaderEffects
from .sample import connected_groups
from .significance import LeaderTest

__all__ = [
    "CorrelatedErrors",
    "JointModel",
    "LeaderEffects",
    "LeaderTest",
    "MoverPersistence",
    "PromotionBootstrap",
    "PromotionModel",
    "TurnoverTest",
    "VarianceDecomposition",
    "ar1_test",
    "connected_groups",
    "joint_model",
    "leader_effects",
    "mover_persistence",
    "permutation_test",
    "promotion_bootstrap",
    "promotion_model",
    "simulate_movers",
    "sur_test",
    "turnover_test",
    "variance_decomposition",
    "variance_shares",
]
