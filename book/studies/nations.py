"""The tests and intervals of chapters 1 and 4, on the real calendar of national leaders."""

from functools import cache, partial
from typing import Any

import pandas as pd
from numpy.random import Generator

import polgrowth as pg
from polgrowth import shrinkage
from polgrowth.papers import easterly_pennings

from .study import (
    DRAWS,
    Outcome,
    Outcomes,
    Study,
    around,
    from_spread,
    from_variance,
    interval,
    seed_from,
    test,
)
from .worlds import COLUMNS, Design, with_leaders

_BY_REGION: dict[str, Any] = COLUMNS | {"region": "region"}
_with_luck = partial(easterly_pennings.with_luck, unit="unit")
# The spread that the paper finds, and the most that lag matching leaves likely.
_PAPERS, _MODEST = 1.3, 0.7


def _load() -> pd.DataFrame:
    table = pg.datasets.national_leaders()
    kept = ["year", "growth", "region", "democracy", "natural_death"]
    unit, leader = pd.factorize(table["country"])[0], pd.factorize(table["leader_id"])[0]
    region = pd.factorize(table["region"])[0]
    return table[["country", *kept]].assign(unit=unit, leader=leader, region=region)


NATIONS = Design(_load, "region", "unit")


def passing_luck(rng: Generator, sd: float) -> pd.DataFrame:
    """The paper's own model, with the real, uneven variances and heavy tails."""
    return with_leaders(NATIONS.luck(rng, slow=False, carry=0), rng, sd)


def short_runs(rng: Generator, sd: float) -> pd.DataFrame:
    return with_leaders(NATIONS.luck(rng, slow=False, carry=0.3), rng, sd)


@cache
def _slump() -> pd.Series:
    """Mean real growth, against the region's, in the first, last and only years of spells."""
    data = NATIONS.data
    left = data["growth"] - data.groupby(["region", "year"])["growth"].transform("mean")
    ends = [data.groupby("unit")["leader"].diff(k).fillna(0) != 0 for k in (1, -1)]
    return left.groupby(ends).transform("mean")


def slumps_at_turnover(rng: Generator, sd: float) -> pd.DataFrame:
    world = NATIONS.simulated_luck(rng, sd)
    return world.assign(growth=world["growth"] + _slump())


def effects_phase_in(rng: Generator, sd: float) -> pd.DataFrame:
    """Growth feels the mean effect of the leaders of the last three years."""
    world = NATIONS.simulated_luck(rng, sd)
    past = [world.groupby("unit")["true_effect"].shift(k) for k in range(3)]
    felt = pd.concat(past, axis=1).mean(axis=1)
    return world.assign(growth=world["growth"] - world["true_effect"] + felt)


def changing_persistence(rng: Generator, sd: float) -> pd.DataFrame:
    return with_leaders(NATIONS.changing_luck(rng), rng, sd)


def echoing_turnovers(rng: Generator, sd: float) -> pd.DataFrame:
    return with_leaders(NATIONS.echoing_luck(rng), rng, sd)


def only_autocrats(rng: Generator, sd: float) -> pd.DataFrame:
    world = NATIONS.simulated_luck(rng, sd)
    return world.assign(growth=world["growth"] - world["true_effect"] * world["democracy"])


@cache
def _loudness() -> pd.Series:
    """Each row's real volatility, with a root mean square of one in the autocracies."""
    data = NATIONS.data
    left = easterly_pennings.fit(data, group=None).residuals
    volatility = left.groupby(data["unit"]).transform("std")
    return volatility / (volatility[~data["democracy"]] ** 2).mean() ** 0.5


def effects_grow(rng: Generator, sd: float) -> pd.DataFrame:
    """A leader's effect is in proportion to the country's volatility."""
    world = NATIONS.simulated_luck(rng, sd)
    effect = world["true_effect"] * _loudness()
    growth = world["growth"] - world["true_effect"] + effect
    return world.assign(growth=growth, true_effect=effect)


def _placebo(world: pd.DataFrame, rng: Generator, kind: Any) -> Outcome:
    statistic = partial(pg.scaled_r_squared, **_BY_REGION)
    region = "region" if kind == "flipped shocks" else None
    found = pg.placebo(
        statistic, world, **COLUMNS, region=region, world=kind, draws=DRAWS, seed=seed_from(rng)
    )
    return test(found.pvalue)


def flipping(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    return {"Scaled R², against flipped shocks": _placebo(world, rng, "flipped shocks")}


def trading(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    return {"Scaled R², against false dates": _placebo(world, rng, "false dates")}


def second_look(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    fit, seed = easterly_pennings.fit(world, unit="unit", group=None), seed_from(rng)
    rifle = shrinkage.rifle_test(fit, draws=DRAWS, seed=seed).pvalues
    deaths = shrinkage.turnover_test(
        world, outcome="growth", event="natural_death", unit="unit", time="year",
        region="region", draws=DRAWS, seed=seed,
    )  # fmt: skip
    lagged = shrinkage.lag_matched_variance(fit)
    boot = shrinkage.bootstrap_components(fit, draws=200, seed=seed).draws["sd_leader"]
    forecast = shrinkage.holdout_forecast(fit).scores.loc["leader and unit"]
    spread = fit.components["sd_leader"].item()
    return {
        "RIFLE, leader variance": test(rifle["var_leader"]),
        "RIFLE, R²": test(rifle["r_squared"]),
        "RIFLE, scaled R²": test(rifle["r_squared_scaled"]),
        "Deaths, against chi-squared": test(deaths.pvalue),
        "Deaths, against other dates": test(deaths.placebo_pvalue),
        "Forecasts beat zero": Outcome(
            forecast["gain"],
            forecast["gain"] > 1.645 * forecast["gain_se"],
            width=forecast["gain_se"],
        ),
        "Value added's spread": interval(
            spread, boot.quantile(0.025), boot.quantile(0.975), sd
        ),
        "Lag-matched variance": from_variance(lagged.estimate, lagged.std_error, sd),
    }


def each_leader(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    fit = easterly_pennings.fit(world, unit="unit")
    long = fit.effects["tenure"] >= 3
    truth = fit.effects["leader"].map(world.groupby("leader")["true_effect"].first())[long]
    tables = {"normal": fit.effects, "robust": shrinkage.robust_intervals(fit)}
    outcomes = {
        f"A leader's effect, {name}": interval(
            rows["effect"][long], rows["lower"][long], rows["upper"][long], truth
        )
        for name, rows in tables.items()
    }
    if sd:
        ranks = shrinkage.rank_intervals(fit.effects[long], draws=200, seed=seed_from(rng))
        inside = truth.rank(ascending=False).between(ranks["best_rank"], ranks["worst_rank"])
        width = (ranks["worst_rank"] - ranks["best_rank"]).median()
        in_one_half = (ranks["worst_rank"] <= len(ranks) / 2) | (
            ranks["best_rank"] > len(ranks) / 2
        )
        outcomes["A leader's rank"] = Outcome(width, in_one_half.mean(), 1 - inside.mean())
    return outcomes


@cache
def regimes() -> pd.DataFrame:
    """For each row, the regime of its leader and of its year."""
    return easterly_pennings.with_regimes(NATIONS.data)[["served_under", "democratic_year"]]


def persistent(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    fit = _with_luck(world)
    outcomes = {"Persistent model's spread": from_spread(fit.components.iloc[0], sd)}
    if sd:
        effects = fit.effects
        truth = effects["leader"].map(world.groupby("leader")["true_effect"].first())
        reach = 1.96 * effects["rmse"]
        outcomes["Persistent model, a leader's effect"] = interval(
            effects["effect"], effects["effect"] - reach, effects["effect"] + reach, truth
        )
    return outcomes


def by_regime(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    parts = _with_luck(world, group="democracy").components
    return {
        "Persistent model's spread, autocracies": from_spread(parts.loc[False], sd),
        "Persistent model's spread, democracies": from_spread(parts.loc[True], sd),
    }


def pooled_and_apart(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    fit = partial(_with_luck, world)
    pooled, apart = fit().components.iloc[0], fit(group="democracy").components.loc[False]
    return {
        "One spread for all, as the autocrats'": from_spread(pooled, sd),
        "Persistent model's spread, autocracies": from_spread(apart, sd),
    }


def by_volatility(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    """Thirds are drawn afresh in each world. A group's truth is its root mean square spread."""
    names = ["quietest third", "middle third", "most volatile third"]
    third = easterly_pennings.volatility_third(world)
    world = world.assign(third=third)
    fit = partial(_with_luck, world)
    thirds, regimes = fit(group="third").components, fit(group="democracy").components
    truths = sd * (_loudness() ** 2).groupby(third).mean() ** 0.5
    return {
        "Persistent model's spread, autocracies": from_spread(regimes.loc[False], sd),
        **{
            f"Persistent model's spread, {name}": from_spread(thirds.iloc[k], truths.iloc[k])
            for k, name in enumerate(names)
        },
    }


def no_slow_luck(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    fit = _with_luck(world, slow=False, ends=False)
    return {"Spread, allowing for short runs only": from_spread(fit.components.iloc[0], sd)}


def simulated_regimes(rng: Generator, effect: float) -> pd.DataFrame:
    world = NATIONS.simulated_luck(rng, 0).assign(regime=regimes()["democratic_year"])
    return world.assign(growth=world["growth"] + effect * world["regime"])


def one_equation(world: pd.DataFrame, effect: float, rng: Generator) -> Outcomes:
    fit = _with_luck(world, controls="regime", interval=False)
    slope = around(fit.params.item(), fit.std_errors.item(), effect)
    return {"Regime's slope, beside leaders": slope}


_study = partial(Study, needs=["archigos", "polity"])
WITH_REGIMES = ["archigos", "polity", "capitals", "interstate_wars", "civil_wars"]
_FLIPPED = "flipped shocks", NATIONS.flipped_shocks
_SIMULATED = "simulated luck", NATIONS.simulated_luck
_SLUMPS = "slumps at turnover", slumps_at_turnover

STUDIES = [
    _study(1, "nations, second look", *_FLIPPED, second_look, [0, _PAPERS]),
    _study(1, "nations, second look", *_SIMULATED, second_look, [0, _MODEST]),
    _study(1, "nations, each leader", "one-year luck", passing_luck, each_leader, [_PAPERS]),
    _study(1, "nations, each leader", *_SIMULATED, each_leader, [0, _MODEST]),
    _study(1, "nations, flipping", *_SIMULATED, flipping, [0, _MODEST]),
    _study(1, "nations, flipping", "short runs", short_runs, flipping, [0]),
    _study(1, "nations, flipping", *_SLUMPS, flipping, [0]),
    _study(1, "nations, flipping", "persistence changes", changing_persistence, flipping, [0]),
    _study(1, "nations, flipping", "turnover shocks echo", echoing_turnovers, flipping, [0]),
    _study(1, "nations, trading", *_FLIPPED, trading, [0]),
    _study(1, "nations, persistent", *_SIMULATED, persistent, [0, _MODEST, _PAPERS]),
    _study(1, "nations, persistent", *_FLIPPED, persistent, [_MODEST]),
    _study(
        1, "nations, persistent", "effects phase in", effects_phase_in, persistent, [_PAPERS]
    ),
    _study(1, "nations, by regime", *_SIMULATED, by_regime, [_MODEST]),
    _study(
        1, "nations, uneven", "only autocrats matter", only_autocrats, pooled_and_apart, [1]
    ),
    _study(
        1,
        "nations, by thirds",
        "effects grow with volatility",
        effects_grow,
        by_volatility,
        [1],
    ),
    _study(1, "nations, no slow luck", *_SIMULATED, no_slow_luck, [0]),
    Study(
        4,
        "nations, one equation",
        "simulated luck",
        simulated_regimes,
        one_equation,
        [0.5],
        WITH_REGIMES,
    ),
]
