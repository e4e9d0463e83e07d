"""Finds the table in a grid of cells: below any title, above any notes, without blank rows."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...errors import PanelError, warn
from .containers import Limit
from .values import MARKS_FOR_GAPS

_PADDING = " \t\r\n\xa0\u3000\u200b\ufeff\u202f"
_ROWS_SEARCHED = 200
_TOTALS = {"total", "totals", "grand total", "合计", "总计"}
_NOTE = re.compile(
    r"((data )?sources?|notes?|注|备注|(资料|数据)?来源)\s*([:：].*)?", re.I | re.S
)
_FIGURE = re.compile(r"[-+−(]?[\d.,  ]*\d([eE][-+]?\d+)?\)? ?[%*]?( [a-z]{1,3})?")
_YEAR = re.compile(r"(1[5-9]|20|21)\d\d")
_PERIOD = re.compile(r"(19|20)\d\d([- ]?[QM]\d\d?)?")
_TIME_WORDS = {"year", "date", "time", "period"}
_MOST_HEADER_ROWS = 4


class Merge(NamedTuple):
    """The first and last row, and the first and last column, of merged cells."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass(frozen=True, eq=False)
class Grid:
    """A file's cells, with rows counted from 1 and columns from 0.

    `widths` counts the values on each line of delimited text.
    """

    cells: pd.DataFrame
    limit: Limit
    widths: pd.Series | None = None
    merges: Sequence[Merge] = ()


def cell_name(row: int, column: int) -> str:
    """As a spreadsheet names it."""
    from openpyxl.utils import get_column_letter

    return f"cell {get_column_letter(int(column) + 1)}{row}"


def trimmed(value: Any) -> Any:
    """Text without its padding, or None if nothing is left. Other values stay as they are."""
    if not isinstance(value, str):
        return value
    # An accent can be stored in two ways, which would make two people of one.
    return unicodedata.normalize("NFC", value.strip(_PADDING)) or None


def find_table(source: Grid, header_row: int | None) -> pd.DataFrame:
    """The rows under the header, with its names. The index numbers the file's rows from 1."""
    cells = np.frompyfunc(trimmed, 1, 1)(source.cells.to_numpy())
    grid = pd.DataFrame(cells, source.cells.index, source.cells.columns, dtype=object)
    grid = _fill_merged(grid.dropna(how="all"), source, across=False)
    if grid.empty:
        raise PanelError("The file is empty.")
    given = header_row is not None
    if header_row is None:
        header_row = _find_header(grid.head(_ROWS_SEARCHED))
    elif header_row not in grid.index:
        raise PanelError(
            f"header_row={header_row} is blank or past the end. Rows count from 1."
        )
    header, body = grid.loc[header_row], grid.loc[header_row:].iloc[1:]
    body = _without_notes(body, int(header.notna().sum()))
    # Files pasted together repeat their header.
    named = header.dropna()
    body = body[~body[named.index].eq(named).all(axis=1)]
    if body.empty:
        raise PanelError(f"The file has a header in row {header_row}, but no rows under it.")

    body = _without_side_notes(body, header, source.widths)
    if body.empty:
        raise PanelError(f"The file has only notes under its header in row {header_row}.")
    body = body.loc[:, header[body.columns].notna() | body.notna().any()]
    header, body = _whole_header(grid[body.columns], header_row, body, given)
    body = _fill_merged(body, source, across=True)
    return body.set_axis(column_names(header.tolist()), axis=1)


def _fill_merged(grid: pd.DataFrame, source: Grid, *, across: bool) -> pd.DataFrame:
    """Only a body is filled across, since a merged title would then pass for a header."""
    if not source.merges:
        return grid
    cells, filled = grid.to_numpy(copy=True), 0
    tops, bottoms, lefts, rights = np.array(source.merges).T
    rows = zip(*grid.index.searchsorted([tops, bottoms + 1]), strict=True)
    ends = (rights if across else lefts) + 1
    columns = zip(*grid.columns.searchsorted([lefts, ends]), strict=True)
    for down, along in zip(rows, columns, strict=True):
        if (block := cells[slice(*down), slice(*along)]).size > 1:
            source.limit.check(filled := filled + block.size * (8 + len(str(block[0, 0]))))
            block[:] = block[0, 0]
    return pd.DataFrame(cells, grid.index, grid.columns, dtype=object)


def _without_side_notes(
    body: pd.DataFrame, header: pd.Series, widths: pd.Series | None
) -> pd.DataFrame:
    beyond = body.loc[:, header.last_valid_index() :].iloc[:, 1:].notna()
    rows = beyond.index[beyond.any(axis=1)]
    if widths is not None and len(long := rows[widths[rows] > widths[header.name]]):
        raise PanelError(
            f"Row {long[0]} has more values than the header in row {header.name} has "
            "names. Quote any value that holds the separator, or pass sep=... or header_row=..."
        )
    # A column that is mostly full holds data, and lacks only a name.
    notes = beyond.columns[(beyond.mean() <= 0.5) & beyond.any()]
    if notes.empty:
        return body
    row = beyond[notes[0]].idxmax()
    warn(
        f"Left out notes beside the table, starting with {body.at[row, notes[0]]!r} in "
        f"{cell_name(row, notes[0])}."
    )
    return _without_notes(body.drop(columns=notes).dropna(how="all"), header.count())


def _whole_header(
    grid: pd.DataFrame, row: int, body: pd.DataFrame, given: bool
) -> tuple[pd.Series, pd.DataFrame]:
    """The names, where a header has several rows, and the body without those rows."""
    # A line that stands apart from the header is a title.
    header, above = grid.loc[row], grid.loc[row - 1 : row - 1]
    if len(body) > 1 and _has_names_beneath(header, body.iloc[0]):
        return body.iloc[0].fillna(header), body.iloc[1:]
    more = _rows_of_words(body.head(_ROWS_SEARCHED), body.tail(_ROWS_SEARCHED))
    if len(more):
        last, body = more.iloc[-1], body.iloc[len(more) :]
        if not given and str(last.iloc[0]).casefold() in _TIME_WORDS:
            header = last.fillna(header) if last.dropna().is_unique else header
        elif not header.dropna().is_unique:
            above, header = grid.loc[[row]], last
        warn(
            f"Rows {row} to {last.name} are all headings, as {last.dropna().iloc[-1]!r} is. "
            f"The names are from row {header.name}: for another, pass header_row=..."
        )
    elif len(above) and above.count(axis=1).item() > 1:
        lent = above.iloc[0][header.isna()].dropna()
        if len(lent) and header.dropna().is_unique:
            warn(
                f"Row {row} leaves a column unnamed, so it is named {lent.iloc[0]!r}, from "
                f"{cell_name(row - 1, lent.index[0])}. If that is a title, name the column."
            )
        header = header.fillna(lent)
    if not header.dropna().is_unique and len(above) and above.count(axis=1).item() > 1:
        # A heading that spans several columns tells their namesakes apart.
        pairs = zip(above.iloc[0].ffill(), header, strict=True)
        parts = ([_as_name(cell) for cell in pair if pd.notna(cell)] for pair in pairs)
        header = pd.Series([" ".join(dict.fromkeys(words)) or None for words in parts])
    return header, body


def _has_names_beneath(header: pd.Series, beneath: pd.Series) -> bool:
    """Eurostat, UNCTAD and the OECD head the periods with a word such as TIME, and name the
    first columns in the next row, which has nothing under the periods."""
    width = beneath.count()
    if not 0 < width < len(header) - 1 or beneath.iloc[width:].notna().any():
        return False
    corner = {str(word).casefold() for word in header.iloc[:width].dropna()}
    # A unit with no data looks the same, so the row must also read like names.
    is_name = re.match(r"(?i)geo\b|country|economy|location|partner", str(beneath.iloc[0]))
    return bool(corner and corner <= _TIME_WORDS and (is_name or width > 1))


def _rows_of_words(start: pd.DataFrame, end: pd.DataFrame) -> pd.DataFrame:
    """The first rows, such as one of units, that have words wherever the rest has numbers."""

    def kinds(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        is_figure = np.frompyfunc(lambda cell: bool(_FIGURE.fullmatch(str(cell))), 1, 1)
        figures = is_figure(rows.to_numpy()).astype(bool)
        return figures, ~figures & (rows.notna() & ~rows.isin(MARKS_FOR_GAPS)).to_numpy()

    if len(start) < 2:
        return start.iloc[:0]
    figures, words = kinds(start.head(_MOST_HEADER_ROWS))
    later_figures, later_words = kinds(pd.concat([start.iloc[1:], end.iloc[1:]]))
    numeric = later_figures.sum(axis=0) > 2 * later_words.sum(axis=0)
    worded = ~figures[:, numeric].any(axis=1) & words[:, numeric].any(axis=1)
    only_dashes = ~(figures | words).any(axis=1)
    has_no_id = start.head(_MOST_HEADER_ROWS).iloc[:, 0].isna().to_numpy()
    # With one column of numbers, a word in it is as likely to be an odd value.
    is_heading = np.where(has_no_id, worded | only_dashes, worded & (numeric.sum() > 1))
    return start.iloc[: np.argmin(is_heading)]


def column_names(cells: list[Any]) -> list[str]:
    """Names without padding or line breaks; each must occur once."""
    names = [
        f"column_{position}" if pd.isna(cell) else " ".join(_as_name(cell).split())
        for position, cell in enumerate(cells, start=1)
    ]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise PanelError(f"Two columns are named {repeated[0]!r}. Rename one in the file.")
    return names


def _as_name(cell: Any) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _find_header(grid: pd.DataFrame) -> int:
    """The first row that names every column in regular use, bar a leading index column."""
    # Eurostat's sheets leave a column for flags, with no name, beside each period.
    opening = grid.iloc[:, 0].astype(str)
    is_eurostat = opening.eq("TIME") & opening.shift(-1).str.startswith("GEO (", na=False)
    if is_eurostat.any():
        return int(is_eurostat.idxmax())
    filled = grid.notna()
    full_rows = filled[filled.sum(axis=1) > filled.sum(axis=1).max() / 2]
    in_use = filled.columns[full_rows.mean() > 0.5]
    names_all = filled[in_use[1:] if len(in_use) > 2 else in_use].all(axis=1)
    row = int(names_all.idxmax())
    # The IMF leaves some columns unnamed in its row of periods, so the first full row is data.
    for earlier in full_rows.index[full_rows.index < row][::-1]:
        is_period = grid.loc[earlier].map(lambda cell: bool(_PERIOD.fullmatch(str(cell))))
        under = set(grid.loc[row, is_period].dropna()) - MARKS_FOR_GAPS
        are_values = all(_FIGURE.fullmatch(str(cell)) for cell in under)
        if is_period.sum() > 1 and are_values and not _are_years([str(c) for c in under]):
            return int(earlier)
    cells = grid.loc[row].dropna().tolist()
    figures = [c for c in cells if re.fullmatch(r"[-+−]?[\d.,]*\d", _as_name(c))]
    if figures and not _are_years([_as_name(figure) for figure in figures]):
        raise PanelError(
            f"Row {row} is the first full row, but it holds the number {figures[0]!r}, so it "
            "may not be the header. Give every column a name, or pass header_row=..."
        )
    return row


def _are_years(figures: list[str]) -> bool:
    """Several years in a row are the headings of a wide table; one is a value."""
    years = [figure for figure in figures if _YEAR.fullmatch(figure)]
    # Maddison's tables open with the years 1 and 1000.
    early = [figure for figure in figures[: -len(years)] if re.fullmatch(r"\d{1,4}", figure)]
    return len(years) > max(1, 3 * len(early)) and len(years) + len(early) == len(figures)


def _without_notes(body: pd.DataFrame, width: int) -> pd.DataFrame:
    """Drop what follows a table: a row of totals, lone cells, and labelled notes."""
    if width < 3:
        return body
    end, counts = len(body), body.notna().to_numpy().sum(axis=1)
    while end and (counts[end - 1] <= 1 or _is_note(body.iloc[end - 1].dropna(), width)):
        end -= 1
    # Eurostat's key to its flags runs on for some rows.
    key = np.flatnonzero(body.iloc[-30:, 0].astype(str).str.fullmatch("Special value:?"))
    end = min(end, max(len(body) - 30, 0) + key[0]) if len(key) else end
    if end and str(body.iloc[end - 1].dropna().iloc[0]).rstrip(":").casefold() in _TOTALS:
        end -= 1
    if end < len(body):
        first = body.iloc[end].dropna().iloc[0]
        warn(f"Left out {len(body) - end} row(s) of notes under the table, starting {first!r}.")
    return body.iloc[:end]


def _is_note(cells: pd.Series, width: int) -> bool:
    return len(cells) < width and bool(_NOTE.fullmatch(str(cells.iloc[0])))
