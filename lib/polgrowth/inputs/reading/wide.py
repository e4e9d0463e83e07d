"""Turns a table with a column for each period, or for each unit, into a long panel."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...errors import PanelError, first_few, warn
from ..clock import Clock
from ..columns import refuse_own_names
from ..spellings import SPAN_OF_YEARS, interpret
from .containers import Limit

_STUB_AND_YEAR = re.compile(r"(.*[^\W\d_]\)?)[ _.]?((?:1[5-9]|20)\d\d)")
# The words of the World Bank, the IMF, the OECD and Eurostat.
_SERIES = re.compile(
    r"series|indicator|subject|variable|measure|^item|^element|^indices$|^scale$|^units$", re.I
)
# Without the BEA's LineCode beside them, the other two could well describe the place.
_LINE_CODE = re.compile(r"line.?code", re.I)
_BEA_SERIES = re.compile(r"line.?code|description|unit", re.I)
_PLACE = re.compile(r"country|^geo|^iso|economy|ref.*area|^location", re.I)
_EUROSTAT = re.compile(r"([\w,]+)\\(time|time_period)", re.I)


def to_long(table: pd.DataFrame, limit: Limit) -> pd.DataFrame:
    """A row for each unit and period, with a column for each series, or one named `value`."""
    table, dimensions = _without_packed_column(table)
    headings = _time_headings(table.columns.tolist())
    if headings.empty:
        times = table.iloc[:, 0].dropna()
        if table.shape[1] > 1 and times.is_unique and interpret(times) is not None:
            return _from_units_across(table)
        raise PanelError(
            "long=True needs periods across the top, or one row for each period with a column "
            f"for each unit. The columns start {table.columns[:6].tolist()}."
        )
    # Columns with no name between the years hold flags.
    first = table.columns.get_loc(headings.index[0])
    flags = table.iloc[:, first:].filter(regex=r"^column_\d+$")
    ids = table.drop(columns=[*headings.index, *flags])
    periods = headings["period"].unique()
    time = "year" if all(re.fullmatch(r"\d+", period) for period in periods) else "period"
    stubs = dict(list(headings.groupby("stub", sort=False)))
    refuse_own_names(ids.columns, [time, *stubs], "a column of the long table")
    limit.check_cells(len(table) * len(periods) * len(stubs))

    def stacked(part: pd.DataFrame) -> np.ndarray:
        values = table[part.index].set_axis(part["period"], axis=1).reindex(columns=periods)
        return values.to_numpy()

    blocks = {stub: stacked(part) for stub, part in stubs.items()}
    if list(blocks) == ["value"]:
        ids, blocks = _by_series(ids, blocks["value"], dimensions, len(periods), limit)
    if ids.shape[1] and all(values.dropna().duplicated().any() for _, values in ids.items()):
        warn(
            f"Every one of the columns {first_few(map(repr, ids))} repeats a value, so a unit "
            "may have several rows in each period. If those are different series, keep one "
            "series before you estimate."
        )
    limit.check(8 * len(ids) * len(periods) * ids.shape[1], "its long form would take")
    text = sum(len(cell) for cell in ids.to_numpy().ravel() if isinstance(cell, str))
    limit.check(text * len(periods), "its long form would take")
    refuse_own_names([*ids.columns, time], blocks, "a series")
    columns = {time: np.tile(periods.astype(int) if time == "year" else periods, len(ids))}
    columns |= {name: block.ravel() for name, block in blocks.items()}
    repeated = ids.iloc[np.arange(len(ids)).repeat(len(periods))]
    return pd.concat([repeated, pd.DataFrame(columns, repeated.index)], axis=1)


def _without_packed_column(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Eurostat packs its dimensions into the first column, as in `unit,geo\\time`."""
    if not (packed := _EUROSTAT.fullmatch(table.columns[0])):
        return table, []
    names = packed[1].split(",")
    parts = table.iloc[:, 0].astype(str).str.split(",", n=len(names) - 1, expand=True)
    parts = parts.reindex(columns=range(len(names))).set_axis(names, axis=1).astype(object)
    if len({*names, *table.columns}) < len(names) + table.shape[1]:
        return table, []
    return pd.concat([parts, table.iloc[:, 1:]], axis=1), [n for n in names if n != "geo"]


def _time_headings(names: list[str]) -> pd.DataFrame:
    """For each heading such as 1990, 1990Q1 or gdp1990: the `stub`, and the `period`."""
    found = {}
    for name in names:
        if not re.search(r"\d", name):
            continue
        if (times := interpret(pd.Series([name]))) is not None:
            is_year = times.dtype == float and float(times[0]).is_integer()
            is_year &= not re.match(SPAN_OF_YEARS, name)
            period = f"{times[0]:.0f}" if is_year else name.removesuffix(" 00:00:00")
            found[name] = "value", period
        elif parts := _STUB_AND_YEAR.fullmatch(name.lstrip("_")):
            found[name] = parts[1], parts[2]
    headings = pd.DataFrame(list(found.values()), list(found), ["stub", "period"])
    # A lone "Population 2020" describes the unit.
    headings = headings[headings.duplicated("stub", keep=False) | (headings["stub"] == "value")]
    is_year = headings["period"].astype(str).str.fullmatch(r"\d+")
    is_span = headings["period"].astype(str).str.match(SPAN_OF_YEARS)
    if is_year.any() and is_span.any():
        warn(
            f"The heading {is_span.idxmax()!r} is not a year like the others, and may be an "
            "average. Such a column is kept as it is, and does not become a period."
        )
        headings = headings[~is_span]
    elif is_year.any() and not is_year.all():
        warn(
            f"The headings mix years, such as {is_year.idxmax()!r}, with other periods, such "
            f"as {is_year.idxmin()!r}. Keep the rows of one kind before you estimate."
        )
    if (twice := headings.duplicated()).any():
        raise PanelError(f"The column {twice.idxmax()!r} repeats the period of another.")
    return headings


def _by_series(
    ids: pd.DataFrame, values: np.ndarray, dimensions: list[str], periods: int, limit: Limit
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """If the rows hold several series for each place, give each series a column."""
    about = dimensions or [name for name in ids if _SERIES.search(name)]
    if any(map(_LINE_CODE.fullmatch, ids)):
        about = sorted(filter(_BEA_SERIES.fullmatch, ids), key=str.lower)
    varying = [name for name in about if ids[name].nunique() > 1]
    others = [name for name in ids if name not in about]
    if not varying or not others:
        return ids, {"value": values}
    place = next((name for name in others if _PLACE.search(name)), others[0])
    if not ids.duplicated(place).any():
        return ids, {"value": values}
    # One column may name the series. Its code makes a better name than its title.
    complete = [name for name in varying if ids[name].notna().all()]
    enough = [name for name in complete if not ids.duplicated([place, name]).any()]
    enough.sort(key=lambda n: (ids[n].nunique(), not re.search("(?i)^(?!line).*code", n)))
    series = ids[enough[:1] or varying].map(str).agg(" ".join, axis=1)
    row, _ = pd.factorize(ids[place], use_na_sentinel=False)
    code, names = pd.factorize(series)
    if pd.MultiIndex.from_arrays([row, code]).has_duplicates:
        return ids, {"value": values}
    limit.check_grid((row.max() + 1) * periods, len(names), ids.index[0])
    cube = np.full((len(names), row.max() + 1, periods), np.nan, np.result_type(values, float))
    cube[code, row] = values
    fixed = ids.groupby(row).nunique(dropna=False).max() == 1
    kept = [name for name in ids if fixed[name] and name not in varying]
    return ids.loc[~ids.duplicated(place), kept], dict(zip(names, cube, strict=True))


def _from_units_across(table: pd.DataFrame) -> pd.DataFrame:
    """Maddison's layout: a row for each year, and a column for each country."""
    times, units = table.iloc[:, 0], table.columns[1:]
    is_named = re.fullmatch("year|date|time|period|quarter|month", str(times.name), re.I)
    clock = Clock.of(times)
    is_yearly = clock is not None and clock.frequency in (None, "Y")
    time = times.name if is_named else "year" if is_yearly else "period"
    columns = {"unit": units.to_numpy().repeat(len(table)), time: np.tile(times, len(units))}
    columns["value"] = table[units].to_numpy().T.ravel()
    return pd.DataFrame(columns, np.tile(table.index, len(units)))
