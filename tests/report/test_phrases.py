"""The phrases and charts that pages share."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from polgrowth.report.charts import bar_chart, interval_chart
from polgrowth.report.findings import publish_intervals, published_interval
from polgrowth.report.phrases import with_interval


def test_an_interval_is_read_by_name_or_else_by_position():
    named = pd.Series({"upper": 3, "std_error": 9, "estimate": 1, "lower": -1})
    assert with_interval(named) == with_interval([1, -1, 3]) == "1.0 (−1.0 to 3.0)"
    with pytest.raises(ValueError, match="three numbers"):
        with_interval([1, 2])


def test_missing_limits_are_not_published(capsys):
    publish_intervals({"a": [1, np.nan, 2]})
    assert capsys.readouterr().out.split("\n")[1:3] == ["a: estimate,1.0000", "a: upper,2.0000"]


def test_an_unknown_finding_is_named():
    with pytest.raises(KeyError, match="no such thing"):
        published_interval("no such thing")


def test_each_value_is_drawn_beside_its_own_label():
    dots = interval_chart({"Heading": None, "$a$": [1, 0, 2], "b": [3, 2, 4]}, "x")
    bars = bar_chart({"a": 5, "Heading": None, "b": 7}, "x")
    plt.close("all")
    assert dots.collections[1].get_offsets().tolist() == [[1, 1], [3, 2]]
    assert [tick.get_text() for tick in dots.get_yticklabels()] == ["Heading", r"\$a\$", "b"]
    assert np.allclose([bar.get_center() for bar in bars.patches], [(2.5, 0), (3.5, 2)])
