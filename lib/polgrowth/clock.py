"""Puts time, however it is held, on a numeric scale on which one period is one tick."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .errors import PanelError

# Year-first forms only: 01/02/2024 is January to some readers and February to others.
_ISO_DATE = r"\d{4}[-/]\d{1,2}([-/]\d{1,2}([ T][\d:.]+)?)?"
_QUARTER = r"\d{4}[- ]?[Qq][1-4]"
_STATA_MONTH = r"\d{4}[Mm]\d{1,2}"


def _interpret(values: pd.Series) -> pd.Series | None:
    """Values as numbers, dates or periods; None if they are none of these."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.astype(values.dtype.categories.dtype)
    values = values.infer_objects()
    if isinstance(values.dtype, pd.PeriodDtype):
        return values
    if pd.api.types.is_numeric_dtype(values):
        return values.astype(float)
    if pd.api.types.is_datetime64_any_dtype(values):
        return pd.to_datetime(values).dt.tz_localize(None)
    text = values.astype(str).str.strip()
    numbers = pd.to_numeric(text, errors="coerce")
    if numbers.notna().all():
        return numbers.astype(float)
    if text.str.fullmatch(_QUARTER).all():
        quarters = pd.PeriodIndex(text.str.replace(r"[- ]", "", regex=True), freq="Q")
        return pd.Series(quarters, index=values.index)
    if text.str.fullmatch(_STATA_MONTH).all():
        text = text.str.replace("[Mm]", "-", regex=True)
    if text.str.fullmatch(_ISO_DATE).all():
        dates = pd.to_datetime(text, format="mixed", yearfirst=True, errors="coerce")
        return dates if dates.notna().all() else None
    return None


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
            return frequency
    return "s"


@dataclass(frozen=True)
class Clock:
    """The scale of one time column. Yearly data, however held, tick in calendar years."""

    column: str
    frequency: str | None = None
    ordered_labels: tuple[Any, ...] | None = None

    @classmethod
    def of(cls, values: pd.Series) -> "Clock | None":
        """The clock of a column, or None if its values are labels with no order."""
        distinct = values.dropna().drop_duplicates()
        times = _interpret(distinct)
        if times is not None:
            return cls(str(values.name), _frequency(times))
        if isinstance(values.dtype, pd.CategoricalDtype) and values.dtype.ordered:
            return cls(str(values.name), ordered_labels=tuple(values.dtype.categories))
        return None

    def ticks(self, values: pd.Series) -> NDArray[np.float64]:
        """Any column of times on this clock, with NaN where a time is missing."""
        codes, distinct = pd.factorize(values.mask(is_blank(values)))
        ticks: Any = (
            self._ticks_of(pd.Series(distinct, name=values.name)) if len(distinct) else []
        )
        return np.append(np.asarray(ticks, dtype=float), np.nan)[codes]

    def _ticks_of(self, values: pd.Series) -> NDArray[Any]:
        if self.ordered_labels is not None:
            positions = pd.Index(self.ordered_labels).get_indexer(values)
            if (positions < 0).any():
                raise self._mismatch(values[positions < 0])
            return positions
        times = _interpret(values)
        if times is None:
            raise self._mismatch(values)
        yearly = self.frequency is None or self.frequency.startswith("Y")
        if pd.api.types.is_numeric_dtype(times):
            if not yearly or not np.isfinite(times).all():
                raise self._mismatch(values)
            return times.to_numpy()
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


def _is_no_time(value: Any) -> bool:
    times = _interpret(pd.Series([value]))
    return times is None or (times.dtype == float and not np.isfinite(times).all())


def first_unreadable(values: pd.Series) -> Any:
    """An example of what keeps a column from being read as time."""
    distinct = values.dropna().drop_duplicates().tolist()
    return next((value for value in distinct if _is_no_time(value)), distinct[0])


def is_blank(values: pd.Series) -> NDArray[np.bool_]:
    """Missing, or text with nothing in it."""
    if pd.api.types.is_numeric_dtype(values):
        return values.isna().to_numpy()
    codes, distinct = pd.factorize(values)
    empty = [isinstance(value, str) and not value.strip() for value in distinct.tolist()]
    return np.array([*empty, True])[codes]
