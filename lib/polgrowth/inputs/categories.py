"""Tells a control that holds categories from one that holds numbers, and codes it."""

from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import PanelError
from .columns import is_blank

_MOST_ENTRIES = 2**27
_FIGURE = r"[-+−($€£¥\s]*\.?\d[\d\s.,]*([eE][-+]?\d+)?[%)\s]*"


def as_levels(values: pd.Series) -> tuple[Floats, list[Any]] | None:
    """Each row's position among the levels, NaN if it has none, and the levels.

    None for a column of numbers, even if they are held as text with a few words among them.
    Levels are sorted, unless the column declares an order.
    """
    declared = isinstance(values.dtype, pd.CategoricalDtype)
    if not declared and values.dtype.kind not in "OU":
        return None
    codes, distinct = pd.factorize(values.mask(is_blank(values)))
    levels = distinct.tolist()
    if _is_indicator(levels) or not (declared or _are_names(levels, codes)):
        return None
    if declared and values.dtype.ordered:
        order = np.argsort(distinct.codes)
    else:
        keys = [(isinstance(level, str), level) for level in levels]
        order = np.array(sorted(range(len(keys)), key=keys.__getitem__))
    return np.append(np.argsort(order), np.nan)[codes], [levels[at] for at in order]


def _is_indicator(levels: list[Any]) -> bool:
    try:
        return {float(level) for level in levels} <= {0, 1}
    except (TypeError, ValueError):
        return False


def _are_names(levels: list[Any], codes: np.ndarray) -> bool:
    if not any(isinstance(level, str) for level in levels):
        return False
    text = pd.Series([str(level).strip() for level in levels], dtype=object)
    if text.str.fullmatch(r"0\d+").any():
        return True
    # One stray mark must not turn a column of numbers into hundreds of dummies.
    figures = text.str.fullmatch(_FIGURE).to_numpy(dtype=bool)
    return bool(max(figures.mean(), figures[codes[codes >= 0]].mean()) < 0.5)


def dummies(name: str, positions: Floats, levels: list[Any]) -> dict[str, Floats]:
    """A column named `name=level` for each level present but the first."""
    known = ~np.isnan(positions)
    present = np.unique(positions[known]).astype(int)
    if len(present) * max(len(positions), 8 * len(present)) > _MOST_ENTRIES:
        raise PanelError(
            f"Column {name!r} has {len(present):,} categories, too many for a dummy each in "
            f"{len(positions):,} rows. Group them, or convert the column if it holds numbers."
        )
    if len(present) < 2:
        # It stays as a constant, which the estimator drops aloud.
        return {name: 0 * positions}
    return {f"{name}={levels[k]}": np.where(known, positions == k, np.nan) for k in present[1:]}
