"""The days that a panel's periods cover, and those that a date in a list could mean.

Both come as two rows, the first day and the last, counted from 1970.
"""

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import PanelError, warn
from .clock import WORKING_DAYS, Clock, first_unreadable
from .columns import is_blank
from .panel import Panel
from .spellings import EXCEL_EPOCH, STATA_EPOCH, WHOLE_MONTH, interpret, plain_text, span_years

_HOW_TO_GIVE_DAYS = (
    "To give other days, use pandas periods: pd.Period('2006', 'Y-MAR'), for example, is the "
    "year that ends in March 2006."
)
_EPOCHS = {"Excel": EXCEL_EPOCH, "Stata": STATA_EPOCH}
_DAY_ZERO = {program: np.datetime64(day).astype(float) for program, day in _EPOCHS.items()}
# To Stata this is the year 2050, so a larger count of days must be Excel's.
_SURELY_EXCEL = 32_873


def days_of_years(first: Floats, last: Floats) -> Floats:
    """From the start of one year to the end of another. The year 2005.5 begins in July."""
    months = np.round(12 * (np.array([first, last + 1]) - 1970)).astype(np.int64)
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(float) - [[0], [1]]


def days_of_periods(panel: Panel) -> Floats:
    """The days of each level of a panel's time, with a warning if they had to be assumed."""
    clock, ticks = panel.clock, panel.require_order()
    assert clock is not None
    labels = pd.Series(panel.labels["time"], name=clock.column)
    text = labels.astype(str).str.strip()
    if clock.ordered_labels or (ticks % 1).any() or text.str.fullmatch(r"\d{4} ?w\d+").any():
        raise PanelError(
            f"Column {clock.column!r} must hold whole years, dates or periods, so that its "
            "days can be counted."
        )
    if (spans := _days_of_spans(labels)) is not None:
        return spans
    if text.str.fullmatch(r"\d{3}0s").all():
        return days_of_years(ticks, ticks + 9)
    if text.str.contains(r"(?i)(?<![a-z])[HS][12]").all():
        halves = 1970 + Clock(clock.column, "M").ticks(labels) / 12
        return days_of_years(halves, halves - 0.5)
    days, are_fiscal = _days_of_ticks(clock.frequency, ticks), text.str.match("(?i)FY").any()
    is_quarterly = str(clock.frequency).startswith("Q")
    if clock.frequency in ("Y", "Q") and not clock.numbering:
        # A date in the first half-month or the last month stands for the calendar's period.
        # Any other may close a fiscal one.
        opened, closes = abs(days - Clock("", "D").ticks(labels))
        are_fiscal = ((opened > 15) & (closes > 31)).any()
    if are_fiscal:
        first = pd.Period(ordinal=int(ticks[0]), freq="Q") if is_quarterly else int(ticks[0])
        warn(
            f"Took {text[0]!r} in column {clock.column!r} to mean the calendar "
            f"{'quarter' if is_quarterly else 'year'} {first}. {_HOW_TO_GIVE_DAYS}"
        )
    return days


def _days_of_ticks(frequency: str | None, ticks: Floats) -> Floats:
    if frequency is None:
        return days_of_years(ticks, ticks)
    whole = ticks.astype(np.int64) - (1970 if frequency.startswith("Y") else 0)
    if frequency == WORKING_DAYS:
        return np.busday_offset(np.datetime64(0, "D"), np.array([whole, whole])).astype(float)
    periods = pd.PeriodIndex.from_ordinals(whole, freq=frequency)
    return np.array([periods.asfreq("D", how).asi8 for how in ("start", "end")], float)


def _days_of_spans(labels: pd.Series) -> Floats | None:
    """None unless all are spans such as 1995-1999, or seasons such as 2005/06."""
    if (years := span_years(plain_text(labels))) is None:
        return None
    opens, closes = years
    # Only 2004-2005 beside 2006-2007, in full and with no year between, is two whole years.
    are_pairs = set(np.diff(opens)) == {2} and len(str(labels.iloc[0])) > 7
    are_seasons = (closes - opens == 1).all() and not are_pairs
    if not are_seasons and not np.isin(closes, opens).any():
        return days_of_years(opens, closes)
    warn(
        f"Took {labels.iloc[0]!r} in column {labels.name!r} to run from 1 July {opens[0]:.0f} "
        f"to 30 June {closes[0]:.0f}, and the others likewise. {_HOW_TO_GIVE_DAYS}"
    )
    return days_of_years(opens + 0.5, closes - 0.5)


def days_of_dates(columns: list[pd.Series], until: float) -> list[Floats]:
    """The days that each date of a list could mean, or NaN. The data end on the day `until`.

    A column may mix years, months and dates, or hold counts of days.
    """
    # Reading dates is slow, and a long list repeats them.
    coded = [pd.factorize(values.mask(is_blank(values))) for values in columns]
    every = pd.Series([str(value) for _, distinct in coded for value in distinct])
    zero = _day_zero(pd.to_numeric(every, errors="coerce"), until, str(columns[0].name))
    return [
        _days_of_distinct(pd.Series(distinct, name=values.name), zero)[:, codes]
        for values, (codes, distinct) in zip(columns, coded, strict=True)
    ]


def _day_zero(numbers: pd.Series, until: float, name: str) -> float:
    """The day from which the numbers count, or NaN if they are not counts of days."""
    latest = numbers[numbers.abs().between(3001, 80_000)].max()
    if pd.isna(latest) or until > np.datetime64("3000-01-01").astype(float):
        return np.nan
    if latest > _SURELY_EXCEL:
        return _DAY_ZERO["Excel"]
    program = min(_DAY_ZERO, key=lambda name: abs(_DAY_ZERO[name] + latest - until))
    warn(
        f"Took the numbers in column {name!r} of `tenures` as {program}'s counts of days, so "
        f"that {latest:.0f} is {np.datetime64(int(_DAY_ZERO[program] + latest), 'D')}. If that "
        "is wrong, convert them with pd.to_datetime(..., unit='D', origin=...). The origin is "
        f"{EXCEL_EPOCH!r} for Excel, {STATA_EPOCH!r} for Stata and '1970-01-01' for R."
    )
    return _DAY_ZERO[program]


def _days_of_distinct(values: pd.Series, zero: float) -> Floats:
    """A column for each value, and a last one of NaN for those that are missing."""
    text = plain_text(values)
    numbers = pd.to_numeric(text, errors="coerce").astype(float)
    # In Excel, a year that is typed into a column of dates stays a year.
    is_count = numbers.between(3001 if zero == _DAY_ZERO["Excel"] else -80_000, 80_000)
    days = np.tile(np.append(numbers // 1 + zero, np.nan), (2, 1))
    shapes = text.str.replace(r"\b\d\d?\b|[A-Za-z]+", "_", regex=True)
    shapes = shapes.str.replace(r"\d", "0", regex=True)
    for _, alike in values[~is_count | np.isnan(zero)].groupby(shapes):
        days[:, alike.index] = _days_of_alike(alike)
    return days


def _days_of_alike(values: pd.Series) -> Floats:
    times = interpret(values)
    if times is None or (times.dtype == float and ((times % 1 != 0) | (times > 80_000)).any()):
        raise PanelError(
            f"Column {values.name!r} of `tenures` holds {first_unreadable(values)!r}, which "
            "is not clearly a date. Give years, or year-first dates such as 1990-12-31."
        )
    if (spans := _days_of_spans(values)) is not None:
        return spans
    are_months = plain_text(values).str.fullmatch(rf"{WHOLE_MONTH}|\d{{6}}(\.0)?").all()
    frequency = None if times.dtype == float else "M" if are_months else "D"
    if isinstance(times.dtype, pd.PeriodDtype):
        frequency = times.array.freqstr
    return _days_of_ticks(frequency, Clock(str(values.name), frequency).ticks(times))
