"""Estimators for the growth effects of leaders and regimes."""

from . import datasets, matching, movers, papers, report, shrinkage
from .errors import ConvergenceError, PanelError, PanelWarning, SourceUnavailable
from .inputs.reading import read_panel
from .inputs.tenures import add_leaders
from .matching import matched_did
from .movers import leader_effects
from .placebos import placebo, scaled_r_squared
from .resampling import replicate
from .shrinkage import value_added

__version__ = "0.2.0"

__all__ = [
    "ConvergenceError",
    "PanelError",
    "PanelWarning",
    "SourceUnavailable",
    "add_leaders",
    "datasets",
    "leader_effects",
    "matched_did",
    "matching",
    "movers",
    "papers",
    "placebo",
    "read_panel",
    "replicate",
    "report",
    "scaled_r_squared",
    "shrinkage",
    "value_added",
]
