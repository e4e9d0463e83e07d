from functools import partial

import pytest
from pandas.testing import assert_series_equal

from polgrowth.movers import joint_model, promotion_bootstrap, promotion_model
from tests.movers.panels import COLUMNS, careers

ESTIMATORS = {
    "promotion_model": partial(promotion_model, effect="leader_effect"),
    "promotion_bootstrap": partial(promotion_bootstrap, **COLUMNS, draws=20),
    "joint_model": partial(joint_model, **COLUMNS),
}


@pytest.mark.parametrize("name", ESTIMATORS)
def test_covariates_given_by_a_generator_enter_the_equation(name):
    fit = partial(ESTIMATORS[name], careers(), promotion="rise")
    names = ["w", "old"]
    assert_series_equal(fit(covariates=(n for n in names)).params, fit(covariates=names).params)
