"""From a seed to a CSV of marks, through nbgrader."""

import os
import re
import shutil
from importlib.util import find_spec

import nbformat
import pandas as pd
import pytest

from book._tools.kit.assignments import nbgrader, sources, write_assignment, write_course

SEED = "plum kettle 47"


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    if find_spec("nbgrader") is None:
        reason = "nbgrader is optional: pip install -r requirements-marking.txt"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    folder = tmp_path_factory.mktemp("course")
    write_course(SEED, folder)
    return folder


def read(course, side, name):
    return nbformat.read(course / side / name / "problems.ipynb", as_version=4)


def hand_in(course, student, name, change):
    """The student's copy, with each blank filled by `change` from the model answer."""
    folder = course / "submitted" / student / name
    shutil.copytree(course / "release" / name, folder)
    notebook = read(course, "release", name)
    for blank, model in zip(notebook.cells, read(course, "source", name).cells, strict=True):
        if "BEGIN SOLUTION" in model.source and change is not None:
            blank.source = change(model.source)
    nbformat.write(notebook, folder / "problems.ipynb")


@pytest.mark.parametrize("name", [source.stem for source in sources()])
def test_the_students_copy_holds_no_answer_and_no_seed(course, name):
    files = list((course / "release" / name).iterdir())
    text = "".join(path.read_text(encoding="utf-8") for path in files if path.suffix != ".csv")
    assert {path.suffix for path in files} == {".csv", ".ipynb"}
    secrets = [SEED, "HIDDEN", "SOLUTION", "rng", "One point for each", "simulated_world"]
    teachers = "".join(cell.source for cell in read(course, "source", name).cells)
    values = re.findall(r"\d+\.\d{6}|== '\w+'", teachers)
    assert len(values) > 3 and [word for word in secrets + values if word in text] == []
    assert "One point for each" in (course / "guides" / f"{name}.md").read_text(
        encoding="utf-8"
    )


def test_the_seed_and_nothing_else_decides_the_answers(course, tmp_path):
    guides = []
    for folder, seed in [(tmp_path / "same", SEED), (tmp_path / "other", "pear kettle 47")]:
        write_assignment(sources()[2], seed, folder)
        guides.append((folder / "guides" / sources()[2].name).read_bytes())
    assert guides[0] == (course / "guides" / sources()[2].name).read_bytes() != guides[1]


def test_right_wrong_empty_and_crashing_work_gets_its_marks(course, tmp_path):
    course = shutil.copytree(course, tmp_path / "course")
    for source in sources():
        hand_in(course, "right", source.stem, lambda answer: answer)
    others = {
        "wrong": lambda answer: answer.replace("se_upper", "se_lower"),
        "empty": None,
        "raises": lambda answer: f"1 / 0\n{answer}" if "before_after" in answer else answer,
        "dies": lambda answer: "import os; os._exit(1)",
    }
    for student, change in others.items():
        hand_in(course, student, "chapter-3", change)
    nbgrader(course, "autograde", "chapter-*")
    assert nbgrader(course, "export", "--to", "marks.csv").returncode == 0

    marks = pd.read_csv(course / "marks.csv").set_index(["student_id", "assignment"])
    assert (marks["max_score"] == 12).all() and marks.loc["right", "score"].tolist() == [8] * 4
    scores = marks.xs("chapter-3", level="assignment")["score"].to_dict()
    assert scores == {"right": 8, "wrong": 5, "empty": 0, "raises": 6, "dies": 0}
    told = (course / "autograded/wrong/chapter-3/problems.ipynb").read_text(encoding="utf-8")
    assert '"evalue": "Controls are reused' in told

    with pytest.raises(FileExistsError, match="another folder"):
        write_course("a new seed", course)
    assert (course / "source").is_dir()
