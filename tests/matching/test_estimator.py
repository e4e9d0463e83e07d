import tracemalloc

import numpy as np
import pandas as pd
import pytest

import polgrowth as pg
from polgrowth import matching
from polgrowth.matching import pairs

KERNELS = ["epanechnikov", "gaussian"]


def by_definition(data, units, kernel, bandwidth):
    """The paper's equations 6 to 11, one pair at a time."""
    series = {c: rows.set_index("year")["growth"] for c, rows in data.groupby("country")}
    own, rows = {}, []
    for i in units.dropna(subset="treated_at").itertuples():
        years = series[i.country].index

        def change(y, i=i, years=years):
            y = y[y.index.isin(years)]
            return y[y.index > i.treated_at].mean() - y[y.index < i.treated_at].mean()

        own[i.country] = change(series[i.country])
        for j in units[units["treated_at"].isna()].itertuples():
            u = (j.score - i.score) / bandwidth
            height = np.exp(-(u**2) / 2) if kernel == "gaussian" else max(1 - u**2, 0)
            rows.append((i.country, j.country, change(series[j.country]), height))
    table = pd.DataFrame(rows, columns=["i", "j", "g", "k"]).dropna().query("k > 0")
    table["w"] = table["k"] / table.groupby("i")["k"].transform("sum")
    own = pd.Series(own)[table["i"].unique()]
    effects = own - table.eval("w * g").groupby(table["i"]).sum()
    squares = (table["w"] ** 2).sum(), (table.groupby("j")["w"].sum() ** 2).sum()
    errors = [
        np.sqrt(own.var() / len(own) + table["g"].var() * s / len(own) ** 2) for s in squares
    ]
    return effects, errors, table


def test_case_solved_by_hand(toy, names):
    fit = pg.matched_did(*toy, **names)
    assert fit.estimate == pytest.approx(3 - 0.96 / (0.96 + 0.36))
    assert fit.controls["unit"].tolist() == ["B", "C"]
    assert np.isnan(fit.se_lower) and np.isnan(fit.se_upper)


def test_infinite_bandwidth_is_plain_difference_in_differences(toy, names):
    assert pg.matched_did(*toy, **names, bandwidth=np.inf).estimate == pytest.approx(3 + 4 / 3)


def test_narrow_gaussian_takes_the_nearest_control(toy, names):
    fit = pg.matched_did(*toy, **names, kernel="gaussian", bandwidth=1e-5)
    assert fit.estimate == pytest.approx(2)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("bandwidth", [0.05, 0.25])
def test_equals_the_definition(ragged, names, kernel, bandwidth):
    fit = pg.matched_did(*ragged, **names, kernel=kernel, bandwidth=bandwidth)
    effects, errors, table = by_definition(*ragged, kernel, bandwidth)
    np.testing.assert_allclose(fit.effects["effect"], effects)
    np.testing.assert_allclose(
        [fit.estimate, fit.se_lower, fit.se_upper], [effects.mean(), *errors]
    )
    np.testing.assert_allclose(fit.pairs()[["change", "weight"]], table[["g", "w"]])
    assert fit.n_pairs == len(table)
    assert len(fit.effects) + len(fit.unmatched) == ragged[1]["treated_at"].count()


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("bandwidth", [0.04, 0.25, np.inf])
def test_shared_sums_equal_pair_by_pair(names, monkeypatch, kernel, bandwidth):
    data, units = matching.simulate_transitions(countries=1500, years=6, seed=2)
    # Ties, controls exactly a bandwidth away, and transitions far from every control.
    units = units.round({"score": 2}).query("treated_at.notna() or score < 0.6")
    data = data.query("not (country % 7 == 0 and year < 3)")
    options = {**names, "kernel": kernel, "bandwidth": bandwidth}
    calls, kernel_sums = [], pairs.kernel_sums
    monkeypatch.setattr(pairs, "kernel_sums", lambda *a: calls.append(1) or kernel_sums(*a))
    quick = pg.matched_did(data, units, **options)
    assert calls
    monkeypatch.setattr(pairs, "_CROWD", np.inf)
    slow = pg.matched_did(data, units, **options)
    for part in ("effects", "controls", "unmatched"):
        pd.testing.assert_frame_equal(
            getattr(quick, part), getattr(slow, part), atol=1e-10, rtol=0
        )
    pd.testing.assert_frame_equal(quick.tidy(), slow.tidy(), atol=1e-11, rtol=0)


def test_memory_grows_in_step_with_the_panel(names):
    peaks = []
    for countries in (500, 5000):
        data, units = matching.simulate_transitions(countries=countries)
        tracemalloc.start()
        pg.matched_did(data, units, **names)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 12 * peaks[0]


def test_exact_without_noise(names):
    data, units = matching.simulate_transitions(effect=1.5, selection=0, noise=0)
    np.testing.assert_allclose(pg.matched_did(data, units, **names).effects["effect"], 1.5)


def test_matching_removes_selection_on_the_score(names):
    data, units = matching.simulate_transitions(countries=4000, selection=2, noise=1)
    assert pg.matched_did(data, units, **names, bandwidth=np.inf).estimate > 2.4
    assert pg.matched_did(data, units, **names, bandwidth=0.03).estimate == pytest.approx(
        1, abs=0.1
    )


def test_printed_scores_give_the_printed_effect_of_democracy(names):
    rows = pg.datasets.printed("persson_tabellini_table3").query("sample == 'democratic'")
    rows = rows.assign(
        country=rows["iso3"],
        score=rows["propensity_score"],
        treated_at=rows["reform_year"].where(rows["treated"] == 1),
    ).query("in_support == 1")
    growth = pg.datasets.penn_world_table("6.1").query("year > 1960").dropna()
    for kernel, printed, error in [("epanechnikov", 1.08, 0.78), ("gaussian", 1.19, 0.77)]:
        fit = pg.matched_did(growth, rows, **names, kernel=kernel)
        assert fit.estimate == pytest.approx(printed, abs=error / 4)
        assert fit.se_lower == pytest.approx(error, abs=0.005)


@pytest.mark.filterwarnings("ignore:Too few")
def test_each_window_of_a_unit_is_a_transition(names):
    growth = {"A": [0, 9, 2, 10, 9, 15], "B": [0, 0, 1, 0, 0, 0]}
    data = pd.DataFrame(growth, pd.Index(range(6), name="year"))
    data = data.melt(var_name="country", value_name="growth", ignore_index=False).reset_index()
    units = pd.DataFrame({"country": list("AAB"), "score": 0.5, "treated_at": [4, 1, None]})
    fit = pg.matched_did(
        data, units.assign(start=[3, None, None], end=[None, 2, None]), **names
    )
    assert fit.effects[["treated_at", "effect"]].to_numpy().tolist() == [[1, 1], [4, 5]]


def test_state_drops_periods_in_the_wrong_regime(toy, names):
    data, units = toy
    odd = data.eval("(country == 'A' and year == 5) or (country == 'B' and year == 1)")
    data["on"] = data.eval("country == 'A' and year >= 3") ^ odd
    data.loc[odd, "growth"] = 1000
    fit = pg.matched_did(data, units, **names, state="on")
    assert fit.estimate == pytest.approx(3 - 0.96 / 1.32)
    assert fit.effects["periods_after"].item() == 1


def test_unmatched_gives_each_reason(toy, names):
    data, units = toy
    copies = [data.query("country == 'A'").assign(country=name) for name in "EFGHJK"]
    data = pd.concat([data, *copies, copies[-1].eval("year = year + 10")])
    more = pd.DataFrame(
        [
            ("E", 0.35, 3, None),
            ("F", 0.6, 1, None),
            ("G", 0.6, 5, None),
            ("H", None, 3, None),
            ("I", 0.6, 3, None),
            ("K", 0.6, 13, 11),
        ],
        columns=["country", "score", "treated_at", "start"],
    )
    # E is exactly one bandwidth from D, though 0.35 - 0.1 < 0.25 in floating point.
    units = pd.concat([units.query("country != 'B'"), more])
    with pytest.warns(pg.PanelWarning, match="no rows in `data`: I"):
        fit = pg.matched_did(data, units, **names)
    assert fit.effects["unit"].tolist() == ["A"]
    assert fit.unmatched.set_index("unit")["reason"].to_dict() == {
        "E": "no control inside the bandwidth",
        "F": "no period before the transition",
        "G": "no period after the transition",
        "H": "no score",
        "I": "no data",
        "K": "no control with data on both sides",
    }


@pytest.mark.parametrize("kernel", KERNELS)
def test_leave_one_out_equals_refitting(ragged, names, kernel):
    data, units = ragged
    options = {**names, "kernel": kernel, "bandwidth": 0.08}
    table = pg.matched_did(data, units, **options).leave_one_out()
    refits = [
        pg.matched_did(data, units[units["country"] != c], **options) for c in table["unit"]
    ]
    np.testing.assert_allclose(table["estimate"], [fit.estimate for fit in refits])
    assert table["treated"].tolist() == units["treated_at"].notna()[table["unit"]].tolist()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda u: u.assign(treated_at=None), "no transition"),
        (lambda u: u.assign(treated_at=3), "no control"),
        (lambda u: u.assign(score=[0.5, None, None, None]), "No control .* 'score'"),
        (lambda u: u.assign(score=[5, 0, 0, 0]), "no control inside the bandwidth"),
        (lambda u: u.assign(score="high"), "'score' must hold numbers.*high"),
        (lambda u: u.assign(treated_at=["soon", None, None, None]), "treated_at.*soon"),
        (lambda u: u.assign(start=4, end=2), "'start' of A comes after"),
        (lambda u: u.assign(country=list("abcd")), "No value of 'country'"),
        (lambda u: u.rename(columns={"score": "scores"}), "Did you mean 'scores'"),
        (lambda u: pd.concat([u, u[:1]]), "duplicated rows for A"),
        (lambda u: pd.concat([u, u[1:2].assign(treated_at=2)]), "duplicated rows for B"),
    ],
)
def test_unusable_units_are_named(toy, names, change, message):
    with pytest.raises(pg.PanelError, match=message):
        pg.matched_did(toy[0], change(toy[1]), **names)


@pytest.mark.parametrize(
    "option",
    [{"kernel": "box"}, {"bandwidth": 0}, {"bandwidth": np.nan}, {"bandwidth": "wide"}],
)
def test_bad_options_are_named(toy, names, option):
    with pytest.raises(ValueError, match=next(iter(option))):
        pg.matched_did(*toy, **names, **option)


def test_lost_controls_are_reported(toy, names):
    data, units = toy
    with pytest.warns(pg.PanelWarning, match="no rows in `data`: C"):
        assert pg.matched_did(data.query("country != 'C'"), units, **names).estimate == 2
    with pytest.warns(pg.PanelWarning, match="1 of the controls .* 'score'"):
        assert pg.matched_did(data, units.replace({0.8: np.nan}), **names).estimate == 2
