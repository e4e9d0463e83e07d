"""The data that ship with the library, and the one Penn World Table that does not."""

import numpy as np
import pandas as pd

from ..errors import check_choice
from ..files import project_file
from .sources import read_source

VERSIONS = ("6.1", "6.2", "7.1", "9.0", "9.1", "11.0")


def penn_world_table(version: str = "9.0") -> pd.DataFrame:
    """Real income per head and its growth, from one version of the Penn World Table.

    Parameters
    ----------
    version
        "6.1", "6.2" or "7.1" (the series `rgdpch`); "9.0" or "9.1" (`rgdpna` over `pop`).
        "11.0" has the second series to 2023, and is the download `penn_11`.

    Returns
    -------
    pandas.DataFrame
        `country` (ISO3), `year`, `income`, and `growth`: 100 times the change in log income
        since the year before, missing where that year is.

    Examples
    --------
    >>> pg.datasets.penn_world_table("6.1")["year"].max().item()
    2000
    """
    check_choice("version", str(version), VERSIONS)
    if str(version) != "11.0":
        return with_growth(pd.read_csv(project_file(f"data/pwt_{version}.csv")))
    table = read_source("penn_11").astype({"year": int, "rgdpna": float})
    table = table.assign(country=table["countrycode"], income=table["rgdpna"] / table["pop"])
    return with_growth(table[["country", "year", "income"]].dropna(ignore_index=True))


def with_growth(table: pd.DataFrame) -> pd.DataFrame:
    """Add the growth of `income` to rows in order of year, but never across a gap."""
    previous = table.groupby("country")[["year", "income"]].shift()
    growth = 100 * np.log(table["income"] / previous["income"])
    return table.assign(growth=growth.where(table["year"] - previous["year"] == 1))


def countries() -> pd.DataFrame:
    """Names, regions and codes of the countries in the Penn World Table.

    Returns
    -------
    pandas.DataFrame
        `country` (ISO3), `name`, `region` (Easterly and Pennings' six), `continent`, and the
        Gleditsch-Ward and Correlates of War codes `gw` and `cow`, missing for territories.
        Germany has its western predecessor's `gw` and the united country's `cow`.

    Examples
    --------
    >>> pg.datasets.countries().set_index("country").loc["BWA", "name"]
    'Botswana'
    """
    codes = {"gw": "Int64", "cow": "Int64"}
    return pd.read_csv(project_file("data/countries.csv"), dtype=codes)


def leader_spells() -> pd.DataFrame:
    """Growth under each head of government, 1951-2008, with no download.

    Joins Penn World Table 9.0 to the spells of Cheibub, Gandhi and Vreeland's Democracy and
    Dictatorship data. Where two spells claim a year, the one that began later has it.

    Returns
    -------
    pandas.DataFrame
        A row for each country and year: `country` (ISO3), `year`, `leader`, `growth` (per
        cent a year), `region`, and `democracy` (whether the country was one in that year).

    Examples
    --------
    >>> years = pg.datasets.leader_spells().set_index(["country", "year"])
    >>> years.loc[("GBR", 1985), "leader"]
    'Margaret Thatcher'
    """
    spells = pd.read_csv(project_file("data/leader_spells.csv"))
    years = spells.loc[spells.index.repeat(spells["years"])]
    year = years["first_year"] + years.groupby(level=0).cumcount().to_numpy()
    years = years.assign(year=year).drop_duplicates(["country", "year"], keep="last")
    table = years.merge(penn_world_table("9.0").dropna()).merge(countries())
    table["democracy"] = table["democracy"].astype(bool)
    columns = ["country", "year", "leader", "growth", "region", "democracy"]
    return table[columns].sort_values(["country", "year"], ignore_index=True)


def baseball_managers() -> pd.DataFrame:
    """Major League Baseball teams and their managers since 1901, from the Lahman database.

    A season goes to the manager who led the team in most of its games.

    Returns
    -------
    pandas.DataFrame
        A row for each franchise and season: `team`, `year`, `manager_id`, `manager`, the
        team's `wins` and `losses`, and `win_percent`.

    Examples
    --------
    >>> pg.datasets.baseball_managers()["team"].nunique()
    30
    """
    table = pd.read_csv(project_file("data/baseball_managers.csv"))
    return table.assign(win_percent=100 * table["wins"] / (table["wins"] + table["losses"]))


def printed(name: str) -> pd.DataFrame:
    """A table of numbers as one of the papers prints them.

    Parameters
    ----------
    name
        "easterly_pennings_table3" (the significant leaders) or "persson_tabellini_table3"
        (propensity scores and reform years).

    Returns
    -------
    pandas.DataFrame
        The paper's own values, with ISO3 codes added.

    Examples
    --------
    >>> len(pg.datasets.printed("easterly_pennings_table3"))
    44
    """
    check_choice("name", name, ("easterly_pennings_table3", "persson_tabellini_table3"))
    return pd.read_csv(project_file(f"data/printed/{name}.csv"))
