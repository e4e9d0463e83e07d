import json
import re
import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient

from book._tools import bibliography
from book._tools.kit.notebooks import file_name, write_handouts
from book._tools.pages import ROOT, all_pages, read_source, read_stored, tags


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("handouts")
    write_handouts(folder)
    return folder


def handout(folder, reader, page):
    return folder / reader / file_name(page, reader)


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
            assert len(tagged(student, tag)) == len(tagged(stored, tag))
        for check in tagged(student, "self-check"):
            call = r'# @title.*\ncheck_answer\(\s*"[\d.]+", lambda: (.*), key="[\w+/=]+"\)'
            answer = re.fullmatch(call, check.source)[1]
            assert not check.outputs and not re.search(r"pg\.|np\.|==|query", answer)
        assert "answer_key(" not in nbformat.writes(student)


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
                assert wheel.name in cells[0].source and wheel.parent == path.parent


def test_a_handout_runs_outside_the_project_whatever_the_answers(folder):
    page = ROOT / "book/leader_value_added/index.md"
    notebook = nbformat.read(handout(folder, "student", page), 4)
    _, wrong, right = (cell for cell in notebook.cells if cell.source == "# Your answer")
    wrong.source = "by_regime = fit.components"
    solved = tagged(read_source(page), "solution")
    right.source = next(c.source for c in solved if "phantom_sd =" in c.source)
    right.source += "\nphantom_sd = round(phantom_sd, 2)"
    NotebookClient(
        notebook, shutdown_kernel="immediate", resources={"metadata": {"path": str(folder)}}
    ).execute()
    replies = [cell.outputs[0].data["text/markdown"] for cell in tagged(notebook, "self-check")]
    assert [reply[:12] for reply in replies] == ["Not answered", "✗ Not right ", "✓ That is ri"]


def prose_of(notebook):
    said = [
        o.get("data", {}).get("text/markdown", "")
        for c in notebook.cells
        for o in c.get("outputs", [])
    ]
    return "\n".join([c.source for c in notebook.cells if c.cell_type == "markdown"] + said)


@pytest.mark.parametrize("reader", ["student", "teacher"])
def test_a_handout_is_common_markdown_whose_links_lead_somewhere(folder, reader):
    for page in all_pages():
        notebook = nbformat.read(handout(folder, reader, page), 4)
        text = prose_of(notebook)
        assert not re.search(
            r"\{\w+\}`|^(:::|```\{|: )|\$\$ *\(|\*\*(Figure|Table)\.", text, re.M
        ), page
        code = "\n".join(cell.source for cell in notebook.cells)
        for target in re.findall(r"\]\(([^)\s]+\.ipynb[^)]*)\)", text + code):
            assert (folder / reader / target).is_file(), (page, target)
        for cell in tagged(notebook, "hide-input") + tagged(notebook, "remove-input"):
            assert cell.metadata.cellView == "form" and cell.metadata.jupyter.source_hidden


def test_a_handout_numbers_its_equations_and_lists_what_it_cites(folder):
    text = prose_of(nbformat.read(folder / "student/1-1-leader-value-added.ipynb", 4))
    assert "\\tag{1.1}" in text and "Average (1.1) over" in text and "**Figure 1.1.**" in text
    cited = re.findall(
        r"^- \*\*(\w+)", text.partition("## Works cited")[2].partition("**Figure")[0], re.M
    )
    assert cited == ["Chetty", "Easterly", "Kane"]


def test_no_two_handouts_share_a_name(folder):
    assert len({path.name for path in folder.glob("*/*.ipynb")}) == 2 * len(all_pages())


def test_the_bibliography_lists_every_work_and_each_citation_names_one():
    assert bibliography.PAGE.read_text(encoding="utf-8") == bibliography.listed_page()
    for page in all_pages():
        source = page.read_text(encoding="utf-8")
        for words, anchor in re.findall(
            r"\[([^\]]*\d{4}\)?)\]\([./\w]*references.ipynb#?(.*?)\)", source
        ):
            label = bibliography.works()[anchor].label
            assert (
                label.startswith(re.match(r"\w+", words)[0]) and words.strip(")")[-4:] in label
            )
