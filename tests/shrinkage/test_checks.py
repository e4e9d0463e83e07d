"""The bootstrap, the simulations and the tests that go with value added."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import polgrowth as pg
from polgrowth import shrinkage

pytestmark = pytest.mark.filterwarnings("ignore:The estimated variance:polgrowth.PanelWarning")
EVENTS = dict(outcome="growth", event="event", unit="unit", time="year")


def fits(columns, count, **settings):
    for seed in range(count):
        yield pg.value_added(pg.datasets.simulated_world(seed=seed, **settings), **columns)


def test_bootstrap_errors_match_the_spread_across_worlds(columns):
    worlds = list(fits(columns, 150, years=30, sd_leader=2.5, sd_unit=2))
    spread = pd.concat([fit.components.iloc[:, :3] for fit in worlds]).std()
    errors = pd.concat(
        [shrinkage.bootstrap_components(f, draws=100).std_errors for f in worlds[:15]]
    )
    assert_allclose(errors.mean(), spread, rtol=0.2)


def test_monte_carlo_matches_the_formulas(columns):
    fit = pg.value_added(pg.datasets.simulated_world(seed=1), **columns, method="exact")
    means = shrinkage.monte_carlo(fit, sd_leader=2, sd_unit=1, sd_noise=4, draws=150).means
    raw = np.sqrt(1 + 16 * (1 / fit.effects["tenure"]).mean())
    known = means.loc["known variances"]
    assert_allclose(means.loc[["raw mean", "zero"], "rmse"], [raw, 2], rtol=0.01)
    assert known["rmse"] == pytest.approx(2 * np.sqrt(1 - known["psi"]), rel=0.01)
    assert_allclose(known[["slope", "coverage"]], [1, 0.95], atol=0.015)


def test_exits_that_follow_growth_keep_the_lucky_and_inflate_the_variance(columns):
    fit = pg.value_added(pg.datasets.simulated_world(seed=1), **columns)
    truth = dict(sd_leader=1.5, sd_unit=1, sd_noise=5, exit_rate=1 / 6, draws=40)
    blind, harsh = (
        shrinkage.monte_carlo(fit, **truth, exit_slope=slope).means["sd_leader"].iloc[-1]
        for slope in (0, -0.05)
    )
    assert blind == pytest.approx(1.5, abs=0.07) and harsh > 1.8


def test_rifle_r_squared_equals_ols(world, columns):
    fit = pg.value_added(world, **columns)
    ols = smf.ols("g ~ C(leader)", world.assign(g=fit.residuals)).fit()
    test = shrinkage.rifle_test(fit, draws=5)
    assert test.statistics["r_squared"] == pytest.approx(ols.rsquared)
    assert test.statistics["var_leader"] == pytest.approx(fit.components["var_leader"].item())


def test_rifle_holds_its_size_under_persistent_noise_and_has_power(columns):
    def rejections(count, **settings):
        worlds = enumerate(fits(columns, count, units=25, years=30, **settings))
        return pd.DataFrame(
            [shrinkage.rifle_test(f, draws=19, seed=k).pvalues <= 0.05 for k, f in worlds]
        ).mean()

    assert rejections(200, sd_leader=0, persistence=0.6).between(0.01, 0.09).all()
    assert (rejections(15, sd_leader=4) > 0.9).all()


def test_lag_matching_equals_a_regression_on_pairs(world, columns):
    fit = pg.value_added(world, **columns)
    rows = world.assign(g=fit.residuals)
    pairs = rows.merge(rows, on="unit").eval("lag = year_y - year_x").query("1 <= lag <= 4")
    pairs["same"] = (pairs["leader_x"] == pairs["leader_y"]).astype(float)
    ols = smf.ols("I(g_x * g_y) ~ 0 + C(unit):C(lag) + same", pairs).fit(
        cov_type="cluster", cov_kwds={"groups": pairs["unit"], "use_correction": False}
    )
    found = shrinkage.lag_matched_variance(fit, max_lag=4)
    assert found.estimate == pytest.approx(ols.params["same"])
    assert found.std_error == pytest.approx(ols.bse["same"] * np.sqrt(14 / 13))


def test_lag_matching_covers_the_truth_under_persistent_noise(columns):
    worlds = fits(columns, 300, years=40, sd_leader=1.5, persistence=0.5)
    found = [shrinkage.lag_matched_variance(fit) for fit in worlds]
    assert np.mean([f.estimate for f in found]) == pytest.approx(2.25, abs=0.15)
    covered = np.mean([abs(f.estimate - 2.25) < 1.96 * f.std_error for f in found])
    assert 0.91 <= covered <= 0.98


def test_turnover_by_hand_with_a_gap_and_a_short_side():
    years = [1, 2, 3, 4, 6]
    growth = np.array([1.0, 3, 9, 6, 50])
    rows = pd.DataFrame(
        {
            "unit": ["a"] * 5 + ["b"] * 5,
            "year": years * 2,
            "growth": [*growth, *-growth],
            "event": [0, 0, 1, 0, 0, 1, 0, 0, 0, 0],
        }
    )
    test = shrinkage.turnover_test(rows, **EVENTS, window=2, min_periods=1, draws=9)
    # Year 6 is outside the window, and unit b's event has nothing before it.
    assert test.events["used"].tolist() == [True, False]
    assert test.statistic == pytest.approx((6 - 2) ** 2 / (growth.var(ddof=1) * (1 / 2 + 1)))


@pytest.mark.parametrize(("persistence", "pvalue"), [(0, "pvalue"), (0.5, "placebo_pvalue")])
def test_turnover_holds_its_size(persistence, pvalue):
    def rejects(rng):
        world = pg.datasets.simulated_world(
            units=30, sd_leader=0, persistence=persistence, seed=rng
        )
        world["event"] = rng.random(len(world)) < 0.02
        test = shrinkage.turnover_test(world, **EVENTS, draws=19, seed=int(rng.integers(1e9)))
        return getattr(test, pvalue) <= 0.05

    assert 0.01 <= np.mean(pg.replicate(rejects, 200)) <= 0.09


def test_forecasts_are_calibrated_when_the_model_is_true(columns):
    fit = pg.value_added(pg.datasets.simulated_world(units=1500, seed=1), **columns)
    scores = shrinkage.holdout_forecast(fit).scores
    best = scores.loc["leader and unit"]
    assert abs(best["slope"] - 1) < 3 * best["slope_se"] < 0.15
    assert scores["rmse"].idxmin() == "leader and unit"


def test_hidden_rows_do_not_reach_the_forecasts(world, columns):
    world = world.sort_values("year")
    served = world.groupby("leader").cumcount()
    tenure = world.groupby("leader")["year"].transform("size")
    altered = world.assign(
        growth=world["growth"] + 7 * ((tenure >= 4) & (served >= tenure // 2))
    )
    before, after = (
        shrinkage.holdout_forecast(pg.value_added(rows, **columns, benchmark=2)).forecasts
        for rows in (world, altered)
    )
    assert_frame_equal(before.drop(columns="actual"), after.drop(columns="actual"))
    assert_allclose(after["actual"] - before["actual"], 7)


def test_every_result_summarises_tidies_and_plots(world, columns):
    fit = pg.value_added(world, **columns)
    results = [
        fit,
        shrinkage.bootstrap_components(fit, draws=9),
        shrinkage.monte_carlo(fit, sd_leader=1, sd_unit=1, sd_noise=1, draws=3),
        shrinkage.rifle_test(fit, draws=9),
        shrinkage.lag_matched_variance(fit),
        shrinkage.holdout_forecast(fit),
        shrinkage.turnover_test(world.assign(event=world["year"] == 1972), **EVENTS, draws=9),
    ]
    for result in results:
        assert result.summary().title in result._repr_html_()
        assert len(result.tidy()) and result.plot().has_data()
