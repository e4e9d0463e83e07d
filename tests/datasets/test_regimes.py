import numpy as np
import pytest

import polgrowth as pg
from polgrowth import matching

pytestmark = [
    pytest.mark.needs("polity", "capitals", "interstate_wars", "civil_wars", "anrr"),
    # The paper's own rules ignore changes near the ends of its years.
    pytest.mark.filterwarnings("ignore:The rules ignore"),
]


@pytest.fixture(scope="module")
def history():
    return pg.datasets.regime_panel()


@pytest.fixture(scope="module")
def sample(history):
    return history.query("1961 <= year <= 2000").dropna(subset="growth")


@pytest.fixture(scope="module")
def found(sample):
    return matching.transitions(sample, state="democracy", unit="country", time="year")


def test_known_facts(history):
    rows = history.set_index(["country", "year"])
    assert rows.loc[("ARG", 1982), "war"] == rows.loc[("NGA", 1968), "war"] == 1
    assert rows.loc[("CUB", 1990), "war"] == 0, "Cuba fought in Angola's civil war, not its own"
    assert rows.query("year > 2003")["war"].isna().all()
    assert rows.loc[("DEU", 1980), "democracy"] == 1
    assert rows.loc[("NGA", 1980), "latitude"] < 7 < rows.loc[("NGA", 1993), "latitude"]


def test_only_a_single_unscored_year_is_bridged(history):
    rows = history.set_index(["country", "year"])
    assert rows.loc[("UGA", 1979), "democracy"] == 0
    assert ("LBN", 1990) not in rows.index


@pytest.mark.parametrize("coding", ["polity", "anrr", "dd"])
def test_each_coding_is_a_panel(coding):
    rows = pg.datasets.regime_panel("9.1", coding=coding).set_index(["country", "year"])
    assert rows.index.is_unique
    assert rows.loc[[("ROU", 1980), ("ROU", 2000)], "democracy"].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("country", "to_democracy", "to_autocracy"),
    [
        ("CHL", [[1989, 1973, 2000]], [[1973, 1961, 1988]]),
        ("GTM", [[1966, 1961, 1973], [1986, 1974, 2000]], [[1974, 1966, 1985]]),
        ("UGA", [[1980, 1966, 1984]], [[1966, 1962, 1979], [1985, 1980, 2000]]),
        ("NGA", [[1979, 1966, 1983]], [[1966, 1961, 1978], [1984, 1979, 1998]]),
        ("SEN", [[0, 1961, 1999]], []),
    ],
)
def test_windows_of_the_papers_examples(found, country, to_democracy, to_autocracy):
    for to, expected in ((1, to_democracy), (0, to_autocracy)):
        rows = found.units(to=to).query("country == @country").drop(columns="country")
        assert rows.fillna(0).to_numpy().tolist() == expected


def test_rules_return_every_printed_transition_but_armenias(found):
    printed = pg.datasets.printed("persson_tabellini_table3").query("treated == 1")
    theirs = set(zip(printed["iso3"], printed["reform_year"], strict=True))
    ours = set(zip(found.tidy()["unit"], found.tidy()["treated_at"], strict=True))
    assert theirs - ours == {("ARM", 1996)}


@pytest.mark.parametrize(("to", "name"), [(1, "democratic"), (0, "autocratic")])
def test_scores_track_the_printed_ones(found, sample, to, name):
    units = pg.datasets.transition_covariates(
        found.units(to=to), sample, persistence=0.99, radius=1750, year=1993
    )
    covariates = ["length", "relative_income", "wars", "domestic", "foreign"]
    ours = matching.propensity_score(units.query("years >= 8"), covariates=covariates).units
    printed = pg.datasets.printed("persson_tabellini_table3").query("sample == @name")
    both = ours.merge(printed, left_on="country", right_on="iso3")
    assert both["score"].corr(both["propensity_score"]) > 0.9


@pytest.mark.parametrize(
    ("country", "to", "entry"), [("CHL", 1, 1973), ("BEN", 1, 1961), ("UGA", 0, 1980)]
)
def test_covariates_are_read_in_the_year_of_entry(found, sample, country, to, entry):
    units = pg.datasets.transition_covariates(
        found.units(to=to), sample, persistence=0.99, radius=1750, year=1993
    ).query("country == @country")
    then = sample.query("year == @entry").set_index("country")
    ratio = then.loc[country, "income"] / then.loc["USA", "income"]
    assert set(units["polity2"]) == {then.loc[country, "polity2"]}
    assert units["relative_income"].to_numpy() == pytest.approx(100 * np.log(ratio))


@pytest.mark.needs("anrr_income", "anrr", "polity", "capitals", "interstate_wars", "civil_wars")
def test_the_income_panels_countries_carry_their_own_regimes():
    panel = pg.datasets.democracy_and_income().dropna()
    coded = pg.datasets.regime_panel(coding="anrr")
    both = panel.merge(coded, on=["country", "year"], validate="1:1")
    assert len(both) == len(panel) and (both["democracy_x"] == both["democracy_y"]).all()
