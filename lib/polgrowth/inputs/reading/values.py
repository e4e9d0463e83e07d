"""Gives each column of cells its type, without guessing where two readings are possible."""

import datetime
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd

from ...errors import PanelError, warn
from ..spellings import are_local_dates, day_or_month_first

_MISSING = {"..", "...", "…", "n/a", "N/A", "#N/A", "n.a.", "nan", "NaN", "NULL", "<NA>"}
# In a column of text these could be meant: NA is Namibia.
_MISSING_AMONG_NUMBERS = {"NA", "na", "N.A.", "n.a", ".", "-", "–", "—", "null", "None"}
_MISSING_AMONG_NUMBERS |= {"#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"}
# Those of Eurostat and the IMF, and Stata's .a to .z.
_MISSING_AMONG_NUMBERS |= {":", "--", "no data", *(f".{letter}" for letter in ascii_lowercase)}
# Those of the BEA and the Census Bureau: not available, not disclosed, and so on.
_MISSING_AMONG_NUMBERS |= {"(NA)", "(D)", "(L)", "(NM)", "(S)", "(T)", "(X)"}
MARKS_FOR_GAPS = _MISSING | _MISSING_AMONG_NUMBERS
_FLAGGED = r"^(:|-?\d+(?:\.\d+)?) +[bcdefimnprsuz]{0,4}(?:[|@]?[CNP])?$"
_TRUTH = {"true": True, "false": False}

_ISO_DATE = r"\d{4}[-/]\d{1,2}[-/]\d{1,2}([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?"
_NAMED_DATE = r"\d{1,2}[ -][A-Za-z]{3,9}[ -]\d{4}|[A-Za-z]{3,9} \d{1,2},? \d{4}"
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－＋", "0123456789.,-+")
_SPACES = "[ \xa0\u202f'’]"


def _number_pattern(decimal: str) -> str:
    point, grouping = re.escape(decimal), re.escape("," if decimal == "." else ".")
    whole = rf"(\d+|[1-9]\d{{0,2}}(({grouping}\d{{3}})+|({_SPACES}\d{{3}})+))"
    return rf"[-+−]?(({whole}({point}\d*)?|{point}\d+)([eE][-+]?\d+)?|[iI]nf)"


@dataclass(frozen=True)
class Conventions:
    """What the caller has said about the file, and what its separator suggests."""

    decimal: str | None
    dayfirst: bool | None
    missing: Collection[str]
    sep: str | None = None
    flags: bool = False

    @property
    def gaps(self) -> list[Any]:
        """Every mark for a missing value, the caller's also as numbers."""
        figures = [mark for mark in self.missing if re.fullmatch(r"-?\d+(\.\d+)?", mark)]
        return [*_MISSING, *self.missing, *map(float, figures)]


@dataclass(frozen=True, eq=False)
class _Column:
    """A column's distinct cells, split into text and the values that a spreadsheet typed."""

    name: str
    rows: pd.Index
    codes: np.ndarray
    text: pd.Series
    typed: pd.Series

    @classmethod
    def of(cls, cells: pd.Series, gaps: list[Any]) -> "_Column":
        codes, distinct = pd.factorize(cells.mask(cells.isin(gaps)))
        values = pd.Series(distinct, dtype=object)
        is_text = np.array([isinstance(value, str) for value in distinct], dtype=bool)
        text, typed = values[is_text].astype(str), values[~is_text]
        return cls(str(cells.name), cells.index, codes, text, typed)

    @cached_property
    def meant(self) -> pd.Series:
        """The text, less the marks that mean missing among numbers or dates."""
        return self.text[~self.text.isin(_MISSING_AMONG_NUMBERS)]

    @cached_property
    def in_per_cent(self) -> bool:
        """Whether all cells end in %. Beside bare numbers the scale would be unclear."""
        signed = self.meant.str.endswith(("%", "％"))
        return self.typed.empty and not signed.empty and bool(signed.all())

    @cached_property
    def figures(self) -> pd.Series:
        """The text, with full-width digits, per cents and accountants' minuses made plain."""
        plain = self.meant.str[:-1].str.rstrip() if self.in_per_cent else self.meant
        if plain.str.contains("[０-９]").any():
            plain = plain.str.translate(_FULL_WIDTH)
        plain = plain.str.replace(r"^\(([\d., ]+)\)$", r"-\1", regex=True)
        return plain.str.replace(r"^([\d., ]+)-$", r"-\1", regex=True)

    def all_typed_as(self, kinds: Any) -> bool:
        has_values = len(self.meant) + len(self.typed) > 0 or not len(self.text)
        return has_values and all(isinstance(value, kinds) for value in self.typed)

    def are_numbers(self, mark: str) -> pd.Series:
        return self.figures.str.fullmatch(_number_pattern(mark))

    def decimal_marks(self) -> set[str]:
        """The marks under which every cell is a number; none if it is not a number column."""
        # A leading zero marks a code, and a float would round a very long one.
        is_code = self.figures.str.fullmatch(r"0\d+|\d{19,}").any()
        has_truth = any(isinstance(value, bool) for value in self.typed)
        if is_code or has_truth or not self.all_typed_as(int | float):
            return set()
        return {mark for mark in ".," if self.are_numbers(mark).all()}

    def without_flags(self, gaps: list[Any], expected: bool) -> "_Column":
        """Numbers without Eurostat's letters. Unless flags are `expected`, 5 m may be millions
        and 12 b an address, so it takes a colon for a gap, or decimals with no m."""
        flagged = self.text.str.replace(_FLAGGED, r"\1", regex=True)
        if flagged.equals(self.text):
            return self
        has_decimals = flagged.str.contains(".", regex=False).any()
        likely = has_decimals and not self.text.str.endswith(("m", "bn")).any()
        plain = replace(self, text=flagged.mask(flagged.isin(gaps), ":"))
        is_numeric = plain.decimal_marks() or plain.meant.empty
        return plain if is_numeric and (expected or likely or (flagged == ":").any()) else self

    def odd_cells(self) -> tuple[Any, list[str]] | None:
        """In a column that is mostly numbers, the first row that is not one, and the texts."""
        either = self.are_numbers(".") | self.are_numbers(",")
        odd = np.isin(self.codes, self.figures.index[~either])
        filled = np.isin(self.codes, self.meant.index.append(self.typed.index))
        numbers = all(type(value) in (int, float) for value in self.typed)
        if not numbers or not 0 < odd.sum() <= filled.sum() / 2:
            return None
        return self.rows[odd.argmax()], self.text[pd.unique(self.codes[odd])[:10]].tolist()

    def spread(self, *parts: pd.Series) -> pd.Series:
        """Converted distinct values, back in their rows."""
        filled = [part for part in parts if len(part)]
        values = pd.concat(filled) if filled else pd.Series(dtype=float)
        return values.reindex(self.codes).reset_index(drop=True)


def typed_table(cells: pd.DataFrame, given: Conventions) -> pd.DataFrame:
    """Numbers, dates, truth values or text, column by column."""
    if (empty := cells.isna().all()).any() and not empty.all():
        return typed_table(cells.loc[:, ~empty], given).reindex(columns=cells.columns)
    columns = [_Column.of(values, given.gaps) for _, values in cells.items()]
    read = [column.without_flags(given.gaps, given.flags) for column in columns]
    if flagged := [new.name for old, new in zip(columns, read, strict=True) if new is not old]:
        warn(
            f"Left out the letters that flag some values, such as p for provisional, starting "
            f"in column {flagged[0]!r}."
        )
    marks = [column.decimal_marks() for column in read]
    shown = set().union(*(possible for possible in marks if len(possible) == 1))
    typed = {}
    for column, possible in zip(read, marks, strict=True):
        mark = _choose_mark(column, possible, shown, given) if possible else None
        typed[column.name] = _as_numbers(column, mark) if mark else _as_other(column, given)
    return pd.DataFrame(typed)


def _choose_mark(
    column: _Column, possible: set[str], shown: set[str], given: Conventions
) -> str:
    if given.decimal is not None:
        if given.decimal not in possible:
            fits = column.are_numbers(given.decimal)
            raise PanelError(
                f"Column {column.name!r} holds {column.meant[~fits].iloc[0]!r}, which is not a "
                f"number with decimal={given.decimal!r}."
            )
        return given.decimal
    for marks in (possible, shown):
        if len(marks) == 1:
            return min(marks)
    unclear = column.figures[column.figures.str.contains("[.,]")]
    # A point is the decimal mark unless semicolons hint at a European spreadsheet.
    if unclear.empty or (given.sep != ";" and "," not in shown and "," not in unclear.iloc[0]):
        return "."
    raise PanelError(
        f"Column {column.name!r} holds {unclear.iloc[0]!r}, where the mark could separate "
        "decimals or thousands. Pass decimal='.' or decimal=','."
    )


def _as_numbers(column: _Column, decimal: str) -> pd.Series:
    if column.in_per_cent:
        warn(f"Column {column.name!r} is read in per cent, so that 5% is 5 and not 0.05.")
    if (bracketed := column.meant[column.meant.str.startswith("(")]).size:
        warn(
            f"Column {column.name!r} holds {bracketed.iloc[0]!r}, which is read as negative, "
            "as in accounts. If brackets mark standard errors or estimates, correct the file."
        )
    plain = column.figures.str.replace("," if decimal == "." else ".", "", regex=False)
    plain = plain.str.replace(_SPACES + r"|^\+", "", regex=True)
    plain = plain.str.replace(decimal, ".", regex=False).str.replace("−", "-", regex=False)
    kind = "int64" if plain.str.fullmatch(r"-?\d{1,18}").all() else float
    return column.spread(plain.astype(kind), column.typed.infer_objects())


def _as_other(column: _Column, conventions: Conventions) -> pd.Series:
    meant = column.meant
    if column.all_typed_as(bool) and meant.str.lower().isin(_TRUTH).all():
        truth = column.spread(meant.str.lower().map(_TRUTH), column.typed)
        return truth.astype("boolean" if truth.isna().any() else bool)
    if column.all_typed_as(datetime.date):
        dates = None
        if meant.str.fullmatch(f"{_ISO_DATE}|{_NAMED_DATE}").all():
            dates = pd.to_datetime(meant, format="mixed", yearfirst=True, errors="coerce")
        elif are_local_dates(meant):
            dates = _local_dates(column, conventions.dayfirst)
        if dates is not None and dates.notna().all():
            return column.spread(dates, pd.to_datetime(column.typed)).astype("datetime64[us]")
    if len(column.text) and meant.empty and column.typed.empty and "NA" not in set(column.text):
        return column.spread()
    if odd := column.odd_cells():
        warn(
            f"Column {column.name!r} is read as text, because row {odd[0]} holds "
            f"{odd[1][0]!r}. If it should be numbers, correct such cells or pass "
            f"missing={odd[1]!r}."
        )
    elif (column.text == "NA").any() and not column.text.str.fullmatch("[A-Z]{2}").all():
        warn(f"Column {column.name!r} keeps 'NA' as text. If it is a gap, pass missing=['NA'].")
    return column.spread(column.text, column.typed.astype(str))


def _local_dates(column: _Column, dayfirst: bool | None) -> pd.Series:
    by_day, by_month = day_or_month_first(column.meant)
    if dayfirst is None and by_day.notna().all() and by_month.notna().all():
        if (unclear := column.meant[by_day != by_month]).size:
            raise PanelError(
                f"Column {column.name!r} holds {unclear.iloc[0]!r}, where the day or the month "
                "could come first. Pass dayfirst=True or dayfirst=False."
            )
        return by_day
    return by_day if (by_day.notna().all() if dayfirst is None else dayfirst) else by_month
