"""From a seed to a CSV of marks, through nbgrader.

`tests/released/course.tar.xz` is the folder that commit c6da314 wrote for SEED.
"""

import hashlib
import json
import os
import re
import shutil
import tarfile
from importlib.util import find_spec

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from book._tools.kit import assignments
from book._tools.kit.assignments import nbgrader, sources, write_assignment, write_course
from book._tools.kit.course_folder import move_in
from book._tools.kit.marking.checks import Check
from book._tools.kit.marking.released import todays_check
from book._tools.kit.marking.repair import grade_id, is_check
from book._tools.kit.standalone import setup_cell, wheel_name
from book._tools.pages import ROOT
from book._tools.running.disk import BookError

SEED = "plum kettle 47"
SETS = [source.stem for source in sources()]
ESSAY = "Open towns reform more often, and would have sped up anyway."


@pytest.fixture(scope="module")
def mark():
    """Mark a class, and return its sheet and all that the teacher was told."""
    if find_spec("nbgrader") is None:
        reason = "nbgrader is optional: pip install -r requirements-marking.txt"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    from book._tools.kit.marking.whole_class import mark_class

    def run(course):
        said = []
        mark_class(course, say=said.append)
        return sheet(course), "\n".join(said)

    return run


@pytest.fixture(scope="module")
def made(tmp_path_factory, mark):
    folder = tmp_path_factory.mktemp("course")
    write_course(SEED, folder)
    return folder


@pytest.fixture
def course(made, tmp_path):
    return shutil.copytree(made, tmp_path / "my class")


@pytest.fixture
def old_course(tmp_path):
    with tarfile.open(ROOT / "tests/released/course.tar.xz") as archive:
        for entry in filter(tarfile.TarInfo.isfile, archive):
            (path := tmp_path / "old" / entry.name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(archive.extractfile(entry).read())
    return tmp_path / "old"


def sheet(course):
    return pd.read_csv(course / "marks.csv").set_index(["student_id", "assignment"])


def contents(folder, pattern="**/*.*"):
    return {p.relative_to(folder): p.read_bytes() for p in folder.glob(pattern) if p.is_file()}


def read(course, side, name):
    return nbformat.read(course / side / name / "problems.ipynb", as_version=4)


def solved(course, name, *changes):
    """The student's copy with the model answers, after each (old, new) change to its code."""
    notebook = read(course, "release", name)
    for blank, model in zip(notebook.cells, read(course, "source", name).cells, strict=True):
        if "BEGIN SOLUTION" in model.source:
            blank.source = re.sub(r"### .* SOLUTION\n?", "", model.source)
    for old, new in changes:
        (cell,) = (c for c in notebook.cells if c.cell_type == "code" and old in c.source)
        cell.source = cell.source.replace(old, new)
    return notebook


def hand_in(course, student, name, notebook, filename="problems.ipynb"):
    (folder := course / "submitted" / student / name).mkdir(parents=True, exist_ok=True)
    text = notebook if isinstance(notebook, str) else json.dumps(notebook)
    (folder / filename).write_text(text, encoding="utf-8")


def hidden_numbers(course, name):
    checks = "".join(c.source for c in read(course, "source", name).cells if is_check(c))
    return re.findall(r"\d+\.\d{6}", checks)


def feedback(course, student, name):
    return (course / "feedback" / student / name / "problems.html").read_text("utf-8")


def test_a_phrase_gives_the_released_data_and_only_one_answer_has_moved(made, old_course):
    data = contents(old_course, "*/*/*.csv")
    assert len(data) == 10 and contents(made, "*/*/*.csv") == data
    widened = []
    for name in SETS:
        old, new = (filter(is_check, read(c, "source", name).cells) for c in (old_course, made))
        for then, now in zip(old, new, strict=True):
            check = todays_check(then.source, old_course / "source" / name)
            (was,) = re.findall("if not .*", check.source())
            (is_now,) = re.findall("if not .*", now.source)
            assert set(was[8:-2].split(" or ")) == set(is_now[8:-2].split(" or "))
            widened += [check.name] * (len(check.accepted) - 1)
    assert widened == ["true_variance"]


# Digests of that release's files. Judged by today's estimate, these phrases get other draws.
@pytest.mark.parametrize(
    ("seed", "digest"), [("phrase 7", "79197c22540d1a7d"), ("phrase 10", "f86b6aa05ad917e6")]
)
def test_the_mended_estimate_does_not_change_which_draw_is_kept(seed, digest, tmp_path):
    write_assignment(sources()[1], seed, tmp_path)
    data = (tmp_path / "source/chapter-2/hospitals.csv").read_bytes()
    assert hashlib.sha256(data).hexdigest()[:16] == digest


def test_the_students_notebooks_are_the_same_whatever_the_answers(made, tmp_path, monkeypatch):
    # Sets 2 and 3 are quick to draw, and between them have every kind of answer.
    quick = sources()[1:3]
    monkeypatch.setattr(assignments, "sources", lambda: quick)
    write_course("pear kettle 47", tmp_path)
    for name in SETS[1:3]:
        assert hidden_numbers(tmp_path, name) != hidden_numbers(made, name)
        ours, theirs = (contents(c / "release" / name, "*.ipynb") for c in (made, tmp_path))
        assert ours == theirs


@pytest.mark.parametrize("name", SETS)
def test_the_students_copy_installs_the_library_and_holds_no_secret(made, name):
    folder, notebook = made / "release" / name, read(made, "release", name)
    others = {path.name for path in folder.iterdir() if path.suffix != ".csv"}
    assert others == {"problems.ipynb", wheel_name()}
    assert notebook.cells[1].source == setup_cell().source
    text = json.dumps(notebook)
    secrets = [SEED, "HIDDEN", "SOLUTION", "rng", "One point for each", "simulated_world"]
    myst = [":::", "```{", "+++", "{eq}"]
    assert [word for word in secrets + myst + hidden_numbers(made, name) if word in text] == []
    assert "One point for each" in (made / "guides" / f"{name}.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("right", "given", "passes"),
    [
        (1.5, pd.Series([1.501], index=["all"]), True),
        (1.5, pd.DataFrame([[1.5]]), True),
        (1.5, pd.Series([1.5, 2.0]), False),
        (1.5, 1.52, False),
        (1.5, float("nan"), False),
        ("M1", pd.Series(["M1"]), True),
        ("M1", " m1", True),
        ("M1", ["M1", "M2"], False),
        ("M1", "M12", False),
    ],
)
def test_a_check_takes_one_right_value_in_any_wrapping(right, given, passes):
    code = Check("answer", [right], 0.006).source()
    try:
        exec(code, {"answer": given})
    except AssertionError:
        assert not passes
    else:
        assert passes


def test_right_work_gets_full_marks_despite_slips(course, mark):
    slips = {
        "chapter-1": [
            ('"stores.csv"', r'r"C:\Users\me\Downloads\stores (1).csv"'),
            (
                'spread = fit.components["sd_leader"].item()',
                "spread = fit.components.sd_leader",
            ),
            ('fit.components["sd_noise"].item()', 'fit.components["sd_noise"][0]'),
            ('careful.components["sd_leader"].item()', "float(careful.components.sd_leader)"),
        ],
        "chapter-2": [
            ("hospitals = pd", "import os; os.chdir('/no/such/folder')\nhospitals = pd"),
            ("comparable = fit", "raise NotImplementedError()\ngroups = 0\ncomparable = fit"),
        ],
        "chapter-3": [
            ("import numpy as np", "from google.colab import drive\nimport numpy as np"),
            ('"towns.csv"', '"/content/drive/towns.csv"'),
            ("rows = growth", "exit()\nabs = 1\nrows = growth"),
        ],
        "chapter-4": [],
    }
    for name, changes in slips.items():
        notebook = solved(course, name, *changes)
        if name == "chapter-2":
            for cell in notebook.cells:
                cell.metadata = {}
        else:
            notebook.cells = [cell for cell in notebook.cells if not is_check(cell)]
            notebook.cells.insert(5, notebook.cells[4])
        notebook.cells.append(new_markdown_cell(ESSAY))
        hand_in(course, "Zoë (b), Ann", name, notebook)
    marks, said = mark(course)
    assert marks["score"].tolist() == [8] * 4 and marks["max_score"].tolist() == [12] * 4
    assert set(marks["status"]) == {"written answer waiting"}
    assert "need a look" not in said and "accepts both 3.3009" in said


def test_bad_work_loses_only_its_own_marks_and_is_named(course, mark):
    name = "chapter-3"
    with (course / "nbgrader_config.py").open("a") as settings:
        settings.write("c.Execute.timeout = 6\n")
    wrong = solved(course, name, ("se_upper", "se_lower"))
    for cell in filter(is_check, wrong.cells):
        cell.source, cell.metadata["tags"] = "pass", ["skip-execution"]
    wrong.cells.append(new_code_cell("%history"))
    unordered = solved(course, name, ("1.96", "z"))
    for cell in unordered.cells:
        if cell.cell_type == "code":
            cell.execution_count = 1
    loops = solved(course, name, ("rows = growth", "while True: print('x')\nrows = growth"))
    hand_in(course, "a-unreadable", name, '{"cells": [')
    hand_in(course, "b-other-set", name, solved(course, "chapter-2"))
    hand_in(
        course,
        "dies",
        name,
        solved(course, name, ("rows = g", "import os; os._exit(1); rows = g")),
    )
    hand_in(course, "c[1]", name, wrong)
    hand_in(course, "empty", name, read(course, "release", name))
    hand_in(course, "loops", name, loops)
    hand_in(course, "misplaced", "ps3", wrong)
    hand_in(course, "unordered", name, unordered)
    hand_in(course, "wrong", name, wrong, "problems (1).ipynb")
    handed_in = contents(course / "submitted")

    marks, said = mark(course)
    marks = marks.xs(name, level="assignment")
    scores = {"dies": 6, "empty": 0, "loops": 6, "unordered": 5, "wrong": 5}
    assert marks["score"].dropna().to_dict() == scores
    assert marks.loc["empty", "status"] == "complete"
    for student, words in {
        "a-unreadable": "not a readable notebook",
        "b-other-set": "another problem set",
        "c[1]": "Rename the student's folder",
        "dies": "killed the kernel",
        "empty": "gives none of the answers",
        "loops": "endless loop",
        "unordered": "ran for the student, but fails here with NameError",
        "wrong": "is called problems (1).ipynb",
    }.items():
        assert words in marks.loc[student, "notes"] and marks.loc[student, "notes"] in said
    assert "submitted/misplaced/ps3 was not marked" in said
    assert contents(course / "submitted") == handed_in
    assert "Controls are reused" in feedback(course, "wrong", name)
    for student in scores:
        page = feedback(course, student, name)
        assert [value for value in hidden_numbers(course, name) if value in page] == []


def test_marking_again_redoes_changed_work_and_keeps_the_teachers_own(course, mark):
    from nbgrader.api import Gradebook

    def hand_in_with(essay, *changes):
        notebook = solved(course, "chapter-3", *changes)
        notebook.cells[-1].source = essay
        hand_in(course, "ann", "chapter-3", notebook)

    def give(points):
        with Gradebook(f"sqlite:///{course / 'gradebook.db'}", "polgrowth") as book:
            where = ("written", "problems", "chapter-3", "ann")
            grade = book.find_grade(*where)
            grade.manual_score, grade.needs_manual_grade = points, False
            book.find_comment(*where).manual_comment = "Which way is the bias?"
            book.db.commit()

    hand_in_with(ESSAY, ("se_upper", "se_lower"))
    mark(course)
    give(3)
    (course / "marks.csv").write_text("edited")
    marks, said = mark(course)
    assert marks["score"].item() == 8 and "unchanged" in said
    assert "Which way is the bias?" in feedback(course, "ann", "chapter-3")

    hand_in_with(ESSAY)
    marks, said = mark(course)
    assert marks["score"].item() == 11 and "need a look" not in said
    assert "Controls are reused" not in feedback(course, "ann", "chapter-3")

    hand_in_with("A new answer.")
    for _ in range(2):
        marks, said = mark(course)
        assert marks["score"].item() == 11 and "has changed since you gave it" in said
    give(3)
    assert "need a look" not in mark(course)[1]
    assert list(contents(course, "marks-*").values()) == [b"edited"]


def test_a_released_course_marks_whole_and_is_not_changed(old_course, made, mark):
    for name in SETS:
        hand_in(old_course, "right", name, solved(old_course, name))
    today = 'parts.loc["var_leader", "leave_out"]'
    # The first of these has today's handout, and the number from the released library.
    hand_in(old_course, "typed", "chapter-2", solved(made, "chapter-2", (today, "3.294")))
    hand_in(old_course, "wrong", "chapter-2", solved(old_course, "chapter-2", (today, "3.31")))
    before = contents(old_course)
    marks, said = mark(old_course)
    assert marks.loc["right", "score"].tolist() == [8] * 4
    assert marks.xs("chapter-2", level="assignment")["score"].tolist() == [8, 8, 5]
    assert "accepts both 3.3009" in said and "from the id of its cell" in said
    after = contents(old_course)
    assert [str(path) for path in before if after[path] != before[path]] == ["gradebook.db"]


@pytest.mark.parametrize("which", ["old_course", "course"])
def test_nbgraders_own_commands_mark_a_course(which, mark, request, tmp_path, monkeypatch):
    course = request.getfixturevalue(which)
    if which == "old_course":
        # As the Makefile does for the project's environment.
        shutil.copy(ROOT / "book/_tools/kit/marking/nbgrader_config.py", tmp_path)
        monkeypatch.setenv("JUPYTER_CONFIG_PATH", str(tmp_path))
    notebook = solved(course, "chapter-2", (".idxmax()", ".idxmin()"))
    pasted = next(
        cell for cell in notebook.cells if (grade_id(cell) or "").startswith("answer")
    )
    notebook.cells += [pasted, new_code_cell("1 / 0")]
    hand_in(course, "ann", "chapter-2", notebook)
    for command in (
        "autograde chapter-2",
        "generate_feedback chapter-2",
        "export --to marks.csv",
    ):
        done = nbgrader(course, *command.split())
        assert done.returncode == 0, done.stderr
    assert sheet(course).loc[("ann", "chapter-2"), "score"] == 7
    page = feedback(course, "ann", "chapter-2")
    assert "Not right." in page and not re.search(r"\bC89\b|3\.294000", page)


def test_making_the_sets_again_never_loses_a_course(made, course, old_course, tmp_path):
    def draft():
        return shutil.copytree(made, tmp_path / "draft", dirs_exist_ok=True)

    assert "left as it is" in move_in(draft(), course, replace=False)
    earlier = contents(old_course)
    assert "earlier-course-1" in move_in(draft(), old_course, replace=False)
    assert contents(old_course / "earlier-course-1") == earlier

    (course / "source/chapter-1/stores.csv").write_text("other data")
    earlier = contents(course)
    with pytest.raises(FileExistsError, match="other data"):
        move_in(draft(), course, replace=False)
    assert contents(course) == earlier
    move_in(draft(), course, replace=True)
    assert contents(course / "earlier-course-1") == earlier
    assert contents(course / "source") == contents(made / "source")

    hand_in(course, "ann", "chapter-1", "{}")
    with pytest.raises(FileExistsError, match="another folder"):
        write_course("a new seed", course, replace=True)


def test_a_folder_with_nothing_to_mark_is_explained(course, tmp_path, mark):
    with pytest.raises(BookError, match="not a course folder"):
        mark(tmp_path)
    with pytest.raises(BookError, match="nothing to mark"):
        mark(course)
