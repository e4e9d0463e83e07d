"""Political regimes since 1800, with income, wars, capitals, and what predicts a change."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ..errors import check_choice
from ..matching import domestic_capital, foreign_capital
from .bundled import countries, leader_spells, penn_world_table
from .sources import read_source

# West Germany and North Yemen stand for the countries that they became.
_SUCCESSORS = {260: 255, 678: 679}
_ANRR_TO_ISO3 = {
    "NAU": "NRU",
    "ROM": "ROU",
    "SER": "SRB",
    "SIN": "SGP",
    "TAW": "TWN",
    "UAE": "ARE",
    "ZAR": "COD",
}
_KEYS = ["country", "year"]
# For each newer coding, its column and the lowest value that counts as a democracy.
_THRESHOLDS = {
    "vdem": ("v2x_regime", 2),
    "bmr": ("democracy", 1),
    "lexical": ("lexical_index", 4),
}
# Fewer opening years than this are no spell of their own, so the first window takes them in.
_SHORTEST_SPELL = 3


def regime_panel(version: str = "6.1", *, coding: str = "polity") -> pd.DataFrame:
    """Democracy, growth and war in each year in which a country has a coded regime.

    Downloads: `polity`, `capitals`, `interstate_wars`, `civil_wars`.

    Parameters
    ----------
    version
        The Penn World Table behind `income` and `growth`, as in `penn_world_table`.
    coding
        What counts as democracy. "polity": a `polity2` score above zero, 1800-2018; a single
        year without a score keeps the regime of the year before. "anrr": the coding of
        Acemoglu, Naidu, Restrepo and Robinson, 1960-2010, a further download. "dd": the
        Democracy and Dictatorship coding of `leader_spells`, 1951-2008. Three more are each a
        download of the same name. "vdem": an electoral or liberal democracy in V-Dem's Regimes
        of the World, to 2024; the table then also has `backsliding`, which is 1 during an
        episode of autocratisation. "bmr": Boix, Miller and Rosato's coding, to 2020. "lexical":
        4 or more on the Lexical Index of Electoral Democracy, to 2024.

    Returns
    -------
    pandas.DataFrame
        `country` (ISO3), `year`, `democracy` (1 or 0), `polity2`, `income`, `growth`, `war`
        (1 in a year of inter-state war, or of civil war at home; missing after 2003, when the
        lists stop), the capital's `latitude` and `longitude`, `name`, `region` and
        `continent`. Income and growth are missing outside the Penn World Table's years.

    Examples
    --------
    >>> chile = pg.datasets.regime_panel().query("country == 'CHL'")
    >>> chile.set_index("year").loc[1972:1973, "democracy"].tolist()
    [1, 0]
    """
    check_choice("coding", coding, ("polity", "anrr", "dd", *_THRESHOLDS))
    others = ["capitals", "interstate_wars", "civil_wars", coding]
    income, polity = penn_world_table(version), _polity(*others)
    if coding == "polity":
        regimes = _above_zero(polity)
    elif coding in _THRESHOLDS:
        regimes = _newer(coding)
    else:
        regimes = _anrr() if coding == "anrr" else leader_spells()
    table = regimes.filter([*_KEYS, "democracy", "backsliding"]).dropna()
    table = table.astype(dict.fromkeys(table.columns[1:], int))
    table = table.merge(polity, how="left", on=_KEYS).merge(income, how="left", on=_KEYS)
    table = table.assign(war=_at_war(table)).merge(_capitals(), how="left", on=_KEYS)
    table = table.merge(countries()[["country", "name", "region", "continent"]])
    return table.sort_values(_KEYS, ignore_index=True)


def democracy_and_income() -> pd.DataFrame:
    """The panel of Acemoglu, Naidu, Restrepo and Robinson (2019), 1960-2010.

    Downloads: `anrr_income`, `anrr`.

    Returns
    -------
    pandas.DataFrame
        A row for each year in which a country's income is known: `country` (ISO3), `year`,
        `democracy` (1 or 0; missing before the country is first coded) and `log_income`
        (100 times the log of income per head, so that a difference is about a percentage).

    Examples
    --------
    >>> panel = pg.datasets.democracy_and_income()
    >>> panel.query("country == 'CHL' and 1989 <= year <= 1990")["democracy"].tolist()
    [0.0, 1.0]
    """
    table = read_source("anrr_income", "anrr")
    # The file numbers its countries in the alphabetical order of their World Bank codes.
    codes = sorted(set(read_source("anrr")["anrr_wbcode"]))
    iso3 = np.array([_ANRR_TO_ISO3.get(code, code) for code in codes])
    table["country"] = iso3[pd.factorize(table["wbcode2"], sort=True)[0]]
    table = table.rename(columns={"dem": "democracy", "y": "log_income"}).astype({"year": int})
    # R's own missing value is a kind of NaN that makes numpy warn in arithmetic.
    table["democracy"] = table["democracy"].where(table["democracy"].notna())
    table = table[[*_KEYS, "democracy", "log_income"]].dropna(subset="log_income")
    return table.sort_values(_KEYS, ignore_index=True)


def _with_country(table: pd.DataFrame, code: str) -> pd.DataFrame:
    """The rows whose Correlates of War code is a country's, with its ISO3 code added."""
    # Serbia takes the code that it shares with Serbia and Montenegro.
    codes = countries().dropna(subset="cow").query("country != 'SCG'")
    iso3 = codes.set_index("cow")["country"]
    country = table[code].replace(_SUCCESSORS).map(iso3)
    return table.assign(country=country).dropna(subset="country")


def _polity(*companions: str) -> pd.DataFrame:
    table = _with_country(read_source("polity", *companions), "cown").astype({"year": int})
    # In the year in which one state gives way to another both have a row. Keep the newer.
    table["founded"] = table.groupby("polityIV_ccode")["year"].transform("min")
    table["dissolved"] = table.groupby("polityIV_ccode")["year"].transform("max")
    table = table.sort_values([*_KEYS, "dissolved", "founded"])
    return table.drop_duplicates(_KEYS, keep="last")[[*_KEYS, "polity2"]]


def _above_zero(polity: pd.DataFrame) -> pd.DataFrame:
    scores = polity.groupby("country")["polity2"]
    score = polity["polity2"].fillna(scores.shift(1).where(scores.shift(-1).notna()))
    return polity.assign(democracy=score > 0)[score.notna()]


def _anrr() -> pd.DataFrame:
    table = read_source("anrr")
    country = table["anrr_wbcode"].astype(str).replace(_ANRR_TO_ISO3)
    return table.assign(country=country, democracy=table["dem"])


def _newer(coding: str) -> pd.DataFrame:
    table, (column, lowest) = read_source(coding), _THRESHOLDS[coding]
    if coding == "vdem":
        table = table.rename(columns={"aut_ep": "backsliding"})
        table["country"] = table["country_text_id"].astype(str)
    else:
        table = _with_country(table, "cown")
    table = table.dropna(subset=column).drop_duplicates(_KEYS, keep="last")
    return table.assign(democracy=table[column] >= lowest)


def _at_war(table: pd.DataFrame) -> pd.Series:
    abroad = _with_country(read_source("interstate_wars"), "ccode1")
    at_home = _with_country(read_source("civil_wars").query("primary_state == 1"), "ccodea")
    wars = pd.concat([abroad[_KEYS], at_home[_KEYS]]).astype({"year": int})
    flags = pd.MultiIndex.from_frame(table[_KEYS]).isin(pd.MultiIndex.from_frame(wars))
    is_recorded = table["year"] <= abroad["year"].max()
    return pd.Series(flags, table.index, dtype=float).where(is_recorded)


def _capitals() -> pd.DataFrame:
    """The capital in each year; in the year of a move, the new one."""
    table = _with_country(read_source("capitals"), "ccode").sort_values("stdate")
    table["year"] = [range(row.stdate.year, row.enddate.year + 1) for row in table.itertuples()]
    table = table.explode("year").astype({"year": int}).drop_duplicates(_KEYS, keep="last")
    table = table.rename(columns={"lat": "latitude", "lng": "longitude"})
    return table[[*_KEYS, "latitude", "longitude"]]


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
