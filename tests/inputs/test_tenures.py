import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest

import polgrowth as pg

NAMES = {"leader": "who", "unit": "id", "time": "t"}


def leaders(times, *tenures, **options):
    listed = pd.DataFrame(tenures, columns=["who", "start", "end"]).assign(id="A")
    panel = pd.DataFrame({"id": "A", "t": times})
    return pg.add_leaders(panel, listed, **NAMES, **options)["who"].tolist()


def with_warnings(times, *tenures, **options):
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        found = leaders(times, *tenures, **options)
    return found, " ".join(str(warning.message) for warning in seen)


def history(seed):
    """Tenures that hand over on the day, and each year's true leader by a count of days."""
    rng, days = np.random.default_rng(seed), pd.date_range("1990-01-01", "2001-12-31")
    cuts = np.r_[0, np.sort(rng.choice(np.arange(1, len(days) - 1), 9, False)), len(days) - 1]
    who = rng.choice(list("abcdefgh"), 10)
    tenures = list(zip(who, days[cuts[:-1]], days[cuts[1:]], strict=True))
    diary = pd.concat(pd.DataFrame({"who": w, "day": pd.date_range(*d)}) for w, *d in tenures)
    diary = diary.drop_duplicates().assign(year=lambda table: table["day"].dt.year)
    held = diary.groupby(["year", "who"])["day"].agg(["size", "max"]).reset_index()
    return tenures, held.sort_values(["size", "max"]).groupby("year")["who"].last()


def roughly(tenures, start, end):
    return [(who, first.strftime(start), last.strftime(end)) for who, first, last in tenures]


DAY, MONTH, YEAR = "%Y-%m-%d", "%Y-%m", "%Y"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("forms", [(DAY, YEAR), (YEAR, DAY), (DAY, MONTH)])
def test_one_exact_date_at_each_handover_is_as_good_as_two(seed, forms):
    tenures, truth = history(seed)
    truth = truth.iloc[1:-1]  # No handover narrows the first start or the last end.
    assert leaders(truth.index, *roughly(tenures, *forms)) == truth.tolist()
    assert leaders(truth.index, *roughly(tenures, *forms)[::-1]) == truth.tolist()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("end", ["end", None])
@pytest.mark.parametrize("form", [YEAR, MONTH])
def test_a_year_that_rough_dates_get_wrong_is_named(seed, end, form):
    tenures, truth = history(seed)
    for year, leader in truth.items():
        found, told = with_warnings([year], *roughly(tenures, form, form), end=end)
        assert found == [leader] or f"A in {year}" in told
        assert not told or year in {start.year for _, start, _ in tenures[1:]}


@pytest.mark.parametrize("seed", range(10))
def test_no_answer_depends_on_a_name(seed):
    rng, years = np.random.default_rng(seed), range(1990, 2000)
    starts = rng.integers(1990, 1996, 8)
    ends = [rng.choice([None, "present", start, start + rng.integers(4)]) for start in starts]
    who, answers = rng.integers(6, size=8), []
    for names in (list("abcdef"), list("fedcba"), rng.permutation(list("abcdef")).tolist()):
        tenures = zip(np.array(names)[who], starts, ends, strict=True)
        found = with_warnings(years, *tenures)[0]
        answers.append([None if pd.isna(name) else names.index(name) for name in found])
    assert answers[0] == answers[1] == answers[2]


@pytest.mark.parametrize("step", [1, -1], ids=["oldest first", "newest first"])
def test_rows_order_those_who_start_in_one_year(step):
    tenures = [("o", 1980, None), ("z", 1984, None), ("a", 1984, None), ("q", 1987, None)]
    found, told = with_warnings(range(1983, 1987), *tenures[::step])
    assert found == ["o", "a", "a", "a"] and "1 row of `data`: A in 1984 (a or z)" in told


def test_rows_out_of_order_leave_the_whole_tenure_in_doubt_unless_the_ends_settle_it():
    tenures = [("a", 1984, 1987), ("o", 1980, 1984), ("q", 1987, 1990), ("z", 1984, 1984)]
    assert "2 rows" in with_warnings([1985, 1986], *tenures, end=None)[1]
    assert leaders([1985, 1986], *tenures) == ["a", "a"]


def test_a_year_among_dates_in_rows_out_of_order_could_be_the_last_of_them():
    starts = {"q": "1987", "b": "1984", "c": "1984-03-01", "o": "1980", "d": "1984-09-01"}
    assert "A in 1985" in with_warnings([1985], *((*pair, None) for pair in starts.items()))[1]


def test_a_list_that_gives_each_year_to_one_person_leaves_no_doubt():
    tenures = [("a", 1990, 1991), ("b", 1992, 1992), ("a", 1993, 1994)]
    assert leaders(range(1990, 1995), *tenures) == list("aabaa")


def test_one_who_returns_within_a_year_is_the_last_to_arrive():
    tenures = [("a", 1980, 1984), ("b", 1984, 1984), ("a", 1984, 1990)]
    assert with_warnings([1984], *tenures)[0] == ["a"]


def test_a_repeated_row_counts_once():
    twice = [("a", "1990-01-01", "1990-05-31")] * 2
    assert leaders([1990], *twice, ("b", "1990-06-01", None)) == ["b"]


@pytest.mark.parametrize("end", ["Incumbent", "9999-12-31", 99991231, 2003])
def test_a_stand_in_does_not_end_a_tenure(end):
    tenures = [("a", "1999-01-01", end), ("b", "2001-03-01", "2001-04-15")]
    assert leaders(range(2000, 2003), *tenures) == ["a"] * 3


def test_an_overlap_that_could_decide_a_period_is_named():
    tenures = [("a", "1999-01-01", "present"), ("b", "2001-03-01", "2001-11-30")]
    with pytest.warns(pg.PanelWarning, match=r"overlap.* 1 row .*A in 2001 \(a or b\)"):
        assert leaders(range(2000, 2003), *tenures) == ["a"] * 3
    posts = [("wu", 1999, 2006), ("li", 1999, 2002), ("xu", 2002, 2007)]
    told = with_warnings(range(2000, 2006), *posts)[1]
    assert "two posts" in told and "A in 2002 (wu or xu)" in told


@pytest.mark.parametrize(
    ("times", "handover"),
    [
        (["1990-1994", "1995-1999"], "1997-06-01"),
        (["2000-04", "2005-09"], "2007-06-01"),
        (["2002-2003", "2004-2005"], "2004-12-01"),
        (["1980s", "1990s"], "1994-12-01"),
        (["2005H1", "2005H2"], "2005-09-20"),
        (["2005-S1", "2006-S1"], "2006-03-20"),
        (pd.period_range("2005", periods=2, freq="Y-MAR"), "2005-09-20"),
        (pd.period_range("2005Q4", periods=2, freq="Q-MAR"), "2005-05-01"),
    ],
)
def test_a_period_counts_all_its_days(times, handover):
    later = pd.Timestamp(handover) + pd.Timedelta(days=45)
    assert leaders(times, ("a", "1970", None), ("b", handover, None)) == ["a", "b"]
    assert leaders(times, ("a", "1970", None), ("b", later, None)) == ["a", "a"]


@pytest.mark.parametrize(
    "seasons", [["2004/05", "2005/06"], ["2004-05", "2005-06"], ["2004–2005", "2005–2006"]]
)
def test_a_season_is_taken_to_begin_in_july_aloud(seasons):
    with pytest.warns(pg.PanelWarning, match="1 July 2004 to 30 June 2005.*pd.Period"):
        assert leaders(seasons, ("a", 2000, None), ("b", "2005-12-01", None)) == ["a", "b"]
    found, _ = with_warnings(
        seasons, ("a", seasons[0], seasons[0]), ("b", seasons[1], seasons[1])
    )
    assert found == ["a", "b"]


@pytest.mark.parametrize("times", [["FY2004", "FY2005"], ["2004-06-30", "2005-06-30"]])
def test_what_may_be_a_fiscal_year_is_read_as_a_calendar_year_aloud(times):
    with pytest.warns(pg.PanelWarning, match="calendar year 2004"):
        assert leaders(times, ("a", 2000, 2004), ("b", 2005, None)) == ["a", "b"]


def test_counts_of_days_are_excels_or_statas():
    dates = pd.to_datetime(["1958-05-01", "1965-05-01", "2003-04-07"])
    for epoch, told_of in (("1899-12-30", ""), ("1960-01-01", "as Stata's counts of days")):
        counts = (dates - pd.Timestamp(epoch)).days
        found, told = with_warnings(
            [1960, 2002, 2003], *zip("abc", counts, [None] * 3, strict=True)
        )
        assert found == list("abc") and told_of in told and bool(told) == bool(told_of)


@pytest.mark.parametrize(
    "date", ["22 Jun, 2003", "June 22nd, 2003", "22nd June 2003", "Jun. 22, 2003", 20030622]
)
def test_spellings_of_a_date(date):
    days = pd.date_range("2003-06-21", periods=2)
    assert leaders(days, ("a", 2000, None), ("b", date, None)) == ["a", "b"]


def test_units_that_match_nothing_are_counted_on_both_sides():
    panel = pd.DataFrame({"id": ["AUS", "AUT", "DEU"], "t": 1990})
    tenures = pd.DataFrame({"id": ["AUS", "AUL"], "who": ["a", "b"], "start": 1980})
    told = r"in `data` \(2\): AUT, DEU.*in `tenures` \(1\): AUL.*even those that match"
    with pytest.warns(pg.PanelWarning, match=told):
        pg.add_leaders(panel, tenures, **NAMES, end=None)


@pytest.mark.parametrize("frequency", ["Y", "Q", "M"])
def test_the_leader_is_the_one_with_most_days_counted_one_by_one(frequency):
    rng, days = np.random.default_rng(0), pd.date_range("1990-01-01", "1999-12-31")
    cuts = np.r_[0, np.sort(rng.choice(len(days) - 1, 60, replace=False)) + 1, len(days)]
    who = rng.choice(list("abcdef"), 61)
    diary = pd.DataFrame({"who": who.repeat(np.diff(cuts)), "t": days.to_period(frequency)})
    diary["start"] = cuts[:-1].repeat(np.diff(cuts))
    held = diary.groupby(["t", "who"])["start"].agg(["size", "max"]).reset_index()
    expected = held.sort_values(["size", "max"]).groupby("t")["who"].last()
    tenures = list(zip(who, days[cuts[:-1]], days[cuts[1:] - 1], strict=True))
    assert leaders(expected.index, *tenures[::-1]) == expected.tolist()
    assert leaders(expected.index, *tenures, end=None) == expected.tolist()


def test_years_months_and_days_may_be_mixed_and_a_tie_goes_to_the_newcomer():
    tenures = [("a", 1990, 1991), ("b", "1991", "1992-07"), ("c", "2 Jul 1992", "present")]
    with pytest.warns(pg.PanelWarning, match=r"1 row of `data`: A in 1991 \(b or a\)"):
        assert leaders(range(1990, 1995), *tenures) == ["a", "b", "b", "c", "c"]


def test_a_vacancy_is_missing_and_counted():
    with pytest.warns(
        pg.PanelWarning, match="missing in 1 row of `data`, in A.* No tenure covers"
    ):
        found = leaders([1989, 1990], ("a", "1990-12-31", None))
    assert pd.isna(found[0]) and found[1] == "a"


@pytest.mark.parametrize(
    ("tenure", "message"),
    [
        (("a", 1995, 1990), "a of A ends before"),
        (("a", 95, 99), "holds 95, .* centuries"),
        (("a", "01/02/1990", None), "'01/02/1990'"),
    ],
)
def test_bad_dates_are_named(tenure, message):
    with pytest.raises(pg.PanelError, match=message):
        leaders([1990], tenure)


def test_a_polars_panel_comes_back_as_one():
    tenures = pl.DataFrame({"id": [1], "who": ["a"], "start": [1980], "end": [1999]})
    found = pg.add_leaders(pl.DataFrame({"id": [1], "t": [1990]}), tenures, **NAMES)
    assert found.rows() == [(1, 1990, "a")]


def lead(times, tenures, **options):
    data = pd.DataFrame({"unit": "A", "time": times})
    names = dict(leader="who", unit="unit", time="time")
    return pg.add_leaders(data, pd.DataFrame(tenures).assign(unit="A"), **names, **options)[
        "who"
    ]


@pytest.mark.parametrize("names", [["Ada", None, "Bo"], ["Ada", " ", "Bo"], [7, None, 3]])
def test_a_tenure_with_a_blank_name_ends_the_one_before(names):
    tenures = {"who": names, "start": ["1998-01-01", "2002-01-01", "2004-01-01"]}
    with pytest.warns(pg.PanelWarning, match="leader is missing in 2 rows.* a blank name"):
        found = lead(range(2001, 2005), tenures, end=None)
    assert found.isna().tolist() == [False, True, True, False]
    assert found.dropna().tolist() == [names[0], names[2]]


@pytest.mark.parametrize(
    ("times", "taken"),
    [
        (["2001-01-31", "2002-01-31"], "year 2001"),
        (["2002-01-31", "2002-04-30", "2002-07-31"], "quarter 2002Q1"),
        (["FY2002Q1", "FY2002Q2"], "quarter 2002Q1"),
        (["2002-01-02", "2002-04-01", "2002-07-01"], None),
        (["2002-03-01", "2002-06-28", "2002-09-30"], None),
    ],
)
def test_dates_that_may_close_a_fiscal_period_are_warned_of(times, taken, recwarn):
    lead(times, {"who": ["Ada"], "start": ["1998-01-01"]}, end=None)
    said = [str(warning.message) for warning in recwarn]
    assert [f"the calendar {taken}." in words for words in said] == [True] * bool(taken)
