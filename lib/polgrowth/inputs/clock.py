"""Puts time, however it is held, on a numeric scale on which one period is one tick."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import PanelError
from .columns import is_blank, stored_numbers
from .spellings import from_numbers, interpret, numbering

WORKING_DAYS = "B"


def _are_plain_years(values: pd.Series) -> bool:
    """Years or a count of periods, which need none of the slower reading of dates."""
    is_number = isinstance(values.dtype, np.dtype) and values.dtype.kind in "if"
    return is_number and not (np.abs(values.to_numpy()) > 3000).any()


def _frequency(times: pd.Series) -> str | None:
    """The coarsest calendar period that keeps distinct dates distinct."""
    if isinstance(times.dtype, pd.PeriodDtype):
        return str(times.array.freqstr)
    if not pd.api.types.is_datetime64_any_dtype(times):
        return None
    distinct = times.drop_duplicates()
    weekly = ("W",) if distinct.dt.day_of_week.nunique() == 1 else ()
    for frequency in ("Y", "Q", "M", *weekly, "D", "h", "min"):
        if distinct.dt.to_period(frequency).is_unique:
            closed = frequency == "D" and set(distinct.dt.day_of_week) == set(range(5))
            return WORKING_DAYS if closed else frequency
    return "s"


@dataclass(frozen=True)
class Clock:
    """The scale of one time column. Yearly data, however held, tick in calendar years."""

    column: str
    frequency: str | None = None
    ordered_labels: tuple[Any, ...] | None = None
    numbering: str | None = None
    is_count: bool = False

    @classmethod
    def of(cls, values: pd.Series) -> "Clock | None":
        """The clock of a column, or None if its values are labels with no order."""
        if _are_plain_years(values):
            return cls(str(values.name))
        distinct = values.dropna().drop_duplicates()
        times = interpret(distinct)
        if times is not None and times.dtype == float and (kind := numbering(times)):
            return cls(str(values.name), _frequency(from_numbers(times, kind)), numbering=kind)
        if times is not None:
            is_count = times.dtype == float and bool(times.min() > 3000)
            return cls(str(values.name), _frequency(times), is_count=is_count)
        if isinstance(values.dtype, pd.CategoricalDtype) and values.dtype.ordered:
            return cls(str(values.name), ordered_labels=tuple(values.dtype.categories))
        return None

    def ticks(self, values: pd.Series) -> NDArray[np.float64]:
        """Any column of times on this clock, with NaN where a time is missing."""
        if self.frequency is None and self.ordered_labels is None and _are_plain_years(values):
            return values.to_numpy(dtype=float, copy=True)
        codes, distinct = pd.factorize(values.mask(is_blank(values)))
        ticks = self._ticks_of(pd.Series(distinct, name=values.name)) if len(distinct) else ()
        return np.append(np.asarray(ticks, dtype=float), np.nan)[codes]

    def _ticks_of(self, values: pd.Series) -> NDArray[Any]:
        if self.ordered_labels is not None:
            positions = pd.Index(self.ordered_labels).get_indexer(values)
            if (positions < 0).any() and values.dtype.kind in "iuf":
                positions = stored_numbers(self.ordered_labels).get_indexer(values)
            if (positions < 0).any():
                raise self._mismatch(values[positions < 0])
            return positions
        times = interpret(values)
        if times is None:
            raise self._mismatch(values)
        if self.is_count and times.dtype != float:
            # A few of the weeks 202047 to 202106, taken alone, would pass for months.
            times = pd.to_numeric(values.astype(str), errors="coerce").astype(float)
        yearly = self.frequency is None or self.frequency.startswith("Y")
        are_years = yearly and times.dtype == float and times.between(1000, 3000).all()
        if self.numbering and times.dtype == float and not are_years:
            times = from_numbers(times, self.numbering)
            if times.isna().any():
                raise self._mismatch(values[times.isna()])
        if pd.api.types.is_numeric_dtype(times):
            if not yearly or not np.isfinite(times).all():
                raise self._mismatch(values)
            return times.to_numpy()
        if self.frequency == WORKING_DAYS and times.dtype.kind == "M":
            return np.busday_count("1970-01-01", times.to_numpy().astype("datetime64[D]"))
        if isinstance(times.dtype, pd.PeriodDtype):
            periods = times.dt.asfreq(self.frequency or "Y")
        else:
            periods = times.dt.to_period(self.frequency or "Y")
        return periods.dt.year.to_numpy() if yearly else periods.array.asi8

    def _mismatch(self, values: pd.Series) -> PanelError:
        odd = [value for value in values.tolist() if _is_no_time(value)] or values.tolist()
        return PanelError(
            f"Column {values.name!r} holds {odd[0]!r}, which is not a time on the scale of "
            f"{self.column!r}. Give years, year-first dates or periods, the same way in both."
        )


def time_order(times: pd.Series) -> pd.Series:
    """A key for `sort_values` that puts "Jan 2000" before "Apr 2000"."""
    clock = Clock.of(times)
    return times.astype(str) if clock is None else pd.Series(clock.ticks(times), times.index)


def _is_no_time(value: Any) -> bool:
    times = interpret(pd.Series([value]))
    return times is None or (times.dtype == float and not np.isfinite(times).all())


def first_unreadable(values: pd.Series) -> Any:
    """An example of what keeps a column from being read as time."""
    distinct = values.dropna().drop_duplicates().tolist()
    return next((value for value in distinct if _is_no_time(value)), distinct[0])
