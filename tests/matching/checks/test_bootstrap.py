import numpy as np
import pandas as pd
import pytest

import polgrowth as pg
from polgrowth import matching


@pytest.mark.parametrize("support", [(0.2, 0.8), None])
@pytest.mark.filterwarnings("ignore:Too few")
def test_a_draw_equals_the_analysis_of_resampled_countries(ragged, names, support):
    data, units = ragged

    def estimate(data, scored):
        inside = matching.common_support(scored, support=support)
        return pg.matched_did(data, inside, **names).estimate

    def score(units):
        return matching.propensity_score(units, covariates="openness").units

    def draw(rng):
        picks = pd.DataFrame({"country": rng.integers(30, size=30), "copy": range(30)})
        rows, drawn = (picks.merge(t).eval("country = copy") for t in (data, score(units)))
        return estimate(rows, score(drawn)), estimate(rows, drawn)

    boot = matching.matched_bootstrap(
        *ragged, **names, covariates="openness", support=support, draws=4, seed=5
    )
    assert boot.estimate == pytest.approx(estimate(data, score(units)))
    np.testing.assert_allclose(boot.draws, pg.replicate(draw, 4, seed=5))


def test_same_answer_for_any_number_of_jobs(ragged, names):
    one, two = (
        matching.matched_bootstrap(
            *ragged, **names, covariates="openness", draws=8, n_jobs=jobs
        )
        for jobs in (1, 2)
    )
    pd.testing.assert_frame_equal(one.draws, two.draws)


@pytest.mark.filterwarnings("ignore:Too few")
def test_failed_draws_are_counted(names):
    data, units = matching.simulate_transitions(countries=14, years=8, seed=1)
    boot = matching.matched_bootstrap(data, units, **names, covariates="openness", draws=200)
    assert boot.failed > 0 and boot.failed + len(boot.draws) == 200


def test_interval_covers_and_the_bounds_bracket_the_true_spread(names):
    def world(rng):
        data, units = matching.simulate_transitions(effect=1, seed=rng)
        options = {**names, "bandwidth": 0.1}
        boot = matching.matched_bootstrap(
            data,
            units,
            **options,
            covariates="openness",
            draws=79,
            seed=int(rng.integers(2**31)),
        )
        fit = pg.matched_did(data, units, **options)
        return boot.estimate, boot.std_error, *boot.interval, fit.se_lower, fit.se_upper

    estimate, error, lower, upper, least, most = np.transpose(pg.replicate(world, 120))
    assert 0.9 <= np.mean((lower < 1) & (upper > 1)) < 1
    assert error.mean() == pytest.approx(estimate.std(), rel=0.2)
    assert least.mean() < estimate.std() < most.mean()
