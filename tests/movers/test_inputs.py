"""Awkward tables, given to every estimator of the package."""

import dataclasses

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import polgrowth as pg
from polgrowth import movers
from tests.movers.panels import COLUMNS, careers, with_controls

CAREER = {"promotion": "rise", "moderator": "old", "absorb": "region"}
ESTIMATORS = {
    "leader_effects": {"controls": "w", "cluster": "unit"},
    "permutation_test": {"draws": 5, "shuffle": "rotate"},
    "turnover_test": {"draws": 5, "post": "post"},
    "mover_persistence": {},
    "ar1_test": {"post": "post"},
    "sur_test": {"post": "post"},
    "variance_decomposition": {"draws": 5},
    "joint_model": CAREER,
    "promotion_bootstrap": {**CAREER, "draws": 5},
    "promotion_model": None,
}
every_estimator = pytest.mark.parametrize("name", ESTIMATORS)
PANEL = careers(units=6, periods=15, term=4, posts=2)


def run(name, panel, **more):
    if name == "promotion_model":
        return movers.promotion_model(
            panel, promotion="outcome", effect="w", absorb=["unit", "time"], cluster="leader"
        )
    return getattr(movers, name)(panel, **{**COLUMNS, **ESTIMATORS[name], **more})


def numbers(result):
    table = result.tidy().drop(
        columns=["unit", "time", "predecessor", "successor"], errors="ignore"
    )
    return table.select_dtypes("number").to_numpy()


@every_estimator
def test_only_the_values_matter(name):
    held = PANEL.sample(frac=1, random_state=0).set_axis([7] * len(PANEL))
    held["leader"] = pd.Categorical(held["leader"].map("L{:03}".format))
    held["unit"] = held["unit"].map("{:04}".format)
    year = (held["time"] + 1990).astype(str)
    expected = numbers(run(name, PANEL))
    for time in (year, pd.to_datetime(year), pd.to_datetime(year).dt.to_period("Y")):
        table = held.assign(time=time.array).rename(columns={"outcome": " Outcome"})
        before = table.copy()
        assert_allclose(numbers(run(name, table)), expected, atol=1e-9)
        pd.testing.assert_frame_equal(table, before)


@every_estimator
def test_a_missing_identifier_drops_its_row(name):
    holed = PANEL.assign(leader=PANEL["leader"].mask(PANEL.index == 3))
    with pytest.warns(pg.PanelWarning, match=r"1 row.*'leader'"):
        result = run(name, holed)
    assert_allclose(numbers(result), numbers(run(name, PANEL.drop(3))), atol=1e-9)


@every_estimator
def test_bad_tables_are_refused_by_name(name):
    for table, message in [
        (PANEL.assign(outcome="fast"), "'outcome'.*'fast'"),
        (PANEL.assign(outcome=np.inf), "'outcome'.*inf"),
        (PANEL.rename(columns={"outcome": "outcomes"}), "Did you mean 'outcomes'"),
        (PANEL.iloc[:0], "no rows"),
    ]:
        with pytest.raises(ValueError, match=message):
            run(name, table)


@every_estimator
def test_results_are_frozen_and_show_themselves(name):
    result = run(name, PANEL)
    assert result.summary().title in repr(result)
    assert "pg-summary" in result._repr_html_()
    ax = result.plot()
    assert ax.has_data()
    plt.close(ax.figure)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.anything = 0


@pytest.mark.parametrize("name", [n for n, o in ESTIMATORS.items() if o and "draws" in o])
def test_draws_depend_on_the_seed_and_not_on_the_jobs(name):
    def draws(**options):
        result = run(name, PANEL, **options)
        result = getattr(result, "test", result)
        return result.null if hasattr(result, "null") else result.std_errors

    assert_allclose(draws(seed=1, n_jobs=2), draws(seed=1), rtol=1e-10)
    assert not np.allclose(draws(seed=2), draws(seed=1))


@pytest.mark.parametrize(
    "control",
    [
        lambda p: p["time"] >= 5,
        lambda p: p["leader_effect"],
        lambda p: 0.1,
        lambda p: 3 * p["x"],
    ],
    ids=["fixed within time", "fixed within leader", "constant", "repeats a control"],
)
def test_a_collinear_control_is_dropped_and_changes_nothing(control):
    panel = with_controls().assign(extra=control)
    with pytest.warns(pg.PanelWarning, match="Dropped 'extra'"):
        fit = pg.leader_effects(panel, **COLUMNS, controls=["x", "extra", "z"])
    plain = pg.leader_effects(panel, **COLUMNS, controls=["x", "z"])
    pd.testing.assert_frame_equal(fit.tidy(), plain.tidy())
    pd.testing.assert_frame_equal(fit.effects, plain.effects)
    pd.testing.assert_frame_equal(fit.f_test.tidy(), plain.f_test.tidy())


def test_the_units_of_a_control_do_not_matter():
    panel = with_controls()
    plain = pg.leader_effects(panel, **COLUMNS, controls=["x", "z"])
    panel = panel.assign(x=1e12 * panel["x"] + 1e15, z=1e-9 * panel["z"])
    scaled = pg.leader_effects(panel, **COLUMNS, controls=["x", "z"])
    assert_allclose(scaled.params * [1e12, 1e-9], plain.params)
    assert_allclose(scaled.effects["effect"], plain.effects["effect"], atol=1e-8)


def test_groups_are_labelled_by_size_and_names_kept_as_typed():
    names = ["<b>O'Neil & $on_1</b>", "张三", "=1+1", None]
    jobs = pd.DataFrame({"leader": np.array(names)[[2, 0, 0, 1, 3]], "unit": list("CABBA")})
    with pytest.warns(pg.PanelWarning, match="'leader'"):
        groups = movers.connected_groups(jobs, leader="leader", unit="unit")
    assert groups.tolist() == [1, 0, 0, 0, -1]
    twice = pd.concat([jobs.dropna().assign(time=t, outcome=[1, 2, t, 4]) for t in (1, 2)])
    effects = pg.leader_effects(twice, **COLUMNS).effects.set_index("leader")
    assert effects.loc[names[:3], "group"].tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("leader_effects", {"errors": "HC3"}, "errors='HC3' is not one of"),
        ("leader_effects", {"controls": "outcome"}, "both the outcome and a control"),
        ("leader_effects", {"cluster": "one"}, "at least two"),
        ("permutation_test", {"leader": "unit"}, "add nothing"),
        ("ar1_test", {"outcome": "one"}, "fit every row exactly"),
        ("joint_model", {"outcome": "leader_effect"}, "fit every row exactly"),
        ("turnover_test", {"outcome": "one"}, "whose residuals vary"),
        ("turnover_test", {"post": None}, "duplicated"),
        ("turnover_test", {"after": "one"}, "no change of leader to test after"),
        ("sur_test", {"post": "row"}, "must have two values"),
        ("mover_persistence", {"leader": "unit"}, "Only 0 moves"),
        ("variance_decomposition", {"leader": "unit"}, "groups='all'"),
        ("joint_model", {"leader": "unit"}, "6 connected groups"),
        ("joint_model", {"model": "ordered_probit"}, "at most 20"),
        ("promotion_bootstrap", {"promotion": "one"}, "'one' must vary"),
    ],
)
def test_what_cannot_be_estimated_is_named(name, options, message):
    with pytest.raises(ValueError, match=message):
        run(name, PANEL.assign(one=1, row=PANEL.index), **options)
