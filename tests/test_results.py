"""Every result counts its rows, goes into a table of regressions or says why it cannot, and
is taken or clearly refused by every function that starts from a fit."""

import html
import inspect
import shutil
import subprocess
import sys
import warnings
from functools import cache

import pytest
import statsmodels.formula.api as smf

import polgrowth as pg
from polgrowth import matching, movers, shrinkage
from polgrowth.results import Result
from tests.test_absorbed_terms import LEADERS, PLACE, SLOPE, one_post, tables

FITS = [
    *(shrinkage.ValueAdded, shrinkage.PersistentValueAdded, shrinkage.ComponentBootstrap),
    *(movers.LeaderEffects, movers.PromotionModel, movers.PromotionBootstrap),
    *(movers.JointModel, matching.MatchedDid, matching.MatchedBootstrap, matching.TwoStepDid),
    *(matching.EventStudy, matching.DynamicPanel, matching.PropensityScore),
]
ODD = "<b>O'Neil & $on_1</b> 5%"


@pytest.fixture
def maketables():
    return pytest.importorskip("maketables")


@cache
def results():
    """One result of each class, and the rows that it should count."""
    both, units = tables()
    one = one_post(both)
    fit = pg.value_added(one, **SLOPE)
    joined = both[movers.connected_groups(both, leader="leader", unit="unit") == 0]
    record = movers.mover_persistence(both, **SLOPE)
    dates = one["unit"].map(units["treated_at"])
    without_dates = int((one["time"] != dates).sum())
    parts = movers.variance_decomposition(both, **SLOPE, draws=5)
    study = matching.event_study(one.query("time < 13"), units, **PLACE, leads=20, lags=4)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Some estimates are at a bound")
        persistent = shrinkage.persistent_value_added(one, **SLOPE)
    counted = {
        len(one): [
            fit,
            persistent,
            shrinkage.bootstrap_components(fit, draws=20),
            shrinkage.holdout_forecast(fit),
            shrinkage.lag_matched_variance(fit),
            shrinkage.rifle_test(fit, draws=9),
            shrinkage.monte_carlo(fit, sd_leader=1, sd_unit=1, sd_noise=1, draws=2),
            shrinkage.turnover_test(one, **PLACE, event="event", draws=9),
            pg.placebo(pg.scaled_r_squared, one, **LEADERS, draws=4),
            matching.transitions(one, state="reform", unit="unit", time="time"),
            matching.two_step_did(one, units, **PLACE),
        ],
        len(both): [
            pg.leader_effects(both, **SLOPE, cluster="unit"),
            movers.permutation_test(both, **SLOPE, draws=9),
            movers.turnover_test(both, **SLOPE, post="post", draws=9),
            movers.ar1_test(both, **SLOPE, post="post"),
            movers.promotion_model(both, promotion="rise", effect="x", absorb="time"),
        ],
        without_dates: [
            matching.matched_bootstrap(one, units, **PLACE, covariates="trait", draws=19),
        ],
        len(units): [
            matching.propensity_score(units, covariates="trait"),
            matching.balance(units, covariates="trait"),
        ],
    }
    return [(result, rows) for rows, found in counted.items() for result in found] + [
        (movers.promotion_bootstrap(joined, **SLOPE, promotion="rise", draws=9), len(joined)),
        (movers.joint_model(joined, **SLOPE, promotion="rise"), len(joined)),
        (study, len(one.query("0 < time < 13"))),
        # No treated unit is seen in period 0, so the controls' rows then go unused.
        (pg.matched_did(one, units, **PLACE), without_dates - (one["time"] == 0).sum()),
        (parts, parts.used.sum()),
        (record, len(record.moves)),
        (matching.dynamic_panel(one, **PLACE, treatment="reform", lags=1), len(one) - 30),
        (matching.specification_curve(lambda a: (a, 1), choices={"a": [1, 2]}), 2),
    ]


def kinds(base):
    found = {kind for child in base.__subclasses__() for kind in (child, *kinds(child))}
    ours = {kind for kind in found if kind.__module__.startswith("polgrowth")}
    return {kind for kind in ours if not inspect.isabstract(kind)}


def of(kind):
    return next(result for result, _ in results() if type(result) is kind)


def by_name(base):
    return sorted(kinds(base), key=lambda kind: (kind.__name__, kind.__module__))


def test_every_kind_of_result_counts_its_rows():
    assert {type(result) for result, _ in results()} == kinds(Result)
    for result, rows in results():
        assert type(result.nobs) is int and result.nobs == rows, type(result)


def cell(estimate, error):
    return rf"{estimate:.3f}\** \n \({error:.3f}\)"


@pytest.mark.parametrize("kind", FITS)
def test_a_column_holds_the_fits_own_numbers(maketables, kind):
    fit = of(kind)
    table = maketables.ETable([fit])
    column = table.df.iloc[:, 0]
    assert column["stats", "Observations"] == f"{fit.nobs:,}"
    assert column["stats", "S.E. type"] != "-"
    assert column.name[0] in ("y", "rise", "Has a transition")
    if hasattr(fit, "params"):
        shown = zip(fit.params, fit.std_errors, strict=True)
    elif kind is shrinkage.ComponentBootstrap:
        shown = zip(fit.estimates.iloc[0], fit.std_errors.iloc[0], strict=True)
    else:
        shown = [(fit.estimate, getattr(fit, "se_upper", None) or fit.std_error)]
        shown += [(fit.att, fit.att_std_error)] if kind is matching.EventStudy else []
    for estimate, error in shown:
        assert column["coef"].astype(str).str.fullmatch(cell(estimate, error)).any()
    # Our own words need no escaping.
    assert not set("_%#") & set(table.make("tex"))


@pytest.mark.parametrize("kind", [k for k in by_name(Result) if k not in FITS])
def test_a_result_with_no_column_says_what_to_use(maketables, kind):
    with pytest.raises(TypeError, match=rf"{kind.__name__} is not one fitted.*tidy\(\)"):
        maketables.ETable([of(matching.DynamicPanel), of(kind)])


def test_a_column_equals_that_of_statsmodels_for_the_same_regression(maketables):
    data = tables()[0]
    dense = smf.ols("rise ~ x + C(time)", data).fit()
    ours = movers.promotion_model(data, promotion="rise", effect="x", absorb="time")
    every = "b:.6f* se:.6f t:.6f p:.6f ci95l:.6f ci95u:.6f"
    table = maketables.ETable([ours, dense], keep="^x$", coef_fmt=every).df
    assert table.loc["coef"].shape == (1, 2) and table.iloc[0, 0] == table.iloc[0, 1]
    assert table.loc["stats", "Observations"].nunique() == 1
    assert table.loc["fe", "time"].tolist() == ["x", "-"]


def test_fixed_effects_errors_and_groups_are_named(maketables):
    data = one_post(tables()[0]).eval("zone = unit % 2")
    fits = [
        pg.leader_effects(data, **LEADERS),
        pg.leader_effects(data, **SLOPE, region="zone", cluster="unit"),
        pg.value_added(data, **LEADERS, group="zone", method="reml"),
    ]
    table = maketables.ETable(fits).df
    assert table.loc["fe"].apply("".join, axis=1).to_dict() == {
        "leader": "xx-",
        "time": "x-x",
        "unit": "xx-",
        "zone × time": "-x-",
    }
    errors = table.loc["stats", "S.E. type"].tolist()
    assert errors == ["classical", "clustered by unit", "none"]
    spread = table.loc["coef", "SD of leader effects, 1"].iloc[2]
    assert spread.startswith(f"{fits[2].components['sd_leader'][1]:.3f} ")
    assert "Observations" in maketables.ETable(fits[:1]).make("tex")


def test_weighted_and_corrected_columns_say_so(maketables):
    data, units = matching.simulate_transitions(seed=1)
    data, names = data.assign(size_1=2), dict(outcome="growth", unit="country", time="year")
    panel = dict(names, treatment="treated", lags=1)
    fits = [
        matching.dynamic_panel(data, **panel, correction="split panel"),
        matching.dynamic_panel(data, **panel, weights="size_1"),
        matching.event_study(data, units, **names, weights="size_1"),
    ]
    rows = maketables.ETable(fits).df.loc["stats"]
    assert rows.loc["Weights"].tolist() == ["-", "size 1", "size 1"]
    assert rows.loc["Correction"].tolist() == ["split panel", "-", "-"]


def test_the_stars_of_an_f_test_are_not_called_clustered(maketables):
    fit = pg.leader_effects(tables()[0], **LEADERS, cluster="unit")
    assert maketables.ETable([fit]).df.loc["stats", "S.E. type"].item() == "classical"


def odd_table(maketables, **options):
    data = one_post(tables()[0]).rename(columns={"reform": ODD, "unit": "state_id"})
    names = {**PLACE, "unit": "state_id", "treatment": ODD}
    return maketables.ETable([matching.dynamic_panel(data, **names, lags=1)], **options)


def test_names_stay_text(maketables, tmp_path):
    table = odd_table(maketables)
    page = table.make("gt").as_raw_html()
    assert "<b>O" not in page and ODD in html.unescape(page)
    latex = pg.report.export_table(table, tmp_path / "t.tex").read_text()
    assert r"O'Neil \& \$on\_1" in latex and r"state\_id" in latex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdfLaTeX")
def test_labels_are_all_that_latex_needs(maketables, tmp_path):
    table = odd_table(maketables, labels={ODD: "Law", "state_id": "State"}).make("tex")
    packages = r"\usepackage{booktabs,makecell,tabularx,threeparttable}"
    source = rf"\documentclass{{article}}{packages}\begin{{document}}{table}\end{{document}}"
    (tmp_path / "t.tex").write_text(source)
    command = ["pdflatex", "-halt-on-error", "t.tex"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0


def test_the_library_does_not_import_maketables():
    code = "import sys, polgrowth; sys.exit('maketables' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def takers():
    """Each public function that starts from a fit, with the options that it must have."""
    options = dict(draws=3, sd_leader=1, sd_unit=1, sd_noise=1)
    for package in (pg, shrinkage, movers, matching):
        for function in (getattr(package, name) for name in package.__all__):
            if inspect.isfunction(function):
                first, *rest = inspect.signature(function).parameters
                if first in ("fit", "effects"):
                    given = {name: options[name] for name in rest if name in options}
                    yield pytest.param(function, given, id=function.__name__)


@pytest.mark.parametrize(("function", "options"), list(takers()))
def test_a_check_takes_a_fit_or_names_the_kind_that_it_needs(function, options):
    ranks = function is shrinkage.rank_intervals
    right = (shrinkage.ValueAdded, *[shrinkage.PersistentValueAdded] * ranks)
    for fit, _ in results():
        if isinstance(fit, right):
            found = function(fit, **options)
            assert len(found) == len(fit.effects) if hasattr(found, "loc") else found.nobs
        else:
            with pytest.raises(TypeError, match=f"from value_added.* a {type(fit).__name__}"):
                function(fit, **options)
    with pytest.raises((TypeError, pg.PanelError), match=r"a DataFrame|no column 'effect'"):
        function(tables()[0], **options)


@pytest.mark.parametrize("function", [pg.matched_did, matching.event_study])
def test_a_result_given_in_place_of_a_table_is_named(function):
    for fit, _ in results():
        with pytest.raises(pg.PanelError, match=f"`units` must.* not {type(fit).__name__}"):
            function(one_post(tables()[0]), fit, **PLACE)
