"""Yao and Zhang (2014): the effects of Chinese city leaders, and their promotion."""

from typing import Any

import pandas as pd

from .. import datasets, movers, shrinkage
from ..arrays import thirds

__all__ = [
    "COLUMNS",
    "CONTROLS",
    "THRESHOLDS",
    "careers",
    "decompose",
    "fit",
    "joint_fit",
    "promotion_fit",
    "sample",
    "volatility_third",
    "with_luck",
]

COLUMNS: dict[str, Any] = dict(outcome="growth", leader="leader", unit="city", time="year")
CONTROLS = ["log_initial_income", "log_population", "inflation"]
THRESHOLDS = [49, 50, 51, 52]


def sample() -> pd.DataFrame:
    """The connected sample, with growth and inflation in per cent.

    Downloads: `city_leaders`.
    """
    cities = datasets.city_leaders()
    cities[["growth", "inflation"]] *= 100
    return cities


def fit(cities: pd.DataFrame, **changes: Any) -> movers.LeaderEffects:
    """The paper's three-way model. `changes` go to `leader_effects`."""
    return movers.leader_effects(cities, **{**COLUMNS, "controls": CONTROLS, **changes})


def decompose(
    cities: pd.DataFrame, *, within_cities: bool = False, **changes: Any
) -> movers.VarianceDecomposition:
    """The variance of the paper's effects, with and without their estimation noise.

    `within_cities` treats a mover as a new person in each city. Initial income is then fixed
    for each person, and is left out. `changes` go to `variance_decomposition`.
    """
    settings: dict[str, Any] = COLUMNS | {"controls": CONTROLS}
    if within_cities:
        cities = cities.assign(leader=cities.groupby(["leader", "city"]).ngroup())
        settings |= {"controls": CONTROLS[1:], "groups": "all"}
    return movers.variance_decomposition(cities, **settings | changes)


def with_luck(cities: pd.DataFrame, **changes: Any) -> shrinkage.PersistentValueAdded:
    """The book's model, in which shocks may last, and differ in size by city and by year.

    The effects of a city's two leaders add up. `changes` go to `persistent_value_added`.
    """
    settings: dict[str, Any] = COLUMNS | {"noise": "unit and period"}
    return shrinkage.persistent_value_added(_each_person_once(cities), **settings | changes)


def volatility_third(cities: pd.DataFrame) -> pd.Series:
    """For each row, its city's third by the volatility of growth: 0 is the steadiest."""
    rows = _each_person_once(cities)
    relative = rows["growth"] - rows.groupby("year")["growth"].transform("mean")
    return cities["city"].map(thirds(relative.groupby(rows["city"]).std()))


def careers() -> pd.DataFrame:
    """The sample for the study of promotion, with each leader's estimated `effect`.

    Downloads: `city_leaders`.

    Growth and the effects are fractions here, as in the paper. There is a dummy, such as
    `over_51`, for each threshold. A missing age counts as old, as in the authors' code.
    """
    cities = datasets.city_leaders()
    cities["effect"] = cities["leader"].map(fit(cities).effects.set_index("leader")["effect"])
    for age in THRESHOLDS:
        cities[f"over_{age}"] = 1.0 * ((cities["age"] > age) | cities["age"].isna())
    return cities


def promotion_fit(
    careers: pd.DataFrame, moderator: str | None, response: str = "promoted", **changes: Any
) -> movers.PromotionModel:
    """The paper's promotion equation, on the rows that have a career.

    `moderator` is the age term that multiplies the effect, or None for no interaction.
    `changes` go to `promotion_model`.
    """
    usable, settings = _career_equation(careers, moderator, response)
    return movers.promotion_model(careers[usable], effect="effect", **settings | changes)


def joint_fit(
    careers: pd.DataFrame, moderator: str | None, response: str = "career_step", **changes: Any
) -> movers.JointModel:
    """The paper's system of growth and promotion. `changes` go to `joint_model`."""
    usable, settings = _career_equation(careers, moderator, response)
    data = careers.assign(**{response: careers[response].where(usable)})
    return movers.joint_model(data, **{**COLUMNS, "controls": CONTROLS, **settings, **changes})


def _career_equation(
    careers: pd.DataFrame, moderator: str | None, response: str
) -> tuple[pd.Series, dict[str, Any]]:
    covariates = [moderator or "age", "provincial_experience", "tenure"]
    return careers[[response, *covariates]].notna().all(axis=1), {
        "promotion": response,
        "moderator": moderator,
        "covariates": covariates,
        "absorb": ["province", "year"],
    }


def _each_person_once(cities: pd.DataFrame) -> pd.DataFrame:
    """Someone who holds both posts in a year has one effect on it."""
    return cities.drop_duplicates(["city", "year", "leader"])
