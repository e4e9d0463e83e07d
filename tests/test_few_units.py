"""With few treated units, controls or clusters, a test holds its size or gives a warning."""

import re

import numpy as np
import pytest
from scipy import stats

import polgrowth as pg
from polgrowth import matching
from polgrowth.inference import warn_if_few, warn_if_thin
from tests.sweeps import few_units, unequal_weights
from tests.sweeps.few_units import OF_CAREERS, OF_REFORMS, PLACE, careers, reforms

WARNED = ["dynamic_panel", "matched_did", "matched_bootstrap", "propensity_score"]
WARNED += ["leader_effects, clustered", "value_added, slope", "dynamic_panel, no lags"]


def warns(test, *tables):
    return few_units.once(lambda _: test(*tables), None)[0]


@pytest.mark.parametrize("name", WARNED)
def test_few_treated_or_few_controls_are_warned_of_and_many_are_not(name):
    sizes = [(3, 30), (30, 3), (15, 15)]
    found = [warns(OF_REFORMS[name], *reforms(np.random.default_rng(1), *s)) for s in sizes]
    assert found == [True, True, False]


@pytest.mark.parametrize(
    "name",
    [
        "promotion_model, probit",
        "lag_matched_variance",
        "bootstrap_components, noise",
        "holdout_forecast",
    ],
)
def test_few_clusters_are_warned_of_and_many_are_not(name):
    found = [warns(OF_CAREERS[name], careers(np.random.default_rng(1), n)) for n in (3, 30)]
    assert found == [True, False]


def test_few_moves_are_warned_of():
    sizes = (5, 30)
    tables = (careers(np.random.default_rng(1), units) for units in sizes)
    assert [warns(OF_CAREERS["mover_persistence"], table) for table in tables] == [True, False]


def test_the_warning_names_the_unit_that_carries_the_error():
    data = reforms(np.random.default_rng(0), 30, 1)[0]
    with pytest.warns(pg.PanelWarning, match="'d': in effect 1.1 of the 31, above all 30"):
        matching.dynamic_panel(data, **PLACE, treatment="d", lags=1)
    rare = data.eval("d = unit == 4 and time == 7")
    with pytest.warns(pg.PanelWarning, match="Too few rows carry the standard error of 'd'"):
        pg.leader_effects(rare, **PLACE, leader="unit", controls="d", errors="robust")


@pytest.mark.parametrize("treated", [2, 3, 4])
def test_the_size_in_the_warning_is_that_of_a_simulated_comparison_of_means(treated):
    x = (np.arange(40) < treated) - treated / 40
    y = np.random.default_rng(0).normal(size=(20_000, 40))
    slope = y @ x / (x @ x)
    left = y - y.mean(axis=1, keepdims=True) - np.outer(slope, x)
    error = np.sqrt(left**2 @ x**2 * 40 / 39) / (x @ x)
    size = np.mean(abs(slope / error) > stats.t.ppf(0.975, 39))
    with pytest.warns(pg.PanelWarning) as seen:
        warn_if_thin(x[:, None], None, ["x"], 39)
    said = int(re.search(r"about (\d+)%", str(seen[0].message))[1]) / 100
    assert said == pytest.approx(size, abs=0.05)


def test_the_event_study_uses_welchs_degrees_of_freedom_for_few_controls():
    study = matching.event_study(*reforms(np.random.default_rng(0), 30, 3), **PLACE, lags=2)
    df = (1 / 30 + 1 / 3) ** 2 / (1 / (30**2 * 29) + 1 / (3**2 * 2))
    reach = stats.t.ppf(0.975, df)
    assert study.interval[1] == pytest.approx(study.estimate + reach * study.std_error)
    assert study.average(1, 2)["upper"] == pytest.approx(study.interval[1])
    path = study.path
    np.testing.assert_allclose(path["upper"], path["estimate"] + reach * path["std_error"])
    assert np.isnan(study.pretrend_pvalue) and "more controls" in repr(study)


def test_the_test_of_earlier_horizons_holds_its_size_with_six_controls():
    def pvalue(rng):
        return matching.event_study(*reforms(rng, 30, 6), **PLACE, lags=1).pretrend_pvalue

    pvalues = np.array(pg.replicate(pvalue, 150))
    assert np.isfinite(pvalues).all() and np.mean(pvalues <= 0.05) < 0.08


def test_two_clusters_are_always_warned_of():
    assert warns(
        OF_CAREERS["leader_effects, few clusters"], careers(np.random.default_rng(1), 2)
    )


def test_few_treated_clusters_are_warned_of_though_the_treated_units_are_many():
    tables = [reforms(np.random.default_rng(1), treated, 40) for treated in (12, 40)]
    by_four = OF_REFORMS["dynamic_panel, clusters of four"]
    assert [warns(by_four, *pair) for pair in tables] == [True, False]
    assert not warns(OF_REFORMS["dynamic_panel, no lags"], *tables[0])


@pytest.mark.parametrize(("size", "giant"), [(30, 0), (-30, 39)])
def test_a_weight_that_lets_one_unit_dominate_is_named(size, giant):
    data, units = reforms(np.random.default_rng(0), 20, 20)
    with pytest.warns(pg.PanelWarning, match=f"Too few units.*above all {giant}\\."):
        few_units.two_way(data, few_units.with_giant(units, size), weights="size")
    mild = few_units.with_giant(units, size / 10)
    assert not warns(lambda: few_units.two_way(data, mild, weights="size"))


@pytest.mark.parametrize("size", [10, -10, 1000])
def test_the_weighted_event_study_holds_its_size_when_one_unit_dominates(size):
    def rejects(rng):
        data, units = reforms(rng, 20, 20)
        return few_units.att(data, few_units.with_giant(units, size), weights="size")

    assert (np.mean(pg.replicate(rejects, 100), axis=0) <= 0.08).all()


@pytest.mark.parametrize("errors", unequal_weights.ERRORS.values(), ids=unequal_weights.ERRORS)
def test_a_heavy_unit_is_warned_of_only_where_it_breaks_the_test(errors):
    weights = unequal_weights.WEIGHTS["One unit weighs 100"]
    size, warned = unequal_weights.rejects_and_warns(weights, False, 30, **errors)
    assert size > 0.2 and warned > 0.9
    size, warned = unequal_weights.rejects_and_warns(weights, True, 30, **errors)
    assert size < 0.2 and warned == 0


def test_units_with_one_row_do_not_pass_for_clusters():
    data, _ = pg.matching.simulate_transitions(countries=70, seed=1)
    names = dict(outcome="growth", treatment="treated", unit="country", time="year", lags=0)
    whole = data["country"] < 30
    with pytest.warns(pg.PanelWarning, match="Dropped 40 of the units"):
        fit = pg.matching.dynamic_panel(data[whole | (data["year"] == 5)], **names)
    assert fit.tidy().equals(pg.matching.dynamic_panel(data[whole], **names).tidy())


def test_a_count_just_short_of_enough_is_not_rounded_up_to_it():
    with pytest.warns(pg.PanelWarning, match=r"in effect 5\.9, where it takes 6"):
        warn_if_few(5.97, 6, "controls", "the standard errors")
