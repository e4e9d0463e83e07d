import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import polgrowth as pg
from polgrowth.matching import dynamic_panel

NAMES = {"outcome": "y", "treatment": "d", "unit": "unit", "time": "time"}


def world(units=30, periods=16, carry=0.6, noise=1.0, seed=0):
    """Simulated: a slope of 2, one lag, and a treatment that switches on and off."""
    rng = np.random.default_rng(seed)
    d = rng.random((periods + 20, units)) < 0.4
    y = 2 * d + rng.normal(size=units) + rng.normal(size=(periods + 20, 1))
    y += noise * rng.normal(size=y.shape)
    for t in range(1, len(y)):
        y[t] += carry * y[t - 1]
    time, unit = np.indices((periods, units)).reshape(2, -1)
    return pd.DataFrame({"unit": unit, "time": time, "y": y[20:].ravel(), "d": d[20:].ravel()})


def test_exact_without_noise():
    fit = dynamic_panel(world(noise=0), **NAMES, lags=1, horizon=3)
    assert fit.params.to_dict() == pytest.approx({"d": 2, "lag 1": 0.6})
    assert fit.long_run == pytest.approx(5)
    np.testing.assert_allclose(fit.path["estimate"], [2, 3.2, 3.92, 4.352])


@pytest.mark.filterwarnings("ignore:No unit is seen between")
def test_equals_dense_dummies_on_a_shuffled_panel_with_gaps():
    data = world().query("time != 7").sample(frac=0.9, random_state=0).astype({"d": float})
    rows = data
    for j in (1, 2):
        past = data[["unit", "time", "y"]].eval(f"time = time + {j}")
        rows = rows.merge(past.rename(columns={"y": f"y{j}"}))
    dense = smf.ols("y ~ d + y1 + y2 + C(unit) + C(time)", rows).fit(
        cov_type="cluster", cov_kwds={"groups": rows["unit"]}
    )
    terms = ["d", "y1", "y2"]
    # statsmodels counts the unit dummies among the parameters, and Stata does not.
    covariance = dense.cov_params().loc[terms, terms] * dense.df_resid / (dense.df_resid + 29)
    fit = dynamic_panel(data, **NAMES, lags=2, horizon=200)
    assert fit.n_obs == len(rows)
    np.testing.assert_allclose(fit.params, dense.params[terms])
    np.testing.assert_allclose(fit.std_errors, np.sqrt(np.diag(covariance)))
    gradient = np.array([1, fit.long_run, fit.long_run]) / (1 - fit.persistence)
    assert fit.long_run_std_error == pytest.approx(np.sqrt(gradient @ covariance @ gradient))
    end = fit.path.iloc[-1]
    assert end["estimate"] == pytest.approx(fit.long_run)
    assert (end["lower"], end["upper"]) == pytest.approx(fit.long_run_interval)


def test_short_overlapping_histories_equal_dense_dummies():
    data = world(units=120, periods=8).eval("time = time + unit // 4").astype({"d": float})
    rows = data.assign(past=data.groupby("unit")["y"].shift()).dropna()
    dense = smf.ols("y ~ d + past + C(unit) + C(time)", rows).fit()
    fit = dynamic_panel(data, **NAMES, lags=1)
    np.testing.assert_allclose(fit.params, dense.params[["d", "past"]])
    with pytest.raises(pg.PanelError, match="'d' or a lag"):
        dynamic_panel(data.eval("d = sin(unit) + sqrt(time)"), **NAMES, lags=2)


@pytest.mark.needs("anrr_income", "anrr")
@pytest.mark.parametrize(
    ("lags", "rows", "slope", "error", "long_run"),
    [(1, 6790, 0.973, 0.294, 35.587), (4, 6336, 0.787, 0.226, 21.240)],
)
def test_the_authors_within_estimates(lags, rows, slope, error, long_run):
    names = {"treatment": "democracy", "unit": "country", "time": "year"}
    fit = dynamic_panel(
        pg.datasets.democracy_and_income(), outcome="log_income", **names, lags=lags
    )
    ours = fit.n_obs, fit.params["democracy"], fit.std_errors["democracy"], fit.long_run
    assert ours == pytest.approx((rows, slope, error, long_run), abs=5e-4)


def test_the_split_panel_removes_most_of_nickells_bias():
    data = world(units=1500, periods=13)
    plain, split = (
        dynamic_panel(data, **NAMES, lags=1, correction=c) for c in (None, "split panel")
    )
    halves = (data.query("time <= 6"), data.query("time >= 6"))
    early, late = (dynamic_panel(half, **NAMES, lags=1) for half in halves)
    np.testing.assert_allclose(
        split.params, 2 * plain.params - (early.params + late.params) / 2
    )
    both = (early.long_run + late.long_run) / 2
    assert split.long_run == pytest.approx(2 * plain.long_run - both)
    assert plain.persistence < 0.55 and abs(split.persistence - 0.6) < 0.02


def test_a_row_without_the_treatment_still_serves_as_a_lag():
    data = world().astype({"d": float})
    data.loc[(data["time"] == 5) & (data["unit"] < 3), "d"] = np.nan
    with pytest.warns(pg.PanelWarning, match="3 rows with a missing 'd'"):
        assert dynamic_panel(data, **NAMES, lags=1).n_obs == 30 * 15 - 3


def test_an_explosive_outcome_has_a_path_and_no_long_run():
    with pytest.warns(pg.PanelWarning, match="sum to 1.1.*no long-run effect"):
        fit = dynamic_panel(world(carry=1.1, noise=0), **NAMES, lags=1)
    assert np.isnan([fit.long_run, *fit.long_run_interval]).all()
    assert fit.path["estimate"][1] == pytest.approx(4.2)
    assert "Dynamic panel" in repr(fit) and fit.plot().lines


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (world(periods=4), {}, "too few periods"),
        (world(periods=5), {}, "too few periods"),
        (world(units=1), {}, "too few periods or units"),
        (world(periods=6), {"correction": "split panel"}, "too few periods.*split-panel"),
        (world().eval("d = time > 8"), {}, "'d' or a lag"),
        (world().eval("d = unit > 8"), {}, "'d' or a lag"),
        (world().assign(d=0), {}, "'d' or a lag"),
        (world(), {"lags": 0}, "lags=0"),
        (world(), {"correction": "gmm"}, "correction='gmm'"),
    ],
)
def test_what_cannot_be_estimated_is_named(data, options, message):
    with pytest.raises(ValueError, match=message):
        dynamic_panel(data, **NAMES, **options)
