"""Outcomes that would distort every unit's noise: constant histories, and wild values."""

import warnings

import numpy as np
import pandas as pd

from ..arrays import Floats, less_means, value_by
from ..errors import PanelWarning, first_few, warn
from .panel import Panel
from .regressors import time_cells

_FEWEST_TO_CALL_CONSTANT = 6
# In robust standard deviations. The wildest year of national growth is about 14 out.
_WILD = 30


def without_constant_units(panel: Panel, outcome: str) -> Panel:
    """Drop, aloud, units with no noise at all, which would outweigh those that have some."""
    unit, values = panel.codes["unit"], panel.numbers[outcome]
    still = np.bincount(unit, values != values[value_by(unit, np.arange(len(unit)))][unit]) == 0
    if still.any():
        seen = np.unique(np.column_stack([unit, panel.codes["time"]])[still[unit]], axis=0)
        still &= np.bincount(seen[:, 0], minlength=len(still)) >= _FEWEST_TO_CALL_CONSTANT
    # Where most values repeat the one before, as those of 0 or 1 do, a constant is no surprise.
    if not still.any() or still.all() or np.mean(np.diff(values[~still[unit]]) == 0) > 0.5:
        return panel
    warn(
        f"Dropped {still.sum():,} of the {len(still):,} units, in which {outcome!r} never "
        f"varies: {first_few(panel.labels['unit'][still])}. They would pass for units with no "
        "noise and identical leaders. If a constant stands for no data, leave it blank."
    )
    return panel.only(~still[unit])


def warn_of_wild_values(panel: Panel, outcome: str) -> None:
    """The search is slow, so it is skipped where nobody would hear, as in a placebo's draws."""
    if warnings.filters[:1] != [("ignore", None, PanelWarning, None, 0)]:
        wild_values(panel, outcome)


def wild_values(panel: Panel, outcome: str) -> Floats:
    """Warn if a few values hold most of the variation, and give each row's excess, or zero."""
    unit, period, values = panel.codes["unit"], time_cells(panel), panel.numbers[outcome]
    left = less_means(unit, less_means(period, values))
    # Medians are slow, and are needed only if some row stands out.
    if np.abs(left).max() ** 2 <= 0.02 * (left @ left):
        return np.zeros(len(values))
    # pandas 2 would otherwise share the panel's array, which is read-only.
    excess = pd.Series(values, copy=True)
    for codes in (unit, period) * 3:
        excess -= excess.groupby(codes).transform("median")
    gap = excess.abs()
    usual = 1.4826 * gap[gap > 1e-12 * np.abs(values)].median()
    wild = (gap > _WILD * usual).to_numpy()
    if gap[wild] @ gap[wild] <= gap[~wild] @ gap[~wild]:
        return np.zeros(len(values))
    rows = gap[wild].nlargest(6).index
    places = zip(values[rows], *(panel.values(r)[rows] for r in ("unit", "time")), strict=True)
    warn(
        f"Most of the variation in {outcome!r} comes from extreme values in {wild.sum():,} of "
        f"the {len(wild):,} rows: {first_few(f'{v:g} for {u} in {t}' for v, u, t in places)}. "
        "Through the period means they can distort other units' results too. Check them, and "
        "if they are real, take logarithms, cap them or leave them out."
    )
    return excess.to_numpy() * wild
