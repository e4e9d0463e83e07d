"""From a list of tenures, with their dates, to a leader for each period."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Codes, Floats, starts_run
from ..errors import PanelError, checks_types, first_few, warn
from .columns import as_frame, column, held_like, is_blank, places_among, rows_in_words
from .panel import Panel, check_panel
from .periods import days_of_dates, days_of_periods
from .succession import EDGES, longest_in_office

_STILL_IN_OFFICE = r"present|incumbent|current|ongoing|(still )?in office|now|至今|9999.*"
_NOT_GIVEN = ["-", "–", "—", ".", "?"]
_DOUBTS = {
    "overlapped": "Tenures overlap enough to decide the leader of {rows} of `data`: "
    "{examples}. Each went to the first one named. If `tenures` lists two posts, keep one post "
    "at a time. If one person stood in for another, split the longer tenure or drop the other.",
    "vague": "The dates in `tenures` are too rough to settle the leader of {rows} of `data`: "
    "{examples}. Each went to the first one named, who could have held the most days or else "
    "arrived last. To settle them, give months or days, and list the tenures in order of time.",
}


@checks_types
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
        The first and the last day in office, or their months or years. A tenure with no end,
        or any if `end` is None, lasts until the unit's next one starts. One that ends in a
        word such as "present" lasts for good.

    Returns
    -------
    pandas.DataFrame
        A copy of `data` with the column `leader`, missing where nobody held office or the
        name is blank.

    Notes
    -----
    One person's spells in a period are added up, and a tie goes to the later arrival. This is
    the rule behind `datasets.national_leaders`. An end and a start that could be the same day
    are taken to be, so a year is narrowed by the other's date. Tenures that start in the same
    year are ordered by their ends, and then by their rows. A warning names the periods that
    rough dates or overlapping tenures leave in doubt.

    A span such as 1995-1999 covers all its years. A season such as 2005/06 is taken to begin
    in July, with a warning. For any other kind of year, give pandas periods.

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
    listed = _listed(tenures, {"unit": unit, "start": start}, leader)
    place = places_among(panel.labels["unit"], listed.labels["unit"], unit, ("data", "tenures"))
    opens, closes = days_of_periods(panel)
    spells = _spells(tenures, listed, start, end, closes[-1])
    held, names = longest_in_office(spells, opens, closes), listed.labels["leader"]
    held = held[held["leader"] < len(names)]

    cells = pd.Index(held["unit"] * len(opens) + held["period"])
    at = cells.get_indexer(place[panel.codes["unit"]] * len(opens) + panel.codes["time"])
    _warn_of_vacancies(panel, listed, place, np.flatnonzero(at < 0))
    for doubt, message in _DOUBTS.items():
        if len(rows := np.flatnonzero(np.append(held[doubt], False)[at])):
            shown = np.array([*names, "a blank name"], dtype=object)
            pairs = held[["leader", "rival"]].to_numpy()[at[rows]]
            examples = (
                "{} in {} ({} or {})".format(*_cell(panel, row), *shown[pair])
                for row, pair in zip(rows, pairs, strict=True)
            )
            warn(message.format(rows=rows_in_words(len(rows)), examples=first_few(examples)))
    found = np.full(len(data), -1)
    found[panel.rows] = np.append(held["leader"], -1)[at]
    result = data.copy()
    result[name] = names.array.take(found, allow_fill=True)
    return give_back(result)


def _listed(tenures: pd.DataFrame, ids: dict[str, str], leader: str) -> Panel:
    """The checked list. A tenure with a blank name still ends the one before it, so it is
    kept, with a code past the last of the names."""
    listed = check_panel(tenures, ids, table="tenures")
    used = tenures.iloc[listed.rows]
    blank = is_blank(column(used, leader, "tenures"))
    named = check_panel(
        used if blank.all() else used[~blank], {"leader": leader}, table="tenures"
    )
    codes = np.full(len(used), named.size("leader"))
    codes[np.flatnonzero(~blank)[named.rows]] = named.codes["leader"]
    labels = listed.labels | named.labels
    return replace(listed, codes=listed.codes | {"leader": codes}, labels=labels)


def _spells(
    tenures: pd.DataFrame, listed: Panel, start: str, end: str | None, until: float
) -> pd.DataFrame:
    """The table that `longest_in_office` takes."""
    starts = column(tenures, start, "tenures").iloc[listed.rows]
    ends = pd.Series(np.nan, starts.index)
    if end is not None:
        ends = column(tenures, end, "tenures").iloc[listed.rows]
    words = ends.astype(str).str.strip().str.lower()
    in_office = words.str.fullmatch(_STILL_IN_OFFICE, na=False).to_numpy()
    first, last = days_of_dates([starts, ends.mask(in_office | words.isin(_NOT_GIVEN))], until)
    edges: Floats = np.vstack([first, np.where(in_office, np.inf, last)])
    if (backwards := np.flatnonzero(edges[3] < edges[0])).size:
        who = listed.codes["leader"][backwards[0]]
        raise PanelError(
            f"In `tenures`, {[*listed.labels['leader'], 'a blank name'][who]} of "
            f"{listed.values('unit')[backwards[0]]} ends before starting."
        )
    if until - first.max() > 500 * 365:
        raise PanelError(
            f"Column {start!r} of `tenures` holds {starts.iloc[0]}, which as a year is "
            "centuries before the data. In both tables give years in full, quarters such as "
            "2002Q1, or dates such as 1990-12-31."
        )
    codes = {role: listed.codes[role] for role in ("unit", "leader")}
    spells = pd.DataFrame(codes | dict(zip(EDGES, edges, strict=True)))
    return spells.iloc[np.argsort(listed.rows)]


def _cell(panel: Panel, row: np.integer) -> list[object]:
    return [panel.labels[role][panel.codes[role][row]] for role in ("unit", "time")]


def _warn_of_vacancies(panel: Panel, listed: Panel, place: Codes, vacant: Codes) -> None:
    """Name the rows that have no leader, and the units that only one of the tables has."""
    if not len(vacant):
        return
    firsts = vacant[starts_run(panel.codes["unit"][vacant])]
    message = (
        f"The leader is missing in {rows_in_words(len(vacant))} of `data`, in "
        f"{first_few('{} (first in {})'.format(*_cell(panel, row)) for row in firsts)}. No "
        "tenure covers them, or the longest has a blank name."
    )
    strangers = listed.labels["unit"].delete(place[place >= 0])
    if len(unlisted := panel.labels["unit"][place < 0]):
        message += f" Units only in `data` ({len(unlisted):,}): {first_few(unlisted)}."
    if len(strangers):
        message += f" Units only in `tenures` ({len(strangers):,}): {first_few(strangers)}."
    if len(unlisted) and len(strangers):
        message += (
            " If the two tables use different codes, even those that match may be wrong: AUS "
            "is Australia to the World Bank, but Austria in Archigos."
        )
    warn(message)
