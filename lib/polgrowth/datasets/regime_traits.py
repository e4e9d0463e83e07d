"""The characteristics from which Persson and Tabellini predict a change of regime."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ..matching import domestic_capital, foreign_capital
from .regimes import regime_panel

# Fewer opening years than this are no spell of their own, so the first window takes them in.
_SHORTEST_SPELL = 3


def transition_covariates(
    units: pd.DataFrame, sample: pd.DataFrame, *, persistence: float, radius: float, year: int
) -> pd.DataFrame:
    """Add the covariates of the propensity score to a table of transitions and controls.

    Downloads: `polity`, `capitals`, `interstate_wars`, `civil_wars`.

    Parameters
    ----------
    units
        `country` and `start`, as from `polgrowth.matching.transitions`.
    sample
        The rows of `regime_panel` under study, the United States among them.
    persistence
        Of domestic democratic capital, as in `polgrowth.matching.domestic_capital`.
    radius, year
        Foreign democratic capital is the share of democracies in this year among the countries
        whose capitals lie within this many kilometres, and zero where there are none.

    Returns
    -------
    pandas.DataFrame
        `units` with, over the country's years in `sample`: their number, `years`; their share
        of the whole period, `length`; and the share at war, `wars`. In its year of entry:
        `relative_income` (100 times the log of its ratio to that of the United States),
        `domestic` capital and `polity2`. And `foreign` capital. Both kinds of capital come
        from Polity IV whatever the coding of `sample`, and are missing outside it.

    Notes
    -----
    A country enters at the `start` of its latest window, or in its first year in `sample` if
    that window opens within its first three. The paper leaves both points open; these
    readings fit its printed scores and means best.

    Examples
    --------
    >>> panel = pg.datasets.regime_panel()
    >>> sample = panel.query("1961 <= year <= 2000").dropna(subset="growth")
    >>> units = pd.DataFrame({"country": ["USA"], "start": [1961]})
    >>> pg.datasets.transition_covariates(
    ...     units, sample, persistence=0.99, radius=1750, year=1993
    ... )["relative_income"].item()
    0.0
    """
    by_country = sample.groupby("country").agg(years=("year", "size"), wars=("war", "mean"))
    by_country["length"] = by_country["years"] / sample["year"].nunique()
    income = sample.set_index(["country", "year"])["income"]
    relative = 100 * np.log(income.div(income["USA"], level="year")).rename("relative_income")
    domestic, foreign = _capital(persistence, radius, year)
    start = units.groupby("country")["start"].transform("max")
    first = units["country"].map(sample.groupby("country")["year"].min())
    return (
        units.assign(entry=start.mask(start - first < _SHORTEST_SPELL, first))
        .join(by_country, on="country")
        .join(relative, on=["country", "entry"])
        .join(domestic, on=["country", "entry"])
        .join(foreign, on="country")
        .drop(columns="entry")
    )


@cache
def _capital(persistence: float, radius: float, year: int) -> tuple[pd.DataFrame, pd.Series]:
    history = regime_panel()
    names: dict[str, Any] = {"state": "democracy", "unit": "country"}
    stock = domestic_capital(history, **names, time="year", persistence=persistence)
    world = history[history["year"] == year].dropna(subset="latitude")
    near = foreign_capital(
        world, **names, latitude="latitude", longitude="longitude", radius=radius
    )
    domestic = history.assign(domestic=stock).set_index(["country", "year"])
    foreign = near.fillna(0).set_axis(world["country"]).rename("foreign")
    return domestic[["domestic", "polity2"]], foreign
