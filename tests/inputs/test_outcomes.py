"""Units whose outcome never varies, and wild values."""

import numpy as np
import pytest

import polgrowth as pg
from polgrowth import shrinkage

pytestmark = pytest.mark.filterwarnings("ignore:Some estimates are at a bound")
PLACE = dict(outcome="growth", unit="unit", time="year")
COLUMNS = dict(PLACE, leader="leader")


def world():
    data = pg.datasets.simulated_world(units=24, years=30, sd_leader=2, sd_noise=3, seed=2)
    return data.assign(event=data["year"] == 1968 + data["unit"] % 12)


def persistent(data, **options):
    return shrinkage.persistent_value_added(data, **COLUMNS, slow=False, **options)


ANSWERS = {
    "value_added": lambda data: pg.value_added(data, **COLUMNS).effects["effect"],
    "reml": lambda data: pg.value_added(data, **COLUMNS, method="reml").effects["effect"],
    "persistent": lambda data: persistent(data).components.filter(like="sd_leader"),
    "turnover": lambda data: (
        shrinkage.turnover_test(data, **PLACE, event="event", draws=9).null
    ),
    "scaled_r_squared": lambda data: pg.scaled_r_squared(data, **COLUMNS),
    "placebo": lambda data: pg.placebo(pg.scaled_r_squared, data, **COLUMNS, draws=2).null,
}


@pytest.mark.parametrize("answer", ANSWERS.values(), ids=ANSWERS)
def test_constant_units_are_named_and_change_nothing(answer):
    data = world()
    filled = data.assign(growth=data["growth"].where(data["unit"] > 2, data["unit"]))
    with pytest.warns(pg.PanelWarning, match="Dropped 3 of the 24 units.*varies: 0, 1, 2. "):
        found = answer(filled)
    np.testing.assert_allclose(found, answer(data.query("unit > 2")))


def test_a_rare_event_keeps_the_units_that_never_have_it():
    data = world().eval("growth = 1.0 * (growth > 7) * (unit > 2)")
    assert pg.value_added(data, **COLUMNS).effects["unit"].nunique() == 24


def test_nearly_constant_units_are_named():
    data = world().eval("growth = growth * (0.001 + (unit > 2))")
    with pytest.warns(
        pg.PanelWarning, match=r"near zero in 3 of the units \(0, 1, 2\).*narrow"
    ):
        persistent(data)


@pytest.mark.parametrize(
    "answer", [*ANSWERS.values(), lambda data: pg.leader_effects(data, **COLUMNS)]
)
@pytest.mark.filterwarnings("ignore:The estimated variance", "ignore:Units differ far more")
def test_a_wild_value_is_named(answer):
    data = world()
    data.loc[data.eval("unit == 5 and year == 1970"), "growth"] = 900
    with pytest.warns(pg.PanelWarning, match="in 1 of the 720 rows: 900 for 5 in 1970"):
        answer(data)


@pytest.mark.parametrize("value", [2e4, -1e9])
def test_a_wild_value_leaves_the_other_units_of_the_persistent_model_alone(value):
    data = world()
    # The units would share these two terms, and one wild value does move them.
    plain = dict(fast=False, ends=False)
    without = persistent(data.query("unit > 0"), **plain)
    data.loc[10, "growth"] = value
    with pytest.warns(pg.PanelWarning, match="extreme values"):
        fit = persistent(data, **plain)
    others = fit.history.query("unit > 0")
    np.testing.assert_allclose(others["sd_noise"], without.history["sd_noise"], rtol=0.02)
    limits = [f.components.filter(like="sd_leader") for f in (fit, without)]
    np.testing.assert_allclose(*limits, rtol=0.02)


@pytest.mark.parametrize("weight", [1, 1e-6])
@pytest.mark.filterwarnings("ignore:Classical standard errors")
def test_a_wild_value_is_named_however_little_its_unit_weighs(weight):
    data = world().assign(people=lambda rows: np.where(rows["unit"] == 5, weight, 1))
    data.loc[data.eval("unit == 5 and year == 1970"), "growth"] = 900
    with pytest.warns(pg.PanelWarning, match="in 1 of the 720 rows: 900 for 5 in 1970"):
        pg.leader_effects(data, **COLUMNS, weights="people")
