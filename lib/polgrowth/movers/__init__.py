"""Leader effects identified by leaders who move between units, and what follows from them."""

from .correlated import CorrelatedErrors, ar1_test, sur_test
from .decomposition import VarianceDecomposition, variance_decomposition
from .effects import LeaderEffects, leader_effects
from .graph import connected_groups
from .inference import LeaderTest
from .joint import JointModel, joint_model
from .permutation import permutation_test
from .persistence import MoverPersistence, mover_persistence
from .promotion import PromotionModel, promotion_model
from .shares import variance_shares
from .simulation import simulate_movers
from .turnover import TurnoverTest, turnover_test
from .two_step import PromotionBootstrap, promotion_bootstrap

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
