"""The types of the arrays that estimators pass around, and arithmetic by group."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Codes = NDArray[np.intp]
Flags = NDArray[np.bool_]


def combine(*codes: Codes) -> Codes:
    """One code, from 0, for each combination of codes, rising in their sort order."""
    combined = codes[0]
    for more in codes[1:]:
        size = int(more.max()) + 1
        if int(combined.max()) * size > 2**62:
            combined = renumber(combined)
        combined = combined * size + more
    return renumber(combined) if len(codes) > 1 else combined


def renumber(values: Codes) -> Codes:
    """Whole numbers renumbered from 0 with no gaps. Dense ones need no sorting."""
    if (span := int(values.max()) + 1) > 4 * len(values):
        return np.unique(values, return_inverse=True)[1]
    present = np.zeros(span, dtype=bool)
    present[values] = True
    return (np.cumsum(present) - 1)[values]


def value_by(codes: Codes, values: Codes) -> Codes:
    """For each code, one of the values that go with it."""
    result = np.zeros(int(codes.max()) + 1, dtype=np.intp)
    result[codes] = values
    return result


def mean_by(codes: Codes, values: Floats) -> Floats:
    """For each code, the mean of its values."""
    return np.bincount(codes, weights=values) / np.bincount(codes)


def less_means(codes: Codes, values: Floats) -> Floats:
    """Each value less the mean of those with its code."""
    return values - mean_by(codes, values)[codes]


def indicators(codes: Codes, size: int | None = None) -> sparse.csr_array:
    """A column of dummies for each code. A code of -1 gives a row of zeros."""
    present = codes >= 0
    shape = (len(codes), int(codes.max()) + 1 if size is None else size)
    # scipy keeps the width of indices that it is given, and narrow ones speed every product.
    index = np.int32 if max(shape) < 2**31 else np.int64
    starts = np.zeros(len(codes) + 1, dtype=index)
    np.cumsum(present, out=starts[1:])
    columns = codes.astype(index)[present]
    return sparse.csr_array((np.ones(len(columns)), columns, starts), shape=shape)


def starts_run(*codes: Codes | Floats) -> Flags:
    """True where a row differs from the one before it in any of the codes."""
    return np.concatenate([[True], np.any([c[1:] != c[:-1] for c in codes], axis=0)])


def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: ArrayLike = 0.0) -> Floats:
    """top / bottom, or `otherwise` where the bottom is zero."""
    top, bottom, otherwise = np.broadcast_arrays(top, bottom, otherwise)
    return np.divide(top, bottom, out=otherwise.astype(float), where=bottom != 0)


def alike_rows(flags: Flags) -> list[Codes]:
    """The positions of the rows that share a pattern, in order of first appearance."""
    # Hashing is linear, where numpy's unique would sort the rows.
    groups: dict[bytes, list[int]] = {}
    for at, pattern in enumerate(np.packbits(flags, axis=1)):
        groups.setdefault(pattern.tobytes(), []).append(at)
    return [np.array(group) for group in groups.values()]


def thirds(values: pd.Series) -> pd.Series:
    """0, 1 or 2, from the lowest third to the highest.

    Whole ranks are cut, because a quantile can fall exactly on one unit and round either way.
    """
    return (values.rank(method="first").astype(int) - 1) * 3 // len(values)
