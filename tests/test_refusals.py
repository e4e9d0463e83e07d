"""An option that makes no sense is refused in words that name it."""

from inspect import isfunction, signature

import numpy as np
import pandas as pd
import pytest
from statsmodels.regression.linear_model import OLS

import polgrowth as pg
from polgrowth import matching, movers, shrinkage

WORLD = pg.datasets.simulated_world(units=30, years=20, sd_leader=3, seed=1)
LEADERS = dict(outcome="growth", leader="leader", unit="unit", time="year")
MOVES = movers.simulate_movers(units=12, move=0.9, seed=1).eval("rise = noise > 0")
MOVERS = dict(outcome="outcome", leader="leader", unit="unit", time="time")
PANEL, UNITS = matching.simulate_transitions(countries=30, seed=1)
WHERE = dict(outcome="growth", unit="country", time="year")
TRUTH = dict(sd_leader=1, sd_unit=1, sd_noise=1)


def value_added(**options):
    return pg.value_added(WORLD, **LEADERS, **options)


def check(function):
    return lambda **options: function(value_added(), **options)


def monte_carlo(**options):
    return shrinkage.monte_carlo(value_added(), **TRUTH | options)


def on(function, *tables, **columns):
    return lambda **options: function(*tables, **columns | options)


placebo = on(pg.placebo, pg.scaled_r_squared, WORLD, **LEADERS)
deaths = on(shrinkage.turnover_test, WORLD, outcome="growth", unit="unit", time="year")
careers = dict(MOVERS, promotion="rise")

CASES = [
    (value_added, dict(method="reml", compare_with="nobody"), "needs method='moments'"),
    (value_added, dict(method="reml", components=TRUTH), "estimates the components"),
    (value_added, dict(components=pd.DataFrame(TRUTH, ["rich"])), "no row for the group"),
    (value_added, dict(components=pd.DataFrame({"sd": 1}, ["all"])), "none of the columns"),
    (value_added, dict(benchmark=False), "`benchmark` must be a number"),
    (value_added, dict(controls=WORLD["trait"]), "`controls` takes names of columns"),
    (
        on(pg.leader_effects, MOVES, **MOVERS),
        dict(cluster=MOVES["unit"]),
        "`cluster` takes names",
    ),
    (
        on(
            matching.event_study,
            PANEL,
            matching.propensity_score(UNITS, covariates=["openness"]),
        ),
        WHERE,
        "Pass its `units`",
    ),
    (monte_carlo, dict(sd_leader=0), "sd_leader must be above 0"),
    (monte_carlo, dict(exit_slope=0.1), "needs an exit_rate"),
    (monte_carlo, dict(exit_rate=1.5), "between 0 and 1"),
    (check(shrinkage.holdout_forecast), dict(min_tenure=1), "min_tenure"),
    (check(shrinkage.holdout_forecast), dict(min_tenure=99), "Fewer than two units"),
    (check(shrinkage.lag_matched_variance), dict(max_lag=0), "max_lag"),
    (deaths, dict(event="regime", min_periods=9), "min_periods=9"),
    (deaths, dict(event="regime", min_periods=30, window=30), "No event"),
    (on(shrinkage.persistent_value_added, WORLD, **LEADERS), dict(sd_leader=-1), "sd_leader"),
    (placebo, dict(world="false dates", lags=2), "belongs to world='flipped shocks'"),
    (placebo, dict(lags=99), "lags=99"),
    (on(movers.mover_persistence, MOVES, **MOVERS), dict(lookback=0), "lookback"),
    (on(movers.joint_model, MOVES, **careers), dict(tolerance=0), "tolerance"),
    (on(movers.joint_model, MOVES, **careers), dict(covariates="rise"), "both sides"),
    (on(movers.promotion_bootstrap, MOVES, **careers), dict(draws=1), "two draws"),
    (on(matching.event_study, PANEL, UNITS, **WHERE), dict(base=(0, 1)), "base="),
    (on(matching.balance, UNITS, covariates=["openness"]), dict(bandwidth=1e-9), "bandwidth"),
    (
        on(matching.matched_bootstrap, PANEL, UNITS, **WHERE, covariates=["openness"]),
        dict(bandwidth=1e-9),
        "No transition could be matched",
    ),
    (pg.datasets.national_leaders, dict(version="10.0"), "'11.0', 'WDI'"),
    (pg.datasets.simulated_world, dict(tenure=0), "tenure must be at least 1"),
    (movers.simulate_movers, dict(move=2), "must be a probability"),
    (matching.simulate_transitions, dict(persistence=1), "between -1 and 1"),
]


@pytest.mark.parametrize(("call", "options", "words"), CASES, ids=[case[2] for case in CASES])
def test_the_refusal_names_the_cause(call, options, words):
    with pytest.raises(ValueError, match=words):
        call(**options)


def test_a_table_of_components_is_read_by_group_and_not_by_row():
    world = WORLD.assign(kind=np.where(WORLD["unit"] % 2, "odd", "even"))
    given = pd.DataFrame({"sd_leader": [2.0, 0.5]}, ["odd", "even"])
    fit = pg.value_added(world, **LEADERS, group="kind", components=given.assign(sd_unit=1))
    assert fit.components["sd_leader"].to_dict() == {"even": 0.5, "odd": 2.0}


@pytest.mark.filterwarnings("ignore:Some estimates are at a bound")
def test_both_models_suggest_the_nearest_unit_to_draw():
    world = WORLD.assign(unit="AB" + WORLD["unit"].astype(str))
    persistent = shrinkage.persistent_value_added(world, **LEADERS, interval=False)
    for draw in (pg.value_added(world, **LEADERS).plot_unit, persistent.plot):
        with pytest.raises(pg.PanelError, match="Did you mean 'AB17'"):
            draw(unit="ab17")


FILES = [
    (b"a,b\n1,2\n", dict(header_row=9), "header_row=9"),
    (b"a,b\n1,2\n", dict(encoding="klingon"), "not one that Python knows"),
    (b"a,b\n1,2\nJos\xe9,3\n", dict(encoding="utf-8"), "Line 3 is not valid utf-8"),
    (b"a,b\n1,2\n", dict(sep="::"), "a single character"),
    (b"a;b\nx;2.5\ny;3.25\n", dict(decimal=","), "holds '2.5', which is not a number"),
    (b"country,1990,1991,YR1990\nA,1,2,3\n", dict(long=True), "repeats the period"),
    (b" , ,\n,,\n", {}, "is empty"),
]


@pytest.mark.parametrize(("content", "options", "words"), FILES, ids=[f[2] for f in FILES])
def test_so_does_the_refusal_of_a_file(content, options, words, tmp_path):
    (path := tmp_path / "mine.csv").write_bytes(content)
    with pytest.raises(pg.PanelError, match=f"mine.csv: .*{words}"):
        pg.read_panel(path, **options)


def add_leaders(data, **tenure):
    tenures = pd.DataFrame([{"unit": "A", "who": "Ada", "start": 1990, "end": 1999} | tenure])
    return pg.add_leaders(data, tenures, leader="who", unit="unit", time="year")


ONE_YEAR = pd.DataFrame({"unit": ["A"], "year": [1995]})
NAMED_TIMES = WORLD.assign(year="wave " + WORLD["year"].map(chr))
POSTS = movers.simulate_movers(units=12, move=0.9, posts=2, seed=1)
TABLES = {
    "already has a column 'who'": lambda: add_leaders(ONE_YEAR.assign(who="Bo")),
    "must hold whole years": lambda: add_leaders(ONE_YEAR.assign(year=1995.3)),
    "which have no order": lambda: shrinkage.rifle_test(pg.value_added(NAMED_TIMES, **LEADERS)),
    "not a whole number of steps": lambda: pg.placebo(
        pg.scaled_r_squared, WORLD.assign(year=np.log(WORLD["year"] - 1960)), **LEADERS
    ),
    "is constant": lambda: movers.variance_shares(MOVES.assign(outcome=1), **MOVERS),
    "must hold numbers, not categories": lambda: movers.promotion_model(
        MOVES.assign(kind=np.where(MOVES["unit"] % 2, "odd", "even")),
        promotion="rise",
        effect="leader_effect",
        moderator="kind",
    ),
    "Fewer than three periods": lambda: movers.sur_test(
        POSTS[POSTS["post"] == POSTS["time"] % 2], **MOVERS, post="post"
    ),
    "No transition in `units` has data": lambda: matching.event_study(
        PANEL, UNITS.assign(treated_at=UNITS["treated_at"] + 100), **WHERE
    ),
    "not a time on the scale": lambda: pg.matched_did(
        PANEL.assign(year=pd.period_range("2000Q1", periods=41)[PANEL["year"]]), UNITS, **WHERE
    ),
}


@pytest.mark.parametrize("words", TABLES)
def test_so_does_the_refusal_of_a_table(words):
    with pytest.raises(pg.PanelError, match=words):
        TABLES[words]()


def keywords(*kinds):
    """Each public estimator's keywords that are annotated as one of these."""
    for package in (pg, shrinkage, movers, matching):
        for function in (getattr(package, name) for name in package.__all__):
            parameters = signature(function).parameters if isfunction(function) else {}
            for name, parameter in parameters.items():
                if parameter.kind is parameter.KEYWORD_ONLY and parameter.annotation in kinds:
                    yield function, name


def test_every_argument_that_takes_one_name_refuses_a_list():
    # Its one such argument has a list of choices, which its refusal gives.
    found = [pair for pair in keywords(str, str | None) if pair[0] is not matching.balance]
    assert len(found) > 100
    for function, name in found:
        with pytest.raises(TypeError, match=f"`{name}` takes one name.* the type list"):
            function(**{name: ["growth"]})


@pytest.mark.parametrize("value", ["2", None])
def test_a_count_given_as_text_or_left_empty_is_refused_by_name(value):
    with pytest.raises(ValueError, match=f"window={value!r} must be a number"):
        deaths(event="regime", window=value)


def test_an_empty_n_jobs_still_means_one_core():
    assert placebo(draws=5, n_jobs=None).null.tolist() == placebo(draws=5).null.tolist()


def test_lists_still_serve_where_several_values_are_meant():
    study = matching.event_study(PANEL, UNITS, **WHERE, base=[-3, -1], lags=np.int64(4))
    assert (
        study.estimate
        == matching.event_study(PANEL, UNITS, **WHERE, base=(-3, -1), lags=4).estimate
    )


def test_a_fits_own_components_either_give_it_back_or_say_why_not():
    fit = value_added()
    with pytest.warns(pg.PanelWarning, match="gives every unit the same noise"):
        value_added(components=fit.components)
    again = value_added(components=fit.components.drop(columns="sd_noise").reset_index())
    np.testing.assert_allclose(again.effects["effect"], fit.effects["effect"])
    with pytest.warns(pg.PanelWarning, match="ignores those that you fixed"):
        shrinkage.bootstrap_components(again, draws=50)
    with pytest.warns(pg.PanelWarning, match="Did you mean 'sd_leader'"):
        value_added(components=pd.DataFrame({"sd_leaders": 1, "sd_unit": 1}, ["all"]))
    with pytest.raises(pg.PanelError, match="2 rows for the group"):
        value_added(components=pd.concat([fit.components] * 2))


def test_the_remedy_for_an_ordered_response_works():
    steps = pd.cut(MOVES["noise"], [-9, -0.5, 0.5, 9], labels=["out", "same", "up"])
    fit = on(
        movers.promotion_model, effect="leader_effect", promotion="step", model="ordered_probit"
    )
    with pytest.raises(pg.PanelError, match=r"rename_categories\(range\(3\)\)"):
        fit(data=MOVES.assign(step=steps))
    mended = fit(data=MOVES.assign(step=steps.cat.rename_categories(range(3))))
    assert mended.params.equals(fit(data=MOVES.assign(step=steps.cat.codes)).params)


def test_no_switch_takes_a_word_for_no_as_true():
    found = list(keywords(bool, bool | None))
    assert len(found) > 5
    for function, name in found:
        with pytest.raises(TypeError, match=f"{name}='no' must be True or False"):
            function(**{name: "no"})


@pytest.mark.parametrize("components", [1, [1, 1, 1], value_added()], ids=type)
def test_components_of_another_kind_are_refused_by_name(components):
    with pytest.raises(TypeError, match="`components` takes a dictionary"):
        value_added(components=components)


def test_an_estimator_given_as_a_statistic_is_shown_how_to_become_one():
    with pytest.raises(TypeError, match="function from a table to a number.*lambda table"):
        pg.placebo(pg.value_added, WORLD, **LEADERS)


def test_a_list_of_fits_is_sent_to_maketables_before_export(tmp_path):
    with pytest.raises(TypeError, match="not list.*maketables.ETable"):
        pg.report.export_table([value_added()], tmp_path / "fits.tex")


def test_so_is_a_fit_from_statsmodels_but_not_a_table_made_from_it(tmp_path):
    fit, path = OLS(WORLD["growth"], WORLD[["trait"]]).fit(), tmp_path / "fit.md"
    with pytest.raises(TypeError, match="maketables.ETable"):
        pg.report.export_table(fit, path)
    assert "bse" in pg.report.export_table(fit.bse.to_frame("bse"), path).read_text("utf-8")
