"""The event study's comparisons, added up over transitions that share a date and a base."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Codes, Flags, Floats, alike_rows, ratio
from ..windows import Windows


@dataclass(frozen=True, eq=False)
class Sums:
    """The weighted `total` and `count` of effects: a row without each unit, then one with all.

    Those have a column for each of the `horizons`. So do `members`, which counts each unit's
    transitions, and `serving`, which is its weight as a control. `reason` says why a
    transition is in no reported horizon, and `used` flags the periods of each unit that enter.
    """

    horizons: Codes
    total: Floats
    count: Floats
    members: Floats
    serving: Floats
    reason: np.ndarray
    used: Flags


def add_up(
    windows: Windows, leads: int, lags: int, base: tuple[int, int], not_yet: bool
) -> Sums:
    """Horizons run on past `lags`, for the mean over all treated observations."""
    ticks, is_treated = windows.ticks, windows.is_treated
    horizons = np.arange(-leads, int(ticks[-1]) + 1)
    outcome, w = windows.outcome[windows.first_rows], windows.weight[windows.first_rows, None]
    past_base = ticks > windows.treated_at[:, None] + base[1]
    clean = windows.untreated & ~past_base & (not_yet | ~is_treated)[:, None]
    total, count = np.zeros((2, len(w) + 1, len(horizons)))
    members, serving = np.zeros((2, len(w), len(horizons)))
    reason, used = np.full(len(is_treated), "", dtype=object), np.zeros(outcome.shape, bool)

    for rows, since, in_base in _cohorts(windows, base):
        if not in_base.any():
            reason[rows] = "no data in the base periods"
            continue
        stands_in = in_base & (since < base[0])
        shown, own = np.isin(since, horizons) & ~stands_in, windows.unit[rows]
        seen = (windows.untreated[rows] | windows.treated[rows])[:, shown]
        change = outcome[:, shown] - outcome[:, in_base].mean(axis=1, keepdims=True)
        eligible = windows.by_unit(clean[:, shown] & clean[:, in_base].all(1, keepdims=True))
        # A cohort compared with itself would hide its own trend before the transition.
        eligible[windows.unit[windows.treated_at == windows.treated_at[rows[0]]]] = False
        compared = seen & eligible.any(axis=0)
        unreported = ~compared[:, since[shown] <= lags].any(axis=1)
        reason[rows[unreported]] = "no control with data in the same periods"
        columns, entered = np.searchsorted(horizons, since[shown]), np.zeros_like(eligible)
        entered[own], controls = compared, w * eligible
        effects, counts = _cohort_effects(change, w * entered, controls)
        total[:, columns] += effects
        count[:, columns] += counts
        members[own[:, None], columns] += compared
        serving[:, columns] += controls * ratio(counts[-1], controls.sum(axis=0))
        entered |= eligible & compared.any(axis=0)
        used[:, shown] |= entered
        used[:, in_base] |= entered.any(axis=1, keepdims=True)
    return Sums(horizons, total, count, members, serving, reason, used)


def _cohorts(windows: Windows, base: tuple[int, int]) -> Iterator[tuple[Codes, Floats, Flags]]:
    """The transitions that share a date and a base, each period's horizon, and that base."""
    for date in np.unique(windows.treated_at[windows.is_treated]):
        rows, since = np.flatnonzero(windows.treated_at == date), windows.ticks - date
        first = min(base[0], since[since <= base[1]].max(initial=-np.inf))
        in_base = windows.untreated[rows] & (since >= first) & (since <= base[1])
        for members in alike_rows(in_base):
            yield rows[members], since, in_base[members[0]]


def _cohort_effects(change: Floats, treated: Floats, controls: Floats) -> tuple[Floats, Floats]:
    """One cohort's part of `total` and `count`, given each unit's weight in either group."""

    def sums_without_each(values: Floats) -> Floats:
        # A last row of zeros leaves nobody out.
        return values.sum(axis=0) - np.pad(values, ((0, 1), (0, 0)))

    number, others = sums_without_each(treated), sums_without_each(controls)
    benchmark = ratio(sums_without_each(change * controls), others)
    total = sums_without_each(change * treated) - number * benchmark
    return total * (others > 0), number * (others > 0)
