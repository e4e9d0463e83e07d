import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats
from statsmodels.tools.numdiff import approx_hess

import polgrowth as pg
from polgrowth.movers import joint_model
from polgrowth.movers.careers import joint
from tests.movers.panels import COLUMNS, careers, dummies, holds_size

RESPONSES = {"linear": "rise", "ordered_probit": "step"}
both_models = pytest.mark.parametrize("model", RESPONSES)


def fit_joint(panel, model, **options):
    options = {"moderator": "old", "covariates": "w", **options}
    return joint_model(panel, **COLUMNS, promotion=RESPONSES[model], model=model, **options)


def textbook_likelihood(panel, model):
    """The likelihood in its usual parameters: kappa, delta, rho, sigma, two extras, then the
    leader effects and the other dummies."""
    leaders = dummies(panel, "leader")
    leaders = (leaders - leaders.mean(axis=0))[:, 1:]
    others = np.hstack([dummies(panel, "unit"), dummies(panel, "time")[:, 1:]])
    y, response, old, w = panel[["outcome", RESPONSES[model], "old", "w"]].to_numpy().T
    seen = ~np.isnan(response)

    def loglik(p):
        rho, sd, (first, second) = p[4], p[5], p[6:8]
        effect = leaders @ p[8 : 8 + leaders.shape[1]]
        error = y - effect - others @ p[8 + leaders.shape[1] :]
        mean = ((p[0] + p[1] * old) * effect + p[2] * old + p[3] * w)[seen]
        z, rest = error[seen] / sd, np.sqrt(1 - rho**2)
        if model == "linear":
            u = (response[seen] - first - mean) / second
            career = -((u - rho * z) ** 2) / (2 * rest**2) - np.log(
                second * rest * np.sqrt(2 * np.pi)
            )
        else:
            cuts, level = np.array([-np.inf, first, second, np.inf]), response[seen].astype(int)
            low, high = ((cuts[level + k] - mean - rho * z) / rest for k in (1, 2))
            career = np.log(np.maximum(special.ndtr(high) - special.ndtr(low), 1e-300))
        return (
            career.sum()
            - (error**2).sum() / (2 * sd**2)
            - len(y) * np.log(sd * np.sqrt(2 * np.pi))
        )

    growth = np.linalg.lstsq(np.hstack([leaders, others]), y)[0]
    return loglik, np.r_[0.5, 0, 0, 0, 0, 1, -0.5, 1, growth]


@both_models
def test_maximum_and_its_errors_equal_a_general_optimiser(model):
    panel = careers(rho=0.5, units=14, periods=8, term=8, move=0.9)
    panel.loc[panel["time"] < 1, ["rise", "step"]] = np.nan
    loglik, start = textbook_likelihood(panel, model)
    bounds = [(None, None)] * len(start)
    bounds[4:8] = [(-0.95, 0.95), (0.1, 9), (-9, -0.01 if model != "linear" else 9), (0.05, 9)]
    peer = optimize.minimize(
        lambda p: -loglik(p), start, method="SLSQP", bounds=bounds,
        options={"ftol": 1e-12, "maxiter": 500},
    )  # fmt: skip
    errors = np.sqrt(np.diag(np.linalg.inv(-approx_hess(peer.x, loglik))))
    fit = fit_joint(panel, model, method="maximum")
    assert fit.nobs_promotion < fit.nobs
    assert fit.loglik == pytest.approx(-peer.fun, abs=1e-6)
    assert_allclose([*fit.params, fit.correlation], peer.x[:5], atol=1e-3)
    assert_allclose([*fit.std_errors, fit.correlation_std_error], errors[:5], rtol=5e-3)
    assert fit_joint(panel, model).loglik < fit.loglik - 0.1


@both_models
@pytest.mark.parametrize("method", ["iterate", "maximum"])
def test_recovers_coefficients_and_correlation_with_promotions_missing(model, method):
    panel = careers(rho=-0.5, slope=0.3, units=60, periods=200, term=60, move=0.8)
    panel.loc[panel["time"] < 40, ["rise", "step"]] = np.nan
    fit = fit_joint(panel, model, method=method, absorb="region")
    assert_allclose(fit.params[["effect", "effect:old", "w"]], [0.5, 0.3, 0.3], atol=0.06)
    assert fit.correlation == pytest.approx(-0.5, abs=0.03)
    truth = panel.groupby("leader")["leader_effect"].first()
    assert np.corrcoef(fit.effects["effect"], truth)[0, 1] > 0.9


@both_models
def test_corrected_likelihood_ratio_holds_its_size_and_the_plain_one_does_not(model):
    def pvalues(rng):
        panel = careers(rng, rho=0.2, sd_leader=0, units=15, periods=16, term=2.5, move=0.5)
        test = fit_joint(panel, model, tolerance=1e-3).lr_test
        return test.pvalue, stats.chi2.sf(test.statistic, *test.df)

    corrected, plain = np.transpose(pg.replicate(pvalues, 50))
    assert holds_size(corrected)
    assert np.mean(plain <= 0.1) > 0.3


def test_a_missing_covariate_removes_the_row_from_promotion_only():
    panel = careers()
    holed = panel.assign(w=panel["w"].mask(panel.index < 5))
    with pytest.warns(pg.PanelWarning, match="Left 5 rows out of the equation for 'rise'.*'w'"):
        fit = fit_joint(holed, "linear")
    assert (fit.nobs, fit.nobs_promotion) == (len(panel), len(panel) - 5)


def test_an_unfinished_iteration_raises(monkeypatch):
    monkeypatch.setattr(joint, "_MOST_ROUNDS", 1)
    with pytest.raises(pg.ConvergenceError, match="still moving"):
        fit_joint(careers(rho=0.5), "linear")


@pytest.mark.parametrize("method", ["iterate", "maximum"])
@pytest.mark.parametrize("model", ["linear", "ordered_probit"])
@pytest.mark.parametrize("band", [-1, 50], ids=["diagonal steps", "factorised units"])
def test_conjugate_gradients_give_the_dense_answer(monkeypatch, model, method, band):
    monkeypatch.setattr("polgrowth.movers.solver.algebra._WIDEST_BAND", band)
    panel = pg.movers.simulate_movers(units=12, periods=120, term=20, move=0.8)
    luck, x = np.random.default_rng(1).normal(size=(2, len(panel)))
    rise = 0.5 * panel["leader_effect"] + 0.6 * panel["noise"] + 0.8 * luck
    panel = panel.assign(rise=np.digitize(rise, [-0.5, 0.5]), x=1e6 * x)
    options = dict(promotion="rise", controls="x", model=model, method=method)
    dense = pg.movers.joint_model(panel, **COLUMNS, **options)
    monkeypatch.setattr("polgrowth.movers.solver.algebra.LARGEST_DENSE", 5)
    monkeypatch.delattr("polgrowth.movers.careers.joint_likelihood.uphill")
    iterated = pg.movers.joint_model(panel, **COLUMNS, **options)
    pd.testing.assert_frame_equal(iterated.tidy(), dense.tidy(), rtol=1e-6)
    pd.testing.assert_frame_equal(iterated.effects, dense.effects, atol=1e-6)
    assert iterated.lr_test.statistic == pytest.approx(dense.lr_test.statistic)
