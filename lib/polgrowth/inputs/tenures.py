"""From a list of tenures, with their dates, to a leader for each period."""

import numpy as np
import pandas as pd

from ..arrays import Codes, Floats
from ..errors import PanelError, first_few, warn
from .clock import Clock, first_unreadable, is_blank
from .columns import column, rows_in_words
from .frames import as_frame, held_like
from .panel import check_panel, places_among
from .spellings import EXCEL_EPOCH, WHOLE_MONTH, from_numbers, interpret, plain_text

_STILL_IN_OFFICE = ["present", "incumbent", "current", "ongoing", "in office", "-", "–", "."]


def add_leaders(
    data: pd.DataFrame,
    tenures: pd.DataFrame,
    *,
    leader: str,
    unit: str,
    time: str,
    start: str = "start",
    end: str | None = "end",
) -> pd.DataFrame:
    """Give each row of a panel the leader who held office for most days of its period.

    Parameters
    ----------
    data
        A long table with the columns `unit` and `time`, in years, quarters, months or finer.
    tenures
        A row for each spell in office, with the columns `leader`, `unit`, `start` and `end`.
    leader, unit, time
        Names of those columns.
    start, end
        The first and the last day in office. A year or a month alone counts in full. A tenure
        with no end, or any if `end` is None, lasts until the unit's next one starts.

    Returns
    -------
    pandas.DataFrame
        A copy of `data` with the column `leader`, missing where nobody held office.

    Notes
    -----
    One person's spells in a period are added up, and a tie goes to the later arrival. This is
    the rule behind `datasets.national_leaders`. Periods are those of the calendar.

    Examples
    --------
    >>> panel = pd.DataFrame({"country": "GBR", "year": [1996, 1997, 2007, 2008]})
    >>> tenures = pd.DataFrame({
    ...     "country": "GBR", "premier": ["Major", "Blair", "Brown"],
    ...     "start": ["1990-11-28", "1997-05-02", "2007-06-27"],
    ...     "end": ["1997-05-02", "2007-06-27", "2010-05-11"]})
    >>> led = pg.add_leaders(panel, tenures, leader="premier", unit="country", time="year")
    >>> led["premier"].tolist()
    ['Major', 'Blair', 'Brown', 'Brown']
    """
    give_back, data, tenures = held_like(data), as_frame(data), as_frame(tenures, "tenures")
    name = column(tenures, leader, "tenures").name
    if name in data.columns:
        raise PanelError(f"`data` already has a column {name!r}. Drop or rename it.")
    panel = check_panel(data, ids={"unit": unit}, time=time, ordered_time=True)
    ids = {"unit": unit, "leader": leader, "start": start}
    spells = check_panel(tenures, ids=ids, table="tenures")
    units, who = spells.codes["unit"], spells.codes["leader"]

    first = _days(column(tenures, start, "tenures").iloc[spells.rows])[0]
    last = np.full(len(first), np.nan)
    if end is not None:
        ends = column(tenures, end, "tenures").iloc[spells.rows]
        last = _days(
            ends.mask(ends.astype(str).str.strip().str.lower().isin(_STILL_IN_OFFICE))
        )[1]
    if (backwards := np.flatnonzero(last < first)).size:
        raise PanelError(
            f"In `tenures`, {spells.values('leader')[backwards[0]]} of "
            f"{spells.values('unit')[backwards[0]]} ends before starting."
        )
    last = np.where(np.isnan(last), _next_start(units, first) - 1, last)

    assert panel.clock is not None
    held = longest_in_office(units, who, first, last, *panel.clock.days(panel.require_order()))
    place = places_among(panel.labels["unit"], spells.labels["unit"], unit, ("data", "tenures"))
    wanted = pd.MultiIndex.from_arrays([place[panel.codes["unit"]], panel.codes["time"]])
    found = np.full(len(data), -1)
    found[panel.rows] = held.reindex(wanted, fill_value=-1)
    if (vacant := found[panel.rows] < 0).any():
        names = panel.values("unit")[vacant].unique()
        warn(
            f"No tenure covers {rows_in_words(int(vacant.sum()))} of `data`, in "
            f"{first_few(names)}."
        )
    result = data.copy()
    result[name] = spells.labels["leader"].array.take(found, allow_fill=True)
    return give_back(result)


def longest_in_office(
    unit: Codes, leader: Codes, first: Floats, last: Floats, opens: Floats, closes: Floats
) -> pd.Series:
    """The leader of each unit and period that has one, from the days of spells and periods."""
    low = np.searchsorted(closes, first)
    count = np.searchsorted(opens, last, side="right") - low
    spell = np.repeat(np.arange(len(unit)), count)
    period = np.arange(len(spell)) + (low + count - count.cumsum())[spell]
    days = np.minimum(last[spell], closes[period]) - np.maximum(first[spell], opens[period]) + 1
    parts = pd.DataFrame(
        {"unit": unit[spell], "period": period, "leader": leader[spell]}
        | {"days": days, "first": first[spell]}
    )
    held = parts.groupby(["unit", "period", "leader"]).agg({"days": "sum", "first": "max"})
    ranked = held.sort_values(["days", "first"]).reset_index("leader")["leader"]
    return ranked[~ranked.index.duplicated(keep="last")]


def _next_start(unit: Codes, first: Floats) -> Floats:
    starts = pd.DataFrame({"unit": unit, "first": first})
    distinct = starts.drop_duplicates().sort_values("first")
    distinct["next"] = distinct.groupby("unit")["first"].shift(-1).fillna(np.inf)
    return starts.merge(distinct, how="left")["next"].to_numpy()


def _days(values: pd.Series) -> Floats:
    """The first and last day of each value. A list may mix years, months and dates."""
    # Reading dates is slow, and a long list repeats them.
    codes, distinct = pd.factorize(values.mask(is_blank(values)))
    known = pd.Series(distinct, name=values.name)
    days = np.full((2, len(known) + 1), np.nan)
    if known.empty:
        return days[:, codes]
    text = plain_text(known)
    shapes = text.str.replace(r"\b\d\d?\b|[A-Za-z]+", "_", regex=True)
    for _, alike in known.groupby(shapes.str.replace(r"\d", "0", regex=True)):
        times = interpret(alike)
        if times is not None and times.dtype == float and times.between(10_000, 80_000).all():
            times = from_numbers(times, EXCEL_EPOCH)
        if times is None:
            raise PanelError(
                f"Column {values.name!r} of `tenures` holds {first_unreadable(alike)!r}, which "
                "is not clearly a date. Give years, or year-first dates such as 1990-12-31."
            )
        frequency = "M" if text[alike.index].str.fullmatch(WHOLE_MONTH).all() else "D"
        if isinstance(times.dtype, pd.PeriodDtype):
            frequency = times.array.freqstr
        clock = Clock(str(values.name), None if times.dtype == float else frequency)
        days[:, alike.index] = clock.days(clock.ticks(times))
    return days[:, codes]
