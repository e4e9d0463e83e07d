"""Reads dates of treatment, with other packages' codes for a unit that is never treated."""

import numpy as np
import pandas as pd

from ..errors import PanelError, warn
from .clock import Clock
from .columns import column, is_blank, rows_in_words

LOW_CODES = [0, -1, -9, -99, -999, -9999]
_HIGH_CODES = [99, 999, 1000, 9999, 10_000, 99_999, 999_999]
_WORDS = r"never([ _-]?treated)?|untreated|control|none|inf|na|n/a|\.|-|9999-\d.*"


def treatment_dates(
    units: pd.DataFrame, name: str = "treated_at", table: str = "units"
) -> pd.Series:
    """The column of dates, missing for every control however it was marked."""
    dates = column(units, name, table)
    blank = is_blank(dates)
    if dates.dtype.kind in "iuf":
        numbers, never = dates.to_numpy(dtype=float, na_value=np.nan), np.zeros_like(blank)
    else:
        text = dates.astype(str).astype(object).fillna("").str.strip().str.lower()
        numbers = pd.to_numeric(text, errors="coerce").to_numpy(dtype=float)
        never = text.str.fullmatch(_WORDS).to_numpy(dtype=bool) & ~blank
    never = never | (numbers == np.inf)
    low, high = np.isin(numbers, LOW_CODES), np.isin(numbers, _HIGH_CODES)
    real = numbers[~(blank | never | low | high)]
    # A code counts as one only if it lies far from every real date.
    low &= len(real) > 0 and not (real < 1000).any()
    high &= len(real) > 0
    high &= numbers > 3 * np.nanmax(np.append(real, 0))
    if low.any() and (blank | never | high).any():
        raise unclear_code(numbers[low][0], name)
    if (coded := low | high).any():
        warn(
            f"Took {numbers[coded][0]:g} in {name!r} to mean never treated, in "
            f"{rows_in_words(int(coded.sum()))} of `{table}`."
        )
    return dates.mask(never | coded) if (never | coded).any() else dates


def in_force(data: pd.DataFrame, time: str, date: str) -> pd.Series:
    """1 in the rows whose `time` has reached the `date` of their unit's reform, and else 0."""
    times = column(data, time)
    if (clock := Clock.of(times)) is None:
        raise PanelError(f"The values of {time!r} cannot be put in time order.")
    now, begins = clock.ticks(times), clock.ticks(treatment_dates(data, date, "data"))
    if len(early := begins[np.isin(begins, LOW_CODES) & (begins <= np.nanmin(now))]):
        raise unclear_code(early[0], date)
    return pd.Series(now >= begins, data.index, dtype=int)


def unclear_code(code: float, name: str = "treated_at") -> PanelError:
    return PanelError(
        f"{name!r} holds {code:g}, which could mean never treated or always treated. Leave "
        "it missing for a unit that is never treated, and drop those that always are."
    )
