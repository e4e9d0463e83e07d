"""The permutation, turnover, persistence, AR(1) and SUR tests."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

import polgrowth as pg
from polgrowth import movers
from polgrowth.movers import permutation, simulate_movers
from tests.movers.panels import (
    COLUMNS,
    dense_design,
    dense_f,
    dense_fit,
    holds_size,
    with_controls,
)

pytestmark = pytest.mark.filterwarnings("ignore:Some leader effects cannot be told")


def null_panel(rng, rho=0.0, **options):
    """No leader effects, and noise that follows an AR(1) in each unit."""
    panel = simulate_movers(**{"units": 12, "periods": 12, **options}, sd_leader=0, seed=rng)
    shocks = panel.groupby(["unit", "time"])["noise"].first().unstack().to_numpy()
    root = linalg.cholesky(linalg.toeplitz(rho ** np.arange(shocks.shape[1])))
    panel["outcome"] += (shocks @ root)[panel["unit"], panel["time"]] - panel["noise"]
    return panel


@pytest.mark.parametrize("shuffle", ["rows", "periods", "rotate"])
def test_permutation_shortcut_equals_refitting(shuffle, monkeypatch):
    panel = with_controls(posts=2).drop([3, 40, 41])
    options = {**COLUMNS, "controls": ["x", "z"]}
    quick = movers.permutation_test(panel, **options, shuffle=shuffle, draws=10)
    monkeypatch.setattr(permutation, "_LARGEST_DENSE_COPY", 0)
    slow = movers.permutation_test(panel, **options, shuffle=shuffle, draws=10)
    assert_allclose(quick.null, slow.null)
    assert quick.statistic == pytest.approx(
        pg.leader_effects(panel, **options).f_test.statistic
    )


@pytest.mark.parametrize("rotate", [False, True])
def test_periods_move_whole_and_within_their_unit(rotate):
    unit, cells = np.repeat([0, 1], 10), np.repeat(np.arange(10), 2)
    source = permutation._Dealer(unit, cells, rotate=rotate)(np.random.default_rng(0))
    assert sorted(source) == list(range(20)) != source.tolist()
    assert (unit[source] == unit).all()
    assert (cells[source][::2] == cells[source][1::2]).all()
    steps = np.diff(cells[source][::2].reshape(2, 5)) % 5
    assert (steps == 1).all() == rotate


def test_permuting_periods_holds_its_size_on_a_stacked_panel():
    def pvalue(rng):
        return movers.permutation_test(null_panel(rng, posts=2), **COLUMNS, draws=19).pvalue

    assert holds_size(pg.replicate(pvalue, 100))


def test_only_rotation_holds_its_size_when_shocks_persist():
    def pvalues(rng):
        panel = null_panel(rng, rho=0.4, periods=20)
        tests = [
            movers.permutation_test(panel, **COLUMNS, shuffle=shuffle, draws=9)
            for shuffle in ("periods", "rotate")
        ]
        return [test.pvalue for test in tests]

    periods, rotate = np.transpose(pg.replicate(pvalues, 70))
    assert np.mean(periods <= 0.1) > 0.5
    assert holds_size(rotate)


def test_turnover_statistic_equals_its_formula():
    panel = with_controls(posts=2, move=0)
    panel["left"] = 1.0 * (panel["leader"] % 2 == 0)
    fit = pg.leader_effects(panel, **COLUMNS)
    terms = panel.groupby(["unit", "post", "leader"]).agg(
        n=("time", "size"), left=("left", "max")
    )
    terms = terms.reset_index().merge(fit.effects[["leader", "effect"]])
    before = terms.groupby(["unit", "post"]).shift()
    noise = terms["unit"].map(fit.residuals.groupby(panel["unit"]).var())
    ratios = (terms["effect"] - before["effect"]) ** 2 / (
        4 * noise / (terms["n"] + before["n"])
    )
    every = movers.turnover_test(panel, **COLUMNS, post="post", draws=1).test
    assert (every.statistic, *every.df) == pytest.approx((ratios.mean(), ratios.count()))
    some = movers.turnover_test(panel, **COLUMNS, post="post", after="left", draws=1).test
    assert some.statistic == pytest.approx(ratios[before["left"] > terms["left"]].mean())


def test_turnover_bootstrap_holds_its_size_where_chi_squared_does_not():
    def pvalues(rng):
        panel = null_panel(rng, term=3)
        result = movers.turnover_test(panel, **COLUMNS, draws=19)
        return result.test.pvalue, result.chi2_pvalue

    bootstrap, chi_squared = np.transpose(pg.replicate(pvalues, 100))
    assert holds_size(bootstrap)
    assert np.mean(chi_squared <= 0.1) > 0.5


def test_persistence_recovers_the_leaders_share_of_a_record():
    panel = simulate_movers(units=300, periods=150, term=3, move=0.5, sd_noise=0)
    check = movers.mover_persistence(panel, **COLUMNS)
    assert check.params["previous_record"] == pytest.approx(1, abs=0.06)
    assert check.params["unit_before"] == pytest.approx(0, abs=0.06)


def test_persistence_holds_its_size():
    def pvalue(rng):
        panel = null_panel(rng, units=25, periods=30, move=0.6)
        return movers.mover_persistence(panel, **COLUMNS).tidy()["pvalue"].iloc[0]

    assert holds_size(pg.replicate(pvalue, 60))


def test_the_years_before_an_arrival_are_counted_across_no_gap():
    panel = with_controls(periods=20, move=0.8).query("time != 9")
    moves = movers.mover_persistence(panel, **COLUMNS, lookback=1).moves
    assert (moves["time"] == 10).any()
    assert (moves["unit_before"].isna() == moves["time"].isin([0, 10])).all()


def test_ar1_equals_dense_gls_and_restarts_after_a_gap():
    panel = with_controls().drop([4, 25]).reset_index(drop=True)
    restricted = dense_design(panel, ["unit", "time"], "x")
    full = dense_design(panel, controls="x")
    errors = pd.Series(dense_fit(restricted, panel["outcome"])[1])
    run = (panel["time"].diff() != 1).cumsum()
    lagged = errors.groupby(run).shift()
    rho = (errors * lagged).groupby(panel["unit"]).sum() / (errors**2).groupby(
        panel["unit"]
    ).sum()
    blocks = [
        linalg.toeplitz(r ** np.arange(len(rows))) / (1 - r**2)
        for _, rows in panel.groupby(run)
        for r in [rho[rows["unit"].iloc[0]]]
    ]
    whiten = np.linalg.inv(np.linalg.cholesky(linalg.block_diag(*blocks)))
    y = whiten @ panel["outcome"]
    result = movers.ar1_test(panel, **COLUMNS, controls="x")
    expected = dense_f(whiten @ full, whiten @ restricted, y)[0]
    assert result.tests["all"].statistic == pytest.approx(expected)
    assert result.params["x"] == pytest.approx(dense_fit(whiten @ full, y)[0][-1])


def test_ar1_recovers_the_autocorrelation_and_holds_its_size_in_long_panels():
    def draw(rng):
        result = movers.ar1_test(null_panel(rng, 0.5, units=8, periods=120, term=30), **COLUMNS)
        return result.correlation, result.tests["all"].pvalue

    rho, pvalues = np.transpose(pg.replicate(draw, 80))
    assert rho.mean() == pytest.approx(0.5, abs=0.03)
    assert holds_size(pvalues)


def two_equations(rng, rho, **options):
    panel = null_panel(rng, posts=2, **options)
    own = np.sqrt(1 / rho - 1) * rng.normal(size=len(panel))
    return panel.assign(outcome=panel["outcome"] + own, x=rng.normal(size=len(panel)))


def test_sur_equals_dense_gls():
    panel = two_equations(np.random.default_rng(0), 0.5)
    seat = panel["unit"] * 2 + panel["post"]
    panel = panel.assign(seat=seat, holder=panel["leader"] * 2 + panel["post"])
    full = dense_design(panel, ["holder", "seat", "time"], "x")
    errors = dense_fit(full, panel["outcome"])[1].reshape(-1, 2)
    root = np.linalg.cholesky(errors.T @ errors / len(errors))
    whiten = np.kron(np.eye(len(errors)), np.linalg.inv(root))
    result = movers.sur_test(panel, **COLUMNS, post="post", controls="x")
    for post in (0, 1):
        merged = panel.assign(holder=panel["holder"].mask(panel["post"] == post, -1))
        restricted = dense_design(merged, ["holder", "seat", "time"], "x")
        statistic, df = dense_f(whiten @ full, whiten @ restricted, whiten @ panel["outcome"])
        assert result.tests[post].statistic == pytest.approx(statistic)
        assert result.tests[post].df == df


def test_sur_recovers_the_correlation_and_holds_its_size_with_long_terms():
    def draw(rng):
        panel = two_equations(rng, 0.5, units=30, periods=60, term=40)
        result = movers.sur_test(panel, **COLUMNS, post="post")
        return result.correlation, result.tests[0].pvalue

    rho, pvalues = np.transpose(pg.replicate(draw, 70))
    assert rho.mean() == pytest.approx(0.5, abs=0.04)
    assert holds_size(pvalues)
