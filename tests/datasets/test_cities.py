import numpy as np
import pytest
from numpy.testing import assert_allclose

import polgrowth as pg
from polgrowth.datasets.sources import read_source

pytestmark = pytest.mark.needs("city_leaders")

MODEL = {
    "outcome": "growth",
    "leader": "leader",
    "unit": "city",
    "time": "year",
    "controls": ["log_initial_income", "log_population", "inflation"],
}
CAREER = {"covariates": ["provincial_experience", "tenure"], "absorb": ["province", "year"]}


@pytest.fixture(scope="module")
def cities():
    return pg.datasets.city_leaders()


@pytest.fixture(scope="module")
def fit(cities):
    return pg.leader_effects(cities, **MODEL)


def test_has_a_row_for_each_post_and_none_of_the_authors_estimates(cities):
    assert not cities.duplicated(["city", "year", "post"]).any()
    assert cities[["province", "growth", *MODEL["controls"]]].notna().all(axis=None)
    assert not {"lfe_fs", "cfe_ls", "e"} & set(cities)
    assert set(cities["career_step"].dropna()) == {-1, 0, 1}


def test_counts_and_degrees_of_freedom_are_the_papers(fit):
    counts = (len(fit.unit_effects), len(fit.effects), fit.effects["mover"].sum(), fit.nobs)
    assert counts == (175, 1196, 218, 5403)
    assert (fit.n_groups, fit.f_test.df) == (1, (1195, 4014))


def test_effects_and_residuals_equal_the_authors(fit):
    theirs = read_source("city_leaders").sort_values(["code06", "year", "secretary"])
    ours = theirs["leader"].map(fit.effects.set_index("leader")["effect"])
    assert_allclose(ours, theirs["lfe_fs"], rtol=0, atol=1e-6)
    assert_allclose(fit.residuals, theirs["e"], rtol=0, atol=1e-6)


def test_linear_promotion_coefficients_are_the_papers(cities, fit):
    known = cities.merge(fit.effects).dropna(subset="promoted")
    for age, printed in [(49, 0.224), (50, 0.184), (51, 0.291)]:
        known["old"] = 1.0 * ((known["age"] > age) | known["age"].isna())
        model = pg.movers.promotion_model(
            known, promotion="promoted", effect="effect", moderator="old", **CAREER
        )
        assert np.round(model.params["effect:old"], 3) == printed


def test_joint_likelihood_ratio_is_the_papers(cities):
    cities = cities.assign(career_step=cities["career_step"].where(cities["age"].notna()))
    system = pg.movers.joint_model(
        cities, **MODEL, promotion="career_step", moderator="age", **CAREER
    )
    assert system.lr_test.statistic == pytest.approx(2189.64, abs=0.1)
