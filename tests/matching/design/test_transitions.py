import numpy as np
import pandas as pd
import pytest

import polgrowth as pg
from polgrowth import matching
from tests.matching.design.histories import STATE, panel


def windows(found, to):
    return found.units(to=to).drop(columns="country").fillna(-1).to_numpy().tolist()


@pytest.mark.parametrize(
    ("history", "into_one", "into_zero", "reasons"),
    [
        ("0001111", [[3, 0, 6]], [], []),
        ("0011111", [], [[-1, 2, 6]], ["too near the start"]),
        ("0000111", [[-1, 0, 3]], [], ["too near the end"]),
        ("00011100000", [[-1, 0, 10]], [], ["too short"]),
        ("11100001111", [[7, 3, 10]], [[3, 0, 6]], []),
        ("000111100001111", [[3, 0, 6], [11, 7, 14]], [[7, 3, 10]], []),
        ("0001111011", [[3, 0, 9]], [], ["too near the end"]),
        ("0000.1111", [], [], []),
        ("00.001111", [[5, 0, 8]], [], []),
        ("01", [], [[-1, 1, 1]], ["too near the start"]),
    ],
)
@pytest.mark.filterwarnings("ignore:No unit is seen between")
@pytest.mark.filterwarnings("ignore:The rules ignore")
def test_rules(history, into_one, into_zero, reasons):
    found = matching.transitions(panel(A=history), **STATE)
    assert windows(found, 1) == into_one
    assert windows(found, 0) == into_zero
    assert found.discarded["reason"].tolist() == reasons


def test_rules_are_parameters():
    found = matching.transitions(panel(A="01101"), **STATE, min_spell=1, min_side=0)
    assert found.tidy()["treated_at"].tolist() == [1, 3, 4]


def test_no_transition_across_units():
    found = matching.transitions(panel(A="0000", B="....1111"), **STATE)
    assert found.tidy().empty


@pytest.mark.parametrize("seed", range(5))
def test_spells_last_and_alternate(seed):
    flips = np.random.default_rng(seed).random((8, 60)) < 0.2
    histories = {f"c{i}": "".join(map(str, row.cumsum() % 2)) for i, row in enumerate(flips)}
    spells = matching.transitions(panel(**histories), **STATE).spells
    previous = spells.shift()[spells["transition"]]
    entered = spells[spells["transition"]]
    assert len(entered) and (entered["end"] - entered["start"] >= 3).all()
    assert (previous["unit"] == entered["unit"]).all()
    assert (previous["state"] != entered["state"]).all()
    assert (previous["end"] + 1 == entered["start"]).all()


def test_bad_input_is_named():
    with pytest.raises(pg.PanelError, match="'democracy' must be 0 or 1.* 7"):
        matching.transitions(panel(A="0071"), **STATE)
    with pytest.raises(ValueError, match="min_spell"):
        matching.transitions(panel(A="0011"), **STATE, min_spell=-1)


def test_kept_flags_the_rows_outside_discarded_runs_in_any_order():
    data = pd.DataFrame({"country": "A", "year": range(1990, 2003)}, index=range(50, 63))
    data["democracy"] = [1, 0, 0, 0, 1, 0, 0, 1, 1, 1, 1, 0, 0]
    data = data.sample(frac=1, random_state=0)
    found = matching.transitions(data, state="democracy", unit="country", time="year")
    assert sorted(data["year"][~found.kept]) == [1990, 1994, 2001, 2002]


def test_units_merge_with_the_data_whatever_case_the_column_was_asked_in():
    data = panel(A="0001111").rename(columns={"country": "Country"})
    assert len(matching.transitions(data, **STATE).units().merge(data)) == len(data)


def test_five_yearly_data_step_by_five():
    data = panel(A="0001111").eval("year = 5 * year")
    assert matching.transitions(data, **STATE).tidy()["treated_at"].tolist() == [15]


def test_a_change_that_a_gap_leaves_undated_is_named():
    data = pd.DataFrame({"country": np.repeat(["A", "B"], 12), "year": [*range(12)] * 2})
    data = data.assign(democracy=data["year"] >= 6).drop(index=6)
    found = pg.matching.transitions(data, state="democracy", unit="country", time="year")
    with pytest.warns(pg.PanelWarning, match="into state 1 in A, because it falls in a gap"):
        assert found.units(to=1)["country"].tolist() == ["B"]
    assert found.units(to=0).empty
