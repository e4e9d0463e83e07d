"""From a user's table to an outcome and a design, saying what could not be used."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Codes, Floats, combine, starts_run, value_by
from ..errors import PanelError, checks_types, warn
from ..graph import period_blocks, unit_groups
from ..inputs.columns import rows_in_words
from ..inputs.outcomes import warn_of_wild_values
from ..inputs.panel import Panel, check_panel
from ..inputs.regressors import (
    Names,
    check_weights,
    has_company,
    names_of,
    refuse_own_regressor,
    report_dropped,
    time_cells,
    without_lone_rows,
)
from ..inputs.sequences import periods
from .solver.design import Design

# Each post of a unit has one holder a period.
SEAT = ("unit", "post", "time")


@dataclass(frozen=True, eq=False)
class Sample:
    """A checked panel, its outcome, its design, and the names of the controls kept."""

    panel: Panel
    outcome: Floats
    design: Design
    controls: list[str]
    mean_weight: float

    @property
    def cells(self) -> Codes:
        """A code for each unit and period: the rows that share a shock in a stacked panel."""
        return combine(self.design.unit, self.design.time)

    def seats(self) -> Codes:
        """A code for each post of each unit."""
        codes = self.panel.codes
        return combine(codes["unit"], codes["post"]) if "post" in codes else codes["unit"]

    def previous_rows(self) -> Codes:
        """The row of the same seat one period earlier, or -1."""
        seat, ticks = self.seats(), periods(self.panel)
        order = np.lexsort([ticks, seat])
        follows = (np.diff(seat[order]) == 0) & (np.diff(ticks[order]) == 1)
        previous = np.full(len(seat), -1)
        previous[order[1:][follows]] = order[:-1][follows]
        return previous

    def terms(self) -> tuple[Codes, Codes]:
        """Each row's term, numbered in order within each seat; and each term's first row."""
        seat, leader = self.seats(), self.design.leader
        order = np.lexsort([self.design.time, seat])
        starts = starts_run(seat[order], leader[order])
        term = np.empty(len(seat), dtype=np.intp)
        term[order] = starts.cumsum() - 1
        return term, order[starts]


def prepare(
    data: pd.DataFrame,
    outcome: str,
    leader: str,
    unit: str,
    time: str,
    controls: Names,
    *,
    ids: Mapping[str, str | None] | None = None,
    covariates: Sequence[str] = (),
    weights: str | None = None,
    region: str | None = None,
    **checks: Any,
) -> Sample:
    """Check the table and build the three-way design.

    `checks` go to `check_panel`. `covariates` are its optional numbers that may be categories.
    """
    names = names_of(controls)
    ids = {"unit": unit, "leader": leader, "region": region, **(ids or {})}
    categories = {*names, *covariates} - {outcome, *names_of(weights)}
    numbers = [outcome, *names, *names_of(weights)]
    panel = check_panel(data, ids, time, numbers, controls=categories, **checks)
    refuse_own_regressor(panel, outcome, names)
    if weights is not None:
        panel = _with_weight(panel, weights)
    warn_of_wild_values(panel, outcome)
    period, blocks = panel.codes["time"], None
    if region is not None:
        # Colleagues with different outcomes can at least be compared with each other.
        cells, y = time_cells(panel), panel.numbers[outcome]
        shared = np.bincount(cells, y != y[value_by(cells, np.arange(len(y)))][cells]) == 0
        panel = without_lone_rows(panel, shared[cells] & ~has_company(panel))
        period = time_cells(panel)
        blocks = period_blocks(panel.codes["unit"], period)
    codes, names = panel.codes, panel.terms(names)
    mean_weight = 1.0 if weights is None else float(panel.numbers[weights].mean())
    shares = None if weights is None else panel.numbers[weights] / mean_weight
    design = Design(codes["leader"], codes["unit"], period, panel.matrix(names), shares, blocks)
    kept = report_dropped(names, design.free_controls, "the leader, unit and time effects")
    if design.confounds_leaders_with_time():
        warn(
            f"Some leader effects cannot be told from the effects of {time!r}: no leader "
            "links their periods to the rest. They depend on an arbitrary choice of "
            "reference periods; slopes and tests do not."
        )
    return Sample(panel, panel.numbers[outcome], design, kept, mean_weight)


def _with_weight(panel: Panel, weights: str) -> Panel:
    values = panel.numbers[weights]
    check_weights(values, weights)
    if values.min() > 0:
        return panel
    warn(f"Dropped {rows_in_words((values == 0).sum())} in which {weights!r} is zero.")
    return panel.only(values > 0)


def require_something_to_test(design: Design, restricted: Design, outcome: Floats) -> None:
    """Refuse a panel in which leaders add no parameter, or leave no residual."""
    if design.rank == restricted.rank:
        raise PanelError(
            "Leader effects add nothing to the unit and time effects. "
            "Some units need more than one leader."
        )
    if design.df_resid == 0 or design.rss(outcome) == 0:
        raise PanelError(
            "The effects fit every row exactly. The outcome must vary within some terms."
        )


@checks_types
def connected_groups(data: pd.DataFrame, *, leader: str, unit: str) -> pd.Series:
    """Label each row with its connected group: the units that chains of movers link.

    Parameters
    ----------
    data
        A long table with a row for each leader, unit and period.
    leader, unit
        Names of its columns.

    Returns
    -------
    pandas.Series
        Indexed like `data`. Groups are numbered from 0 by falling number of rows, so
        ``data[groups == 0]`` is the largest. A row with no leader or no unit has -1.

    Examples
    --------
    >>> jobs = pd.DataFrame({"who": ["Li", "Li", "Wu"], "city": ["A", "B", "C"]})
    >>> pg.movers.connected_groups(jobs, leader="who", unit="city").tolist()
    [0, 0, 1]
    """
    panel = check_panel(data, ids={"unit": unit, "leader": leader})
    units = panel.codes["unit"]
    return panel.on_every_row(unit_groups(panel.codes["leader"], units)[units], -1, "group")
