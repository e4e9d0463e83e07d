"""The tests and intervals of chapter 3, on the real calendars of regimes."""

from collections.abc import Callable
from functools import cache, partial

import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter

import polgrowth as pg
from polgrowth import matching
from polgrowth.papers import acemoglu_et_al, persson_tabellini
from polgrowth.placebos.history import read_history
from polgrowth.placebos.worlds import FlippedShocks

from .income_worlds import PAPERS_SLOPE, fitted_model
from .study import Outcome, Outcomes, Study, around, interval, seed_from, test

_GROWTH = persson_tabellini.COLUMNS
_STATES = ("democracy", "autocracy")
_POLITY = ["polity", "capitals", "interstate_wars", "civil_wars"]
_ANRR = ["anrr_income", "anrr"]
# With 79 draws, the second from each end bounds a 95% interval.
_DRAWS = 79
_EARLY, _LATE = (-10, -6), (-5, -1)


@cache
def _study(to: str, version: str = "6.1") -> persson_tabellini.Study:
    return persson_tabellini.Study(to, version, last_year=2000 if version == "6.1" else 2017)


@cache
def _panel(source: str) -> pd.DataFrame:
    """A version of the Penn World Table under Polity, or the later paper's own panel."""
    if source == "ANRR":
        return acemoglu_et_al.with_growth(pg.datasets.democracy_and_income())
    return _study("democracy", source).panel


@cache
def _flipper(source: str) -> FlippedShocks:
    history = read_history(_panel(source), "growth", "democracy", "country", "year", None)
    return FlippedShocks(history, 8)


def flipped_shocks(source: str, rng: Generator, _: float) -> pd.DataFrame:
    return _flipper(source)(rng)


def flipped_countries(source: str, rng: Generator, _: float) -> pd.DataFrame:
    return mirror_countries(_panel(source), rng)


def mirror_countries(table: pd.DataFrame, rng: Generator) -> pd.DataFrame:
    """A country's whole record, against the yearly means, is mirrored or not.

    Booms and slumps keep their length and their place beside the changes of regime.
    """
    common = table.groupby("year")["growth"].transform("mean")
    country = pd.factorize(table["country"])[0]
    sign = rng.choice([-1, 1], country.max() + 1)[country]
    return table.assign(growth=common + sign * (table["growth"] - common))


def _raised(world: pd.DataFrame, by: pd.Series) -> pd.DataFrame:
    return world.assign(growth=world["growth"] + by)


def _row(row: pd.Series, truth: float) -> Outcome:
    return interval(row["estimate"], row["lower"], row["upper"], truth)


def _matched(world: pd.DataFrame, effect: float, rng: Generator) -> Outcomes:
    outcomes: Outcomes = {}
    for study in _STATES:
        design = _study(study)
        data, scored = world[design.transitions.kept], design.logit.units
        date = data["country"].map(scored.groupby("country")["treated_at"].min())
        data = _raised(data, effect * (data["year"] >= date.astype(float)))
        fit, short = design.match(data=data), design.match("decade", data=data)
        boot = matching.matched_bootstrap(
            data,
            scored.drop(columns=["start", "end"]),
            **_GROWTH,
            covariates=persson_tabellini.COVARIATES,
            support=design.support,
            draws=_DRAWS,
            seed=seed_from(rng),
        )
        found = {
            "Matching, lower standard error": around(fit.estimate, fit.se_lower, effect),
            "Matching, upper standard error": around(fit.estimate, fit.se_upper, effect),
            "Matching, bootstrap": interval(boot.estimate, *boot.interval, effect),
            "Matching over a decade, upper standard error": around(
                short.estimate, short.se_upper, effect
            ),
        }
        outcomes |= {f"{name}, to {study}": outcome for name, outcome in found.items()}
    return outcomes


def _events(world: pd.DataFrame, effect: float, _: Generator) -> Outcomes:
    outcomes = {}
    for study in _STATES:
        fit = _study(study, "9.1").event_study(data=_raised(world, effect * world[study]))
        for name, years in {"years 0 to 10": (0, 10), "year 0": (0, 0)}.items():
            outcomes[f"Event study, {name}, to {study}"] = _row(fit.average(*years), effect)
    return outcomes


@cache
def _just_before(source: str, study: str) -> pd.Series:
    """The five years before each transition."""
    if source == "ANRR":
        found = matching.transitions(_panel(source), state=study, unit="country", time="year")
        dates = found.units(to=1)
    else:
        dates = _study(study, source).windows
    rows = _panel(source).reset_index().merge(dates.dropna(), on="country")
    chosen = rows.loc[(rows["treated_at"] - rows["year"]).between(1, 5), "index"]
    return _panel(source).index.to_series().isin(chosen)


def _pretrends(source: str, world: pd.DataFrame, dip: float, _: Generator) -> Outcomes:
    """Here the truth is the depth of a dip in the five years before a transition."""
    outcomes = {}
    for study in ["democracy"] if source == "ANRR" else _STATES:
        data = _raised(world, -dip * _just_before(source, study))
        if source == "ANRR":
            fit = acemoglu_et_al.event_study(data, _EARLY)
            outcomes["Event study, depth of the dip"] = _row(fit.average(-5, -1), -dip)
        else:
            fit = _study(study, source).event_study(data=data)
            outcomes[f"Event study, pre-trend test, to {study}"] = test(fit.pretrend_pvalue)
    return outcomes


def _dynamic(world: pd.DataFrame, slope: float, _: Generator) -> Outcomes:
    fit, truth = acemoglu_et_al.fit(world, horizon=10), fitted_model().response
    return {
        "Dynamic panel, slope": _row(fit.tidy().iloc[0], slope),
        "Dynamic panel, year 10": _row(fit.path.iloc[10], slope * truth[10]),
        "Dynamic panel, long run": interval(
            fit.long_run, *fit.long_run_interval, slope * truth[-1]
        ),
    }


def _dynamic_and_events(world: pd.DataFrame, slope: float, rng: Generator) -> Outcomes:
    outcomes = _dynamic(world, slope, rng)
    if slope == 0:
        data = acemoglu_et_al.with_growth(world)
        for name, base in {"late": _LATE, "early": _EARLY}.items():
            fit = acemoglu_et_al.event_study(data, base)
            outcomes[f"Event study, {name} base"] = _row(fit.average(0, 10), 0)
    return outcomes


def _real_dates(rng: Generator, slope: float) -> pd.DataFrame:
    return fitted_model().draw(rng, slope, feedback=False)


def _slumps_bring_change(rng: Generator, slope: float) -> pd.DataFrame:
    return fitted_model().draw(rng, slope, feedback=True)


def _no_convergence(rng: Generator, _: float) -> pd.DataFrame:
    """Flipped growth, added up, so that income never returns to a level of its own."""
    world = flipped_shocks("ANRR", rng, 0)
    return world.assign(log_income=world.groupby("country")["growth"].cumsum())


@cache
def _both_samples() -> pd.DataFrame:
    """The later paper's sample and the Penn World Table's, one above the other."""
    samples = pg.datasets.democracy_and_income(), acemoglu_et_al.penn_sample()
    table = pd.concat([rows.assign(sample=k) for k, rows in enumerate(samples)])
    table = table.reset_index(drop=True)
    return table.assign(growth=table.groupby(["sample", "country"])["log_income"].diff())


def _mirrored_samples(rng: Generator, slope: float) -> pd.DataFrame:
    """Flipped countries, with the same toss of the coin in both samples.

    Democracy adds the path that `slope` has in the fitted model, in both samples alike.
    """
    table, keys = _both_samples(), ["country", "year"]
    common = table.groupby(["sample", "year"])["growth"].transform("mean")
    country = pd.factorize(table["country"])[0]
    sign = rng.choice([-1, 1], country.max() + 1)[country]
    growth = (common + sign * (table["growth"] - common)).fillna(0)
    income = growth.groupby([table["sample"], table["country"]]).cumsum()
    regime = table.groupby(keys)["democracy"].first().unstack("country").ffill().bfill()
    # A regime that is in place from the start has had its effect already.
    steps = regime.diff().fillna(0).to_numpy()
    regime[:] = lfilter(slope * fitted_model().response[: len(steps)], 1, steps, axis=0)
    added = table.join(regime.unstack().rename("added"), on=keys)["added"]
    return table.assign(log_income=income + added).drop(columns="growth")


def _two_samples(world: pd.DataFrame, slope: float, _: Generator) -> Outcomes:
    first, second = (rows.drop(columns="sample") for _, rows in world.groupby("sample"))
    both = acemoglu_et_al.fit(acemoglu_et_al.splice(first, second), horizon=10).path.iloc[10]
    outcomes = {"Both samples, year 10": _row(both, slope * fitted_model().response[10])}
    if slope == 0:
        gap, error = acemoglu_et_al.gap_between(first, second)
        outcomes["Gap between the samples, year 10"] = around(gap, error, 0)
    return outcomes


def _in_both_worlds(
    name: str, source: str, judge: Callable[..., Outcomes], effect: float
) -> list[Study]:
    needs = _ANRR if source == "ANRR" else _POLITY
    shocks, countries = partial(flipped_shocks, source), partial(flipped_countries, source)
    return [
        Study(3, name, "flipped shocks", shocks, judge, (0, effect), needs),
        Study(3, name, "flipped countries", countries, judge, (0,), needs),
    ]


_SLOPES = (0, PAPERS_SLOPE)
STUDIES = [
    Study(
        3,
        "regimes, income",
        "slumps bring change",
        _slumps_bring_change,
        _dynamic_and_events,
        _SLOPES,
        _ANRR,
    ),
    Study(3, "regimes, income", "fitted dynamics", _real_dates, _dynamic, _SLOPES, _ANRR),
    Study(3, "regimes, income", "no convergence", _no_convergence, _dynamic, (0,), _ANRR),
    Study(
        3,
        "regimes, two samples",
        "flipped countries",
        _mirrored_samples,
        _two_samples,
        _SLOPES,
        _ANRR + _POLITY,
    ),
    *_in_both_worlds("regimes, matching", "6.1", _matched, 1),
    *_in_both_worlds("regimes, event study", "9.1", _events, 1),
    *_in_both_worlds("regimes, pre-trends", "9.1", partial(_pretrends, "9.1"), 2),
    *_in_both_worlds("regimes, dip", "ANRR", partial(_pretrends, "ANRR"), 2),
]
