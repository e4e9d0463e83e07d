import numpy as np
import pandas as pd
import pytest

import polgrowth as pg
from polgrowth.report import answer_key, check_answer, self_check

RIGHT = "✓ That is right."


@pytest.fixture
def reply(capsys):
    def to(answer, right, **options):
        answer_key("9.9", right, "The general hint.", **options)
        capsys.readouterr()
        check_answer("9.9", lambda: answer)
        return capsys.readouterr().out.strip()

    return to


@pytest.mark.parametrize(
    "answer", [0.7448, 0.745, 0.74, np.float32(0.7448), pd.Series([0.7448]), [0.74]], ids=str
)
def test_sensible_rounding_and_wrapping_are_accepted(reply, answer):
    assert reply(answer, 0.744800085) == RIGHT


@pytest.mark.parametrize(
    ("answer", "hint"),
    [
        (0.75, "The general hint."),
        (0.7391, "The general hint."),
        (-0.7448, "The general hint."),
        (np.nan, "The general hint."),
        (0.7, "give more digits."),
        (74.48, "not a percentage."),
        (0.96, "Weight it."),
        ([0.74, 0.1], "expected 1 and found 2"),
        (None, "not the kind of object"),
        (print, "not the kind of object"),
        ("high", "not the kind of object"),
    ],
    ids=str,
)
def test_a_wrong_answer_gets_the_hint_that_fits_and_never_the_answer(reply, answer, hint):
    said = reply(answer, 0.744800085, mistakes={"Weight it.": 0.958863})
    assert said.startswith("✗ Not right yet.") and hint in said and "0.74" not in said


def test_a_mistake_smaller_than_rounding_is_still_caught(reply):
    options = {"mistakes": {"Count again.": 2.90212345}}
    assert "Count again." in reply(2.90212345, 2.9033946, **options)
    assert reply(2.9, 2.9033946, **options) == RIGHT


def test_counts_are_exact_names_ignore_case_and_random_answers_have_room(reply):
    assert reply(15.0, 15) == RIGHT and reply(1001, 1000) != RIGHT
    assert reply([" tun", 1.06], ["TUN", 1.0639]) == RIGHT
    assert reply(["AGO", 1.06], ["TUN", 1.0639]) != RIGHT
    assert reply(0.7, 0.55, within=0.2) == RIGHT and reply(0.8, 0.55, within=0.2) != RIGHT


def test_a_key_whose_mistake_is_right_is_refused():
    with pytest.raises(ValueError, match="gives the right answer"):
        answer_key("9.9", 0.5, "Hint.", mistakes={"Halve it.": 0.5})


def test_a_missing_answer_or_key_is_explained(capsys):
    answer_key("9.9", 1, "Hint.")
    check_answer("9.9", lambda: not_defined_yet)  # noqa: F821
    check_answer("9.8", lambda: 1)
    said = capsys.readouterr().out
    assert "define `not_defined_yet`" in said and "9.8 has no key yet" in said


@pytest.mark.parametrize(
    "fail",
    [
        lambda: self_check(lambda: False),
        lambda: pg.datasets.subsample(pg.datasets.leader_spells(), "country", 1990),
    ],
)
def test_a_notebook_shows_an_error_without_the_librarys_lines(fail):
    with pytest.raises((AssertionError, pg.PanelError)) as caught:
        fail()
    line, message = caught.value._render_traceback_()
    assert "lambda:" in line and message.endswith(str(caught.value))
