"""A panel as a sequence for each unit: one value a period, on a grid of whole steps."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Codes, Floats, starts_run
from ..errors import PanelError, warn
from .panel import Panel


def shared_cells(panel: Panel, numbers: Sequence[str], roles: Sequence[str] = ()) -> Codes:
    """Number the unit-periods of a panel sorted by both, whose rows must agree on these."""
    opens = starts_run(panel.codes["unit"], panel.codes["time"])
    shared = {repr(name): panel.numbers[name] for name in numbers}
    for name, values in (shared | {f"the {role}": panel.codes[role] for role in roles}).items():
        if (odd := np.flatnonzero(~opens & (values != np.roll(values, 1)))).size:
            raise PanelError(
                f"Unit {panel.values('unit')[odd[0]]} is duplicated in "
                f"{panel.values('time')[odd[0]]}, with two values of {name}. Leaders in office "
                "together must share it. If each has their own, make each post a unit."
            )
    return np.cumsum(opens) - 1


def _on_grid(ticks: Floats) -> Codes | None:
    """Rising times as counts of the longest step that reaches them all, if there is one."""
    ticks = ticks - ticks[0]
    if not np.allclose(ticks, ticks.round(), rtol=0, atol=1e-6):
        # Months as fractions of a year are rounded, so each stride is judged apart.
        strides = np.diff(ticks) / np.diff(ticks).min()
        strides /= np.mean(strides[strides < 1.15])
        if not np.allclose(strides, strides.round(), rtol=0, atol=0.1):
            return None
        ticks = np.append(0, strides.round().cumsum())
    steps = ticks.round().astype(np.intp)
    return steps // max(np.gcd.reduce(steps), 1)


def whole_steps(panel: Panel) -> Codes:
    """Each row's time as a count of steps, for a model in which gaps count as time."""
    if (steps := _on_grid(panel.require_order())) is None:
        raise PanelError(
            f"The periods, from {panel.labels['time'][0]} on, are not a whole number of steps "
            "apart. Round them to a grid."
        )
    return steps[panel.codes["time"]]


def period_numbers(panel: Panel) -> Codes:
    """For each level of time, its place on the panel's own grid: neighbours are one apart.

    Steps at which no unit is seen are gaps, and warned of. If most strides would be gaps, the
    panel comes in uneven waves, and each wave follows the last.
    """
    steps, labels = _on_grid(panel.require_order()), panel.labels["time"]
    if steps is not None and steps[-1] == len(steps) - 1:
        return steps
    if steps is None or np.mean(np.diff(steps) == 1) < 0.5:
        warn(
            f"The periods from {labels[0]} to {labels[-1]} are unevenly spaced. Each counts as "
            "one period after the last."
        )
        return np.arange(len(labels))
    gaps = np.flatnonzero(np.diff(steps) > 1)
    warn(
        f"No unit is seen between {labels[gaps[0]]} and {labels[gaps[0] + 1]}"
        + (f", or in {len(gaps) - 1} more gaps" if len(gaps) > 1 else "")
        + ". A gap counts as time. If these are successive waves, number them 1, 2, 3."
        + " If they are years, write them in full: here 99 comes last."
        * int(str(labels[-1]) == "99")
    )
    return steps


def periods(panel: Panel) -> Floats:
    """Each row's place on that grid."""
    return period_numbers(panel)[panel.codes["time"]].astype(float)
