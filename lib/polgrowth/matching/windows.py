"""Lines up a table of units with a panel: which periods of which unit may be used."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from ..arrays import Codes, Flags, Floats, ratio
from ..errors import PanelError, first_few, warn
from ..inputs.clock import Clock
from ..inputs.columns import (
    as_frame,
    as_numbers,
    as_state,
    column,
    places_among,
    refuse_own_names,
)
from ..inputs.never_treated import LOW_CODES, treatment_dates, unclear_code
from ..inputs.panel import Panel, check_histories, check_panel
from ..inputs.regressors import check_weights, names_of


@dataclass(frozen=True, eq=False)
class Windows:
    """A row for each row of `units`, in an order set by their values; a column a period.

    `untreated` flags the periods in which a row can serve as "before" or as a control, and
    `treated` those from its transition on. `outcome` is zero where nothing was observed.
    `rows` gives each row's position in `units`.
    """

    labels: pd.Index
    dates: ExtensionArray
    unit: Codes
    treated_at: Floats
    ticks: Floats
    outcome: Floats
    untreated: Flags
    treated: Flags
    numbers: dict[str, Floats]
    weight: Floats
    rows: Codes
    panel: Panel

    @property
    def is_treated(self) -> Flags:
        return ~np.isnan(self.treated_at)

    @cached_property
    def first_rows(self) -> Codes:
        """A row for each unit."""
        return np.flatnonzero(np.diff(self.unit, prepend=-1))

    @cached_property
    def after(self) -> Flags:
        """The treated periods, less that of the transition itself unless there is no other."""
        later = self.treated & (self.ticks > self.treated_at[:, None])
        if later.any() or not self.treated.any():
            return later
        warn("No transition has a later period, so its own period counts as after it.")
        return self.treated

    def require_both_groups(self) -> None:
        """As the function of that name, but it can also see dates that the data never reach."""
        if self.is_treated.all() and len(late := self.labels[self.treated_at > self.ticks[-1]]):
            raise PanelError(
                f"`units` has no control, but {len(late):,} of its transitions come after the "
                f"data end in {self.panel.labels['time'][-1]}: {first_few(late)}. To use those "
                "units as controls, leave their 'treated_at' missing."
            )
        require_both_groups(self.is_treated)

    def count(self, used: Flags) -> int:
        """The rows of the panel behind some cells. A unit's windows may overlap."""
        return int(self.by_unit(used).sum())

    def by_unit(self, flags: Flags) -> Flags:
        """A row for each unit, true where any of its rows is."""
        first = self.first_rows
        return flags if len(first) == len(flags) else np.logical_or.reduceat(flags, first)

    def table(self, rows: Codes | Flags, **columns: Any) -> pd.DataFrame:
        """The unit and date of some rows, as the user wrote them, beside other columns."""
        named = {"unit": self.labels[rows], "treated_at": self.dates[rows]}
        return pd.DataFrame(named | columns)


def line_up(
    data: pd.DataFrame,
    units: pd.DataFrame,
    outcome: str,
    unit: str,
    time: str,
    state: str | None,
    numbers: Sequence[str] = (),
    weights: str | None = None,
) -> Windows:
    """Check both tables, and lay out each row of `units` along the panel's periods."""
    data = as_frame(data)
    panel = check_histories(data, unit, time, [outcome, *names_of(state)])
    assert panel.clock is not None and panel.time_ticks is not None
    units = as_frame(units, "units")
    own = column(units, unit, "units").name
    refuse_own_names([own], ["treated_at", *numbers], "another column of `units`")
    listed = check_panel(units, ids={"unit": unit}, table="units")
    dates = treatment_dates(units)
    treated_at = panel.clock.ticks(dates)[listed.rows]
    if not np.isnan(treated_at).any() and panel.clock.frequency is None:
        early = treated_at[np.isin(treated_at, LOW_CODES) & (treated_at <= panel.time_ticks[0])]
        if len(early) and early[0] < panel.time_ticks[0]:
            raise unclear_code(early[0])
        if len(early):
            warn(f"{unclear_code(early[0])} It was taken as a date.")
    start = _bound(units, "start", own, panel.clock, -np.inf)[listed.rows]
    end = _bound(units, "end", own, panel.clock, np.inf)[listed.rows]

    order = np.lexsort([start, treated_at, listed.codes["unit"]])
    treated_at, start, end = treated_at[order], start[order], end[order]
    codes, rows = listed.codes["unit"][order], listed.rows[order]
    labels = listed.labels["unit"][codes]
    _refuse_clashes(labels, codes, treated_at, start, end)

    place = places_among(listed.labels["unit"], panel.labels["unit"], unit, ("units", "data"))
    place = place[codes]
    is_control = np.isnan(treated_at)
    for kind, of_kind in (("transitions", ~is_control), ("controls", is_control)):
        if len(absent := labels[(place < 0) & of_kind]):
            warn(
                f"Left out {len(absent):,} of the {kind} in `units`, which have no rows in "
                f"`data`: {first_few(absent)}."
            )

    ticks = panel.time_ticks
    values = _wide(panel, panel.numbers[outcome])[place]
    usable = ~np.isnan(values) & (ticks >= start[:, None]) & (ticks <= end[:, None])
    since = ticks >= treated_at[:, None]
    weight = np.ones(len(codes))
    for name in names_of(weights):
        if name in units.columns and name not in data.columns:
            given = as_numbers(column(units, name))[rows, None]
        else:
            given = _wide(panel, as_numbers(column(data, name))[panel.rows])[place]
        weight = _unit_weights(given, name, labels, place >= 0)
        usable &= weight[:, None] > 0
    if state is not None:
        usable &= _wide(panel, as_state(panel.numbers[state], state))[place] == since
    return Windows(
        labels=labels,
        dates=_as_written(dates)[rows],
        unit=codes,
        treated_at=treated_at,
        ticks=ticks,
        outcome=np.nan_to_num(values, copy=False),
        untreated=usable & ~since,
        treated=usable & since,
        numbers={name: as_numbers(column(units, name, "units"))[rows] for name in numbers},
        weight=weight,
        rows=rows,
        panel=panel,
    )


def require_both_groups(is_treated: Flags) -> None:
    """Refuse a table of units that has only transitions, or only controls."""
    if not is_treated.any():
        raise PanelError("`units` has no transition: 'treated_at' is missing in every row.")
    if is_treated.all():
        raise PanelError(
            "`units` has no control: every row has a value in 'treated_at'. Leave it missing "
            "for a unit that is never treated, or is treated only after the data end."
        )


def row_means(values: Floats, keep: Flags) -> Floats:
    """The mean of each row's kept cells; NaN where there are none."""
    return ratio((values * keep).sum(axis=1), keep.sum(axis=1), np.nan)


def _bound(units: pd.DataFrame, name: str, own: Any, clock: Clock, default: float) -> Floats:
    others = (label for label in units.columns.tolist() if label != own)
    if name not in (str(label).strip().casefold() for label in others):
        return np.full(len(units), default)
    ticks = clock.ticks(column(units, name, "units"))
    return np.where(np.isnan(ticks), default, ticks)


def _unit_weights(given: Floats, name: str, labels: pd.Index, in_data: Flags) -> Floats:
    """Each row's weight, at most one, from the values that its unit has in any period."""
    check_weights(given, name)
    low = pd.Series(np.fmin.reduce(given, axis=1), labels).groupby(level=0).transform("min")
    high = pd.Series(np.fmax.reduce(given, axis=1), labels).groupby(level=0).transform("max")
    if len(changing := labels[high - low > 1e-6 * high].unique()):
        raise PanelError(
            f"The weights in {name!r} change over time in {first_few(changing)}. Each unit "
            "needs one weight, or shifting weights would pass for an effect. Give it its value "
            "in the first period, for example with groupby and transform('first')."
        )
    if len(lost := labels[~(high > 0) & in_data].unique()):
        warn(
            f"Left out {len(lost):,} of the units, whose {name!r} is zero or missing: "
            f"{first_few(lost)}."
        )
    return high.fillna(0).to_numpy() / high.max()


def _as_written(dates: pd.Series) -> ExtensionArray:
    # A column of years turns to floats as soon as a control leaves it blank.
    if dates.dtype == float and not np.nansum(dates.to_numpy() % 1):
        return pd.array(dates.to_numpy(), dtype="Int64")
    return dates.array


def _wide(panel: Panel, values: Floats) -> Floats:
    """Units by periods, with a last row of NaN that position -1 picks."""
    wide = np.full((panel.size("unit") + 1, panel.size("time")), np.nan)
    wide[panel.codes["unit"], panel.codes["time"]] = values
    return wide


def _refuse_clashes(
    labels: pd.Index, codes: Codes, treated_at: Floats, start: Floats, end: Floats
) -> None:
    if (start > end).any():
        name = labels[int(np.argmax(start > end))]
        raise PanelError(f"In `units`, the 'start' of {name} comes after its 'end'.")
    control = np.isnan(treated_at)
    for step in range(1, np.bincount(codes).max()):
        one, other = slice(None, -step), slice(step, None)
        overlap = (start[one] <= end[other]) & (start[other] <= end[one])
        clash = (codes[one] == codes[other]) & (
            (treated_at[one] == treated_at[other]) | (overlap & (control[one] | control[other]))
        )
        if clash.any():
            raise PanelError(
                f"`units` has duplicated rows for {labels[int(np.argmax(clash))]}. "
                "A unit's transitions need different dates, and as a control it needs a "
                "'start' and an 'end' that overlap none of its other rows."
            )
