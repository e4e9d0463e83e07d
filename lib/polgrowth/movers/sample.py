"""From a user's table to an outcome and a design, saying what could not be used."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Codes, Floats, combine, value_by
from ..errors import PanelError, warn
from ..graph import period_blocks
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
    weight_column,
    without_lone_rows,
)
from .solver.design import Design


@dataclass(frozen=True, eq=False)
class Sample:
    """A checked panel, its outcome, its design, and the names of the controls kept."""

    panel: Panel
    outcome: Floats
    design: Design
    controls: list[str]

    @property
    def cells(self) -> Codes:
        """A code for each unit and period: the rows that share a shock in a stacked panel."""
        return combine(self.design.unit, self.design.time)


def prepare(
    data: pd.DataFrame,
    outcome: str,
    leader: str,
    unit: str,
    time: str,
    controls: Names,
    *,
    ids: Mapping[str, str | None] | None = None,
    optional_numbers: Sequence[str] = (),
    covariates: Sequence[str] = (),
    weights: str | None = None,
    region: str | None = None,
    unique: Sequence[str] = (),
    ordered_time: bool = False,
) -> Sample:
    """Check the table and build the three-way design.

    `covariates` are those of the optional numbers that may hold categories.
    """
    names = names_of(controls)
    panel = check_panel(
        data,
        ids={"unit": unit, "leader": leader, "region": region, **(ids or {})},
        time=time,
        numbers=[outcome, *names, *weight_column(weights)],
        controls=[name for name in (*names, *covariates) if name not in (outcome, weights)],
        optional_numbers=optional_numbers,
        unique=unique,
        ordered_time=ordered_time,
    )
    refuse_own_regressor(panel, outcome, names)
    if weights is not None:
        panel = _with_weight(panel, weights)
    else:
        warn_of_wild_values(panel, outcome)
    time_codes, blocks = panel.codes["time"], None
    if region is not None:
        # Colleagues with different outcomes can at least be compared with each other.
        cells, y = time_cells(panel), panel.numbers[outcome]
        shared = np.bincount(cells, y != y[value_by(cells, np.arange(len(y)))][cells]) == 0
        panel = without_lone_rows(panel, shared[cells] & ~has_company(panel))
        time_codes = time_cells(panel)
        blocks = period_blocks(panel.codes["unit"], time_codes)
    codes, names = panel.codes, panel.terms(names)
    shares = None if weights is None else panel.numbers[weights] / panel.numbers[weights].mean()
    design = Design(
        codes["leader"], codes["unit"], time_codes, panel.matrix(names), shares, blocks
    )
    kept = report_dropped(names, design.free_controls, "the leader, unit and time effects")
    if design.confounds_leaders_with_time():
        warn(
            f"Some leader effects cannot be told from the effects of {time!r}: no leader "
            "links their periods to the rest. They depend on an arbitrary choice of "
            "reference periods; slopes and tests do not."
        )
    return Sample(panel, panel.numbers[outcome], design, kept)


def _with_weight(panel: Panel, weights: str) -> Panel:
    values = panel.numbers[weights]
    check_weights(values, weights)
    if values.min() > 0:
        return panel
    warn(f"Dropped {rows_in_words(int((values == 0).sum()))} in which {weights!r} is zero.")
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
