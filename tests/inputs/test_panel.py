import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import polgrowth as pg
from polgrowth.inputs.panel import check_panel

TABLE = pd.DataFrame(
    {"City": ["b", "a", "a", "b"], "year": [1993, 1994, 1992, 1992], "growth": [1.0, 2, 3, 4]}
)


def check(table, **options):
    settings = {"ids": {"unit": "City"}, "time": "year", "numbers": ["growth"], **options}
    return check_panel(table, **settings)


def test_rows_come_out_in_one_order_and_remember_where_they_were():
    panel = check(TABLE)
    assert_array_equal(panel.numbers["growth"], [3, 2, 4, 1])
    assert_array_equal(panel.rows, [2, 1, 3, 0])


@pytest.mark.parametrize(
    "derive",
    [
        lambda panel: panel,
        lambda panel: panel.sorted_by("time"),
        lambda panel: panel.only(panel.numbers["growth"] > 1),
    ],
)
def test_nothing_that_shares_a_panels_arrays_can_alter_them(derive):
    panel = derive(check(TABLE, numbers=["growth", "City"], controls=["City"]))
    for array in (*panel.codes.values(), *panel.numbers.values()):
        shared = pd.Series(array, copy=False)
        with pytest.raises(ValueError, match="read-only"):
            shared.iloc[0] = 9


def test_the_users_own_arrays_stay_writable():
    growth = np.array([1.0, 2, 3, 4])
    columns = {"City": list("aabb"), "year": [1, 2, 1, 2], "growth": growth}
    panel = check(pd.DataFrame(columns, copy=False))
    growth[0] = 9
    assert_array_equal(panel.numbers["growth"], [1, 2, 3, 4])


@pytest.mark.parametrize(
    "hold",
    [
        lambda y: y.astype(float),
        lambda y: " " + y.astype(str),
        lambda y: y.astype("category"),
        lambda y: y.astype(str) + "-12-31",
        lambda y: pd.to_datetime(y.astype(str)),
        lambda y: pd.to_datetime(y.astype(str)).dt.tz_localize("UTC"),
        lambda y: pd.to_datetime(y.astype(str)).dt.to_period("Y"),
        lambda y: y.map(lambda year: datetime.date(year, 7, 1)),
    ],
)
def test_yearly_time_ticks_in_years_however_it_is_held(hold):
    panel = check(TABLE.assign(year=hold(TABLE["year"])), ordered_time=True)
    assert_array_equal(panel.ticks, [1992, 1994, 1992, 1993])


@pytest.mark.parametrize(
    "times",
    [
        ["1999Q4", "2000Q1", "2000Q3"],
        ["1999-12", "2000-01", "2000-03"],
        ["1999m12", "2000m1", "2000m3"],
        ["9", "10", "12"],
        pd.to_datetime(["1999-12-31", "2000-03-31", "2000-09-30"]),
        pd.Categorical(
            ["spring", "summer", "winter"], ["spring", "summer", "fall", "winter"], True
        ),
    ],
)
def test_finer_time_keeps_its_gaps(times):
    panel = check(pd.DataFrame({"City": "a", "year": times, "growth": 0}))
    assert_array_equal(np.diff(panel.ticks), [1, 2])


def test_day_first_dates_serve_as_labels_but_are_not_guessed_into_an_order():
    table = TABLE.assign(year=["01/02/2024", "02/01/2024"] * 2)
    assert check(table).size("time") == 2
    with pytest.raises(pg.PanelError, match="'year' holds '01/02/2024'"):
        check(table, ordered_time=True)


@pytest.mark.parametrize("nothing", [None, np.nan, pd.NA, "", "  "])
def test_a_missing_identifier_is_dropped_and_counted(nothing):
    table = TABLE.assign(City=pd.Series(["b", nothing, "a", "b"], dtype=object))
    with pytest.warns(pg.PanelWarning, match=r"Dropped 1 row .* 'City' \(1\)") as caught:
        panel = check(table)
    assert list(panel.labels["unit"]) == ["a", "b"]
    assert caught[0].filename == __file__


def test_names_tolerate_case_and_padding_only_when_one_column_fits():
    assert len(check(TABLE, ids={"unit": " city "})) == 4
    with pytest.raises(pg.PanelError, match="fits several columns"):
        check(TABLE.assign(CITY=1), ids={"unit": "city"})
    assert check(TABLE.assign(CITY=1)).size("unit") == 2


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.assign(growth=["1", "2", "n.a.", "4"]), "'growth' must hold numbers.*'n.a.'"),
        (TABLE.assign(growth=[1, -np.inf, 3, 4]), "'growth' holds -inf in 1 row"),
        (TABLE.rename(columns={"growth": "grwth"}), "Did you mean 'grwth'"),
        (TABLE.iloc[:0], "has no rows"),
        (TABLE.assign(growth=np.nan), "Every row .* 'growth'"),
        ("panel.csv", "read_panel"),
    ],
)
def test_bad_input_is_named(table, message):
    with pytest.raises(pg.PanelError, match=message):
        check(table)


def test_identifiers_of_mixed_types_stay_distinct():
    with pytest.warns(pg.PanelWarning, match="1 and '1'"):
        assert check(TABLE.assign(City=[1, "1", 1, "a"])).size("unit") == 3


@pytest.mark.parametrize("role", ["unit", "leader", "region"])
@pytest.mark.parametrize(
    "twins",
    [
        ("Oslo", "oslo"),
        ("Oslo", "Oslo\xa0"),
        ("Pena", "Peña"),
        ("St Paul", "St. Paul"),
        ("0101", "101"),
    ],
)
def test_near_twins_are_named_and_kept_apart(role, twins):
    with pytest.warns(pg.PanelWarning, match="'City'") as caught:
        assert check(TABLE.assign(City=[*twins, "a", "b"]), ids={role: "City"}).size(role) == 4
    assert "{!r} and {!r}".format(*twins) in str(caught[0].message)


@pytest.mark.parametrize(
    "names", [("1-11", "11-1", "1.11", "111"), ("张三", "张山", "カ", "ガ")]
)
def test_different_names_are_no_twins(names):
    assert check(TABLE.assign(City=names)).size("unit") == 4


def test_the_bundled_panel_has_no_twins():
    data = pg.datasets.leader_spells()
    ids = {"unit": "country", "leader": "leader", "region": "region"}
    assert len(check_panel(data, ids=ids)) == len(data)


@pytest.mark.parametrize(
    "times",
    [
        ["Q4 1999", "Q1 2000", "Q3 2000"],
        ["1999年", "2000年", "2002年"],
        ["FY1999", "FY2000", "FY2002"],
        ["1998/99", "1999/00", "2001/02"],
        ["1998-1999", "1999-2000", "2001-2002"],
        ["Dec 1999", "Jan 2000", "March 2000"],
        ["1999年12月", "2000年1月", "2000年3月"],
        ["1999年12月31日", "2000年1月1日", "2000年1月3日"],
        ["1999 [YR1999]", "2000 [YR2000]", "2002 [YR2002]"],
        ["1999Q4 [YR1999Q4]", "2000Q1 [YR2000Q1]", "2000Q3 [YR2000Q3]"],
        ["X1999", "X2000", "X2002"],
        ["1999", "2000 (p)", "2002*"],
        ["Dec-99", "Jan-00", "Mar-00"],
        ["Dec-59", "Jan-60", "Mar-60"],
        ["1999-M12", "2000-M01", "2000-M03"],
        ["1999 DEC", "2000 JAN", "2000 MAR"],
        ["12/1999", "01/2000", "03/2000"],
        ["4Q1999", "1Q2000", "3Q2000"],
        ["1999:Q4", "2000:Q1", "2000:Q3"],
        ["31dec1999", "01jan2000", "03jan2000"],
        ["31/12/1999", "01/01/2000", "03/01/2000"],
        ["1999w52", "2000w1", "2000w3"],
        ["2020-W53", "2021-W01", "2021-W03"],
        ["1999-12-31T00:00:00Z", "2000-12-31T00:00:00Z", "2002-12-31T00:00:00Z"],
        [19994, 20001, 20003],
        [36495, 36526, 36586],  # Excel's count of days
        [14579, 14610, 14670],  # Stata's
        [199912, 200001, 200003],
        [19991231, 20000101, 20000103],
    ],
    ids=lambda times: ascii(times[0]),
)
def test_other_spellings_of_time_keep_their_order_and_gaps(times):
    data = pd.DataFrame({"unit": "A", "time": times[::-1]})
    panel = check_panel(data, ids={"unit": "unit"}, time="time", ordered_time=True)
    assert panel.values("time").tolist() == times
    assert_array_equal(np.diff(panel.ticks), [1, 2])
    assert_array_equal(panel.clock.ticks(pd.Series([times[1], None])), [panel.ticks[1], np.nan])


def test_two_labels_in_place_of_numbers_get_a_recipe_that_guesses_no_direction():
    data = pd.DataFrame({"unit": ["A", "B"], "reform": ["Yes", "No"]})
    with pytest.raises(pg.PanelError, match=r"'reform'.*eq\('No'\) or .eq\('Yes'\)"):
        check_panel(data, ids={"unit": "unit"}, numbers=["reform"])


@pytest.mark.parametrize("levels", [3, 400])
def test_combined_codes_are_the_ranks_of_the_combinations(levels):
    codes = np.random.default_rng(levels).integers(levels, size=(3, 500))
    expected = np.unique(codes.T, axis=0, return_inverse=True)[1].ravel()
    assert (pg.arrays.combine(*codes) == expected).all()


@pytest.mark.parametrize("dtype", [object, "string[python]", "string[pyarrow]", "category"])
def test_blank_text_is_blank_however_it_is_held(dtype):
    text = pd.Series(["a", "", " \t", "\u3000\xa0", None, " b"], dtype=dtype)
    assert pg.inputs.clock.is_blank(text).tolist() == [False, True, True, True, True, False]
