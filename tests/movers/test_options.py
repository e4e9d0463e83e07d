"""Weights, regions and two-way clusters, against statsmodels on every dummy."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import linalg
from statsmodels.stats.sandwich_covariance import cov_cluster_2groups

import polgrowth as pg
from tests.movers.panels import COLUMNS, dummies, largest_group, with_controls


def panel(seed=0, switching=False):
    rng = np.random.default_rng(seed)
    data = with_controls(seed, units=18, periods=14, move=0.7)
    data["w"] = rng.integers(1, 6, len(data))
    data["region"] = (data["unit"] + switching * (data["unit"] < 2) * (data["time"] > 6)) % 3
    return data.assign(cell=data["region"] * 100 + data["time"])


def dense(data, factors, weights):
    """The controls come first, and then a basis of the dummies."""
    x = np.hstack([data[["x", "z"]], linalg.orth(dummies(data, *factors))])
    return sm.WLS(
        data["outcome"].to_numpy(), x, 1.0 if weights is None else data[weights].to_numpy()
    )


@pytest.mark.parametrize("switching", [False, True])
@pytest.mark.parametrize(
    ("weights", "region"), [("w", None), (None, "region"), ("w", "region")]
)
def test_every_number_equals_weighted_least_squares(weights, region, switching):
    data, time = panel(1, switching), "time" if region is None else "cell"
    options = COLUMNS | {"controls": ["x", "z"], "weights": weights, "region": region}
    model = dense(data, ["leader", "unit", time], weights)
    fit, right = pg.leader_effects(data, **options), model.fit()
    assert_allclose([fit.params, fit.std_errors], [right.params[:2], right.bse[:2]])
    assert_allclose(
        [fit.rss, fit.df_resid, fit.r_squared], [right.ssr, right.df_resid, right.rsquared]
    )
    test = right.compare_f_test(dense(data, ["unit", time], weights).fit())
    assert_allclose([fit.f_test.statistic, fit.f_test.df[0]], [test[0], test[2]])

    rebuilt = data[["x", "z"]] @ fit.params
    for table in (fit.effects, fit.unit_effects, fit.time_effects):
        keys = [key for key in ("leader", "unit", "region", "time") if key in table]
        rebuilt += data[keys].merge(table, how="left")["effect"].to_numpy()
    assert_allclose(rebuilt, right.fittedvalues)

    unit, period = data["unit"].to_numpy(), data["time"].to_numpy()
    for errors, cluster, covariance in [
        ("robust", None, right.cov_HC1),
        (
            "classical",
            "unit",
            model.fit(cov_type="cluster", cov_kwds={"groups": unit}).cov_params(),
        ),
        ("two-way", ["unit", "time"], cov_cluster_2groups(right, unit, period)[0]),
    ]:
        found = pg.leader_effects(data, **options, errors=errors, cluster=cluster)
        assert_allclose(found.std_errors**2, covariance.diagonal()[:2])


def test_iterating_on_many_units_and_regions_gives_the_factorised_answer(monkeypatch):
    data = with_controls(units=900, periods=12, move=0.5).sample(frac=0.9, random_state=0)
    data = data.assign(w=1 + data["z"].abs(), region=data["unit"] % 5)
    # Regions of unequal length, whose periods are not numbered alike.
    data = data[data["time"] >= data["region"]]
    options = COLUMNS | {"controls": "x", "weights": "w", "region": "region"}
    iterated = pg.leader_effects(data, **options)
    assert iterated._design._solve._cholesky is None is iterated._design._solve._factors
    monkeypatch.setattr("polgrowth.movers.solver.algebra.LARGEST_DENSE", 2000)
    exact = pg.leader_effects(data, **options)
    assert_allclose(iterated.effects["effect"], exact.effects["effect"], atol=1e-9)
    assert_allclose(iterated.params, exact.params)
    cells = data.assign(cell=100 * data["region"] + data["time"])
    x = np.hstack([dummies(cells, "cell"), data[["x", "outcome"]]])
    w, unit = data[["w"]].to_numpy(), dummies(data, "unit")
    x = np.sqrt(w) * (x - unit @ (unit.T @ (w * x) / (unit.T @ w)))
    restricted = np.sum(
        (x[:, -1] - x[:, :-1] @ np.linalg.lstsq(x[:, :-1], x[:, -1], 1e-10)[0]) ** 2
    )
    gained, left = exact.f_test.df
    assert_allclose(iterated.f_test.statistic, (restricted / exact.rss - 1) * left / gained)


def test_without_controls_tidy_gives_the_leaders_with_their_exact_errors():
    data = largest_group(panel())
    fit = pg.leader_effects(data, **COLUMNS, weights="w", region="region")
    assert fit.n_groups == 1
    leaders, w = dummies(data, "leader"), data["w"].to_numpy()
    x = np.hstack([leaders, dummies(data, "unit", "cell")]) * np.sqrt(w)[:, None]
    size = leaders.shape[1]
    influence = (np.eye(size) - w @ leaders / w.sum()) @ np.linalg.pinv(x, 1e-10)[:size]
    table = fit.tidy()
    assert table["term"].tolist() == fit.effects["leader"].tolist()
    assert_allclose(table["estimate"], influence @ (data["outcome"] * np.sqrt(w)))
    assert_allclose(
        table["std_error"] ** 2, (influence**2).sum(axis=1) * fit.rss / fit.df_resid
    )
    assert pg.leader_effects(data, **COLUMNS, cluster="unit").tidy()["std_error"].isna().all()


def test_several_clusters_are_called_cells_unless_they_are_two_way():
    options = COLUMNS | {"controls": "x", "cluster": ["unit", "time"]}
    assert pg.leader_effects(panel(), **options).errors == "clustered by unit-time cells"
    assert pg.leader_effects(panel(), **options, errors="two-way").errors.endswith(
        "unit and time"
    )
    with pytest.raises(ValueError, match="needs two columns"):
        pg.leader_effects(panel(), **COLUMNS, errors="two-way", cluster="unit")


def test_rows_that_say_nothing_are_dropped_aloud():
    data = panel()
    first = data["unit"] == 0
    with pytest.warns(pg.PanelWarning, match="14 rows in which 'w' is zero"):
        fit = pg.leader_effects(data.assign(w=1 - first), **COLUMNS, weights="w")
    assert_allclose(
        fit.effects["effect"], pg.leader_effects(data[~first], **COLUMNS).effects["effect"]
    )
    with pytest.warns(pg.PanelWarning, match="14 rows with no other unit in the same region"):
        alone = pg.leader_effects(data.assign(region=first), **COLUMNS, region="region")
    assert_allclose(alone.effects["effect"], fit.effects["effect"])
    with pytest.raises(pg.PanelError, match="'w' holds -1"):
        pg.leader_effects(data.assign(w=-1), **COLUMNS, weights="w")


def test_a_negative_two_way_variance_gives_way_to_the_larger_one_way_variance():
    # Scores in a chequerboard cancel within every unit and period, but not within a cell.
    data = pg.movers.simulate_movers(units=20, periods=20, term=1e9)
    chequer = (-1.0) ** (data["unit"] + data["time"])
    data["x"] = np.random.default_rng(0).choice([-1.0, 1.0], len(data))
    data["outcome"] = chequer * data["x"]

    def error(**options):
        return pg.leader_effects(data, **COLUMNS, controls="x", **options).std_errors.item()

    with pytest.warns(pg.PanelWarning, match="two-way variance of 'x' is negative"):
        both = error(errors="two-way", cluster=["unit", "time"])
    assert_allclose(both, max(error(cluster="unit"), error(cluster="time")))
