import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.stats import ttest_ind

import polgrowth as pg
from polgrowth import matching


@pytest.fixture
def units():
    units = matching.simulate_transitions(countries=120, years=4, seed=1)[1]
    return units.assign(income=np.random.default_rng(0).normal(5e4, 1e4, len(units)))


def test_equals_statsmodels(units):
    fit = matching.propensity_score(units, covariates=["openness", "income"])
    design = sm.add_constant(units[["openness", "income"]])
    peer = sm.Logit(units["treated_at"].notna(), design).fit(disp=0, cov_type="HC0")
    np.testing.assert_allclose(fit.params, peer.params)
    np.testing.assert_allclose(fit.std_errors, peer.bse * np.sqrt(120 / 119))
    np.testing.assert_allclose(fit.units["score"], peer.predict())
    assert fit.pseudo_r2 == pytest.approx(peer.prsquared)


@pytest.mark.parametrize(
    ("extra", "named"),
    [
        ("treated_at.notna() * 2 + score", "'extra'"),
        ("treated_at.notna() and country < 10", "'extra'"),
        ("treated_at.notna() * 1000 + income", "'income' with 'extra'"),
    ],
    ids=["complete", "partial", "joint"],
)
def test_separation_names_its_cause(units, extra, named):
    units["extra"] = units.eval(extra)
    with pytest.raises(pg.PanelError, match=f"separation: {named} separates"):
        matching.propensity_score(units, covariates=["openness", "income", "extra"])


def test_redundant_covariates_are_dropped(units):
    units = units.assign(one=1, twice=2 * units["openness"] + 1)
    with pytest.warns(pg.PanelWarning, match="'one', 'twice'"):
        fit = matching.propensity_score(units, covariates=["one", "openness", "twice"])
    assert fit.params.equals(matching.propensity_score(units, covariates="openness").params)


def test_a_missing_covariate_leaves_a_missing_score(units):
    units.loc[3, "income"] = np.nan
    with pytest.warns(pg.PanelWarning, match="1 row .*income"):
        fit = matching.propensity_score(units, covariates=["income"])
    assert fit.units.index[fit.units["score"].isna()].tolist() == [3]


def test_support_includes_its_bounds(toy):
    assert matching.common_support(toy[1], support=(0.55, 0.8))["country"].tolist() == list(
        "ABC"
    )
    with pytest.raises(ValueError, match="support"):
        matching.common_support(toy[1], support=(0.9, 0.1))


def test_balance_equals_a_t_test_and_the_estimators_weights(names):
    data, units = matching.simulate_transitions(countries=300, years=8, seed=1)
    options = {"bandwidth": 0.05}
    result = matching.balance(units, covariates="openness", support=(0.2, 0.8), **options)
    before, after = result.table.to_dict("records")
    treated = units["treated_at"].notna()
    peer = ttest_ind(units["openness"][treated], units["openness"][~treated])
    assert (before["t"], before["pvalue"]) == pytest.approx(tuple(peer))

    inside = matching.common_support(units, support=(0.2, 0.8))
    controls = pg.matched_did(data, inside, **names, **options).controls
    mean = np.average(units["openness"][controls["unit"]], weights=controls["weight"])
    assert after["control"] == pytest.approx(mean)
    assert before["gap"] > 0.6 and abs(after["gap"]) < 0.05


@pytest.mark.filterwarnings("ignore:Too few")
def test_an_outlier_that_makes_newton_overshoot_still_gives_the_maximum():
    units = pd.DataFrame(
        {"x": [2, -2, -1, 0, 3, 2, 2, -1, -20], "z": [6, 0, -5, 0, -952, 0, 7, -2, 6]}
    )
    treated = units.index.isin([0, 6, 7])
    fit = matching.propensity_score(
        units.assign(treated_at=np.where(treated, 1990, np.nan)), covariates=["x", "z"]
    )
    slope = (treated - fit.units["score"]) @ sm.add_constant(units)
    np.testing.assert_allclose(slope, 0, atol=1e-8)
