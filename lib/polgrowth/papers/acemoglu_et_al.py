"""Acemoglu, Naidu, Restrepo and Robinson (2019): democracy and income in a dynamic panel.

The paper's sample is `polgrowth.datasets.democracy_and_income()`. The functions here take
that table, or another with its columns.
"""

from typing import Any

import numpy as np
import pandas as pd

from .. import datasets, matching
from .persson_tabellini import units_by_the_rules

__all__ = [
    "COLUMNS",
    "event_study",
    "fit",
    "gap_between",
    "penn_sample",
    "splice",
    "with_growth",
]

_WHERE: dict[str, Any] = {"unit": "country", "time": "year"}
COLUMNS: dict[str, Any] = {"outcome": "log_income", "treatment": "democracy", **_WHERE}
_KEYS = ["country", "year"]
_LAGS = 4


def penn_sample(
    version: str = "9.1", coding: str = "anrr", last_year: int = 2010
) -> pd.DataFrame:
    """A sample like the paper's, with income from the Penn World Table.

    Downloads: those of `polgrowth.datasets.regime_panel`, which takes `version` and `coding`.
    """
    rows = datasets.regime_panel(version, coding=coding).dropna(subset="income")
    rows = rows[rows["year"].between(1960, last_year)]
    return rows[[*_KEYS, "democracy"]].assign(log_income=100 * np.log(rows["income"]))


def with_growth(data: pd.DataFrame) -> pd.DataFrame:
    """Add `growth`, and keep the rows that have both it and a regime."""
    change = data.groupby("country")[["log_income", "year"]].diff()
    return data.assign(growth=change["log_income"].where(change["year"] == 1)).dropna()


def splice(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Every year of either sample, with the growth rate of `first` wherever it has one.

    The sources measure income in different prices, so their growth rates are chained. If
    that leaves a country with pieces that cannot be linked, its longest piece is kept.
    """
    both = pd.concat([rows.set_index(_KEYS) for rows in (first, second)], axis=1, keys=[0, 1])
    both = both.sort_index()
    changes = both.xs("log_income", axis=1, level=1).groupby("country").diff()
    change = changes[0].fillna(changes[1])
    # A year that cannot be linked to the one before starts a new history.
    history = change.isna().cumsum().rename("history")
    longest = history.groupby("country").transform(lambda spell: spell.mode().iloc[0])
    spliced = both[0, "democracy"].fillna(both[1, "democracy"]).to_frame("democracy")
    spliced["log_income"] = change.fillna(0).groupby(history).cumsum()
    return spliced[history == longest].reset_index()


def fit(data: pd.DataFrame, **changes: Any) -> matching.DynamicPanel:
    """The paper's main regression, with four lags. `changes` go to `dynamic_panel`."""
    return matching.dynamic_panel(data, **{**COLUMNS, "lags": _LAGS, **changes})


def gap_between(first: pd.DataFrame, second: pd.DataFrame) -> pd.Series:
    """The `estimate` and `std_error` of one sample's gain in year 10 less another's.

    The samples share most of their countries, so their errors are correlated. The standard
    error allows for that, by clustering on the country across both regressions.
    """
    one, other = fit(first, horizon=10), fit(second, horizon=10)
    gap = one.path["estimate"][10] - other.path["estimate"][10]
    pulls = one._pulls[10].sub(other._pulls[10], fill_value=0)
    return pd.Series({"estimate": gap, "std_error": pulls.sem() * len(pulls)})


def event_study(data: pd.DataFrame, base: tuple[int, int]) -> matching.EventStudy:
    """Growth around democratisations, relative to the years of `base`.

    `data` is a result of `with_growth`.
    """
    units = units_by_the_rules(matching.transitions(data, state="democracy", **_WHERE), 1)
    settings: dict[str, Any] = {"state": "democracy", "leads": 10, "lags": 10, "base": base}
    return matching.event_study(data, units, outcome="growth", **_WHERE, **settings)
