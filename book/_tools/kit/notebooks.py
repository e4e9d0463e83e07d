"""A page as a student gets it, and as the teacher does."""

import shutil
from itertools import groupby
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from ..pages import all_pages, tags, write_steady
from .plain import file_stems, fold
from .standalone import on_the_site, standalone, write_wheel

_ENDINGS = {"student": ".ipynb", "teacher": "-solutions.ipynb"}


def file_name(page: Path, reader: str) -> str:
    return file_stems()[page] + _ENDINGS[reader]


def _with_solutions(page: Path, reader: str) -> NotebookNode:
    # Colab holds one notebook at a time, so the site is the better address where there is one.
    notebook = standalone(page, lambda other: on_the_site(other) or file_name(other, reader))
    for before, cell in zip(notebook.cells, notebook.cells[1:], strict=False):
        if "exercise" in tags(before) and "solution" in tags(cell) and _is_prose(cell):
            cell.source = f"**Solution.** {cell.source}"
    return notebook


def for_teacher(page: Path) -> NotebookNode:
    """A page with every solution and output."""
    return _with_solutions(page, "teacher")


def for_student(page: Path) -> NotebookNode:
    """The same, with room for an answer in place of each solution."""
    notebook, cells, key = _with_solutions(page, "student"), [], None
    for is_solution, run in groupby(notebook.cells, key=lambda cell: "solution" in tags(cell)):
        members = list(run)
        if not is_solution:
            cells += [_self_check(c, key) if "self-check" in tags(c) else c for c in members]
            continue
        key = _sealed_key(members)
        if all(map(_is_prose, members)):
            cells.append(new_markdown_cell("*Your answer.*"))
        else:
            cells.append(new_code_cell("# Your answer"))
    notebook.cells = cells
    return notebook


def _sealed_key(solution: list[NotebookNode]) -> str | None:
    marks = (
        output.get("metadata", {}).get("polgrowth", {})
        for cell in solution
        for output in cell.get("outputs", [])
    )
    return next((mark["key"] for mark in marks if "key" in mark), None)


def _self_check(cell: NotebookNode, key: str | None) -> NotebookNode:
    """The key's cell goes with the solution, so the check carries a sealed copy."""
    cell.outputs, cell.execution_count = [], None
    if key:
        call = cell.source.rstrip().removesuffix(")").rstrip().rstrip(",")
        cell.source = f'{call}, key="{key}")'
    fold(cell, "Run this cell to check your answer")
    return cell


def _is_prose(cell: NotebookNode) -> bool:
    return bool(cell.cell_type == "markdown")


def write_handouts(folder: Path) -> None:
    for page in all_pages():
        write_steady(for_student(page), folder / "student" / file_name(page, "student"))
        write_steady(for_teacher(page), folder / "teacher" / file_name(page, "teacher"))
    shutil.copy(write_wheel(folder / "teacher"), folder / "student")
