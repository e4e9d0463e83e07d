"""Easterly and Pennings (2020): the value added of national leaders.

The paper's sample is `polgrowth.datasets.national_leaders()`. The functions here take that
table, or another with its columns.
"""

from typing import Any

import pandas as pd

from .. import datasets, shrinkage
from ..arrays import thirds
from .regime_model import COLUMNS, RegimeModel

__all__ = [
    "COLUMNS",
    "RegimeModel",
    "bundled_sample",
    "fit",
    "reported",
    "volatility_third",
    "with_luck",
    "with_regimes",
]


def bundled_sample() -> pd.DataFrame:
    """The bundled leaders, under those of the paper's sample rules that need no download."""
    data = datasets.leader_spells()
    data = data[data.groupby("country")["year"].transform("size") >= 30]
    return data[~data["country"].isin(["LBR", "MMR"]) & (data["growth"].abs() <= 40)]


def fit(data: pd.DataFrame, **changes: Any) -> shrinkage.ValueAdded:
    """The paper's main fit: growth against the region, with variances for each regime.

    `changes` go to `value_added`. With `group=None`, all countries share their variances.
    """
    settings: dict[str, Any] = COLUMNS | {"region": "region", "group": "democracy"}
    return shrinkage.value_added(data, **settings | changes)


def reported(
    fit: shrinkage.ValueAdded, data: pd.DataFrame, *, finished: bool = True
) -> pd.DataFrame:
    """The rows of `fit.effects` that the paper reports: whole tenures of three years or more.

    `rank` counts from the nearer end, so that -1 is the worst leader. With `finished=False`,
    a leader who holds the last year of the data, and not the year after it, is kept too.
    """
    whole = data.loc[data["complete"], ["country", "leader"]].drop_duplicates()
    rows = fit.effects.merge(whole.rename(columns={"country": "unit"})).query("tenure >= 3")
    if finished:
        rows = rows[rows["end"] < data["year"].max()]
    from_top, from_bottom = rows["effect"].rank(ascending=False), rows["effect"].rank()
    return rows.assign(rank=from_top.where(rows["effect"] > 0, -from_bottom).astype(int))


def with_luck(data: pd.DataFrame, **changes: Any) -> shrinkage.PersistentValueAdded:
    """The book's model, in which shocks may last. `changes` go to `persistent_value_added`."""
    return shrinkage.persistent_value_added(data, **{**COLUMNS, "region": "region", **changes})


def with_regimes(data: pd.DataFrame) -> pd.DataFrame:
    """Add the regime of each leader and of each year, where the paper has one for a country.

    Downloads: `polity`, `capitals`, `interstate_wars`, `civil_wars`.

    `served_under` is "democracy" if the mean Polity score over the leader's years is above
    zero, "autocracy" if it is not, and missing if none of those years has a score.
    `democratic_year` is 1 or 0 by the year's own score, or that of the last year with one.
    """
    regimes = datasets.regime_panel("9.0").set_index(["country", "year"])
    known = data[["country", "year"]].join(regimes, on=["country", "year"])
    score = known["polity2"].groupby([data["country"], data["leader"]]).transform("mean")
    regime = (score > 0).map({True: "democracy", False: "autocracy"}).where(score.notna())
    yearly = known["democracy"].astype(float).groupby(data["country"])
    filled = yearly.ffill().fillna(yearly.bfill())
    return data.assign(served_under=regime, democratic_year=filled)


def volatility_third(data: pd.DataFrame) -> pd.Series:
    """For each row, its country's third by the volatility of growth: 0 is the steadiest."""
    volatility = fit(data, group=None).residuals.groupby(data["country"]).std()
    return data["country"].map(thirds(volatility))
