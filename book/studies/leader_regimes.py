"""Chapter 1's headline intervals, for democrats and autocrats, in worlds that strain them."""

from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from polgrowth import ConvergenceError
from polgrowth.arrays import Floats
from polgrowth.papers import easterly_pennings
from polgrowth.papers.easterly_pennings import RegimeModel

from . import nations
from .nations import NATIONS, WITH_REGIMES
from .study import FAILED, FEWER_RUNS, Outcome, Outcomes, Study, from_spread
from .worlds import with_leaders

_REGIMES = ("democracy", "autocracy")
_CHI2_95 = 3.841
_SUCCESSORS, _PHASE_IN, _RARE = 0.8, 3, 0.05


def _labelled(world: pd.DataFrame) -> pd.DataFrame:
    return world.assign(served_under=nations.regimes()["served_under"])


def _with_effects(rng: Generator, effect: pd.Series) -> pd.DataFrame:
    world = NATIONS.luck(rng)
    return world.assign(growth=world["growth"] + effect, true_effect=effect)


def correlated_successors(rng: Generator, sd: float) -> pd.DataFrame:
    """Each leader keeps a share of the effect of the one before."""
    data = NATIONS.data
    turn = data.groupby("unit")["leader"].transform(lambda who: pd.factorize(who)[0])
    effects = rng.normal(0, sd, (turn.max() + 1, data["unit"].max() + 1))
    for k in range(1, len(effects)):
        effects[k] = _SUCCESSORS * effects[k - 1] + np.sqrt(1 - _SUCCESSORS**2) * effects[k]
    return _with_effects(rng, pd.Series(effects[turn, data["unit"]]))


def rare_large_effects(rng: Generator, sd: float) -> pd.DataFrame:
    """One leader in twenty has an effect, as large as it must be to give this variance."""
    leader = NATIONS.data["leader"]
    signs = rng.choice([-1, 0, 1], leader.max() + 1, p=[_RARE / 2, 1 - _RARE, _RARE / 2])
    return _with_effects(rng, pd.Series(signs[leader] * sd / np.sqrt(_RARE)))


@cache
def _factors() -> list[Floats]:
    """How much larger slow luck and noise really are under autocrats, with mean square one."""
    data = _labelled(NATIONS.data)
    autocrat = (data["served_under"] == "autocracy").to_numpy()
    factors = [ratio**autocrat for ratio in RegimeModel(data).luck_ratios]
    return [factor / np.sqrt(np.mean(factor**2)) for factor in factors]


def wilder_autocracies(rng: Generator, sd: float) -> pd.DataFrame:
    return with_leaders(NATIONS.scaled_luck(rng, *_factors()), rng, sd)


def apart(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    """The headline: one fit to the years of each regime's leaders."""
    return _apart(world, dict.fromkeys(_REGIMES, sd))


def apart_uneven(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    """Where the spread differs by country, the truth is the effects' root mean square."""
    people = _labelled(world).drop_duplicates("leader")
    squares = (people["true_effect"] ** 2).groupby(people["served_under"]).mean()
    return _apart(world, dict(squares**0.5))


def _apart(world: pd.DataFrame, truths: dict[str, float]) -> Outcomes:
    outcomes = {}
    for regime, rows in _labelled(world).groupby("served_under"):
        try:
            parts = easterly_pennings.with_luck(rows).components.iloc[0]
            outcome = from_spread(parts, truths[str(regime)])
        except ConvergenceError:
            outcome = FAILED
        outcomes[f"Leaders under {regime}"] = outcome
    return outcomes


def _covers(world: pd.DataFrame, sd: float, allowing: str, **shape: Any) -> Outcomes:
    """Only the upper limit is quoted, and it lies below the truth if the truth is rejected."""
    names = {
        regime: f"Upper limit under {regime}, allowing for {allowing}" for regime in _REGIMES
    }
    outcomes = dict.fromkeys(names.values(), FAILED)
    with suppress(ConvergenceError):
        model = RegimeModel(_labelled(world), **shape)
        for regime, name in names.items():
            estimate, ratio = model.sd_leader[regime], model.likelihood_ratio(regime, sd)
            outcomes[name] = Outcome(estimate, False, estimate < sd and ratio > _CHI2_95, ratio)
    return outcomes


def correlated(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    allowed = _covers(world, sd, "correlated successors", successors=_SUCCESSORS)
    return apart(world, sd, rng) | allowed


def gradual(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    return _covers(world, sd, "gradual effects", phase_in=_PHASE_IN)


def _ratio(world: pd.DataFrame) -> tuple[float, float]:
    model = RegimeModel(_labelled(world), luck_by_regime=False)
    return model.sd_leader["autocracy"], model.likelihood_ratio("autocracy")


@cache
def _real_ratio() -> float:
    return _ratio(NATIONS.data)[1]


def one_luck(world: pd.DataFrame, sd: float, rng: Generator) -> Outcomes:
    estimate, ratio = _ratio(world)
    return apart(world, sd, rng) | {
        "Autocrats, with one model of luck": Outcome(estimate, ratio > _CHI2_95, width=ratio),
        "Autocrats, with one model of luck, against the real ratio": Outcome(
            ratio, ratio >= _real_ratio()
        ),
    }


_study = partial(Study, 1, "nations, leaders' regimes", needs=WITH_REGIMES, runs=FEWER_RUNS)

STUDIES = [
    _study("flipped shocks", NATIONS.flipped_shocks, apart, [1]),
    _study("wilder autocracies", wilder_autocracies, one_luck, [0]),
    _study("persistence changes", nations.changing_persistence, apart, [0.7]),
    _study("rare large effects", rare_large_effects, apart, [1.3]),
    _study("effects grow with volatility", nations.effects_grow, apart_uneven, [1]),
    _study("correlated successors", correlated_successors, correlated, [1.3]),
    _study("effects phase in", nations.effects_phase_in, gradual, [1.3]),
]
