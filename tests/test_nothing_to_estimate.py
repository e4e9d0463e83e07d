"""Where the data cannot answer, or a default answers another question, the library says so."""

import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest

import polgrowth as pg
from polgrowth import matching, movers, shrinkage
from tests.sweeps.few_units import LEADERS, PLACE, careers, largest, reforms

CANNOT_RANK = "cannot rank the leaders.*sd_leader_upper"


def treated_at_once(treated, controls):
    data, units = reforms(np.random.default_rng(0), treated, controls)
    return data.eval("y = 2 * d + sin(time) + unit"), units


def test_two_steps_refuse_a_panel_that_is_treated_all_at_once():
    with pytest.raises(pg.PanelError, match="Every unit is treated at the same time"):
        matching.two_step_did(*treated_at_once(8, 0), **PLACE)


def test_two_steps_say_how_little_of_the_effect_they_can_find():
    with pytest.warns(pg.PanelWarning, match="only 10% of a true effect"):
        fit = matching.two_step_did(*treated_at_once(18, 2), **PLACE)
    assert fit.estimate == pytest.approx(0.1 * 2)
    fit = matching.two_step_did(*treated_at_once(8, 12), **PLACE)
    assert fit.estimate == pytest.approx(0.6 * 2) and "that it finds: 0.60" in repr(fit)


@pytest.mark.parametrize(
    ("function", "options"),
    [(pg.matched_did, {}), (matching.matched_bootstrap, {"covariates": "x"})],
)
def test_dates_beyond_the_data_are_named_when_there_is_no_control(function, options):
    data, units = treated_at_once(8, 8)
    with pytest.raises(pg.PanelError, match=r"8 of its transitions come after.* in 23: 8, 9"):
        function(data, units.fillna({"treated_at": 30}), **PLACE, **options)


def test_a_unit_alone_in_its_region_is_dropped_however_many_posts_it_has():
    data = careers(np.random.default_rng(1), 8, posts=2).eval("zone = unit == 0")
    with pytest.warns(pg.PanelWarning, match="Dropped 60 rows with no other unit"):
        fit = pg.leader_effects(data, **LEADERS, region="zone")
    without = pg.leader_effects(data.query("unit > 0"), **LEADERS)
    pd.testing.assert_frame_equal(fit.effects, without.effects)
    # Colleagues with outcomes of their own do say something about each other.
    assert pg.leader_effects(data.eval("y = y + x"), **LEADERS, region="zone").nobs == len(data)


WITH_CONTROLS = [
    (pg.value_added, LEADERS),
    (pg.leader_effects, LEADERS),
    (shrinkage.persistent_value_added, LEADERS),
    (movers.variance_decomposition, LEADERS | {"draws": 0}),
    (movers.permutation_test, LEADERS | {"draws": 3}),
    (movers.turnover_test, LEADERS | {"draws": 3}),
    (movers.ar1_test, LEADERS),
    (movers.mover_persistence, LEADERS),
    (movers.joint_model, LEADERS | {"promotion": "rise"}),
    (movers.promotion_bootstrap, LEADERS | {"promotion": "rise", "draws": 3}),
    (matching.dynamic_panel, PLACE | {"treatment": "x"}),
]


@pytest.fixture(scope="module")
def jobs():
    return largest(careers(np.random.default_rng(0), 20, sd_leader=1))


@pytest.mark.parametrize(("function", "names"), WITH_CONTROLS)
@pytest.mark.parametrize("control", ["y", " Y", "outcome"])
def test_the_outcome_is_no_control_under_any_name(jobs, function, names, control):
    with pytest.raises(pg.PanelError, match="both the outcome and a control"):
        function(jobs, **names, controls=control)


def test_nor_is_it_a_treatment_or_a_predictor_of_itself(jobs):
    with pytest.raises(pg.PanelError, match="'Y' is both the outcome"):
        matching.dynamic_panel(jobs, **PLACE, treatment="Y")
    for names in ({"effect": "Rise"}, {"effect": "x", "covariates": "Rise"}):
        with pytest.raises(pg.PanelError, match="'Rise' is both the outcome"):
            movers.promotion_model(jobs, promotion="rise", **names)


@pytest.mark.filterwarnings("ignore:Some estimates are at a bound")
@pytest.mark.parametrize(
    ("function", "names", "empty"),
    [(*pair, ["controls"]) for pair in WITH_CONTROLS]
    + [
        (movers.promotion_model, {"promotion": "rise", "effect": "x"}, ["covariates", "absorb"])
    ],
)
def test_none_means_no_columns(jobs, function, names, empty):
    given = function(jobs, **names, **dict.fromkeys(empty))
    pd.testing.assert_frame_equal(given.tidy(), function(jobs, **names).tidy())


def laws(to):
    unit, year = np.indices((8, 11)).reshape(2, -1)
    adopts = np.array([5, 5, 9, 10, 1, 99, 99, 99])
    data = pd.DataFrame({"unit": unit, "year": year, "law": (year >= adopts[unit]) == to})
    # A law that is soon repealed is what the rules are for.
    data.loc[(unit == 7) & (year == 4), "law"] = bool(to)
    return data, {"state": "law", "unit": "unit", "time": "year"}


@pytest.mark.parametrize("to", [0, 1])
def test_late_and_early_adopters_are_counted_and_the_remedy_keeps_them(to):
    data, names = laws(to)
    message = r"2 entered it too near the end, and so count as controls \(2, 3\); 1 .*\(4\)"
    with pytest.warns(pg.PanelWarning, match=f"{message}.*min_side=0 and min_spell=0"):
        matching.transitions(data, **names).units(to=to)
    with pytest.warns(pg.PanelWarning, match=r"count as controls \(2, 3\)\. "):
        matching.transitions(data, **names, min_side=0).units(to=to)
    units = matching.transitions(data, **names, min_side=0, min_spell=0).units(to=to)
    assert units["treated_at"].tolist()[:5] == [5, 5, 9, 10, 1]
    clean = data[~data["unit"].isin([2, 3, 4])]
    assert matching.transitions(clean, **names).units(to=to)["treated_at"].count() == 2


@pytest.fixture(scope="module")
def alike():
    """Noise that alternates in sign, which puts the leaders' variance well below zero."""
    data = careers(np.random.default_rng(0), 30)
    return data.assign(y=data["x"].diff().fillna(0))


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (pg.value_added, {}),
        (pg.value_added, {"method": "reml"}),
        (shrinkage.persistent_value_added, {"slow": False, "fast": False}),
    ],
)
def test_a_variance_of_zero_is_said_to_rank_nobody(alike, function, options):
    with pytest.warns(pg.PanelWarning) as seen:
        fit = function(alike, **LEADERS, **options)
    assert any("cannot rank the leaders" in str(warning.message) for warning in seen)
    with pytest.warns(pg.PanelWarning, match=f"ranks of {len(fit.effects)} of.*{CANNOT_RANK}"):
        ranks = shrinkage.rank_intervals(fit, draws=9)
    assert (ranks["best_rank"] == 1).all() and (ranks["worst_rank"] == len(ranks)).all()


def test_intervals_of_no_width_are_warned_of_and_the_remedy_works(alike):
    with warnings.catch_warnings(action="ignore"):
        fit = pg.value_added(alike, **LEADERS)
        limit = shrinkage.persistent_value_added(alike, **LEADERS).components["sd_leader_upper"]
        at_limit = pg.value_added(alike, **LEADERS, components={"sd_leader": limit.item()})
    with pytest.warns(pg.PanelWarning, match=f"no width for sd_leader.*{CANNOT_RANK}"):
        shrinkage.bootstrap_components(fit, draws=50)
    with pytest.warns(pg.PanelWarning, match=f"no width.*{CANNOT_RANK}"):
        shrinkage.robust_intervals(fit)
    assert shrinkage.rank_intervals(at_limit, draws=9)["rank"].is_unique


def test_ranks_hold_one_copy_of_their_draws():
    effects = pd.DataFrame({"effect": np.random.default_rng(0).normal(size=5000), "rmse": 1.0})
    tracemalloc.start()
    shrinkage.rank_intervals(effects, draws=200)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.5 * 5000 * 200 * 2 * 4
