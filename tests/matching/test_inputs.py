"""An answer depends on the values in the tables, and on nothing about how they are held."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import polgrowth as pg
from polgrowth import matching

NAMES = {"outcome": "growth", "unit": "country", "time": "year"}
STATE = {"state": "treated", "unit": "country", "time": "year"}

ESTIMATORS = {
    "matched_did": lambda d, u: pg.matched_did(d, u, **NAMES),
    "two_step_did": lambda d, u: matching.two_step_did(d, u, **NAMES),
    "event_study": lambda d, u: matching.event_study(d, u, **NAMES, lags=3, base=(-3, -1)),
    "bootstrap": lambda d, u: matching.matched_bootstrap(
        d, u, **NAMES, covariates=["openness"], draws=5
    ),
}
RESULTS = ESTIMATORS | {
    "transitions": lambda d, u: matching.transitions(d, **STATE),
    "propensity_score": lambda d, u: matching.propensity_score(u, covariates="openness"),
    "balance": lambda d, u: matching.balance(u, covariates="openness"),
}
each_estimator = pytest.mark.parametrize("estimator", ESTIMATORS.values(), ids=ESTIMATORS)

TIMES = {
    "text": lambda years: years.astype(str),
    "dates": lambda years: pd.to_datetime(years.astype(str) + "-12-31"),
    "periods": lambda years: pd.to_datetime(years.astype(str)).dt.to_period("Y"),
    "quarters": lambda years: years.map(lambda y: pd.Period("2000Q1") + y - 1980),
}
IDS = {
    "text": lambda ids: ids.map("c{:02d}".format),
    "floats": lambda ids: ids * 1.0,
    "categorical": lambda ids: pd.Categorical(ids, categories=range(40, -1, -1)),
}


def numbers(fit):
    return fit.tidy().select_dtypes("float")


@each_estimator
@pytest.mark.parametrize("convert", TIMES.values(), ids=TIMES)
def test_type_of_time(ragged, estimator, convert):
    data, units = ragged
    dates = convert(units["treated_at"].dropna().astype(int))
    fit = estimator(data.assign(year=convert(data["year"])), units.assign(treated_at=dates))
    pd.testing.assert_frame_equal(numbers(fit), numbers(estimator(data, units)))


@each_estimator
@pytest.mark.parametrize("convert", IDS.values(), ids=IDS)
def test_type_of_identifier(ragged, estimator, convert):
    fit = estimator(*(t.assign(country=convert(t["country"])) for t in ragged))
    pd.testing.assert_frame_equal(numbers(fit), numbers(estimator(*ragged)))


def test_identifiers_may_be_text_in_one_table_only(ragged):
    data, units = ragged
    fit = pg.matched_did(data.astype({"country": str}), units, **NAMES)
    assert fit.estimate == pytest.approx(pg.matched_did(data, units, **NAMES).estimate)


@pytest.mark.filterwarnings("ignore:The rules ignore a change")
@pytest.mark.parametrize("convert", TIMES.values(), ids=TIMES)
def test_transitions_feed_the_estimators_whatever_the_time(ragged, convert):
    def estimate(data):
        units = matching.transitions(data, **STATE).units()
        return pg.matched_did(data, units.assign(score=0.5), **NAMES).estimate

    data = ragged[0]
    assert estimate(data.assign(year=convert(data["year"]))) == estimate(data)


@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_order_index_and_case_of_names_do_not_matter(ragged, make):
    shuffled = [t.sample(frac=1, random_state=1).set_axis([7] * len(t)) for t in ragged]
    shuffled = [t.rename(columns=lambda name: f" {name.upper()}") for t in shuffled]
    copies = [t.copy() for t in shuffled]
    pd.testing.assert_frame_equal(
        make(*shuffled).tidy(), make(*ragged).tidy(), check_exact=True
    )
    for table, copy in zip(shuffled, copies, strict=True):
        pd.testing.assert_frame_equal(table, copy)


@each_estimator
@pytest.mark.parametrize("name", ["country", "year", "growth"])
def test_missing_values_are_dropped_with_a_count(ragged, estimator, name):
    data, units = ragged
    holed = data.assign(**{name: data[name].mask(np.arange(len(data)) < 2)})
    with pytest.warns(pg.PanelWarning, match=f"2 rows .*{name}"):
        fit = estimator(holed, units)
    pd.testing.assert_frame_equal(numbers(fit), numbers(estimator(data[2:], units)))


@each_estimator
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.assign(growth="n.a."), "growth.*n.a."),
        (lambda d: d.assign(growth=np.inf), "growth.*inf"),
        (lambda d: d.rename(columns={"growth": "grwth"}), "Did you mean 'grwth'"),
        (lambda d: d[:0], "no rows"),
        (lambda d: pd.concat([d, d[:1]]), "duplicated.*country=0"),
    ],
)
def test_unusable_data_are_named(ragged, estimator, spoil, message):
    with pytest.raises(ValueError, match=message):
        estimator(spoil(ragged[0]), ragged[1])


@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_results_are_frozen_and_show_awkward_names(ragged, make):
    tables = [
        t.assign(country=r"<b>O'Neil & $\on_1$ " + t["country"].astype(str)) for t in ragged
    ]
    fit = make(*tables)
    assert fit.summary().title in repr(fit)
    assert "<b>O" not in fit._repr_html_()
    ax = Figure().subplots()
    assert fit.plot(ax) is ax and ax.has_data()
    ax.figure.draw_without_rendering()
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(fit, dataclasses.fields(fit)[0].name, None)
