"""Your own data, filled in and run as a user would."""

import contextlib
import io
import re
import sys
import warnings

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import polgrowth as pg
from book._tools.pages import ROOT, read_source, tags

PAGE = read_source(ROOT / "book/appendix/your_own_data.md")
NOTHING = {"leader": None, "treatment": None, "traits": []}
NAMES = {"outcome": "murder_rate", "unit": "State", "time": "year"}


def run(**settings):
    """The page's names, and all that a reader sees apart from its code."""
    names, said = {}, io.StringIO()
    with plt.rc_context(), contextlib.redirect_stdout(said), warnings.catch_warnings():
        for cell in PAGE.cells:
            if cell.cell_type == "markdown":
                print(cell.source)
                continue
            exec(cell.source, names)
            if "parameters" in tags(cell):
                assert set(settings) <= set(names)
                names |= settings
    return names, said.getvalue()


@pytest.fixture
def states(tmp_path):
    world = pg.datasets.simulated_world(units=40, years=14, tenure=3, sd_noise=2, seed=3)
    columns = {
        "growth": "murder_rate",
        "unit": "state",
        "leader": "governor",
        "regime": "law_1",
    }
    table = world.rename(columns=columns)[[*columns.values(), "year", "trait"]]
    table["population"] = 100 + table["year"] * (table["state"] % 3)
    table.to_csv(tmp_path / "growth.csv", index=False)
    return tmp_path / "growth.csv"


def test_a_users_file_gives_results_that_stay_and_no_word_of_a_simulation(states):
    before = states.read_bytes()
    settings = {"leader": "governor", "treatment": "law_1", "weights": "population"}
    names, said = run(path=str(states), **NAMES, **settings, traits="trait")
    assert "simulat" not in said.lower() and "example" not in said.replace("an example", "")
    assert re.findall(r"Skipped: (.*)\.\*\*", said) == [
        "the AKM model",
        "the leave-out correction",
    ]
    folder = states.with_name("growth-results")
    assert {"ranking.pdf", "event-study.png", "estimates.tex"} <= {
        p.name for p in folder.iterdir()
    }
    assert r"law\_1" in (folder / "estimates.tex").read_text(encoding="utf-8")
    direct = pg.value_added(pd.read_csv(states), **NAMES, leader="governor").effects["effect"]
    assert pd.read_excel(folder / "value-added.xlsx")["effect"].tolist() == pytest.approx(
        direct
    )
    assert states.read_bytes() == before


def test_a_second_run_replaces_nothing_and_columns_left_as_they_were_are_skipped(states):
    (mine := states.with_name("sample.tex")).write_text("mine")
    for _ in range(2):
        _, said = run(path=states, **NAMES, results=states.parent)
    assert mine.read_text() == "mine" and states.with_name("sample-3.tex").exists()
    assert "Skipped: value added.** The setting leader is 'Manager'" in said.replace("\\", "")
    assert "Skipped: the table of estimates" in said


def test_a_wide_download_takes_its_leaders_from_a_list(states):
    long = pd.read_csv(states).assign(year=lambda rows: rows["year"] % 100 + 1900)
    long["state"] = "S" + long["state"].astype(str)
    long.pivot(index="state", columns="year", values="murder_rate").to_csv(states)
    terms = long.groupby(["state", "governor"])["year"].agg(start="min", end="max")
    terms.to_csv(listed := states.with_name("governors.csv"))
    settings = NAMES | NOTHING | {"outcome": "value", "leader": "governor"}
    names, _ = run(path=states, reading={"long": True}, leaders_path=listed, **settings)
    assert len(names["fits"]["value added"].effects) == len(terms)


def test_a_tiny_outcome_and_a_treatment_in_words_give_a_readable_table(states):
    table = pd.read_csv(states)
    words = table["law_1"].map({0: "No", 1: "yes "})
    table.assign(murder_rate=table["murder_rate"] / 1e6, law_1=words).to_csv(states)
    settings = NAMES | NOTHING | {"treatment": "law_1", "controls": ["population"]}
    names, _ = run(path=states, **settings)
    fit, estimates = names["fits"]["fixed effects"], names["estimates"]
    shown = float(re.match(r"[-.\d]+", estimates.loc["law_1", "Fixed effects"])[0])
    assert shown == pytest.approx(fit.params["law_1"], abs=fit.std_errors["law_1"] / 10)
    assert estimates.loc["Controls"].tolist() == ["-", "x", "-"]


def test_a_part_that_is_skipped_on_a_second_try_leaves_no_old_estimate(states):
    names, _ = run(path=states, **NAMES | NOTHING | {"treatment": "law_1", "traits": ["trait"]})
    assert "matching" in names["fits"]
    names["traits"] = ["incom"]
    exec(next(cell.source for cell in PAGE.cells if 'part("matching")' in cell.source), names)
    assert "matching" not in names["fits"]


def test_the_table_needs_no_maketables(states, monkeypatch):
    monkeypatch.setitem(sys.modules, "maketables", None)
    names, _ = run(path=states, **NAMES | NOTHING | {"treatment": "law_1"})
    assert names["estimates"]["term"].tolist() == ["law_1"]


def test_a_mistyped_outcome_stops_the_page_before_it_writes(states):
    with pytest.raises(pg.PanelError, match="outcome is 'murders'.*It has murder_rate, state"):
        run(path=states, **NAMES | {"outcome": "murders"})
    assert list(states.parent.iterdir()) == [states]


def test_a_reform_keeps_its_date_when_that_years_outcome_is_missing(states):
    table = pd.read_csv(states)
    begins = table.groupby("state")["law_1"].diff() == 1
    table.loc[begins.idxmax(), "murder_rate"] = None
    table.to_csv(states, index=False)
    names, _ = run(path=str(states), **NAMES, **NOTHING | {"treatment": "law_1"})
    assert names["reforms"]["treated_at"].dropna().tolist() == table["year"][begins].tolist()


def matched_on(path, table):
    table.to_csv(path, index=False)
    return run(path=path, **NAMES | NOTHING | {"treatment": "law_1", "traits": ["trait"]})


def test_months_in_words_are_taken_in_order_of_time(states):
    table = pd.read_csv(states).eval("trait = trait - 3 * law_1 + year % 5 * state / 50")
    plain, _ = matched_on(states, table)
    months = pd.period_range("2000-01", periods=14, freq="M").strftime("%b %Y")
    names, _ = matched_on(
        states, table.assign(year=months[table["year"] - table["year"].min()])
    )
    assert names["facts"]["Periods"] == "14, from Jan 2000 to Feb 2001"
    assert names["fits"]["matching"].estimate == pytest.approx(
        plain["fits"]["matching"].estimate
    )


def test_a_trait_first_known_after_the_reform_is_not_matched_on(states):
    table = pd.read_csv(states)
    late = table.query("law_1 == 1")["state"].iloc[0]
    table["trait"] = table["trait"].mask(table.eval("state == @late and law_1 == 0"))
    names, said = matched_on(states, table)
    assert names["units"].set_index("state")["trait"].isna().loc[lambda gap: gap].index == [
        late
    ]
    assert re.search("Warning.* missing .?'trait", said)


def test_text_among_the_weights_skips_the_parts_that_use_them(states):
    table = pd.read_csv(states).astype({"population": object})
    table.loc[3, "population"] = "n.a. (est)"
    table.to_csv(states, index=False)
    _, said = run(
        path=states, **NAMES | NOTHING | {"treatment": "law_1", "weights": "population"}
    )
    assert "Skipped: fixed effects" in said and "Skipped: event study" in said


def test_statas_yes_is_the_reform_whichever_number_is_under_it(states):
    table = pd.read_csv(states)
    coded = table.assign(law_1=1 - table["law_1"])
    labels = {"law_1": {0: "Yes", 1: "No"}}
    coded.to_stata(path := states.with_suffix(".dta"), value_labels=labels, write_index=False)
    names, _ = run(path=path, **NAMES | NOTHING | {"treatment": "law_1"})
    assert names["data"]["law_1"].sum() == table["law_1"].sum()


def test_a_baseline_trait_counts_though_its_row_has_no_outcome(states):
    table = pd.read_csv(states)
    first = table["year"] == table["year"].min()
    table = table.assign(murder_rate=table["murder_rate"].mask(first))
    whole, _ = matched_on(states, table)
    once, _ = matched_on(states, table.assign(trait=table["trait"].where(first)))
    assert once["fits"]["matching"].estimate == whole["fits"]["matching"].estimate


def test_dates_of_reform_come_from_a_second_file_whose_strangers_are_named(states):
    table = pd.read_csv(states).assign(state=lambda rows: "S" + rows["state"].astype(str))
    table.drop(columns="law_1").to_csv(states, index=False)
    dates = table.query("law_1 == 1").groupby("state")["year"].min().rename("passed")
    dates.rename({(lost := dates.index[0]): "Stray"}).to_csv(
        more := states.with_name("laws.csv")
    )
    names, said = run(path=states, **NAMES, **NOTHING, more_path=more, reform_date="passed")
    assert re.search("1 of the rows match none.*Stray", said)
    found = names["reforms"].dropna().set_index("state")["treated_at"]
    assert found.to_dict() == dates.drop(lost).to_dict()


def test_a_negative_weight_is_not_averaged_away(states):
    table = pd.read_csv(states)
    table.loc[3, "population"] = -99
    table.to_csv(states, index=False)
    names, _ = run(
        path=states, **NAMES | NOTHING | {"treatment": "law_1", "weights": "population"}
    )
    assert not names["fits"]


def test_a_labelled_outcome_reaches_the_table_and_an_infinite_one_is_named(states):
    table, settings = pd.read_csv(states), NAMES | NOTHING | {"treatment": "law_1"}
    coded = table.assign(murder_rate=1 + (table["murder_rate"] > 2))
    labels = {"murder_rate": {1: "Low", 2: "High"}}
    coded.to_stata(path := states.with_suffix(".dta"), value_labels=labels, write_index=False)
    names, _ = run(path=path, **settings)
    assert names["facts"]["Mean of the outcome"] == f"{coded['murder_rate'].mean():.3f}"
    assert "OLS" in names["estimates"]
    table.loc[3, "murder_rate"] = float("-inf")
    table.to_csv(states, index=False)
    assert "holds -inf in 1 row" in run(path=states, **settings)[1].replace("\\", "")
