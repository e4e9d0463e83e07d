"""A page as a student gets it, and as the teacher does."""

import copy
import shutil
from itertools import groupby
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from ..pages import ROOT, all_pages, tags, write_steady
from .standalone import standalone, write_wheel


def for_teacher(page: Path) -> NotebookNode:
    """A page with every solution and output."""
    notebook = standalone(page)
    for before, cell in zip(notebook.cells, notebook.cells[1:], strict=False):
        if "exercise" in tags(before) and "solution" in tags(cell) and _is_prose(cell):
            cell.source = f"**Solution.** {cell.source}"
    return notebook


def for_student(page: Path) -> NotebookNode:
    """The same, with room for an answer in place of each solution."""
    notebook = for_teacher(page)
    cells = []
    for is_solution, run in groupby(notebook.cells, key=lambda cell: "solution" in tags(cell)):
        members = list(run)
        if not is_solution:
            cells += copy.deepcopy(members)
        elif all(map(_is_prose, members)):
            cells.append(new_markdown_cell("*Your answer.*"))
        else:
            cells.append(new_code_cell("# Your answer"))
    for cell in cells:
        if "self-check" in tags(cell):
            cell.outputs, cell.execution_count = [], None
    notebook.cells = cells
    return notebook


def _is_prose(cell: NotebookNode) -> bool:
    return bool(cell.cell_type == "markdown")


def write_handouts(folder: Path) -> None:
    for page in all_pages():
        name = page.relative_to(ROOT / "book").with_suffix(".ipynb")
        write_steady(for_student(page), folder / "student" / name)
        write_steady(for_teacher(page), folder / "teacher" / name)
    shutil.copy(write_wheel(folder / "teacher"), folder / "student")
