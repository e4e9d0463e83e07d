import json
import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient

from book._tools.kit.notebooks import write_handouts
from book._tools.pages import ROOT, all_pages, read_stored, tags


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("handouts")
    write_handouts(folder)
    return folder


def handout(folder, reader, page):
    return folder / reader / page.relative_to(ROOT / "book").with_suffix(".ipynb")


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in tags(cell)]


def test_students_lose_the_solutions_and_keep_the_checks(folder):
    for page in all_pages():
        student, teacher = (
            nbformat.read(handout(folder, who, page), 4) for who in ("student", "teacher")
        )
        stored = read_stored(page)
        assert len(tagged(teacher, "solution")) == len(tagged(stored, "solution"))
        assert not tagged(student, "solution")
        for tag in ("exercise", "self-check"):
            assert [c.source for c in tagged(student, tag)] == [
                c.source for c in tagged(stored, tag)
            ]
        assert not any(cell.outputs for cell in tagged(student, "self-check"))


def test_only_self_checks_depend_on_the_missing_solutions_and_all_do(folder):
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--select", "F821"]
    done = subprocess.run(
        [*command, "--output-format", "json", folder / "student"], capture_output=True
    )
    undefined = {(found["filename"], found["cell"]) for found in json.loads(done.stdout)}
    checks = {
        (str(path), position)
        for path in (handout(folder, "student", page).resolve() for page in all_pages())
        for position, cell in enumerate(nbformat.read(path, 4).cells, start=1)
        if "self-check" in tags(cell)
    }
    assert undefined == checks


def test_each_set_carries_the_wheel_that_its_first_cells_name(folder):
    for reader in ("student", "teacher"):
        (wheel,) = (folder / reader).glob("*.whl")
        for page in all_pages():
            path = handout(folder, reader, page)
            cells = nbformat.read(path, 4).cells
            if any(cell.cell_type == "code" for cell in cells):
                assert wheel.name in cells[0].source and wheel.parent in path.parents[:2]


def test_an_untouched_handout_runs_outside_the_project(folder):
    notebook = nbformat.read(folder / "student/leader_value_added/index.ipynb", 4)
    NotebookClient(
        notebook, shutdown_kernel="immediate", resources={"metadata": {"path": str(folder)}}
    ).execute()
    replies = [cell.outputs[0].data["text/markdown"] for cell in tagged(notebook, "self-check")]
    assert replies and all(reply.startswith("Not answered yet") for reply in replies)
