import numpy as np
import pytest

import polgrowth as pg


@pytest.mark.parametrize("version", ["6.1", "6.2", "7.1", "9.0", "9.1"])
def test_growth_never_spans_a_gap_and_every_country_is_known(version):
    table = pg.datasets.penn_world_table(version)
    income = table.set_index(["country", "year"])["income"]
    before = income.reindex(zip(table["country"], table["year"] - 1, strict=True)).to_numpy()
    np.testing.assert_allclose(table["growth"], 100 * np.log(table["income"] / before))
    assert (
        table["country"].isin(pg.datasets.countries().dropna(subset="region")["country"]).all()
    )


def test_bundled_panels_have_one_row_a_unit_and_year():
    assert not pg.datasets.leader_spells().duplicated(["country", "year"]).any()
    seasons = pg.datasets.baseball_managers()
    assert not seasons.duplicated(["team", "year"]).any()
    totals = seasons.groupby("year")[["wins", "losses"]].sum()
    assert (totals["wins"] == totals["losses"]).all()


@pytest.mark.needs("archigos", "polity")
def test_years_go_to_the_leader_with_most_days():
    years = pg.datasets.national_leaders().set_index(["country", "year"])
    # Nixon resigned in August 1974; Kennedy was killed in November 1963.
    assert years.loc["USA", "leader"][[1963, 1974, 1975]].tolist() == [
        "Kennedy",
        "Nixon",
        "Ford",
    ]
    assert years.loc["BWA", "natural_death"].loc[lambda died: died].index.tolist() == [1980]
    assert not years.loc[("USA", 1951), "complete"] and years.loc[("SGP", 1961), "complete"]
    lagged = pg.datasets.national_leaders(lag=1).set_index(["country", "year"])
    assert lagged.loc[("USA", 1975), "leader"] == "Nixon"


@pytest.mark.needs("archigos", "polity")
def test_dropped_rows_name_their_rule():
    rule = pg.datasets.national_leaders(keep_dropped=True).set_index(["country", "year"])[
        "dropped_by"
    ]
    assert rule["KWT", 1990] == "Kuwait, 1990-91" and rule["ISL", 1990] == "No Polity score"
    assert rule.isna().sum() == len(pg.datasets.national_leaders())


@pytest.mark.needs("archigos", "polity", "plad", "penn_11")
def test_the_later_leaders_continue_the_earlier_ones():
    paper, later = (pg.datasets.national_leaders(v) for v in ("9.0", "11.0"))
    both = paper.merge(later, on=["country", "year"])
    assert (both["leader_id_x"] == both["leader_id_y"]).all() and len(both) > 0.99 * len(paper)
    assert (later.groupby(["country", "leader"])["leader_id"].nunique() == 1).all()
    assert not later["leader"].str.contains("\ufffd|<U").any()
    recent = later[later["year"] > 2014].groupby("country").size()
    assert (recent == 9).mean() > 0.97
    who = later.set_index(["country", "year"])["leader_id"]
    assert who["BRA", 2005] == who["BRA", 2023] != who["BRA", 2020]
    assert who["ISR", 2010] == who["ISR", 2023] and who["DEU", 2006] == who["DEU", 2021]
    assert who["ISR", 2021].endswith("Bennett") and who["ARM", 2023].endswith("Pashinyan")
    assert not later.set_index(["country", "year"]).loc[("GBR", 2021), "transition"]


@pytest.mark.needs("polity", "capitals", "interstate_wars", "civil_wars", "penn_11")
@pytest.mark.parametrize(
    "coding", [pytest.param(c, marks=pytest.mark.needs(c)) for c in ("vdem", "bmr", "lexical")]
)
def test_the_newer_codings_know_the_plain_cases(coding):
    panel = pg.datasets.regime_panel("11.0", coding=coding).set_index(["country", "year"])
    assert panel.index.is_unique
    cases = [("THA", 2016), ("CHN", 2019), ("CHL", 1980), ("TUN", 2016), ("NOR", 2019)]
    assert panel.loc[cases, "democracy"].tolist() == [0, 0, 0, 1, 1]
    assert panel.loc[cases, "growth"].notna().all()


def test_the_simulated_world_is_what_it_says():
    world = pg.datasets.simulated_world(
        units=3000, tenure=4, mobility=0.3, persistence=0.5, regime_effect=2, seed=1
    )
    assert not world.duplicated(["leader", "year"]).any()
    changed = world.groupby("unit")["leader"].diff().dropna() != 0
    assert changed.mean() == pytest.approx(1 / 4, abs=0.01)
    moved = world.duplicated("leader")[changed.index][changed]
    assert moved.mean() == pytest.approx(0.3, abs=0.02)
    rest = world.eval("growth - leader_effect - unit_effect - 2 * regime")
    noise = rest - rest.groupby(world["year"]).transform("mean")
    assert noise.std() == pytest.approx(5, abs=0.05)
    assert noise.corr(noise.groupby(world["unit"]).shift()) == pytest.approx(0.5, abs=0.02)
    assert world["reform_year"].notna().mean() == pytest.approx(world["score"].mean(), abs=0.03)
