"""Checks the table that both placebo worlds start from."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from ..arrays import Codes, Floats, combine, starts_run
from ..errors import PanelError
from ..inputs.columns import as_frame, column
from ..inputs.outcomes import warn_of_wild_values, without_constant_units
from ..inputs.panel import Panel, check_panel
from ..inputs.sequences import shared_cells


@dataclass(frozen=True, eq=False)
class History:
    """The usable rows as the user gave them, and as a panel sorted by unit and time.

    `rows` finds each row of the panel in the table, and `cell` numbers its unit and period.
    """

    table: pd.DataFrame
    panel: Panel
    rows: Codes
    cell: Codes
    values: Floats
    outcome: Hashable
    leader: Hashable

    @property
    def region(self) -> Codes:
        return self.panel.codes.get("region", np.zeros_like(self.cell))

    @property
    def first_rows(self) -> Codes:
        """A row of the panel for each cell."""
        return np.flatnonzero(starts_run(self.cell))

    @cached_property
    def ends(self) -> Codes:
        """For each cell: 1 if a leader has just come, 2 if one is about to go, 3 if both."""
        leaders = np.split(self.panel.codes["leader"], self.first_rows[1:])
        came = np.array([a.tobytes() != b.tobytes() for a, b in pairwise(leaders)])
        came &= np.diff(self.panel.codes["unit"][self.first_rows]) == 0
        return np.append(0, came) + 2 * np.append(came, 0)


def read_history(
    data: pd.DataFrame, outcome: str, leader: str, unit: str, time: str, region: str | None
) -> History:
    data = as_frame(data)
    ids = {"unit": unit, "leader": leader, "region": region}
    panel = check_panel(data, ids, time, [outcome], ordered_time=True)
    panel = without_constant_units(panel, outcome).sorted_by("unit", "time")
    warn_of_wild_values(panel, outcome)
    cell = shared_cells(panel, [outcome], roles=["region"] if region else [])
    units = panel.codes["unit"]
    if units.max() == 0:
        raise PanelError("A placebo needs at least two units, to tell them from the periods.")
    if np.bincount(combine(units, panel.codes["leader"])).size == panel.size("unit"):
        raise PanelError(f"No unit ever changes its {leader!r}, so there is nothing to test.")
    names = [column(data, name).name for name in (outcome, leader)]
    for name, found in zip((outcome, leader), names, strict=True):
        if found not in data.columns:
            raise PanelError(f"{name!r} is in the index. Call .reset_index() first.")
    kept = np.sort(panel.rows)
    rows = np.searchsorted(kept, panel.rows)
    return History(data.iloc[kept], panel, rows, cell, panel.numbers[outcome], *names)
