"""Short phrases about estimates, so that every page words them alike."""

from typing import Any

import numpy as np

from ..arrays import Floats
from ..text import number

__all__ = ["between", "p_text", "significance", "with_error", "with_interval", "yes_no"]

ENDS = ["estimate", "lower", "upper"]


def three_numbers(row: Any) -> Floats:
    """An estimate and its limits, from a row that names them or from just those three."""
    named = all(end in getattr(row, "index", ()) for end in ENDS) if hasattr(row, "loc") else 0
    values = np.array(row[ENDS] if named else row, dtype=float)
    if values.shape != (3,):
        raise ValueError(
            "Give three numbers: an estimate, its lower limit and its upper limit."
        )
    return values


def between(lower: float, upper: float, decimals: int = 1) -> str:
    """A range, such as "0.2 to 1.4"."""
    return f"{number(lower, decimals)} to {number(upper, decimals)}"


def with_interval(row: Any, decimals: int = 1) -> str:
    """An estimate and its interval, such as "0.8 (0.2 to 1.4)".

    `row` is three numbers, or a Series with `estimate`, `lower` and `upper`.
    """
    estimate, lower, upper = three_numbers(row)
    return f"{number(estimate, decimals)} ({between(lower, upper, decimals)})"


def with_error(estimate: float, error: float, decimals: int = 2) -> str:
    """An estimate and its standard error, such as "0.80 (0.31)"."""
    return f"{number(estimate, decimals)} ({number(error, decimals)})"


def p_text(pvalue: float) -> str:
    """A p-value to three decimals, or a bound if it is smaller than that."""
    return "< 0.001" if pvalue < 0.001 else number(pvalue, 3)


def significance(pvalue: float) -> str:
    """Whether a test rejects at 5%, in the scorecard's words."""
    return "significant" if pvalue < 0.05 else "not significant"


def yes_no(flag: object) -> str:
    """The scorecard's word for a claim that is true or false."""
    return "yes" if flag else "no"
