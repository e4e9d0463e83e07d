"""From the dates of reforms to a treatment, however time is written."""

import numpy as np
import pandas as pd
import pytest

import polgrowth as pg
from polgrowth.inputs.never_treated import in_force

TIMES = [
    ["Nov 2000", "Dec 2000", "Jan 2001", "Apr 2001"],
    ["Q3 2000", "Q4 2000", "Q1 2001", "Q2 2001"],
    ["2000m8", "2000m9", "2000m10", "2000m11"],
    ["1999/00", "2000/01", "2001/02", "2002/03"],
    [202051, 202052, 202101, 202102],
    [1999, 2000, 2001, 2002],
]


def treatment(times, dates):
    data = pd.DataFrame(
        {"time": times * len(dates), "date": np.repeat(np.array(dates, object), 4)}
    )
    return in_force(data.convert_dtypes(), "time", "date").tolist()


@pytest.mark.parametrize("times", TIMES, ids=lambda times: str(times[0]))
@pytest.mark.parametrize("never", [None, "never"])
def test_a_reform_is_in_force_from_its_date_on(times, never):
    assert treatment(times, [times[2], never]) == [0, 0, 1, 1, 0, 0, 0, 0]


def test_a_date_of_zero_never_passes_for_always_treated():
    with pytest.warns(pg.PanelWarning, match="Took 0 in 'date' to mean never treated"):
        assert treatment(TIMES[-1], [2002, 0]) == [0, 0, 0, 1, 0, 0, 0, 0]
    with pytest.raises(pg.PanelError, match="'date' holds 0"):
        treatment([1, 2, 3, 4], [3, 0])


def test_two_digit_years_across_a_century_are_told_to_be_written_in_full():
    data = pd.DataFrame({"unit": "A", "year": [98, 99, 0, 1], "law": [0, 0, 1, 1]})
    with pytest.warns(pg.PanelWarning, match="write them in full"):
        pg.matching.transitions(data, state="law", unit="unit", time="year")
