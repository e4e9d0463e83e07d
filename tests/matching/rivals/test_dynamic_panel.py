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
        (world(), {"lags": -1}, "lags=-1"),
        (world(), {"lags": 0, "correction": "split panel"}, "no Nickell's bias"),
        (world().eval("d = time > 8"), {"lags": 0}, "'d' cannot be told"),
        (world().eval("w = unit - 1"), {"weights": "w"}, "'w' holds -1"),
        (world().assign(w=0), {"weights": "w"}, "'w' holds 0"),
        (world().assign(state=1), {"cluster": "state"}, "one level"),
        (world().assign(state=1), {"cluster": "stat"}, "Did you mean 'state'"),
        (
            world().eval("x = unit * (time == 3)"),
            {"controls": "x", "lags": 1, "correction": "split panel"},
            "the control 'x' adds nothing",
        ),
        (world(), {"correction": "gmm"}, "correction='gmm'"),
    ],
)
def test_what_cannot_be_estimated_is_named(data, options, message):
    with pytest.raises(ValueError, match=message):
        dynamic_panel(data, **NAMES, **options)


def with_extras(data):
    rng = np.random.default_rng(1)
    data = data.astype({"d": float}).eval("state = unit // 2")
    kind = rng.choice(["a", "b", "c"], len(data))
    x, w = rng.normal(size=len(data)), rng.uniform(1, 3, len(data))
    return data.assign(
        x=x, w=w, kind=kind, y=data["y"] + x, block=rng.integers(40, size=len(x))
    )


@pytest.mark.filterwarnings("ignore:The clusters split", "ignore:Too few clusters")
@pytest.mark.parametrize("lags", [0, 1])
@pytest.mark.parametrize(("cluster", "nested"), [("state", 29), ("time", None), ("block", 0)])
def test_the_options_equal_dense_weighted_least_squares(lags, cluster, nested):
    data = with_extras(world()).sample(frac=0.9, random_state=0)
    past = data[["unit", "time", "y"]].eval("time = time + 1").rename(columns={"y": "past"})
    rows = data.merge(past) if lags else data
    formula = f"y ~ d {'+ past' * lags} + x + kind + C(unit) + C(time)"
    dense = smf.wls(formula, rows, weights=rows["w"]).fit(
        cov_type="cluster", cov_kwds={"groups": rows[cluster]}
    )
    terms = ["d", *["past"] * lags, "x", "kind[T.b]", "kind[T.c]"]
    nested = rows["time"].nunique() - 1 if nested is None else nested
    options = {"controls": ["x", "kind"], "weights": "w", "cluster": cluster}
    fit = dynamic_panel(data, **NAMES, lags=lags, **options)
    assert fit.nobs == len(rows) and fit.params.index[-1] == "kind=c"
    np.testing.assert_allclose(fit.params, dense.params[terms])
    factor = np.sqrt(dense.df_resid / (dense.df_resid + nested))
    np.testing.assert_allclose(fit.std_errors, dense.bse[terms] * factor)
    carry = dense.params["past"] if lags else 0
    assert fit.long_run == pytest.approx(dense.params["d"] / (1 - carry))


@pytest.mark.filterwarnings("ignore:The clusters split", "ignore:Too few clusters")
@pytest.mark.parametrize(
    ("cluster", "error", "pvalue"),
    [
        ("county", 0.0213970753977, 0.64550602),
        ("state", 0.0381100620591, 0.79796223),
        ("year", 0.0288548368041, 0.75003388),
    ],
)
def test_two_way_fixed_effects_equal_pyfixest(counties, cluster, error, pvalue):
    """From 0.60.0: feols("lemp ~ d + x | county + year", weights="pop", vcov={"CRV1": ...})."""
    data = counties[0].fillna({"treated_at": 9999})
    data = data.eval("d = year >= treated_at\nx = lpop * year\nstate = county // 1000")
    names = {"outcome": "lemp", "treatment": "d", "unit": "county", "time": "year"}
    fit = dynamic_panel(data, **names, lags=0, controls="x", weights="pop", cluster=cluster)
    ours = fit.tidy().loc[0, ["estimate", "std_error", "pvalue"]].tolist()
    assert ours == pytest.approx([-0.00984894, error, pvalue], rel=1e-6)
    assert "Two-way fixed effects" in repr(fit)


@pytest.mark.parametrize(("value", "cause"), [(0, "zero"), (np.nan, "missing")])
def test_a_row_without_weight_is_left_out_but_serves_as_a_lag(value, cause):
    data = with_extras(world())
    lost = (data["time"] == 5) & (data["unit"] < 3)
    tiny = dynamic_panel(data.assign(w=data["w"].mask(lost, 1e-12)), **NAMES, weights="w")
    data["w"] = data["w"].mask(lost, value)
    with pytest.warns(pg.PanelWarning, match=f"3 rows with a {cause} 'w' only as lags"):
        fit = dynamic_panel(data, **NAMES, weights="w")
    np.testing.assert_allclose(fit.params, tiny.params)
    with pytest.warns(pg.PanelWarning, match=f"Dropped 3 rows with a {cause} 'w'"):
        assert dynamic_panel(data, **NAMES, weights="w", lags=0).nobs == len(data) - 3


def test_an_absorbed_control_is_named_and_changes_nothing():
    data = world().eval("post = time > 8")
    with pytest.warns(pg.PanelWarning, match="Dropped 'post'"):
        fit = dynamic_panel(data, **NAMES, lags=0, controls="post")
    pd.testing.assert_frame_equal(fit.tidy(), dynamic_panel(data, **NAMES, lags=0).tidy())


def test_clusters_that_split_a_unit_are_warned_of():
    with pytest.warns(pg.PanelWarning, match="clusters split some units.*Cluster by 'unit'"):
        dynamic_panel(with_extras(world()), **NAMES, cluster=["state", "time"])


def test_weights_given_as_values_are_refused():
    with pytest.raises(TypeError, match="name of a column"):
        dynamic_panel(world(), **NAMES, weights=np.ones(480))
