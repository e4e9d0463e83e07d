"""Takes controls out of the outcome, with slopes that leaders' own quality cannot bias."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Floats, combine
from ..collinearity import absorb, independent_columns, negligible_variation
from ..inference import by_term, sandwich, warn_if_thin
from ..inputs.panel import Panel
from ..inputs.regressors import report_dropped, time_cells


class Adjusted(NamedTuple):
    """The outcome at the controls' means, and their slopes, with errors clustered by unit."""

    outcome: Floats
    params: pd.Series
    std_errors: pd.Series


def less_controls(panel: Panel, outcome: str, names: list[str], time_effects: bool) -> Adjusted:
    """Least squares on the controls, a dummy for each leader, and any time effects."""
    y, unit = panel.numbers[outcome], panel.codes["unit"]
    if not names:
        nothing = by_term(np.empty(0), [])
        return Adjusted(y, nothing, nothing.rename("std_error"))
    x = panel.matrix(names)
    negligible, x = negligible_variation(x), x - x.mean(axis=0)
    left, rank = absorb(
        np.column_stack([x, y - y.mean()]),
        combine(unit, panel.codes["leader"]),
        time_cells(panel) if time_effects else 0 * unit,
    )
    free = independent_columns(left[:, :-1].T @ left[:, :-1], negligible)
    kept = report_dropped(names, free, "the leader and time effects")
    within = left[:, :-1][:, free]
    bread = np.linalg.inv(within.T @ within).astype(float)
    slopes = bread @ (within.T @ left[:, -1])
    errors = np.full(len(kept), np.nan)
    if (df := len(y) - rank - len(kept)) > 0 and unit.max() > 0:
        scores = within * (left[:, -1] - within @ slopes)[:, None]
        errors = np.sqrt(sandwich(bread, scores, unit, df).diagonal())
        warn_if_thin(within @ bread, unit, kept, labels=panel.labels["unit"])
    adjusted = y - x[:, free] @ slopes
    return Adjusted(adjusted, by_term(slopes, kept), by_term(errors, kept, "std_error"))
