"""Cuts units into thirds in the same way under every version of pandas."""

import pandas as pd


def thirds(values: pd.Series) -> pd.Series:
    """0, 1 or 2, from the lowest third to the highest.

    Whole ranks are cut, because a quantile can fall exactly on one unit and round either way.
    """
    return (values.rank(method="first").astype(int) - 1) * 3 // len(values)
