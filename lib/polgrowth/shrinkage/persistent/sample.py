"""From a user's table to the persistent model's cells, saying what could not be used."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...arrays import Codes, Floats, combine, less_means, starts_run
from ...errors import PanelError, warn
from ...graph import period_blocks
from ...inputs.outcomes import wild_values
from ...inputs.panel import Panel
from ...inputs.regressors import report_dropped, time_cells
from ...inputs.sequences import shared_cells, whole_steps
from ..components import require_contrasts
from .model import FEWEST_FOR_OWN_NOISE, Cells, Parts

_FEWEST_PERIODS = 6
_FEWEST_ROWS = 60
_MOST_TIME_EFFECTS = 6000


@dataclass(frozen=True, eq=False)
class Sample:
    """Cells whose outcome and controls have a standard deviation of one, and their scales.

    `first` is a row of the panel for each cell, and `leader` numbers each row's leader.
    """

    cells: Cells
    leftover: Floats
    scale: float
    control_scales: pd.Series
    first: Codes
    leader: Codes


def prepare(
    panel: Panel, outcome: str, controls: list[str], benchmark: float | None, parts: Parts
) -> Sample:
    codes = panel.codes
    roles = [role for role in ("region", "group") if role in codes]
    cell = shared_cells(panel, [outcome, *controls], roles)
    first, leader = np.flatnonzero(starts_run(cell)), combine(codes["unit"], codes["leader"])
    post = np.arange(len(cell)) - first[cell]
    leaders = np.full((len(first), post.max() + 1), -1)
    leaders[cell, post] = leader
    unit, group = codes["unit"][first], codes.get("group", 0 * cell)[first]
    _check_size(unit, group, leaders, parts, panel.labels.get("group"))

    fixed = None
    columns = panel.matrix([*controls, outcome])[first]
    # Wild values are set aside until the scale and the start of the search have been found.
    wild = wild_values(panel, outcome)[first]
    columns[:, -1] -= wild + (benchmark or 0)
    largest = np.abs(columns).max(axis=0)
    if benchmark is None:
        fixed = time_cells(panel)[first]
        _check_time_effects(fixed, unit, panel)
        columns = np.column_stack([less_means(fixed, values) for values in columns.T])
    left = np.abs(np.linalg.qr(columns).R.diagonal()) / np.sqrt(len(first))
    *free, varies = left > 1e-11 * largest
    kept = report_dropped(controls, free, "the time effects")
    x, y = columns[:, :-1][:, np.array(free, dtype=bool)], columns[:, -1]
    sizes = np.sqrt(np.mean(x**2, axis=0))
    leftover = y - x / sizes @ np.linalg.lstsq(x / sizes, y)[0]
    scale = float(np.std(less_means(unit, leftover)))
    if not varies or scale <= 1e-11 * largest[-1]:
        raise PanelError(
            f"Units, periods and controls leave nothing of {outcome!r} to explain."
        )
    time, step = codes["time"][first], whole_steps(panel)[first]
    cells = Cells((y + wild) / scale, x / sizes, fixed, unit, group, time, step, leaders)
    return Sample(
        cells, (leftover + wild) / scale, scale, pd.Series(sizes, kept), first, leader
    )


def _check_size(
    unit: Codes, group: Codes, leaders: Codes, parts: Parts, groups: pd.Index | None
) -> None:
    changes = starts_run(*leaders.T) & ~starts_run(unit)
    for code, label in enumerate([None] if groups is None else groups):
        here, where = group == code, "" if label is None else f" in group {label!r}"
        periods = np.median(np.unique(unit[here], return_counts=True)[1])
        longest = np.bincount(leaders[here][leaders[here] >= 0]).max()
        require_contrasts(longest > 1, changes[here].any(), where)
        too_brief = periods < _FEWEST_PERIODS and (parts.slow or parts.fast)
        if here.sum() < _FEWEST_ROWS or too_brief:
            raise PanelError(
                f"The panel{where} is too short to tell leaders from runs of luck: it has "
                f"{here.sum():,} rows, and {periods:g} periods in the median unit. That takes "
                f"{_FEWEST_ROWS} and {_FEWEST_PERIODS}. `value_added` needs less, by assuming "
                "that luck lasts one period."
            )
    short = np.bincount(unit) < FEWEST_FOR_OWN_NOISE
    if parts.noise != "pooled" and short.any():
        warn(
            f"{short.sum():,} of the {len(short):,} units have under {FEWEST_FOR_OWN_NOISE} "
            "periods, too few for a noise variance of their own, and share one."
        )


def _check_time_effects(fixed: Codes, unit: Codes, panel: Panel) -> None:
    company = np.bincount(fixed)
    where = "region and period" if "region" in panel.codes else "period"
    if company.max() == 1:
        raise PanelError(
            f"No {where} holds two units, so its effect leaves nothing to explain."
        )
    if (linked := np.bincount(period_blocks(unit, fixed)).max()) > _MOST_TIME_EFFECTS:
        raise PanelError(
            f"The units link {linked:,} effects of {where}, and the limit is "
            f"{_MOST_TIME_EFFECTS:,}. Subtract their means first, and pass benchmark=0."
        )
    if (alone := np.flatnonzero(np.bincount(unit, company[fixed] > 1) == 0)).size:
        warn(
            f"{len(alone)} of the units, starting with {panel.labels['unit'][alone[0]]}, never "
            f"share a {where} with another, so nothing is learnt about their leaders."
        )
