"""National leaders: their spells in office, and growth under Easterly and Pennings' rules."""

import numpy as np
import pandas as pd

from ..errors import check_choice, checks_types
from ..files import project_file
from ..inputs.clock import Clock
from ..inputs.periods import days_of_years
from ..inputs.succession import EDGES, longest_in_office
from .bundled import VERSIONS, countries, penn_world_table, with_growth
from .sources import read_source

STILL_IN_OFFICE = "Still in Office"
_FIRST_YEAR, _LAST_YEAR = 1951, 2014
_DEMOCRACY_ABOVE = 7.5
_KEYS = ["country", "year"]


def spells_in_office(*, to_2023: bool = False) -> pd.DataFrame:
    """Every spell of a national leader, however short.

    Downloads: `archigos`.

    Parameters
    ----------
    to_2023
        Continue Archigos with a further download, `plad`, as corrected by the project's file
        `data/plad_corrections.csv`. A spell that runs past 2015 then has a row from each.

    Returns
    -------
    pandas.DataFrame
        The country's Gleditsch-Ward code `gw`, `leader_id`, `leader`, the days `start` and
        `end`, and the manner of `exit`.
    """
    archigos = read_source("archigos", *["plad"] * to_2023)
    # One person can be spelt two ways; the identifier decides.
    names = archigos.groupby("leadid")["leader"].transform("last")
    spells = pd.DataFrame({"gw": archigos["gwcode"].astype("Int64")}).assign(
        leader_id=archigos["leadid"].astype(str),
        leader=names.astype(str).str.strip(),
        start=archigos["startdate"],
        end=archigos["enddate"],
        exit=archigos["exit"].astype(str),
    )
    if not to_2023:
        return spells
    # Archigos gives two leaders a second identifier when they return in 2015.
    spells["leader_id"] = spells.groupby(["gw", "leader"])["leader_id"].transform("first")
    codes = spells["gw"].groupby(archigos["obsid"].astype(str).str[:3]).last()
    return pd.concat([spells, _after(spells, codes)], ignore_index=True)


def _after(earlier: pd.DataFrame, codes: pd.Series) -> pd.DataFrame:
    """PLAD's spells, from the day on which Archigos stops in each country."""
    plad = read_source("plad").set_index("plad_id")
    corrections = pd.read_csv(project_file("data/plad_corrections.csv"), encoding="utf-8")
    for spell, field, value, _ in corrections.itertuples(index=False):
        plad.loc[spell, field] = value
    plad = plad.dropna(subset="leader")
    gw = plad["idacr"].map(codes)
    stop, end = gw.map(earlier.groupby("gw")["end"].max()), pd.to_datetime(plad["enddate"])
    # A leader who returns after 2015 has no identifier in PLAD, and is known by name.
    by_name = earlier.groupby(["gw", "leader"])["leader_id"].last().rename("namesake")
    namesake = plad.assign(gw=gw).join(by_name, on=["gw", "leader"])["namesake"]
    given = plad["archigos_id"].where(plad["archigos_id"].isin(earlier["leader_id"]))
    person = given.fillna(namesake).fillna(plad["idacr"] + " " + plad["leader"])
    names = earlier.groupby("leader_id")["leader"].last()
    later = {
        "gw": gw,
        "leader_id": person,
        "leader": person.map(names).fillna(plad["leader"]),
        "start": pd.to_datetime(plad["startdate"]).clip(lower=stop),
        "end": end,
        "exit": plad["exit"].replace("Still in office", STILL_IN_OFFICE),
    }
    return pd.DataFrame(later)[end > stop]


@checks_types
def national_leaders(
    version: str = "9.0", *, lag: int = 0, keep_dropped: bool = False
) -> pd.DataFrame:
    """Growth under national leaders since 1951, as Easterly and Pennings assemble it.

    Downloads: `archigos`, `polity`.

    Parameters
    ----------
    version
        Of the Penn World Table. The years stop in 2014, as the paper's do, except with "11.0".
        That version runs to 2023, and also downloads `penn_11` and the later leaders, `plad`.
        With "WDI", growth comes from the World Bank's figures of January 2017, `world_bank`.
    lag
        Credit each year's growth to the leader of this many years before.
    keep_dropped
        Keep the rows that the sample rules drop, with the first rule that each breaks in a
        column `dropped_by`, which is missing for the paper's sample.

    Returns
    -------
    pandas.DataFrame
        A row for each country and year: `country` (ISO3), `year`, `leader` (who held office
        for most days of the year), `leader_id`, `growth` (per cent), `region`, `democracy`
        (mean Polity score to 2014 above 7.5), `complete` (the tenure is cut by neither end of
        the period), `transition` (someone left office that year) and `natural_death`.

    Examples
    --------
    >>> pg.datasets.national_leaders()["country"].nunique()
    129
    """
    to_2023 = str(version) == "11.0"
    check_choice("version", str(version), (*VERSIONS, "WDI"))
    more = {"11.0": ["penn_11", "plad"], "WDI": ["world_bank"]}.get(str(version), [])
    polity = read_source("polity", "archigos", *more)
    growth = (_world_bank() if version == "WDI" else penn_world_table(version)).dropna()
    growth = growth[growth["year"].between(_FIRST_YEAR, 2023 if to_2023 else _LAST_YEAR)]
    growth, spells = growth.merge(countries()), spells_in_office(to_2023=to_2023)
    in_office = _leader_of_each_year(spells)
    in_office["year"] += lag
    table = growth.merge(in_office, how="left", on=["gw", "year"])

    polity = polity[polity["year"].between(_FIRST_YEAR, _LAST_YEAR)]
    score = table["gw"].astype(float).map(polity.groupby("GWn")["polity2"].mean())
    table["democracy"] = score > _DEMOCRACY_ABOVE

    exits = spells[spells["exit"] != STILL_IN_OFFICE]
    table["transition"] = _has_exit(table, exits)
    table["natural_death"] = _has_exit(table, exits[exits["exit"] == "Natural Death"])
    table["complete"] = ~table["leader_id"].isin(_cut_short(table, in_office))

    years_of_data = table.groupby("country")["year"].transform("size")
    rules = {
        "Under 30 years of growth data": years_of_data < 30,
        "No Polity score": score.isna(),
        "No leader in Archigos": table["leader"].isna(),
        "Liberia and Myanmar": table["country"].isin(["LBR", "MMR"]),
        "Kuwait, 1990-91": (table["country"] == "KWT") & table["year"].isin([1990, 1991]),
        "Growth beyond ±40%": table["growth"].abs() > 40,
    }
    first_broken = np.select(list(rules.values()), list(range(len(rules))), -1)
    table["dropped_by"] = pd.Categorical.from_codes(first_broken, list(rules))
    columns = ["country", "year", "leader", "leader_id", "growth", "region", "democracy"]
    columns += ["complete", "transition", "natural_death"]
    if keep_dropped:
        return table[[*columns, "dropped_by"]]
    return table.loc[table["dropped_by"].isna(), columns].reset_index(drop=True)


def _world_bank() -> pd.DataFrame:
    table = read_source("world_bank").set_axis(["country", "year", "income"], axis=1)
    return with_growth(table.assign(country=table["country"].str.upper()).sort_values(_KEYS))


def _leader_of_each_year(spells: pd.DataFrame) -> pd.DataFrame:
    """Who held office for most days of each year; a tie goes to the later arrival."""
    spells = spells.dropna(subset="gw")
    years = np.arange(spells["start"].min().year, spells["end"].max().year + 1)
    unit, countries = pd.factorize(spells["gw"])
    leader, ids = pd.factorize(spells["leader_id"], sort=True)
    first, last = (Clock(edge, "D").ticks(spells[edge]) for edge in ("start", "end"))
    edges = dict(zip(EDGES, (first, first, last, last), strict=True))
    coded = pd.DataFrame({"unit": unit, "leader": leader, **edges})
    held = longest_in_office(coded, *days_of_years(1.0 * years, 1.0 * years))
    gw, year, leader_id = countries[held["unit"]], years[held["period"]], ids[held["leader"]]
    table = pd.DataFrame({"gw": gw, "year": year, "leader_id": leader_id})
    return table.merge(spells[["leader_id", "leader"]].drop_duplicates())


def _has_exit(table: pd.DataFrame, exits: pd.DataFrame) -> np.ndarray:
    when = pd.MultiIndex.from_arrays([exits["gw"], exits["end"].dt.year])
    return pd.MultiIndex.from_frame(table[["gw", "year"]]).isin(when)


def _cut_short(table: pd.DataFrame, in_office: pd.DataFrame) -> set[str]:
    """Leaders whose run crosses the start of the period or the end of the growth data."""
    cut: set[str] = set()
    for edge, beyond in ((_FIRST_YEAR, -1), (table["year"].max(), 1)):
        inside = table.loc[table["year"] == edge, "leader_id"].dropna()
        cut |= set(inside) & set(in_office.loc[in_office["year"] == edge + beyond, "leader_id"])
    return cut
