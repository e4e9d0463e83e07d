"""No answer moves with an offset, a trend or a change of units that its model absorbs."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import polgrowth as pg
from polgrowth import matching, movers, shrinkage
from polgrowth.resampling import permutation_pvalue

pytestmark = pytest.mark.filterwarnings("ignore:Some estimates are at a bound")

PLACE = dict(outcome="y", unit="unit", time="time")
LEADERS = dict(PLACE, leader="leader")
SLOPE = dict(LEADERS, controls="x")


@cache
def tables():
    """An unbalanced panel with two posts, movers, a control, a reform and careers."""
    rng = np.random.default_rng(0)
    data = movers.simulate_movers(units=30, periods=20, posts=2, move=0.5, seed=3)
    data = data.query("time >= unit % 4 and time < 20 - unit % 3").reset_index(drop=True)
    cell = data.groupby(["unit", "time"]).ngroup()
    units = pd.DataFrame({"unit": range(30), "trait": rng.normal(size=30)})
    units["treated_at"] = np.where(units["unit"] % 2, 8 + units["unit"] % 5, np.nan)
    units["score"] = rng.uniform(0.4, 0.6, 30)
    data["x"] = rng.normal(size=cell.max() + 1)[cell]
    data["y"] = data["outcome"] + data["x"]
    data["rise"] = data["leader_effect"] + rng.normal(size=len(data))
    data["reform"] = data["time"] >= data["unit"].map(units["treated_at"])
    data["event"] = data["time"] == 6 + data["unit"] % 7
    return data, units


def one_post(data):
    return data[data["post"] == 0]


# Each estimator gives its answers, keyed by the power of the outcome's units that they carry.
def value_added(data, **options):
    fit = pg.value_added(one_post(data), **SLOPE, **options)
    return {1: [fit.effects[["effect", "rmse"]], fit.params, fit.std_errors]}


def reml(data):
    return value_added(data, method="reml")


def checks_of_value_added(data):
    fit = pg.value_added(one_post(data), **LEADERS)
    lagged, scores = shrinkage.lag_matched_variance(fit), shrinkage.holdout_forecast(fit).scores
    return {
        0: [shrinkage.rifle_test(fit, draws=19).null["r_squared"], scores["slope"]],
        1: [shrinkage.bootstrap_components(fit, draws=20).std_errors],
        2: [lagged.estimate, lagged.std_error, scores["gain_se"]],
    }


def rifle(data):
    return {
        0: [shrinkage.rifle_test(pg.value_added(one_post(data), **LEADERS), draws=39).pvalues]
    }


def persistent(data):
    fit = shrinkage.persistent_value_added(one_post(data), **SLOPE, slow=False, interval=False)
    return {1: [fit.effects["effect"], fit.components["sd_leader"], fit.std_errors]}


def deaths(data):
    test = shrinkage.turnover_test(one_post(data), **PLACE, event="event", draws=19)
    return {0: [test.statistic, test.placebo_pvalue]}


def leader_effects(data):
    fit = pg.leader_effects(data, **SLOPE, cluster="unit")
    return {0: [fit.f_test.statistic], 1: [fit.effects["effect"], fit.std_errors]}


def decomposition(data, **options):
    parts = movers.variance_decomposition(data, **SLOPE, draws=5, **options)
    return {2: [parts.estimates, parts.std_errors, parts.var_noise]}


def projected_decomposition(data):
    return decomposition(data, projections=20)


def decomposition_within_units(data):
    stays = data.assign(leader=data.groupby(["unit", "leader"]).ngroup())
    return decomposition(stays, groups="all")


def checks_of_leader_effects(data):
    handovers = movers.turnover_test(data, **SLOPE, post="post", draws=9).test
    tests = [
        movers.permutation_test(data, **SLOPE, draws=9),
        movers.ar1_test(data, **SLOPE, post="post").tests["all"],
        movers.sur_test(data, **SLOPE, post="post").tests[0],
        handovers,
    ]
    record = movers.mover_persistence(data, **SLOPE)
    return {0: [[(test.statistic, test.pvalue) for test in tests], record.tidy()["pvalue"]]}


def promotion_bootstrap(data):
    fit = movers.promotion_bootstrap(data, **SLOPE, promotion="rise", draws=9)
    return {-1: [fit.params, fit.std_errors, fit.corrected]}


def joint_model(data):
    largest = data[movers.connected_groups(data, leader="leader", unit="unit") == 0]
    fit = movers.joint_model(largest, **SLOPE, promotion="rise")
    return {-1: [fit.params, fit.std_errors], 0: [fit.correlation, fit.lr_test.statistic]}


def matched(data):
    """Its errors are the paper's, which count common shocks as noise unless dates coincide."""
    units = tables()[1].eval("treated_at = 0 * treated_at + 10")
    fit = pg.matched_did(one_post(data).query("3 <= time < 18"), units, **PLACE)
    return {1: [fit.estimate, fit.se_lower]}


def event_study(data):
    study = matching.event_study(one_post(data), tables()[1], **PLACE, lags=4)
    return {0: [study.pretrend_pvalue], 1: [study.path[["estimate", "lower"]]]}


def two_step(data):
    fit = matching.two_step_did(one_post(data), tables()[1], **PLACE)
    return {1: [fit.estimate, fit.std_error]}


def dynamic_panel(data):
    fit = matching.dynamic_panel(one_post(data), **PLACE, treatment="reform", lags=2)
    return {0: [fit.persistence], 1: [fit.long_run, fit.long_run_std_error]}


def weighted_event_study(data):
    data = one_post(data).eval("w = 1 + unit % 5")
    study = matching.event_study(data, tables()[1], **PLACE, lags=4, weights="w")
    return {1: [study.att, study.att_std_error, study.path[["estimate", "lower"]]]}


def two_way_fixed_effects(data, lags=0):
    data = one_post(data).eval("w = 2 + sin(unit * time)\nstate = unit % 20")
    options = dict(lags=lags, controls="x", weights="w", cluster="state")
    fit = matching.dynamic_panel(data, **PLACE, treatment="reform", **options)
    return {1: [fit.long_run, fit.long_run_std_error, fit.std_errors["x"]]}


def dynamic_panel_with_options(data):
    return two_way_fixed_effects(data, lags=1)


def placebo(data):
    def spread(table):
        return pg.leader_effects(table, **LEADERS).effects["effect"].var()

    test = pg.placebo(spread, one_post(data), **LEADERS, draws=4)
    return {0: [test.pvalue], 2: [test.null]}


def scaled_r_squared(data):
    return {0: [pg.scaled_r_squared(data, **LEADERS)]}


# A change gives the factor on the outcome, and what is then added to it.
COMMON = {
    "tiny units": (1e-8, "0"),
    "huge units": (1e8, "0"),
    "offset": (1, "1e8"),
    "trend": (1, "1e5 * time + 1e5 * sin(time)"),
}
CHANGES = COMMON | {"unit offsets": (1, "1e5 * cos(unit)"), "control": (1, "1e4 * x")}
ALSO_ABSORBS = {
    value_added: [],
    reml: [],
    checks_of_value_added: [],
    rifle: [],
    persistent: [],
    deaths: [],
    leader_effects: ["unit offsets", "control"],
    decomposition: ["control"],
    projected_decomposition: ["control"],
    decomposition_within_units: ["unit offsets", "control"],
    checks_of_leader_effects: ["unit offsets", "control"],
    promotion_bootstrap: ["unit offsets", "control"],
    joint_model: ["unit offsets", "control"],
    matched: ["unit offsets"],
    event_study: ["unit offsets"],
    two_step: ["unit offsets"],
    dynamic_panel: ["unit offsets"],
    weighted_event_study: ["unit offsets"],
    two_way_fixed_effects: ["unit offsets", "control"],
    dynamic_panel_with_options: ["unit offsets"],
    placebo: ["unit offsets"],
    scaled_r_squared: [],
}


@cache
def plain(estimator):
    return estimator(tables()[0])


@pytest.mark.parametrize(
    ("estimator", "change"),
    [(f, change) for f, more in ALSO_ABSORBS.items() for change in [*COMMON, *more]],
)
def test_the_answer_stays(estimator, change):
    data, (factor, added) = tables()[0], CHANGES[change]
    moved = estimator(data.assign(y=factor * data["y"] + data.eval(added)))
    for power, answers in plain(estimator).items():
        for before, after in zip(answers, moved[power], strict=True):
            assert np.isfinite(np.asarray(before)).any()
            np.testing.assert_allclose(
                np.asarray(after) / factor**power, before, rtol=1e-5, atol=1e-6
            )


def test_a_trend_that_swells_the_matched_errors_is_warned_of():
    data, units = one_post(tables()[0]), tables()[1]
    before = pg.matched_did(data, units, **PLACE)
    with pytest.warns(pg.PanelWarning, match="standard errors are too large"):
        after = pg.matched_did(data.eval("y = y + time ** 2"), units, **PLACE)
    assert after.se_upper > 3 * before.se_upper


@pytest.mark.parametrize("size", [1e-30, 1, 1e30])
def test_only_round_off_ties_with_the_data_whatever_the_units(size):
    null = size * np.array([0.1, 0.2, 0.3, 0.4])
    assert permutation_pvalue(size * (0.1 + 0.2), null) == 3 / 5
    assert permutation_pvalue(size * 0.31, null) == 2 / 5
    assert permutation_pvalue(size * (1e9 + 0.35), size * 1e9 + null) == 2 / 5
