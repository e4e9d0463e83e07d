"""An option that makes no sense is refused in words that name it."""

import numpy as np
import pandas as pd
import pytest

import polgrowth as pg
from polgrowth import matching, movers, shrinkage

WORLD = pg.datasets.simulated_world(units=30, years=20, sd_leader=3, seed=1)
LEADERS = dict(outcome="growth", leader="leader", unit="unit", time="year")
MOVES = movers.simulate_movers(units=12, move=0.9, seed=1).eval("rise = noise > 0")
MOVERS = dict(outcome="outcome", leader="leader", unit="unit", time="time")
PANEL, UNITS = matching.simulate_transitions(countries=30, seed=1)
WHERE = dict(outcome="growth", unit="country", time="year")
TRUTH = dict(sd_leader=1, sd_unit=1, sd_noise=1)


def value_added(**options):
    return pg.value_added(WORLD, **LEADERS, **options)


def check(function):
    return lambda **options: function(value_added(), **options)


def monte_carlo(**options):
    return shrinkage.monte_carlo(value_added(), **TRUTH | options)


def on(function, *tables, **columns):
    return lambda **options: function(*tables, **columns | options)


placebo = on(pg.placebo, pg.scaled_r_squared, WORLD, **LEADERS)
deaths = on(shrinkage.turnover_test, WORLD, outcome="growth", unit="unit", time="year")
careers = dict(MOVERS, promotion="rise")

CASES = [
    (value_added, dict(method="reml", compare_with="nobody"), "needs method='moments'"),
    (value_added, dict(method="reml", components=TRUTH), "estimates the components"),
    (value_added, dict(components=pd.DataFrame(TRUTH, ["rich"])), "no row for the group"),
    (value_added, dict(components=pd.DataFrame({"sd": 1}, ["all"])), "none of the columns"),
    (monte_carlo, dict(sd_leader=0), "sd_leader must be above 0"),
    (monte_carlo, dict(exit_slope=0.1), "needs an exit_rate"),
    (monte_carlo, dict(exit_rate=1.5), "between 0 and 1"),
    (check(shrinkage.holdout_forecast), dict(min_tenure=1), "min_tenure"),
    (check(shrinkage.holdout_forecast), dict(min_tenure=99), "Fewer than two units"),
    (check(shrinkage.lag_matched_variance), dict(max_lag=0), "max_lag"),
    (deaths, dict(event="regime", min_periods=9), "min_periods=9"),
    (deaths, dict(event="regime", min_periods=30, window=30), "No event"),
    (on(shrinkage.persistent_value_added, WORLD, **LEADERS), dict(sd_leader=-1), "sd_leader"),
    (placebo, dict(world="false dates", lags=2), "belongs to world='flipped shocks'"),
    (placebo, dict(lags=99), "lags=99"),
    (on(movers.mover_persistence, MOVES, **MOVERS), dict(lookback=0), "lookback"),
    (on(movers.joint_model, MOVES, **careers), dict(tolerance=0), "tolerance"),
    (on(movers.joint_model, MOVES, **careers), dict(covariates="rise"), "both sides"),
    (on(movers.promotion_bootstrap, MOVES, **careers), dict(draws=1), "two draws"),
    (on(matching.event_study, PANEL, UNITS, **WHERE), dict(base=(0, 1)), "base="),
    (on(matching.balance, UNITS, covariates=["openness"]), dict(bandwidth=1e-9), "bandwidth"),
    (
        on(matching.matched_bootstrap, PANEL, UNITS, **WHERE, covariates=["openness"]),
        dict(bandwidth=1e-9),
        "No transition could be matched",
    ),
    (pg.datasets.national_leaders, dict(version="10.0"), "'11.0', 'WDI'"),
    (pg.datasets.simulated_world, dict(tenure=0), "tenure must be at least 1"),
    (movers.simulate_movers, dict(move=2), "must be a probability"),
    (matching.simulate_transitions, dict(persistence=1), "between -1 and 1"),
]


@pytest.mark.parametrize(("call", "options", "words"), CASES, ids=[case[2] for case in CASES])
def test_the_refusal_names_the_cause(call, options, words):
    with pytest.raises(ValueError, match=words):
        call(**options)


def test_a_table_of_components_is_read_by_group_and_not_by_row():
    world = WORLD.assign(kind=np.where(WORLD["unit"] % 2, "odd", "even"))
    given = pd.DataFrame({"sd_leader": [2.0, 0.5]}, ["odd", "even"])
    fit = pg.value_added(world, **LEADERS, group="kind", components=given.assign(sd_unit=1))
    assert fit.components["sd_leader"].to_dict() == {"even": 0.5, "odd": 2.0}


@pytest.mark.filterwarnings("ignore:Some estimates are at a bound")
def test_both_models_suggest_the_nearest_unit_to_draw():
    world = WORLD.assign(unit="AB" + WORLD["unit"].astype(str))
    persistent = shrinkage.persistent_value_added(world, **LEADERS, interval=False)
    for draw in (pg.value_added(world, **LEADERS).plot_unit, persistent.plot):
        with pytest.raises(pg.PanelError, match="Did you mean 'AB17'"):
            draw(unit="ab17")
