"""National leaders' spells in office: Archigos to 2015, and PLAD from there to 2023."""

import pandas as pd

from ..files import project_file
from .sources import read_source

STILL_IN_OFFICE = "Still in Office"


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
    archigos = read_source("archigos", "polity", *["plad"] * to_2023)
    # One person can be spelt two ways; the identifier decides.
    names = archigos.groupby("leadid")["leader"].transform("last")
    spells = pd.DataFrame(
        {
            "gw": archigos["gwcode"].astype("Int64"),
            "leader_id": archigos["leadid"].astype(str),
            "leader": names.astype(str).str.strip(),
            "start": pd.to_datetime(archigos["startdate"], unit="D"),
            "end": pd.to_datetime(archigos["enddate"], unit="D"),
            "exit": archigos["exit"].astype(str),
        }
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
    later = {
        "gw": gw,
        "leader_id": person,
        "leader": person.map(earlier.groupby("leader_id")["leader"].last()).fillna(
            plad["leader"]
        ),
        "start": pd.to_datetime(plad["startdate"]).clip(lower=stop),
        "end": end,
        "exit": plad["exit"].replace("Still in office", STILL_IN_OFFICE),
    }
    return pd.DataFrame(later)[end > stop]
