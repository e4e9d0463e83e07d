import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import polgrowth as pg
from polgrowth.movers import promotion_bootstrap, promotion_model
from tests.movers.panels import COLUMNS, careers, holds_size

MODEL = {"effect": "leader_effect", "moderator": "old", "covariates": "w", "absorb": "region"}
PROBIT = {**MODEL, "promotion": "step", "model": "ordered_probit"}


def two_steps(panel):
    return promotion_bootstrap(
        panel, **COLUMNS, promotion="rise", covariates=["w", "old"], absorb="region", draws=40
    )


def test_bootstrap_starts_from_the_two_step_estimate():
    panel = careers()
    effects = pg.leader_effects(panel, **COLUMNS).effects
    plain = promotion_model(
        panel.merge(effects), promotion="rise", **MODEL | {"effect": "effect"}
    )
    both = promotion_bootstrap(
        panel, **COLUMNS, promotion="rise", moderator="old", covariates="w", absorb="region"
    )
    assert_allclose(both.params, plain.params[:2])


@pytest.mark.filterwarnings("ignore:Too few")
def test_bootstrap_holds_its_size_with_very_noisy_effects():
    def pvalue(rng):
        panel = careers(rng, kappa=0, units=30, periods=16, term=4, sd_noise=3)
        return two_steps(panel).tidy()["pvalue"].iloc[0]

    assert holds_size(pg.replicate(pvalue, 100))


def test_corrected_interval_covers_where_the_plain_one_does_not():
    def misses(rng):
        fit = two_steps(careers(rng, kappa=1, units=30, periods=40, term=8, sd_noise=1.5))
        errors = np.r_[fit.std_errors, fit.corrected_std_errors]
        return (np.r_[fit.params, fit.corrected] - 1) / errors

    plain, corrected = abs(np.transpose(pg.replicate(misses, 60))) < stats.t.ppf(0.975, 29)
    assert plain.mean() < 0.2
    assert corrected.mean() >= 0.88


def test_effects_that_are_all_noise_get_no_correction():
    fits = (two_steps(careers(seed, sd_leader=0)) for seed in range(20))
    fit = next(fit for fit in fits if fit.reliability <= 0)
    assert fit.corrected.isna().all()
    assert fit.std_errors.notna().all()
    assert "No correction" in repr(fit)
