"""Chapter 2's tests and intervals, on the real calendar of mayors and party secretaries."""

from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

import polgrowth as pg
from polgrowth import movers
from polgrowth.papers import yao_zhang
from polgrowth.placebos.history import read_history
from polgrowth.placebos.worlds import FalseDates

from .study import (
    DRAWS,
    FAILED,
    Outcome,
    Outcomes,
    Study,
    from_spread,
    from_variance,
    interval,
    seed_from,
    test,
)
from .worlds import COLUMNS, Design, centred_within, one_row_a_leader, with_leaders

_CONTROLS = yao_zhang.CONTROLS
_MODEL: dict[str, Any] = COLUMNS | {"controls": _CONTROLS}
# Initial income depends on who is in office, so tests that move the dates leave it out.
_WITHIN: dict[str, Any] = COLUMNS | {"controls": _CONTROLS[1:]}
# A leader of one standard deviation changes income by 6% in a four-year term.
_SPREAD = 1.5
_CAREER = ["promoted", "age", "provincial_experience", "tenure"]


def _load() -> pd.DataFrame:
    table = yao_zhang.sample()
    codes = {name: pd.factorize(table[name])[0] for name in ("leader", "province", "post")}
    return table[["year", "growth", *_CONTROLS, *_CAREER]].assign(unit=table["city"], **codes)


CITIES = Design(_load, None, "unit and period")


def short_runs(rng: Generator, sd: float) -> pd.DataFrame:
    return with_leaders(CITIES.luck(rng, slow=False, carry=0.3), rng, sd)


def provinces_share_luck(rng: Generator, sd: float) -> pd.DataFrame:
    return with_leaders(CITIES.luck(rng, shared_by="province"), rng, sd)


@cache
def _provincial_paths() -> pd.Series:
    """Real mean growth in each row's province and year."""
    cells = CITIES.data.drop_duplicates(["unit", "year"])
    paths = cells.groupby(["province", "year"])["growth"].mean()
    return CITIES.data.join(paths.rename("path"), on=["province", "year"])["path"]


def real_provinces(rng: Generator, sd: float) -> pd.DataFrame:
    """Simulated luck within provinces, on top of each province's real path."""
    world = CITIES.luck(rng)
    own = world["growth"] - world.groupby(["province", "year"])["growth"].transform("mean")
    return with_leaders(world.assign(growth=own + _provincial_paths()), rng, sd)


def changing_persistence(rng: Generator, sd: float) -> pd.DataFrame:
    return with_leaders(CITIES.changing_luck(rng), rng, sd)


def echoing_turnovers(rng: Generator, sd: float) -> pd.DataFrame:
    return with_leaders(CITIES.echoing_luck(rng), rng, sd)


@cache
def _neighbours_dates() -> FalseDates:
    return FalseDates(read_history(CITIES.data, "growth", "leader", "unit", "year", "province"))


def neighbours_dates(rng: Generator, sd: float) -> pd.DataFrame:
    """The real growth, under the leaders of another city of the same province."""
    return with_leaders(_neighbours_dates()(rng), rng, sd)


def _as_cities(world: pd.DataFrame) -> pd.DataFrame:
    return world.rename(columns={"unit": "city"})


def replication(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    options: dict[str, Any] = {"draws": DRAWS, "seed": seed_from(rng)}
    permuted = partial(movers.permutation_test, world, **_WITHIN, **options)
    handovers = movers.turnover_test(world, **_MODEL, post="post", **options)
    record = movers.mover_persistence(world, **_MODEL).tidy().iloc[0]
    return {
        "F, against its textbook distribution": test(
            pg.leader_effects(world, **_MODEL).f_test.pvalue
        ),
        "F, against shuffled years": test(permuted(shuffle="rows").pvalue),
        "F, against rotated histories": test(permuted(shuffle="rotate").pvalue),
        "F, with AR(1) errors": test(
            movers.ar1_test(world, **_MODEL, post="post").tests["all"].pvalue
        ),
        "F, for each post": test(movers.sur_test(world, **_MODEL, post="post").tests[0].pvalue),
        "Handovers, against a bootstrap": test(handovers.test.pvalue),
        "A record follows the mover": Outcome(
            record["estimate"], record["lower"] > 0, width=record["std_error"]
        ),
    }


def leave_out(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    """The truth is the variance, within cities, of the effects of the leaders who are used."""
    part = yao_zhang.decompose(
        _as_cities(world), within_cities=True, draws=DRAWS, seed=seed_from(rng)
    )
    used = world[part.used]
    truth = centred_within(used["true_effect"], used["unit"]).std()
    estimate = part.estimates.loc["var_leader", "leave_out"]
    return {
        "Leave-out variance, within cities": from_variance(
            estimate, part.std_errors["var_leader"], truth
        )
    }


def _placebo(statistic: Any, table: pd.DataFrame, rng: Generator, **options: Any) -> Outcome:
    found = pg.placebo(statistic, table, **COLUMNS, **options, draws=DRAWS, seed=seed_from(rng))
    return test(found.pvalue)


def placebos(
    world: pd.DataFrame, sd: float, rng: Generator, region: str | None = None
) -> Outcomes:
    world = world[[*COLUMNS.values(), "province"]]
    return {
        f"Scaled R²{' within provinces' * bool(region)}, against {kind}": _placebo(
            pg.scaled_r_squared, world, rng, world=kind, region=region
        )
        for kind in ("flipped shocks", "false dates")
    }


def flipping(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    """The test by flipped shocks, over all cities and within provinces."""
    world = world[[*COLUMNS.values(), "province"]]
    return {
        f"Scaled R²{' within provinces' * bool(region)}, against flipped shocks": _placebo(
            pg.scaled_r_squared, world, rng, region=region
        )
        for region in (None, "province")
    }


def unscaled(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    def r_squared(table: pd.DataFrame) -> float:
        left = pd.Series(centred_within(table["growth"], table["year"]))
        left = pd.Series(centred_within(left, table["unit"]))
        stay = table["leader"] * 10**6 + table["unit"]
        return float(1 - centred_within(left, stay).var() / left.var(ddof=0))

    world = world[list(COLUMNS.values())]
    return {
        "Plain R², against false dates": _placebo(r_squared, world, rng, world="false dates")
    }


def _with_luck(world: pd.DataFrame, region: str | None = None) -> pd.Series:
    return yao_zhang.with_luck(_as_cities(world), region=region).components.iloc[0]


def persistent(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    return {"Persistent model's spread": from_spread(_with_luck(world), sd)}


def _up_to_limit(parts: pd.Series, sd: float) -> Outcome:
    """The model leans upwards here, so the book quotes zero to the top of its interval."""
    return interval(parts["sd_leader"], 0, parts["sd_leader_upper"], sd)


def upper_limit(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    return {"Zero to the model's upper limit": _up_to_limit(_with_luck(world), sd)}


def within_provinces(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    parts = _with_luck(world, region="province")
    return {
        "Persistent model's spread, within provinces": from_spread(parts, sd),
        "Zero to the upper limit, within provinces": _up_to_limit(parts, sd),
    }


def _volatility(panel: pd.DataFrame) -> pd.Series:
    panel = one_row_a_leader(panel)
    left = pd.Series(centred_within(panel["growth"], panel["year"]), panel.index)
    return left.groupby(panel["unit"]).std()


@cache
def _loudness() -> pd.Series:
    """Each city's real volatility, with a root mean square of one."""
    volatility = _volatility(CITIES.data)
    return volatility / (volatility**2).mean() ** 0.5


def effects_grow(rng: Generator, sd: float) -> pd.DataFrame:
    """False dates, and a leader's effect in proportion to the city's volatility."""
    idle = CITIES.false_dates(rng, 0)
    added = with_leaders(idle, rng, sd)["growth"] - idle["growth"]
    return idle.assign(growth=idle["growth"] + added * idle["unit"].map(_loudness()))


def by_volatility(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    """The most volatile third is drawn afresh in each world, and fitted alone."""
    loud = yao_zhang.volatility_third(_as_cities(world)).groupby(world["unit"]).first() == 2
    truth = sd * (_loudness()[loud] ** 2).mean() ** 0.5
    try:
        parts = _with_luck(world[world["unit"].map(loud)])
        third = _up_to_limit(parts, truth) if sd else from_spread(parts, 0)
    except pg.ConvergenceError:
        third = FAILED
    if not sd:
        return {"Persistent model's spread, most volatile third": third}
    return upper_limit(world, sd, rng) | {"Zero to the upper limit, most volatile third": third}


def tournament(rng: Generator, slope: float) -> pd.DataFrame:
    """Real careers, with a chance of promotion that rises by `slope` times effect times age.

    The slope is in points of chance, for ten points of effect and a year of age.
    """
    world = CITIES.simulated_luck(rng, _SPREAD)
    reward = slope / 10 * world["true_effect"] * (world["age"] - 50)
    return world.assign(promoted=100 * world["promoted"] + reward)


@cache
def _careers() -> tuple[Any, Any, Any]:
    """The rows with a career, an orthonormal basis of their controls, and their cities."""
    known = CITIES.data.dropna(subset=_CAREER)
    dummies = pd.get_dummies(known[["province", "year"]].astype(str), drop_first=True)
    controls = pd.concat([known[_CAREER[1:]], dummies], axis=1).assign(one=1).astype(float)
    return known.index.to_numpy(), np.linalg.qr(controls)[0], pd.factorize(known["unit"])[0]


def interaction_t(world: pd.DataFrame, effects: np.ndarray) -> float:
    """|t| for effect × age, clustered by city: `promotion_model`, with its controls reused."""
    rows, basis, city = _careers()
    effect = effects[world["leader"].to_numpy()[rows]]
    promoted, age = (world[name].to_numpy()[rows] for name in ("promoted", "age"))
    columns = np.column_stack([effect, effect * age, promoted])
    columns -= basis @ (basis.T @ columns)
    x, y = (
        columns[:, 1:]
        - np.outer(columns[:, 0], np.linalg.lstsq(columns[:, :1], columns[:, 1:])[0])
    ).T
    scores = np.bincount(city, x * (y - x * (x @ y) / (x @ x)))
    return float(abs(x @ y) / np.linalg.norm(scores))


@cache
def _solver() -> Any:
    """One factorisation serves every world, since only the outcome changes."""
    from polgrowth.movers.solver.design import Design as ThreeWay

    data = CITIES.data
    unit, year = (pd.factorize(data[name], sort=True)[0] for name in ("unit", "year"))
    return ThreeWay(data["leader"].to_numpy(), unit, year, data[_CONTROLS].to_numpy())


def promotion(world: pd.DataFrame, slope: float, rng: Generator) -> Outcomes:
    def statistic(table: pd.DataFrame) -> float:
        return interaction_t(table, _solver().fit(table["growth"].to_numpy()).leaders)

    both_steps = movers.promotion_bootstrap(
        world.assign(promoted=world["promoted"].where(world["age"].notna())),
        **_MODEL, promotion="promoted", moderator="age", covariates=_CAREER[2:],
        absorb=["province", "year"], draws=DRAWS, seed=seed_from(rng),
    )  # fmt: skip
    t_ratio = statistic(world)
    return {
        "Promotion, errors clustered by city": Outcome(t_ratio, t_ratio > 1.96),
        "Promotion, bootstrap of both steps": test(both_steps.tidy()["pvalue"].iloc[1]),
        "Promotion, against flipped shocks": _placebo(statistic, world, rng),
    }


_study = partial(Study, 2, needs=["city_leaders"])
_FLIPPED = "flipped shocks", CITIES.flipped_shocks
_FALSE = "false dates", CITIES.false_dates
_SIMULATED = "simulated luck", CITIES.simulated_luck
_PROVINCES = "provinces share luck", provinces_share_luck
_REAL_PROVINCES = "provinces' real paths", real_provinces

STUDIES = [
    _study("cities, replication", *_FLIPPED, replication, [0, _SPREAD]),
    _study("cities, leave-out", *_FLIPPED, leave_out, [0, _SPREAD]),
    _study("cities, placebos", *_SIMULATED, placebos, [0, _SPREAD]),
    _study("cities, placebos", "short runs", short_runs, placebos, [0]),
    _study("cities, placebos", *_PROVINCES, placebos, [0]),
    _study(
        "cities, within provinces",
        *_PROVINCES,
        partial(placebos, region="province"),
        [0, _SPREAD],
    ),
    _study("cities, flipping", *_REAL_PROVINCES, flipping, [0, _SPREAD]),
    _study("cities, flipping", "persistence changes", changing_persistence, flipping, [0]),
    _study("cities, flipping", "turnover shocks echo", echoing_turnovers, flipping, [0]),
    _study("cities, unscaled", *_SIMULATED, unscaled, [0, _SPREAD]),
    _study("cities, persistent", *_FALSE, persistent, [0, _SPREAD]),
    _study("cities, upper limit", *_FALSE, upper_limit, [1]),
    _study("cities, limit", "neighbours' dates", neighbours_dates, within_provinces, [0, 1]),
    _study("cities, limit", *_REAL_PROVINCES, within_provinces, [1]),
    _study(
        "cities, by thirds",
        "effects grow with volatility",
        effects_grow,
        by_volatility,
        [0, _SPREAD],
    ),
    _study("cities, promotion", "simulated luck", tournament, promotion, [0, 2.6]),
]
