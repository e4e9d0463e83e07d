"""A lesson spells a specification out, and it must be the one that the module holds."""

import contextlib
import io
from pathlib import Path

import jupytext
import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import polgrowth as pg
from polgrowth.papers import acemoglu_et_al, easterly_pennings, persson_tabellini, yao_zhang

BOOK = Path(__file__).parents[2] / "book"
REGIMES = ("polity", "capitals", "interstate_wars", "civil_wars")
pytestmark = pytest.mark.filterwarnings("ignore:Some estimates are at a bound")


def shown_on(page, last):
    """The names that a page's imports and unfolded cells define, up to the name `last`."""
    cells = [c for c in jupytext.read(BOOK / f"{page}.md").cells if c.cell_type == "code"]
    names = {}
    for cell in cells:
        if cell is cells[0] or set(cell.metadata.get("tags", [])) <= {"parameters"}:
            with contextlib.redirect_stdout(io.StringIO()):
                exec(cell.source.replace("use_style()", ""), names)
        if last in names:
            return names
    raise AssertionError(f"No unfolded cell of {page} defines {last}.")


def test_the_bundled_leaders():
    page = shown_on("leader_value_added/index", "fit")
    assert_frame_equal(page["data"], easterly_pennings.bundled_sample())
    assert page["columns"] == easterly_pennings.COLUMNS


@pytest.mark.needs("archigos", "polity")
def test_value_added():
    page, data = (
        shown_on("leader_value_added/replication", "fit"),
        pg.datasets.national_leaders(),
    )
    assert_frame_equal(page["fit"].effects, easterly_pennings.fit(data).effects)
    assert_frame_equal(page["pooled"].effects, easterly_pennings.fit(data, group=None).effects)


@pytest.mark.needs("archigos", "polity")
def test_the_model_with_slow_luck():
    page = shown_on("leader_value_added/persistent_luck", "fit")
    ours = easterly_pennings.with_luck(pg.datasets.national_leaders())
    assert_frame_equal(page["fit"].components, ours.components)


@pytest.mark.needs("city_leaders")
def test_the_three_way_model():
    page = shown_on("city_leaders/growth", "fit")
    assert_frame_equal(page["cities"], yao_zhang.sample())
    assert_frame_equal(page["fit"].effects, yao_zhang.fit(yao_zhang.sample()).effects)


def test_the_bundled_transitions():
    page = shown_on("democracy/index", "growth")
    assert_frame_equal(page["growth"], persson_tabellini.bundled_sample())
    assert page["columns"] == persson_tabellini.COLUMNS


@pytest.mark.needs(*REGIMES)
@pytest.mark.filterwarnings("ignore:The rules ignore")
def test_the_matching_design():
    page = shown_on("democracy/replication", "support")
    for to in ("democracy", "autocracy"):
        study = persson_tabellini.Study(to)
        assert_frame_equal(page["logits"][to].units, study.logit.units)
        assert page["support"][to] == study.support


@pytest.mark.needs("anrr", "anrr_income")
def test_the_dynamic_panel():
    page = shown_on("democracy/dynamics", "fit")
    ours = acemoglu_et_al.fit(pg.datasets.democracy_and_income())
    assert np.array_equal(page["fit"].path, ours.path)
