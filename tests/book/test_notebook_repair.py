"""Where checks and written answers go in a notebook that a student has rearranged."""

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from book._tools.kit.marking.checks import Check, visible_part
from book._tools.kit.marking.repair import SET_AGAIN, grade_id, repaired

ESSAY = "Luck explains much of it. " * 5
CHECK = Check("x", [1.0]).source()


def named(cell, name, **fields):
    cell.metadata["nbgrader"] = {"grade_id": name, **fields}
    return cell


def answer(source):
    return named(new_code_cell(source), "answer", solution=True)


def check(source=CHECK):
    return named(new_code_cell(source), "x_test", grade=True)


def written(text="YOUR ANSWER HERE", kind=new_markdown_cell):
    return named(kind(text), "written", grade=True, solution=True)


FIRST = new_markdown_cell("**Question 1 (1 point).** Find `x`.")
SECOND = new_markdown_cell("**Question 2 (4 points).** Explain.")
MASTER = new_notebook(cells=[FIRST, answer("x = 1"), check(), SECOND, written("The guide.")])


def repair(*cells):
    return repaired(new_notebook(cells=list(cells)), MASTER).cells


@pytest.mark.parametrize(
    ("cells", "value", "set_again"),
    [
        ([FIRST, answer("x = 0"), check(), new_code_cell("x = 1"), SECOND], 1, False),
        ([FIRST, answer("x = 0"), answer("x = 1"), check(), check(), SECOND], 1, False),
        ([FIRST, answer("x = 1"), SECOND, new_code_cell("x = 2")], 1, True),
        ([check(), FIRST, answer(""), SECOND, new_code_cell("x = 1")], 1, False),
        ([FIRST, check(f"x = 1\n{visible_part(CHECK)}"), SECOND], 1, False),
        ([new_code_cell("x = 1")], 1, False),
    ],
)
def test_one_check_sees_the_students_answer_to_its_question(cells, value, set_again):
    cells, names = repair(*cells), {}
    (place,) = (i for i, cell in enumerate(cells) if grade_id(cell) == "x_test")
    exec("\n".join(cell.source for cell in cells[:place] if cell.cell_type == "code"), names)
    assert (names["x"], cells[place].metadata[SET_AGAIN]) == (value, set_again)


@pytest.mark.parametrize(
    "cells",
    [
        [SECOND, written(), new_markdown_cell(ESSAY)],
        [SECOND, new_markdown_cell(ESSAY), written()],
        [SECOND, written("A start."), written(ESSAY)],
        [SECOND, new_markdown_cell(ESSAY)],
        [SECOND, written(ESSAY, new_code_cell)],
        [SECOND, written(), new_code_cell(f"# {ESSAY}")],
        [new_markdown_cell(f"{SECOND.source}\n\n{ESSAY}"), written()],
        [new_markdown_cell(ESSAY), SECOND, written()],
        [new_markdown_cell(ESSAY)],
    ],
)
def test_a_misplaced_written_answer_is_found(cells):
    (found,) = (cell for cell in repair(*cells) if grade_id(cell) == "written")
    assert found.cell_type == "markdown" and found.source.count(ESSAY.strip()) == 1


@pytest.mark.parametrize("cells", [[FIRST, new_markdown_cell("A remark."), SECOND], []])
def test_no_written_answer_stays_blank_and_never_becomes_the_guide(cells):
    (found,) = (cell for cell in repair(*cells) if grade_id(cell) == "written")
    assert found.source == "YOUR ANSWER HERE"
