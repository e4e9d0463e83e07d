"""Takes a table from any frame library, finds a column by name, and reads its values."""

import difflib
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..arrays import Codes, Flags, Floats
from ..errors import PanelError


def as_frame(data: Any, table: str = "data") -> pd.DataFrame:
    """The table in pandas, whether it comes from there, polars, Arrow, DuckDB or Dask."""
    if isinstance(data, pd.DataFrame):
        return data
    import narwhals as nw  # Users of pandas never wait for it to load.

    frame = nw.from_native(data, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame):
        holds_it = table == "units" and hasattr(data, "units")
        remedy = (
            "Pass its `units`." if holds_it else "To read a file, use polgrowth.read_panel."
        )
        raise PanelError(
            f"`{table}` must be a data frame, from pandas, polars or Arrow, not "
            f"{type(data).__name__}. {remedy}"
        )
    return frame.to_pandas()


def held_like(data: Any) -> Callable[[pd.DataFrame], Any]:
    """A function that moves a pandas table to the library of `data`. A lazy one gets pandas."""
    if isinstance(data, pd.DataFrame):
        return partial(_held_in, None)
    import narwhals as nw

    frame = nw.from_native(data, pass_through=True)
    return partial(_held_in, frame.implementation if isinstance(frame, nw.DataFrame) else None)


def _held_in(library: Any, table: pd.DataFrame) -> Any:
    if library is None:
        return table
    import narwhals as nw

    arrow = pa.Table.from_pandas(table, preserve_index=False)
    return nw.from_arrow(arrow, backend=library).to_native()


def column(data: pd.DataFrame, name: Hashable, table: str = "data") -> pd.Series:
    """The column or index level of that name, or the only one to differ by case or padding."""
    labels = data.columns.tolist()
    fits = [i for i, label in enumerate(labels) if label == name]
    if not fits:
        fits = [i for i, label in enumerate(labels) if _fold(label) == _fold(name)]
    if len(fits) == 1:
        return _plainly_held(data[labels[fits[0]]])
    if fits:
        rivals = ", ".join(repr(data.columns[i]) for i in fits)
        raise PanelError(f"{name!r} fits several columns of `{table}`: {rivals}. Rename one.")
    for level, label in enumerate(data.index.names):
        if label is not None and _fold(label) == _fold(name):
            return pd.Series(data.index.get_level_values(level), data.index, name=label)
    by_fold = {_fold(label): label for label in data.columns}
    if near := difflib.get_close_matches(_fold(name), by_fold, n=1):
        hint = f"Did you mean {by_fold[near[0]]!r}?"
    elif by_fold:
        hint = f"Its columns are {', '.join(map(repr, data.columns[:20]))}."
    else:
        hint = "The table is empty."
    raise PanelError(f"`{table}` has no column {name!r}. {hint}")


def _plainly_held(values: pd.Series) -> pd.Series:
    """Sparse and Arrow columns in the ordinary types that hold the same values."""
    if isinstance(values.dtype, pd.SparseDtype):
        return values.sparse.to_dense()
    if isinstance(values.dtype, pd.ArrowDtype) and values.dtype.kind not in "iuf":
        return pa.array(values.array).to_pandas().set_axis(values.index).rename(values.name)
    return values


def refuse_own_names(names: Iterable[Hashable], ours: Iterable[str], use: str) -> None:
    """Refuse a user's column whose name the library needs for something else."""
    if clash := [name for name in names if name in set(ours)]:
        raise PanelError(f"The name {clash[0]!r} is needed for {use}. Rename your column.")


def as_numbers(values: pd.Series) -> Floats:
    """A column as floats, with NaN where it is missing. Text and infinity are refused."""
    if pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_complex_dtype(values):
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
    else:
        codes, distinct = pd.factorize(values.mask(is_blank(values)))
        numbers = np.append(_parsed(distinct.tolist(), values), np.nan)[codes]
    if len(infinite := numbers[np.isinf(numbers)]):
        raise PanelError(
            f"Column {values.name!r} holds {infinite[0]} in {rows_in_words(len(infinite))}. "
            "Set those values to missing, or check for a division by zero or a log of zero."
        )
    return numbers


def as_state(values: Floats, name: str) -> Floats:
    """Refuse a column that holds anything but 0 and 1."""
    if len(odd := values[(values != 0) & (values != 1)]):
        raise PanelError(
            f"Column {name!r} must be 0 or 1, or true or false, but holds {odd[0]:g}. "
            "Turn a score into a state by comparing it with a threshold."
        )
    return values


def _parsed(distinct: list[Any], values: pd.Series) -> list[float]:
    numbers, words = [], []
    for value in distinct:
        try:
            numbers.append(float(value))
        except (TypeError, ValueError):
            words.append(value)
    if not words:
        return numbers
    remedy = (
        "Correct such values or set them to missing. For a control whose values are "
        "categories, use .astype('category')."
    )
    if len(words) == len(distinct) == 2:
        # Only the user knows which label is the treatment, and a guess could reverse it.
        one, other = sorted(words, key=str)
        remedy = (
            f"Say which of its two labels counts as 1: use .eq({one!r}) or .eq({other!r}), on "
            "the rows where it is not missing."
        )
    elif getattr(values.dtype, "ordered", False):
        levels = len(values.cat.categories)
        remedy = f"To number its levels in order, use .cat.rename_categories(range({levels}))."
    raise PanelError(
        f"Column {values.name!r} must hold numbers, but holds {words[0]!r}. {remedy}"
    )


def _fold(name: Hashable) -> str:
    return " ".join(str(name).split()).casefold()


def rows_in_words(count: int | np.integer) -> str:
    return f"{count:,} row{'' if count == 1 else 's'}"


def is_blank(values: pd.Series) -> Flags:
    """Missing, or text with nothing in it."""
    if pd.api.types.is_numeric_dtype(values):
        return np.asarray(pd.isna(values.array))
    if isinstance(values.dtype, pd.StringDtype) and values.dtype.storage == "pyarrow":
        lengths = pc.binary_length(pc.utf8_trim_whitespace(pa.array(values.array)))
        return np.asarray(lengths.fill_null(0)) == 0
    codes, distinct = pd.factorize(values)
    empty = [isinstance(value, str) and not value.strip() for value in distinct.tolist()]
    return np.array([*empty, True])[codes]


class Label(str):
    """A value label from Stata: text, whose `float` is the number stored under it.

    The number travels in the value itself, since a merge would lose anything kept beside it.
    """

    number: float

    @classmethod
    def of(cls, text: str, number: float) -> "Label":
        label = cls(text)
        label.number = float(number)
        return label

    def __float__(self) -> float:
        return self.number


def stored_numbers(values: Iterable[Any]) -> pd.Index:
    """The values, with each label's number in its place."""
    return pd.Index([value.number if isinstance(value, Label) else value for value in values])


def places_among(wanted: pd.Index, known: pd.Index, name: str, tables: Sequence[str]) -> Codes:
    """Each label's position among another table's, or -1. One may hold 7 and the other "7"."""
    place = known.get_indexer(wanted)
    if (place < 0).all() and (as_stored := stored_numbers(known)).is_unique:
        place = as_stored.get_indexer(stored_numbers(wanted))
    if (place < 0).all() and (as_text := known.astype(str)).is_unique:
        place = as_text.get_indexer(wanted.astype(str))
    if (place < 0).all():
        raise PanelError(
            f"No value of {name!r} in `{tables[0]}` occurs in `{tables[1]}`: one has "
            f"{wanted[0]!r} and the other {known[0]!r}. Name the units the same way in both."
        )
    return place
