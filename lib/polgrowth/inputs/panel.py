"""Checks a user's table once, and gives clean arrays to every estimator."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..arrays import Codes, Flags, Floats, combine
from ..errors import PanelError, first_few, warn
from .categories import as_levels, dummies
from .clock import Clock, first_unreadable
from .columns import as_frame, as_numbers, column, is_blank, refuse_own_names, rows_in_words

# What is ignored in the search for twins. Marks between digits stay: 1-11 is not 11-1.
_TYPING = {
    r"[\x{300}-\x{36f}\p{Cf}]|^[\s0]+|\s+$|\.0$": "",
    r"(\pL)[-\s_.,'’]+": r"\1",
}
# Lists put these where there is no one leader, and joining their spellings would invent one.
_NOBODY = ["military", "junta", "vacant"]


@dataclass(frozen=True, eq=False)
class Panel:
    """The usable rows of a table, in an order that depends on their values alone.

    Rows are sorted by the identifiers in the order given, then by time, then by the numbers.
    `codes[role]` numbers the levels of an identifier from 0, and `labels[role]` holds them as
    the user wrote them. Time has the role "time", and its codes rise with time. `numbers` is
    keyed by the names asked for. A control that holds categories is there as its dummies,
    which `terms` names. `rows` gives each row's position in the user's table, whose `index` is
    kept. The arrays in `codes` and `numbers` are read-only.
    """

    codes: dict[str, Codes]
    labels: dict[str, pd.Index]
    numbers: dict[str, Floats]
    rows: Codes
    index: pd.Index
    clock: Clock | None = None
    time_ticks: Floats | None = None
    dummies: dict[str, list[str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # pandas 2 shares an array that it is given, so `series -= ...` would alter the panel.
        for array in (*self.codes.values(), *self.numbers.values()):
            array.flags.writeable = False

    def __len__(self) -> int:
        return len(self.rows)

    def size(self, role: str) -> int:
        """The number of levels of an identifier."""
        return len(self.labels[role])

    def values(self, role: str) -> pd.Index:
        """Each row's label."""
        return self.labels[role][self.codes[role]]

    def terms(self, names: Sequence[str]) -> list[str]:
        """The keys of `numbers` for these controls: each one's own name, or its dummies'."""
        return [term for name in names for term in self.dummies.get(name, [name])]

    def matrix(self, names: Sequence[str]) -> Floats:
        """Number columns side by side; no names give no columns."""
        return np.column_stack([np.empty((len(self), 0)), *(self.numbers[n] for n in names)])

    @property
    def ticks(self) -> Floats:
        """Each row's time, in years or the calendar's periods. Needs `ordered_time`."""
        return self.require_order()[self.codes["time"]]

    def require_order(self) -> Floats:
        """The tick of each level of time; an error if the levels have no order."""
        if self.time_ticks is None:
            raise PanelError(
                f"Time is given as labels such as {self.labels['time'][0]!r}, which have no "
                "order. Give years, year-first dates, periods or an ordered categorical."
            )
        return self.time_ticks

    def on_index(self, values: Floats, name: str) -> pd.Series:
        """A value for each row used, in the order and on the index of the user's table."""
        order = np.argsort(self.rows, kind="stable")
        return pd.Series(values[order], self.index[self.rows[order]], name=name)

    def on_every_row(self, values: np.ndarray, elsewhere: object, name: str) -> pd.Series:
        """The same on the whole of the user's table, with one value for the rows not used."""
        every = np.full(len(self.index), elsewhere, dtype=values.dtype)
        every[self.rows] = values
        return pd.Series(every, self.index, name=name)

    def table(self, rows: Codes | Flags, *roles: str) -> pd.DataFrame:
        """The labels of some rows, with a column for each role."""
        return pd.DataFrame({role: self.labels[role][self.codes[role][rows]] for role in roles})

    def sorted_by(self, *roles: str) -> "Panel":
        """The same rows, sorted by these roles first."""
        order = np.argsort(combine(*(self.codes[role] for role in roles)), kind="stable")
        codes, numbers = _take(self.codes, order), _take(self.numbers, order)
        return replace(self, codes=codes, numbers=numbers, rows=self.rows[order])

    def only(self, keep: Flags) -> "Panel":
        """Some of the rows, without the levels that then have none."""
        codes, used = {}, {}
        for role, values in self.codes.items():
            used[role], codes[role] = np.unique(values[keep], return_inverse=True)
        return replace(
            self,
            codes=codes,
            labels={role: labels[used[role]] for role, labels in self.labels.items()},
            numbers=_take(self.numbers, keep),
            rows=self.rows[keep],
            time_ticks=None if self.time_ticks is None else self.time_ticks[used["time"]],
        )


def _take(arrays: Mapping[str, np.ndarray], rows: Codes | Flags) -> dict[str, np.ndarray]:
    return {name: array[rows] for name, array in arrays.items()}


def check_panel(
    data: pd.DataFrame,
    ids: Mapping[str, str | None],
    time: str | None = None,
    numbers: Sequence[str] = (),
    *,
    optional_numbers: Sequence[str] = (),
    controls: Collection[str] = (),
    unique: Sequence[str] = (),
    ordered_time: bool = False,
    table: str = "data",
) -> Panel:
    """Check a long table and code it, leaving the table as it is.

    `ids` maps roles to columns, and skips a role whose column is None. Rows that lack an
    identifier, the time or one of `numbers` are dropped with a warning; `optional_numbers`
    keep their NaN. Those of either that are among `controls` may hold categories. `unique`
    lists roles whose combination may not repeat. `ordered_time` refuses times with no order,
    for estimators that need before and after.
    """
    data = as_frame(data, table)
    roles = {role: name for role, name in {**ids, "time": time}.items() if name is not None}
    keys = {role: column(data, name, table) for role, name in roles.items()}
    values, levels = {}, {}
    for name in (*numbers, *optional_numbers):
        given = column(data, name, table)
        if name in controls and (found := as_levels(given)):
            values[name], levels[name] = found
        else:
            values[name] = as_numbers(given)
    if data.empty:
        listed = ", ".join(repr(key.name) for key in keys.values())
        raise PanelError(f"`{table}` has no rows, so there is nothing in {listed}.")

    missing = {roles[role]: is_blank(key) for role, key in keys.items()}
    missing |= {name: np.isnan(values[name]) for name in numbers}
    rows = _complete_rows(missing, len(data), table)

    codes, labels = {}, {}
    clock, time_ticks = None, None
    if len(rows) < len(data):
        keys = {role: key.iloc[rows] for role, key in keys.items()}
    for role, key in keys.items():
        codes[role], labels[role] = _code(key)
        if role in ("unit", "leader", "region"):
            _warn_of_twins(labels[role], f"Column {key.name!r} of `{table}`")
    if time is not None:
        clock = Clock.of(keys["time"])
        if clock is not None:
            ticks = clock.ticks(pd.Series(labels["time"], name=time))
            time_ticks, first, level = np.unique(ticks, return_index=True, return_inverse=True)
            codes["time"], labels["time"] = level[codes["time"]], labels["time"][first]
        elif ordered_time:
            raise PanelError(
                f"Column {time!r} holds {first_unreadable(keys['time'])!r}, which "
                "cannot be put in time order. Give years, year-first dates such as "
                "1990-12-31, periods or an ordered categorical."
            )

    values = _take(values, rows)
    order = _canonical_order(list(codes.values()), list(values.values()), len(rows))
    codes, values, terms = _take(codes, order), _take(values, order), {}
    for name in levels:
        columns = dummies(name, values.pop(name), levels[name])
        refuse_own_names(values, columns, f"a dummy of {name!r}")
        values, terms[name] = values | columns, list(columns)
    panel = Panel(codes, labels, values, rows[order], data.index, clock, time_ticks, terms)
    if unique:
        _refuse_repeats(panel, {role: roles[role] for role in unique if role in roles}, table)
    return panel


def check_histories(
    data: pd.DataFrame, unit: str, time: str, numbers: Sequence[str], region: str | None = None
) -> Panel:
    """A panel with one row for each unit and period, sorted by unit and then by time."""
    ids, keys = {"unit": unit, "region": region}, ("unit", "time")
    panel = check_panel(data, ids, time, numbers, unique=keys, ordered_time=True)
    return panel if region is None else panel.sorted_by(*keys)


def _complete_rows(missing: Mapping[str, Flags], length: int, table: str) -> Codes:
    dropped = np.zeros(length, dtype=bool)
    for flags in missing.values():
        dropped |= flags
    if dropped.any():
        causes = ", ".join(f"{n!r} ({f.sum():,})" for n, f in missing.items() if f.any())
        if dropped.all():
            raise PanelError(f"Every row of `{table}` has a missing value, in {causes}.")
        warn(f"Dropped {rows_in_words(dropped.sum())} of `{table}` with a missing {causes}.")
    return np.flatnonzero(~dropped)


def _code(key: pd.Series) -> tuple[Codes, pd.Index]:
    """Codes that follow the sorted values, whatever type holds them."""
    codes, distinct = pd.factorize(key)
    if isinstance(key.dtype, pd.CategoricalDtype):
        distinct = pd.Index(distinct.astype(key.dtype.categories.dtype))
    if distinct.dtype.kind == "f" and (distinct % 1 == 0).all() and abs(distinct).max() < 2**53:
        # Whole numbers turn into floats as soon as their column has a gap.
        distinct = distinct.astype("int64")
    try:
        order = distinct.argsort()
    except TypeError:
        order = np.argsort([f"{value} {type(value)}" for value in distinct])
    return np.argsort(order)[codes], distinct[order]


def _warn_of_twins(labels: pd.Index, where: str) -> None:
    """Name labels that differ only in how they were typed, as "oslo" and "Oslo" do."""
    if labels.dtype.kind != "O":
        return
    text = pc.utf8_lower(pc.utf8_normalize(pa.array(labels.astype(str)), "NFKD"))
    for typed, plain in _TYPING.items():
        text = pc.replace_substring_regex(text, typed, plain)
    folded = text.to_pandas()
    is_twin = folded.duplicated(keep=False) & ~folded.isin(_NOBODY)
    if is_twin.any():
        spellings = pd.Series(labels, dtype=object)[is_twin].map(repr)
        twins = spellings.groupby(folded[is_twin]).agg(" and ".join)
        warn(
            f"{where} has {len(spellings):,} names that differ from another only in case, "
            f"accents, spacing or punctuation: {first_few(twins)}. Each spelling counts "
            "separately. If they mean the same, spell them the same way."
        )


def _canonical_order(codes: list[Codes], numbers: list[Floats], length: int) -> Codes:
    cell = combine(*codes) if codes else np.zeros(length, dtype=np.intp)
    if cell.max() + 1 == length:
        order = np.empty(length, dtype=np.intp)
        order[cell] = np.arange(length)
        return order
    order = np.argsort(cell)
    # Only rows that share all their codes need their numbers to settle the order.
    tied = np.bincount(cell)[cell[order]] > 1
    rows = np.sort(order[tied])
    keys = [*(values[rows] for values in reversed(numbers)), cell[rows]]
    order[tied] = rows[np.lexsort(keys)]
    return order


def _refuse_repeats(panel: Panel, columns: Mapping[str, str], table: str) -> None:
    cell = combine(*(panel.codes[role] for role in columns))
    repeated = np.flatnonzero(np.bincount(cell) > 1)
    if not len(repeated):
        return
    examples = []
    for level in repeated[:3]:
        row = int(np.argmax(cell == level))
        parts = (f"{name}={panel.values(role)[row]}" for role, name in columns.items())
        examples.append(f"({', '.join(parts)})")
    raise PanelError(
        f"`{table}` must have one row for each {' and '.join(map(repr, columns.values()))}, "
        f"but has {len(repeated):,} duplicated, starting with {', '.join(examples)}. "
        "Keep one row of each."
    )
