"""The benchmarks' data, under the same column names for every job."""

from typing import Any

import numpy as np
import pandas as pd

import polgrowth as pg

CITY_CONTROLS = ["log_initial_income", "log_population", "inflation"]
SIMULATED_CONTROLS = ["x1", "x2", "x3"]
# A mover holds about two spells, so this chance of moving gives movers 15% of the spells.
_MOVE = 0.082
_UNITS_ON_AN_ISLAND = 10


def cities() -> pd.DataFrame:
    table = pg.datasets.city_leaders().dropna(subset=["growth", *CITY_CONTROLS])
    names = {"growth": "outcome", "city": "unit", "year": "time"}
    return table.rename(columns=names).reset_index(drop=True)


def nations() -> pd.DataFrame:
    names = {"growth": "outcome", "country": "unit", "year": "time"}
    return pg.datasets.national_leaders().rename(columns=names)


def movers(
    units: int, periods: int = 100, *, islands: int = 0, move: float = _MOVE
) -> pd.DataFrame:
    """Simulated careers. An island is ten of the units, whose leaders never leave it."""
    sizes = [units - islands * _UNITS_ON_AN_ISLAND] + [_UNITS_ON_AN_ISLAND] * islands
    rng = np.random.default_rng(0)
    parts = [
        pg.movers.simulate_movers(units=size, periods=periods, term=5, move=move, seed=rng)
        for size in sizes
    ]
    table = pd.concat(parts, keys=range(len(parts)), names=["part", None]).reset_index("part")
    for role in ("unit", "leader"):
        table[role] = table.groupby(["part", role]).ngroup()
    controls = rng.normal(size=(len(table), 3)) + table[["leader_effect"]].to_numpy() / 2
    table[SIMULATED_CONTROLS] = controls
    table["outcome"] += controls @ [1.0, -0.5, 0.25]
    table["step"] = np.digitize(table["leader_effect"] + rng.normal(size=len(table)), [-1, 1])
    kept = ["unit", "time", "leader", "outcome", *SIMULATED_CONTROLS, "step"]
    return table[kept].reset_index(drop=True)


def in_regions(units: int) -> pd.DataFrame:
    """Careers in ten regions, with uneven weights."""
    table = movers(units)
    table["region"] = table["unit"] % 10
    table["region_time"] = table.groupby(["region", "time"]).ngroup()
    return table.assign(weight=np.random.default_rng(1).uniform(0.5, 2, len(table)))


def many_regions(units: int) -> pd.DataFrame:
    """Careers in regions of fifty units, so that more units bring more time effects."""
    table = movers(units, periods=30)
    return table.assign(region=table["unit"] // 50)


def ring(units: int, periods: int = 30) -> pd.DataFrame:
    """Units in a circle, each tied to the next by one leader who moves on."""
    rng = np.random.default_rng(0)
    unit, time = np.indices((units, periods)).reshape(2, -1)
    term = (time + unit % 5) // 6
    leader = np.where(term == 3, (unit + 1) % units * periods + 1, unit * periods + term)
    table = pd.DataFrame({"unit": unit, "time": time, "leader": leader})
    table[SIMULATED_CONTROLS] = rng.normal(size=(len(table), 3))
    effect, (noise, luck) = rng.normal(size=units * periods), rng.normal(size=(2, len(table)))
    step = np.digitize(effect[leader] + luck, [-1, 1])
    return table.assign(outcome=effect[leader] + noise, step=step)


def connected(units: int) -> pd.DataFrame:
    """The largest connected group of a short panel in which most leaders move."""
    table = movers(units, periods=30, move=0.7)
    return table[pg.movers.connected_groups(table, leader="leader", unit="unit") == 0]


def lucky(units: int, periods: int = 50) -> pd.DataFrame:
    """Leaders who stay put, and luck with a slow and a fast part."""
    fast, slow = (
        pg.datasets.simulated_world(units=units, years=periods, **settings)
        for settings in (
            dict[str, Any](sd_noise=4, persistence=0.2),
            dict[str, Any](sd_noise=1.5, persistence=0.9, sd_leader=0, seed=1),
        )
    )
    table = fast.assign(outcome=fast["growth"] + slow["growth"], time=fast["year"])
    return table[["unit", "time", "leader", "outcome"]]


def lucky_regions(units: int) -> pd.DataFrame:
    """The same in regions of twenty units."""
    table = lucky(units)
    return table.assign(region=pd.factorize(table["unit"])[0] // 20)


def reforms(units: int, periods: int = 50, *, missing: float = 0) -> pd.DataFrame:
    """Simulated transitions, with each unit's score and date repeated on its rows."""
    data, traits = pg.matching.simulate_transitions(countries=units, years=periods)
    names = {"growth": "outcome", "country": "unit", "year": "time"}
    table = data.merge(traits).rename(columns=names)
    return table[np.random.default_rng(0).random(len(table)) >= missing]
