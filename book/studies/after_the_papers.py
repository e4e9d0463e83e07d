"""The tests of "What happened next?", on the calendars of leaders and regimes to 2023."""

from functools import cache, partial
from pathlib import Path
from typing import Any

import jupytext
import pandas as pd
import statsmodels.api as sm
from numpy.random import Generator
from scipy.special import expit, logit

import polgrowth as pg
from polgrowth.papers.persson_tabellini import COLUMNS

from .regimes import mirror_countries
from .study import FEWER_RUNS, Outcomes, Study, around, interval
from .worlds import Design, with_leaders

_LESSON = Path(__file__).parents[1] / "comparison/what_happened_next.md"
_CODINGS = ("vdem", "bmr", "lexical", "polity")
_REGIMES = ["penn_11", "capitals", "interstate_wars", "civil_wars", *_CODINGS]
_KEYS = ["country", "year"]


@cache
def _lesson() -> dict[str, Any]:
    """The functions that the lesson defines, so that its very code is what we measure."""
    names: dict[str, Any] = {}
    for cell in jupytext.read(_LESSON).cells:
        if "specification" in cell.metadata.get("tags", []):
            exec(cell.source, names)
    return names


def _load() -> pd.DataFrame:
    table = pg.datasets.national_leaders("11.0")
    unit, leader = pd.factorize(table["country"])[0], pd.factorize(table["leader_id"])[0]
    return table[[*_KEYS, "growth", "region", "democracy"]].assign(unit=unit, leader=leader)


_NATIONS = Design(_load, "region", "unit")


def _one_year_luck(rng: Generator, sd: float) -> pd.DataFrame:
    return with_leaders(_NATIONS.luck(rng, slow=False, carry=0), rng, sd)


def _lately(world: pd.DataFrame) -> pd.Series:
    """Growth against the region in this year and the last. The cap keeps wars from ruling."""
    g = world["growth"] - world.groupby(["region", "year"])["growth"].transform("mean")
    return ((g + g.groupby(world["unit"]).shift().fillna(0)) / 2).clip(-10, 10)


@cache
def _odds_of_a_change() -> tuple[pd.Series, float]:
    """Each country's usual log odds of a new leader, and their real slope on recent growth."""
    data = _NATIONS.data
    new = data.groupby("unit")["leader"].diff().fillna(0) != 0
    usual = logit(new.groupby(data["unit"]).transform("mean").clip(0.01, 0.95))
    fit = sm.Logit(1.0 * new, sm.add_constant(_lately(data)), offset=usual).fit(disp=0)
    return usual + fit.params.iloc[0], float(fit.params.iloc[1])


def _bad_years_end_careers(rng: Generator, _: float) -> pd.DataFrame:
    world, (usual, pull) = _NATIONS.luck(rng), _odds_of_a_change()
    new = rng.random(len(world)) < expit(usual + pull * _lately(world))
    return world.assign(leader=(new | (world["unit"].diff() != 0)).cumsum())


@cache
def _covered(version: str) -> pd.DataFrame:
    return pg.datasets.national_leaders(version)[_KEYS]


def _successors(world: pd.DataFrame, sd: float, _: Generator) -> Outcomes:
    """By the paper's model, effects give the same leader a slope of one, and a step of one."""
    known = [world.merge(_covered(version)) for version in ("9.0", "6.2")]
    outcomes = {}
    for origin, rows in _lesson()["three_trials"](*known, world).items():
        for name, found in _lesson()["four_slopes"](rows).items():
            truth = float(sd > 0 and name != "Successors")
            outcomes[f"{name}, ratings of {origin}"] = interval(
                found[0], found[1], found[2], truth
            )
    return outcomes


@cache
def _recent(coding: str) -> pd.DataFrame:
    return _lesson()["recent"](coding)


@cache
def _design(coding: str, to: str) -> Any:
    kept, _, scored = _lesson()["design"](_recent(coding), to)
    return kept, pg.matching.common_support(scored)


def _flipped_countries(rng: Generator, _: float) -> pd.DataFrame:
    table = pd.concat([_recent(coding) for coding in _CODINGS]).drop_duplicates(_KEYS)
    return mirror_countries(table[[*_KEYS, "growth"]].reset_index(drop=True), rng)


def _regimes(world: pd.DataFrame, effect: float, rng: Generator) -> Outcomes:
    def raised(rows: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
        date = rows["country"].map(units.groupby("country")["treated_at"].min()).astype(float)
        drawn = rows[_KEYS].join(world.set_index(_KEYS), on=_KEYS)["growth"]
        return rows.assign(growth=drawn + effect * (rows["year"] >= date))

    outcomes = {}
    for coding in _CODINGS:
        for to in ("democracy", "autocracy"):
            kept, units = _design(coding, to)
            fit = pg.matched_did(raised(_recent(coding), units)[kept], units, **COLUMNS)
            name = f"Matching since 2001, {coding}, to {to}"
            outcomes[name] = around(fit.estimate, fit.se_upper, effect)
    units = _lesson()["backsliders"](_recent("vdem"))
    found = _lesson()["decade_after"](raised(_recent("vdem"), units), units)
    outcomes["Event study of backsliding"] = around(
        found["estimate"], found["std_error"], effect
    )
    return outcomes


_leaders = partial(
    Study, 4, "after the papers, leaders", judge=_successors, runs=FEWER_RUNS,
    needs=["archigos", "polity", "plad", "penn_11"],
)  # fmt: skip

STUDIES = [
    _leaders("flipped shocks", _NATIONS.flipped_shocks, truths=[0, 1.3]),
    _leaders("one-year luck", _one_year_luck, truths=[1.3]),
    _leaders("bad years end careers", _bad_years_end_careers, truths=[0]),
    Study(
        4, "after the papers, regimes", "flipped countries", _flipped_countries, _regimes,
        [0, -2], _REGIMES,
    ),
]  # fmt: skip
