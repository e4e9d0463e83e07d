import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import polgrowth as pg
from polgrowth.shrinkage.checks.intervals import critical_values


def worst_miss(reach, moment, kurtosis):
    """A linear programme over every distribution of the bias on a fine grid."""
    bias = np.linspace(0, reach + 8, 1500)
    miss = stats.norm.sf(reach - bias) + stats.norm.sf(reach + bias)
    limit = {} if np.isinf(kurtosis) else dict(A_ub=[(bias**2 / moment) ** 2], b_ub=[kurtosis])
    return -optimize.linprog(-miss, A_eq=[bias**0, bias**2 / moment], b_eq=[1, 1], **limit).fun


@pytest.mark.parametrize("kurtosis", [1.5, 3, 8, np.inf])
@pytest.mark.parametrize("moment", [0.05, 0.4, 1, 3.7, 60])
def test_the_worst_distribution_is_missed_one_time_in_twenty(moment, kurtosis):
    (reach,) = critical_values(np.array([moment]), kurtosis)
    assert worst_miss(reach, moment, kurtosis) == pytest.approx(0.05, abs=1e-4)


def test_critical_values_equal_those_in_the_tests_of_the_authors_r_package():
    found = critical_values(np.array([0, 25, 100]), 3)
    assert found == pytest.approx([stats.norm.isf(0.025), 11.88358367, 24.86172217], rel=1e-4)


def test_robust_intervals_cover_a_few_exceptional_leaders_where_normal_ones_do_not(columns):
    rng = np.random.default_rng(0)
    world = pg.datasets.simulated_world(units=400, sd_leader=0, sd_unit=0, sd_noise=8, seed=rng)
    talent = rng.choice([-3, 0, 3], world["leader"].max() + 1, p=[0.06, 0.88, 0.06])
    world["growth"] += talent[world["leader"]]
    known = dict(sd_leader=talent.std(), sd_unit=0, sd_noise=8)
    fit = pg.value_added(world, **columns, components=known)
    normal, robust = (
        pd.Series(talent[rows["leader"]]).between(rows["lower"], rows["upper"]).mean()
        for rows in (fit.effects, pg.shrinkage.robust_intervals(fit))
    )
    assert normal < 0.92 and robust >= 0.95


def test_a_kurtosis_below_one_is_refused(world, columns):
    with pytest.raises(ValueError, match="at least 1"):
        pg.shrinkage.robust_intervals(pg.value_added(world, **columns), kurtosis=0)


def test_rank_intervals_cover_true_ranks_in_any_order_of_rows(columns):
    world = pg.datasets.simulated_world(sd_leader=3, seed=2)
    effects = pg.value_added(world, **columns).effects
    ranks = pg.shrinkage.rank_intervals(effects, draws=400)
    truth = effects["leader"].map(world.groupby("leader")["leader_effect"].first())
    covered = truth.rank(ascending=False).between(ranks["best_rank"], ranks["worst_rank"])
    assert 0.92 < covered.mean() < 0.98
    assert ranks.loc[effects["effect"].idxmax(), "rank"] == 1
    assert pg.shrinkage.rank_intervals(effects[::-1], draws=400)[::-1].equals(ranks)


@pytest.mark.filterwarnings("ignore:The ranks of 4 of the 4")
def test_leaders_who_cannot_be_told_apart_could_have_any_rank():
    ranks = pg.shrinkage.rank_intervals(
        pd.DataFrame({"effect": [0.0] * 4, "rmse": 0.0}), draws=9
    )
    assert (ranks["best_rank"] == 1).all() and (ranks["worst_rank"] == 4).all()


def test_robust_intervals_name_the_fit_that_they_need():
    with pytest.raises(TypeError, match="must come from value_added"):
        pg.shrinkage.robust_intervals(pg.datasets.simulated_world())
