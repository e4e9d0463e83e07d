"""Designs as other packages' users bring them. With no noise, each answer is exact."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import polgrowth as pg
from polgrowth import matching

NAMES = {"outcome": "y", "unit": "id", "time": "t"}


def design(times, starts, effect=lambda start: 2.0):
    """A unit for each of `starts`: a position in `times`, or None if never treated."""
    rows = [
        (unit, time, unit + step**2 + (effect(start) if start and step >= start else 0))
        for unit, start in enumerate(starts)
        for step, time in enumerate(times)
    ]
    dates = [start and times[start] for start in starts]
    units = pd.DataFrame({"id": range(len(starts)), "treated_at": dates, "score": 0.5})
    return pd.DataFrame(rows, columns=["id", "t", "y"]), units


@pytest.mark.filterwarnings("ignore:Took .* to mean never treated")
@pytest.mark.parametrize("code", [0, -1, 9999, 10_000, np.inf, "never", ".", "0"])
@pytest.mark.filterwarnings("ignore:Too few")
def test_codes_for_never_treated_are_understood(code):
    data, units = design(range(2000, 2010), [3, 3, 6, 6, None, None])
    units["treated_at"] = [2003, 2003, 2006, 2006, code, code]
    assert matching.event_study(data, units, **NAMES, controls="never treated").estimate == 2
    assert pg.matched_did(data, units, **NAMES).estimate == pytest.approx(2)
    scores = matching.propensity_score(units, covariates=[]).units["score"]
    assert scores.tolist() == pytest.approx([2 / 3] * 6)


@pytest.mark.parametrize(("first", "dates"), [(1, [4, 4, 0, 0]), (2000, [2003, 2003, 0, None])])
def test_a_zero_that_could_mean_always_treated_is_named(first, dates):
    data, units = design(range(first, first + 8), [3, 3, None, None])
    with pytest.raises(pg.PanelError, match="'treated_at' holds 0"):
        matching.event_study(data, units.assign(treated_at=dates), **NAMES)


@pytest.mark.parametrize(
    ("waves", "warning"),
    [
        ([2000, 2001, 2002, 2004, 2006, 2007, 2008, 2010], "between 2002 and 2004"),
        ([1980, 1985, 1988, 1994, 2000, 2002, 2007, 2010], "unevenly spaced"),
    ],
)
def test_no_cohort_is_lost_between_waves(waves, warning):
    data, units = design(waves, [2, 2, 4, 4, None, None], effect=lambda start: start)
    with pytest.warns(pg.PanelWarning, match=warning):
        study = matching.event_study(data, units, **NAMES)
    impact = study.path.set_index("horizon").loc[0]
    assert (impact["estimate"], impact["transitions"]) == (3, 4)


def test_a_date_between_two_periods_belongs_to_the_later():
    data, units = design(range(1960, 2000, 5), [3, 3, None, None])
    path = matching.event_study(data, units.eval("treated_at = treated_at - 2"), **NAMES).path
    assert path["estimate"].tolist() == [0] * 3 + [2] * 5
    assert path["horizon"].tolist() == list(range(-3, 5))


def test_labelled_units_and_waves_match_their_stored_numbers(tmp_path):
    data, units = design(range(1, 9), [3, 3, None, None])
    labels = {name: {code: f"No. {code}" for code in range(9)} for name in ("id", "t")}
    data.to_stata(tmp_path / "a.dta", value_labels=labels)
    assert matching.event_study(pg.read_panel(tmp_path / "a.dta"), units, **NAMES).estimate == 2


@pytest.mark.filterwarnings("ignore:Too few")
def test_two_periods_give_the_textbook_difference():
    data, units = design([2000, 2001], [1, 1, 1, None, None, None])
    assert matching.event_study(data, pl.from_pandas(units), **NAMES).estimate == 2
    with pytest.warns(pg.PanelWarning, match="its own period counts as after"):
        assert pg.matched_did(data, units, **NAMES).estimate == pytest.approx(2)


def test_a_lone_early_adopter_is_explained_with_a_remedy_that_works():
    data, units = design(range(10), [4, 5, 5, None, None])
    with pytest.warns(pg.PanelWarning, match="Horizon 5 rests on one.*lags=4"):
        matching.event_study(data, units, **NAMES)
    assert np.isfinite(matching.event_study(data, units, **NAMES, lags=4).std_error)


@pytest.mark.filterwarnings("ignore:Too few")
def test_a_users_column_is_not_taken_for_ours():
    data, units = design(range(10), [4, 5, None, None])
    renamed = (table.rename(columns={"id": "start"}) for table in (data, units))
    assert pg.matched_did(*renamed, **NAMES | {"unit": "start"}).estimate == pytest.approx(2)
    units["score"] = [510, 480, 500, 470]
    with pytest.raises(pg.PanelError, match="'score' is needed"):
        matching.propensity_score(units, covariates=["score"])
    with pytest.warns(pg.PanelWarning, match="'score' was replaced"):
        matching.propensity_score(units, covariates=[])
