"""What the papers' modules compute for themselves, against something independent."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import polgrowth as pg
from polgrowth.arrays import thirds
from polgrowth.papers import acemoglu_et_al, easterly_pennings, persson_tabellini

pytestmark = pytest.mark.filterwarnings("ignore:Some estimates are at a bound")


@pytest.mark.parametrize("size", [3, 4, 129, 175])
def test_thirds_depend_on_the_order_alone(size):
    values = pd.Series(np.random.default_rng(size).normal(size=size))
    cut = thirds(values)
    assert cut.equals(thirds(np.exp(values) / 3))
    assert np.ptp(cut.value_counts()) <= 1 and cut[values.argsort()].is_monotonic_increasing


def incomes(years, values):
    return pd.DataFrame({"country": "A", "year": years, "democracy": 1.0, "log_income": values})


def test_a_splice_chains_growth_and_prefers_the_first_source():
    first = incomes([2001, 2002, 2003], [500, 501, 503])
    second = incomes([2000, 2001, 2002, 2003, 2004], [10, 20, 30, 40, 45])
    assert acemoglu_et_al.splice(first, second)["log_income"].tolist() == [0, 10, 11, 13, 18]


def test_a_splice_never_joins_levels_from_two_sources():
    first, second = incomes([2000, 2001], [500, 501]), incomes([2002, 2003, 2004], [10, 12, 15])
    assert acemoglu_et_al.splice(first, second)["year"].tolist() == [2002, 2003, 2004]


def income_panel(seed, countries=120, years=30):
    rng = np.random.default_rng(seed)
    regime = np.arange(years) >= rng.integers(5, 2 * years, (countries, 1))
    income = rng.normal(0, 3, (countries, years)) + regime
    for t in range(1, years):
        income[:, t] += 0.8 * income[:, t - 1]
    rows = pd.MultiIndex.from_product(
        [range(countries), range(years)], names=["country", "year"]
    )
    columns = {"democracy": 1.0 * regime.ravel(), "log_income": income.ravel()}
    return pd.DataFrame(columns, rows).reset_index()


def test_the_gap_between_unrelated_samples_adds_their_variances():
    first, second = income_panel(0), income_panel(1).eval("country = country + 1000")
    one, other = (acemoglu_et_al.fit(rows).path.loc[10] for rows in (first, second))
    gap = acemoglu_et_al.gap_between(first, second)
    assert gap["estimate"] == pytest.approx(one["estimate"] - other["estimate"])
    # The library's errors carry a factor for the degrees of freedom, of about one per cent.
    expected = np.hypot(one["std_error"], other["std_error"])
    assert gap["std_error"] == pytest.approx(expected, rel=0.02)


def test_a_sample_does_not_differ_from_itself():
    assert acemoglu_et_al.gap_between(income_panel(0), income_panel(0)).tolist() == [0, 0]


@pytest.fixture(scope="module")
def two_regimes():
    """Autocrats' effects have a standard deviation of 3, and democrats have none."""
    world = pg.datasets.simulated_world(
        units=40, years=30, sd_leader=3, sd_noise=2, persistence=0.3, mobility=0, seed=1
    )
    autocrat = pd.factorize(world["leader"])[0] % 2 == 0
    return world.assign(
        country=world["unit"],
        region=0,
        growth=world["growth"] - world["leader_effect"] * ~autocrat,
        served_under=np.where(autocrat, "autocracy", "democracy"),
    )


def test_the_regime_model_tells_the_regimes_apart(two_regimes):
    model = easterly_pennings.RegimeModel(two_regimes)
    assert model.sd_leader["autocracy"] == pytest.approx(3, abs=0.5)
    limit = model.upper_limit("democracy")
    assert limit < 1.2 and model.likelihood_ratio("autocracy") > 30
    assert model.likelihood_ratio("democracy", limit) == pytest.approx(3.84, abs=0.1)


def test_the_regime_models_deviance_is_a_dense_normal_one(two_regimes):
    data = two_regimes[two_regimes["year"] != two_regimes["year"].iloc[7]].iloc[3:]
    model = easterly_pennings.RegimeModel(data, successors=0.5, phase_in=2)
    theta = np.array([4, 1, 0.5, 0.2, -0.1, 0.3, 0.1, 0.9, 0.2])
    expected = 0
    for place, (_, rows) in enumerate(data.groupby("country")):
        year, turn = rows["year"].to_numpy(), pd.factorize(rows["leader"])[0]
        autocrat, size = (rows["served_under"] == "autocracy").to_numpy(), len(rows)
        since = np.subtract.outer(year, year)
        felt = (since >= 0) & (since < 2)
        felt = felt / felt.sum(axis=1, keepdims=True)
        own = 4 * np.outer(autocrat, autocrat) + np.outer(~autocrat, ~autocrat)
        slow = np.exp(0.2 + 0.3 * autocrat)
        noise = model._noise[place, :size] * np.exp(-0.1 + 0.1 * autocrat)
        covariance = felt @ (own * 0.5 ** abs(np.subtract.outer(turn, turn))) @ felt.T + 0.5
        covariance += np.outer(slow, slow) * 0.9 ** abs(since)
        covariance += np.outer(noise, noise) * 0.2 ** abs(since)
        density = stats.multivariate_normal(cov=covariance).logpdf(model._growth[place, :size])
        expected += -2 * density - size * np.log(2 * np.pi)
    deviance, gradient = model._deviance(theta)
    assert deviance == pytest.approx(expected)
    numerical = optimize.approx_fprime(theta, lambda x: model._deviance(x)[0], 1e-6)
    assert gradient == pytest.approx(numerical, rel=1e-3, abs=1e-2)


@pytest.mark.needs("archigos", "polity", "capitals", "interstate_wars", "civil_wars")
def test_leaders_are_sorted_by_their_own_years():
    chile = easterly_pennings.with_regimes(pg.datasets.national_leaders()).query(
        "country == 'CHL'"
    )
    regimes = chile.groupby("leader")["served_under"].first()
    assert (regimes["Pinochet"], regimes["Aylwin"]) == ("autocracy", "democracy")
    assert not chile["democracy"].any()


def test_a_mistyped_direction_is_named():
    with pytest.raises(ValueError, match="'democracy'"):
        persson_tabellini.Study("democrasy")
