"""Reads other packages' codes for a unit that is never treated."""

import numpy as np
import pandas as pd

from ..errors import PanelError, warn
from .columns import column, is_blank, rows_in_words

LOW_CODES = [0, -1, -9, -99, -999, -9999]
_HIGH_CODES = [99, 999, 1000, 9999, 10_000, 99_999, 999_999]
_WORDS = r"never([ _-]?treated)?|untreated|control|none|inf|na|n/a|\.|-|9999-\d.*"


def treatment_dates(units: pd.DataFrame) -> pd.Series:
    """The column `treated_at`, missing for every control however it was marked."""
    dates = column(units, "treated_at", "units")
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
        raise unclear_code(numbers[low][0])
    if (coded := low | high).any():
        warn(
            f"Took {numbers[coded][0]:g} in 'treated_at' to mean never treated, in "
            f"{rows_in_words(int(coded.sum()))} of `units`."
        )
    return dates.mask(never | coded) if (never | coded).any() else dates


def unclear_code(code: float) -> PanelError:
    return PanelError(
        f"'treated_at' holds {code:g}, which could mean never treated or always treated. Leave "
        "it missing for a unit that is never treated, and drop those that always are."
    )
