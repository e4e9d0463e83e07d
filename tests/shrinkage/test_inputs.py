"""Awkward tables, given to `value_added`."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import polgrowth as pg
from polgrowth.results import Result
from tests.test_results import kinds

IDENTIFIERS = {
    "integers": lambda codes: 3 * codes + 7,
    "floats": lambda codes: codes.astype(float),
    "nullable": lambda codes: codes.astype("Int64"),
    "digits": lambda codes: codes.map("{:04}".format),
    "names in reverse order": lambda codes: (9999 - codes).map("李 {}".format),
    "unused categories": lambda codes: pd.Categorical(codes, categories=range(999, -1, -1)),
}
TIMES = {
    "floats": lambda years: years.astype(float),
    "text": lambda years: years.astype(str),
    "dates": lambda years: pd.to_datetime(years.astype(str)),
    "periods": lambda years: pd.to_datetime(years.astype(str)).dt.to_period("Y"),
    "ordered labels": lambda years: pd.Categorical(
        years.map(lambda year: f"t{3000 - year}"),
        categories=[f"t{3000 - year}" for year in sorted(set(years))],
        ordered=True,
    ),
}


@pytest.fixture
def panel(world):
    codes = {
        name: pd.factorize(world[name], sort=True)[0] for name in ("unit", "leader", "year")
    }
    return world.assign(**codes | {"year": codes["year"] + 1990})


@pytest.fixture(params=[{}, {"method": "reml"}, {"compare_with": "predecessors"}], ids=str)
def by_row(request, columns):
    """A function from a table to the estimates for each of its rows' leaders."""

    def estimates(table):
        fit = pg.value_added(table, **columns, **request.param)
        effects = fit.effects.set_index("leader").loc[list(table["leader"])]
        return effects[["tenure", "gamma", "psi", "effect", "rmse"]].to_numpy()

    return estimates


@pytest.mark.parametrize("kind", IDENTIFIERS)
def test_identifiers_of_any_type_come_back_as_written(panel, by_row, kind):
    held = panel.assign(**{name: IDENTIFIERS[kind](panel[name]) for name in ("unit", "leader")})
    assert_allclose(by_row(held), by_row(panel), atol=1e-9)


@pytest.mark.parametrize("kind", TIMES)
def test_time_of_any_type(panel, by_row, kind):
    assert_allclose(by_row(panel.assign(year=TIMES[kind](panel["year"]))), by_row(panel))


def test_row_order_and_index_do_not_matter(panel, columns):
    order = np.random.default_rng(0).permutation(len(panel))
    shuffled = panel.iloc[order].set_axis(["same"] * len(panel))
    fit, plain = (pg.value_added(table, **columns) for table in (shuffled, panel))
    assert_frame_equal(fit.effects, plain.effects, check_exact=True)
    assert fit.residuals.index.equals(shuffled.index)
    assert_allclose(fit.residuals, plain.residuals.iloc[order])


def test_case_and_padding_of_names_do_not_matter_and_the_table_is_unchanged(panel, columns):
    table = panel.rename(columns={"growth": " Growth", "unit": "UNIT ", "year": "Year"})
    before = table.copy()
    fit, plain = (pg.value_added(each, **columns) for each in (table, panel))
    assert_frame_equal(fit.effects, plain.effects)
    assert_frame_equal(table, before)


@pytest.mark.parametrize("name", ["growth", "leader", "unit", "year"])
def test_a_missing_value_drops_its_row(panel, columns, name):
    holed = panel.assign(**{name: panel[name].mask(panel.index == panel.index[3])})
    with pytest.warns(pg.PanelWarning, match=f"1 row.*'{name}'"):
        fit = pg.value_added(holed, **columns)
    plain = pg.value_added(panel.drop(panel.index[3]), **columns)
    assert_frame_equal(fit.effects, plain.effects)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda p: p.assign(growth="fast"), "'growth'.*'fast'"),
        (lambda p: p.assign(growth=np.inf), "'growth'.*inf"),
        (lambda p: p.rename(columns={"growth": "growht"}), "Did you mean 'growht'"),
        (lambda p: pd.concat([p, p.iloc[:1]]), "one row for each 'unit' and 'year'"),
        (lambda p: p.iloc[:0], "no rows"),
    ],
)
def test_bad_tables_are_refused_by_name(panel, columns, spoil, message):
    with pytest.raises(pg.PanelError, match=message):
        pg.value_added(spoil(panel), **columns)


def test_every_result_class_is_exported():
    ours = {kind.__name__ for kind in kinds(Result) if ".shrinkage." in kind.__module__}
    assert "ValueAdded" in ours and ours <= set(pg.shrinkage.__all__)


def test_months_written_as_numbers_label_the_timeline():
    world = pg.datasets.simulated_world(units=20, years=12, sd_leader=4, sd_unit=4, seed=1)
    world["year"] += 199001 - world["year"].min()
    fit = pg.value_added(world, outcome="growth", leader="leader", unit="unit", time="year")
    assert fit.plot_unit(world["unit"][0]).get_xticklabels()[0].get_text() == "199001"
