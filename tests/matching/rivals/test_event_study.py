import numpy as np
import pandas as pd
import pytest

import polgrowth as pg
from polgrowth import matching


def by_definition(data, units, base, not_yet):
    """The mean effect at horizons -4 to 3, one transition and horizon at a time."""
    wide = data.pivot(index="year", columns="country", values="growth").reindex(
        range(1970, 2005)
    )
    dates = units.set_index("country")["treated_at"].reindex(wide.columns)
    effects = []
    for country, date in dates.dropna().astype(int).items():
        years = wide[country].loc[date + base[0] : date + base[1]].dropna().index
        for k in range(-4, 4) if len(years) else ():
            change = wide.loc[date + k] - wide.loc[years].mean(skipna=False)
            waiting = dates + base[1] >= max(date + k, years.max())
            clean = (dates.isna() | (waiting & not_yet)) & (dates != date)
            effects.append((k, change[country] - change[clean].mean()))
    return pd.DataFrame(effects).groupby(0)[1].mean().to_numpy()


@pytest.mark.parametrize("base", [(-1, -1), (-4, -2)])
@pytest.mark.parametrize("controls", ["not yet treated", "never treated"])
def test_equals_the_definition(ragged, names, base, controls):
    fit = matching.event_study(*ragged, **names, leads=4, lags=3, base=base, controls=controls)
    expected = by_definition(*ragged, base, controls == "not yet treated")
    np.testing.assert_allclose(fit.path["estimate"], expected, atol=1e-12)
    assert fit.estimate == pytest.approx(expected[-3:].mean())
    assert fit.average(-4, -3)["estimate"] == pytest.approx(expected[:2].mean())


@pytest.mark.parametrize("controls", ["not yet treated", "never treated"])
def test_every_horizon_equals_callaway_and_santannas_formula(counties, controls):
    data, units = counties
    wide = data.pivot(index="county", columns="year", values="lemp")
    first = units.set_index("county")["treated_at"].fillna(np.inf)[wide.index]
    total, size = pd.Series(0.0, range(-4, 4)), pd.Series(0, range(-4, 4))
    for g in (2004, 2006, 2007):
        for t in wide:
            later = first > (max(t, g - 1) if controls == "not yet treated" else 2007)
            change, cohort = wide[t] - wide[g - 1], first == g
            effect = change[cohort].mean() - change[later & ~cohort].mean()
            total[t - g] += cohort.sum() * effect
            size[t - g] += cohort.sum()
    path = matching.event_study(
        data, units, outcome="lemp", unit="county", time="year", controls=controls
    ).path.set_index("horizon")["estimate"]
    np.testing.assert_allclose(path, total / size, atol=1e-12)
    if controls == "never treated":
        # As the package's README prints them.
        assert path.loc[0:].round(4).tolist() == [-0.0199, -0.0510, -0.1373, -0.1008]


def test_a_large_cohort_does_not_hide_its_own_trend(names):
    data = pd.MultiIndex.from_product([range(50), range(10)], names=["country", "year"])
    data = data.to_frame(index=False).eval("growth = (country < 40) * year")
    units = pd.DataFrame({"country": range(50), "treated_at": [6] * 40 + [None] * 10})
    path = matching.event_study(data, units, **names).path
    np.testing.assert_allclose(path["estimate"], path["horizon"] + 1, atol=1e-12)


def test_errors_equal_a_jackknife_by_refitting(ragged, names):
    data, units = ragged
    fit = matching.event_study(data, units, **names, lags=3)
    refits = [matching.event_study(data, units.drop(i), **names, lags=3) for i in units.index]
    paths = np.array([one.path["estimate"] for one in refits])
    np.testing.assert_allclose(fit.path["std_error"], np.sqrt(29 * paths.var(axis=0)))
    assert fit.std_error == pytest.approx(
        np.sqrt(29 * np.var([one.estimate for one in refits]))
    )


@pytest.mark.filterwarnings("ignore:`units` lists no control")
def test_exact_with_growing_effects_and_no_lasting_control(names):
    data, units = matching.simulate_transitions(effect=1, build_up=0.5, selection=0, noise=0)
    path = matching.event_study(data, units.dropna(), **names).path
    truth = np.where(path["horizon"] >= 0, 1 + 0.5 * path["horizon"], 0)
    np.testing.assert_allclose(path["estimate"], truth, atol=1e-10)


@pytest.mark.filterwarnings("ignore:Horizon 1 rests on one")
def test_windows_end_a_path_and_unmatched_says_why(toy, names):
    data, units = toy
    units = units.assign(treated_at=[3, 1, None, None], end=[4, None, None, None])
    fit = matching.event_study(data, units, **names)
    assert fit.path["horizon"].tolist() == [-2, -1, 0, 1]
    assert fit.estimate == (4 - 1) - ((2 - 1) + (0 - 5)) / 2
    assert fit.unmatched[["unit", "reason"]].to_numpy().tolist() == [
        ["B", "no data in the base periods"]
    ]


def test_coverage_and_size(names):
    def world(rng):
        data, units = matching.simulate_transitions(
            countries=40, years=24, effect=1, build_up=0.2, selection=0, seed=rng
        )
        fit = matching.event_study(data, units, **names, lags=5)
        return fit.interval[0] < 1.6 < fit.interval[1], fit.pretrend_pvalue < 0.05

    coverage, size = np.mean(pg.replicate(world, 300), axis=0)
    assert 0.92 <= coverage <= 0.98
    assert 0.02 <= size <= 0.08


def test_a_pretrend_is_detected(names):
    data, units = matching.simulate_transitions(countries=500, selection=4, noise=0.5)
    assert matching.event_study(data, units, **names).pretrend_pvalue < 0.001


@pytest.mark.parametrize(
    "option",
    [{"base": (-1, 0)}, {"base": -1}, {"lags": 0}, {"leads": 1.5}, {"controls": "all"}],
)
def test_bad_options_are_named(toy, names, option):
    with pytest.raises(ValueError, match=next(iter(option))):
        matching.event_study(*toy, **names, **option)


# From csdid 0.4.3: ATTgt(..., weights_name=...).fit(est_method="reg"), and then its "simple"
# aggregate with the analytic standard error, and the "dynamic" one at horizons 0 to 3.
CSDID = {
    ("never treated", None): (
        [-0.03995128, 0.01203401],
        [-0.01993182, -0.05095737, -0.13725874, -0.10081136],
    ),
    ("never treated", "pop"): (
        [-0.01841258, 0.01367131],
        [-0.01700981, -0.00154970, -0.04364283, -0.06148604],
    ),
    ("not yet treated", None): (
        [-0.03976363, 0.01205242],
        [-0.01892220, -0.05358935, -0.13627435, -0.10081136],
    ),
    ("not yet treated", "pop"): (
        [-0.01824225, 0.01324626],
        [-0.01681935, -0.00229269, -0.04047466, -0.06148604],
    ),
}


@pytest.mark.parametrize(("controls", "weights"), CSDID)
def test_the_att_and_the_weighted_path_equal_csdid(counties, controls, weights):
    names = {"outcome": "lemp", "unit": "county", "time": "year"}
    (att, error), path = CSDID[controls, weights]
    fit = matching.event_study(*counties, **names, controls=controls, weights=weights)
    assert fit.att == pytest.approx(att, abs=1e-8) and fit.nobs == 2500
    np.testing.assert_allclose(fit.path["estimate"][-4:], path, atol=1e-8)
    # A jackknife exceeds the analytic error, and by more if a few units have large weights.
    assert 1 < fit.att_std_error / error < (1.1 if weights else 1.01)


def test_the_att_is_the_mean_of_the_true_effects_whatever_the_lags(names):
    data, units = matching.simulate_transitions(effect=1, build_up=0.5, selection=0, noise=0)
    rows = data.merge(units).query("year >= treated_at")
    truth = (1 + 0.5 * (rows["year"] - rows["treated_at"])).mean()
    assert matching.event_study(data, units, **names, lags=1).att == pytest.approx(truth)


def test_whole_weights_equal_copies_of_the_units(ragged, names):
    data, units = ragged
    units = units.assign(size=1 + np.arange(30) % 3)
    copies = units.loc[units.index.repeat(units["size"])].reset_index(drop=True)
    copies["copy"] = copies.index
    copied = data.merge(copies[["country", "copy"]])
    plain = matching.event_study(copied, copies, **names | {"unit": "copy"}, lags=3)
    for table in (data, data.merge(units[["country", "size"]])):
        fit = matching.event_study(table, units, **names, lags=3, weights="size")
        np.testing.assert_allclose(fit.path["estimate"], plain.path["estimate"], atol=1e-12)
        assert fit.att == pytest.approx(plain.att)


def test_weighted_errors_equal_a_jackknife_by_refitting(ragged, names):
    data, units = ragged[0], ragged[1].assign(size=np.linspace(1, 5, 30))
    options = names | {"lags": 3, "weights": "size"}
    fit = matching.event_study(data, units, **options)
    refits = [matching.event_study(data, units.drop(i), **options) for i in units.index]
    errors = np.sqrt(29 * np.var([(one.att, one.estimate) for one in refits], axis=0))
    assert [fit.att_std_error, fit.std_error] == pytest.approx(errors)


@pytest.mark.parametrize("value", [0, np.nan])
def test_a_unit_without_weight_is_left_out_aloud(ragged, names, value):
    data, units = ragged
    weighted = units.assign(size=[value] + [2] * 29)
    with pytest.warns(pg.PanelWarning, match="Left out 1 of the units, whose 'size' is zero"):
        fit = matching.event_study(data, weighted, **names, lags=3, weights="size")
    without = matching.event_study(data, units[1:], **names, lags=3)
    assert (fit.att, fit.nobs) == pytest.approx((without.att, without.nobs))


@pytest.mark.parametrize(
    ("formula", "message"), [("year", "change over time in"), ("0 * year - 1", "holds -1")]
)
def test_bad_weights_are_named(ragged, names, formula, message):
    with pytest.raises(pg.PanelError, match=f"'w' {message}"):
        matching.event_study(ragged[0].eval(f"w = {formula}"), ragged[1], **names, weights="w")


def test_covariates_are_sent_elsewhere(toy, names):
    with pytest.raises(ValueError, match=r"takes no covariates.*csdid"):
        matching.event_study(*toy, **names, controls=["income"])


def test_the_summary_names_the_horizons_and_a_unit_that_supplies_most(names):
    data = pd.MultiIndex.from_product([list("ABCDEFGH"), range(8)], names=["country", "year"])
    data = data.to_frame(index=False).assign(growth=np.random.default_rng(0).normal(size=64))
    units = pd.DataFrame({"country": list("ABCDEFGH"), "treated_at": [3, 6, 6, 6] + [None] * 4})
    with pytest.warns(pg.PanelWarning, match="Horizon 2 rests on one"):
        text = repr(matching.event_study(data, units, **names))
    # A has a quarter of horizon 1, and all of the other three.
    assert "that mean: 1 to 4" in text
    assert "one unit, A, supplies most of horizons 2, 3, 4, and has 81%" in text
    assert "Caution" not in repr(matching.event_study(data, units, **names, lags=1))
    heavy = units.assign(size=[1] * 7 + [7])
    options = {"lags": 1, "weights": "size", "controls": "never treated"}
    text = repr(matching.event_study(data, heavy, **names, **options))
    assert "one unit, H, supplies most of horizon 1, and has 70%" in text


@pytest.mark.parametrize("estimator", [matching.event_study, pg.matched_did])
def test_a_treated_unit_that_the_data_lack_is_named(estimator, names):
    data, units = matching.simulate_transitions(seed=1)
    lost = units.dropna(subset="treated_at")["country"].iloc[0]
    with pytest.warns(pg.PanelWarning, match=f"1 of the transitions.*`data`: {lost}"):
        estimator(data[data["country"] != lost], units, **names)


def test_never_treated_units_that_were_not_listed_are_named(names):
    data, units = matching.simulate_transitions(seed=1)
    count = units["treated_at"].isna().sum()
    with pytest.warns(pg.PanelWarning, match=f"lists no control, so {count} units"):
        matching.event_study(data, units.dropna(subset="treated_at"), **names, lags=2)
