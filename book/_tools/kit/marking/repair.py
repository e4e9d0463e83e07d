"""Rebuilds a student's notebook around the teacher's checks, whatever became of its cells."""

import copy
import re
import symtable
from typing import Any

from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from .checks import visible_part
from .released import TYPE_CHECK

WRITTEN = "written"
# Keys of metadata. The first is a notebook's, and the others are a cell's.
NOTES, RAN_FOR_STUDENT, SET_AGAIN = "marking_notes", "ran_for_student", "set_again_later"

_BLANK_PROSE = "YOUR ANSWER HERE"
_BLANK_CODE = "# YOUR CODE HERE\nraise NotImplementedError()"
_HEADING = re.compile(r"\*\*Question (\d+)")
_FEWEST_WORDS = 20  # Shorter prose among the code is a remark, and not the written answer.


def grade_id(cell: NotebookNode) -> str | None:
    about = cell.get("metadata", {}).get("nbgrader")
    name = about.get("grade_id") if isinstance(about, dict) else None
    return name if isinstance(name, str) else None


def is_check(cell: NotebookNode) -> bool:
    about = cell.metadata.get("nbgrader", {})
    return bool(cell.cell_type == "code" and about.get("grade") and not about.get("solution"))


def answer_name(check: NotebookNode) -> str:
    return str(grade_id(check)).removesuffix("_test")


def repaired(submitted: NotebookNode, master: NotebookNode) -> NotebookNode:
    """The student's own work, with one written answer and each of the master's checks once."""
    cells = _own_work(submitted, master)
    notes = _gather_written_answer(cells, master)
    asked = {answer_name(cell) for cell in master.cells if is_check(cell)}
    if not any(asked & _names_set(cell) for cell in cells):
        notes.append("The notebook gives none of the answers. Is it the right file?")
    for position, cell in enumerate(master.cells):
        if is_check(cell):
            _insert_check(cells, cell, following=master.cells[position + 1 :])
    for position, cell in enumerate(cells):
        cell["id"] = f"cell-{position}"
    return new_notebook(cells=cells, metadata={NOTES: notes})


def _own_work(submitted: NotebookNode, master: NotebookNode) -> list[NotebookNode]:
    """Fresh cells without the checks, of which only the first copy keeps nbgrader's name."""
    originals = {name: cell for cell in master.cells if (name := grade_id(cell))}
    checks = {name: visible_part(c.source) for name, c in originals.items() if is_check(c)}
    cells, seen = [], set(checks)
    for cell in submitted.cells:
        name, source = grade_id(cell), cell.get("source", "").replace("\r\n", "\n")
        kind = originals[name].cell_type if name in originals else cell.cell_type
        if name in seen:
            kind = cell.cell_type
        if kind == "code":
            source = _own_code(
                source, [c for n, c in checks.items() if n == name or c in source]
            )
            if not source.strip() and (name not in originals or name in seen):
                continue
        fresh = new_code_cell(source) if kind == "code" else new_markdown_cell(source)
        if kind == "code" and cell.get("execution_count") and cell.cell_type == "code":
            results = {output.get("output_type") for output in cell.get("outputs", [])}
            fresh.metadata[RAN_FOR_STUDENT] = "error" not in results
        if kind != "code" and cell.get("attachments"):
            fresh["attachments"] = cell.attachments
        if name in originals and name not in seen:
            fresh.metadata["nbgrader"] = copy.deepcopy(originals[name].metadata.nbgrader)
            seen.add(name)
        cells.append(fresh)
    return cells


def _own_code(source: str, checks: list[str]) -> str:
    """Code less the lines that we supplied. Some editors let a student type in a check."""
    if source.strip() == _BLANK_CODE:
        return _BLANK_CODE
    ours = {line for check in checks for line in check.splitlines() if line}
    ours.add(_BLANK_CODE.splitlines()[-1])
    lines = (visible_part(source) if checks else source).splitlines()
    return "\n".join(x for x in lines if x not in ours and not TYPE_CHECK.fullmatch(x))


def _question(cell: NotebookNode) -> str | None:
    heading = _HEADING.match(cell.source) if cell.cell_type == "markdown" else None
    return heading[1] if heading else None


def _names_set(cell: NotebookNode) -> set[str]:
    if cell.cell_type != "code" or is_check(cell):
        return set()
    try:
        table = symtable.symtable(TransformerManager().transform_cell(cell.source), "", "exec")
    except (SyntaxError, ValueError):
        return set()
    return {symbol.get_name() for symbol in table.get_symbols() if symbol.is_assigned()}


def _insert_check(
    cells: list[NotebookNode], check: NotebookNode, following: list[NotebookNode]
) -> None:
    """Put a check at the end of its question, or after the answer if that comes later.

    The end of the notebook would not do, since a later question may reuse the name.
    """
    later: set[Any] = {_question(cell) for cell in following}
    later |= {grade_id(cell) for cell in following if not is_check(cell)}
    later.discard(None)
    starts = (i for i, cell in enumerate(cells) if {_question(cell), grade_id(cell)} & later)
    place = next(starts, len(cells))
    setting = [i for i, cell in enumerate(cells) if answer_name(check) in _names_set(cell)]
    if setting and setting[0] >= place:
        place = setting[0] + 1
    fresh = new_code_cell(check.source)
    fresh.metadata["nbgrader"] = copy.deepcopy(check.metadata.nbgrader)
    fresh.metadata[SET_AGAIN] = any(i >= place for i in setting)
    cells.insert(place, fresh)


def _gather_written_answer(cells: list[NotebookNode], master: NotebookNode) -> list[str]:
    """Fill the written answer's cell, since nbgrader gives an untouched one zero unseen."""
    at = next((i for i, cell in enumerate(master.cells) if grade_id(cell) == WRITTEN), None)
    if at is None:
        return []
    prompt = master.cells[at - 1]
    written = next((cell for cell in cells if grade_id(cell) == WRITTEN), None)
    if written is None:
        cells.append(written := new_markdown_cell(""))
        written.metadata["nbgrader"] = copy.deepcopy(master.cells[at].metadata.nbgrader)
    start = next(
        i
        for i, cell in enumerate(cells)
        if cell is written or (_question(cell) and _question(cell) == _question(prompt))
    )
    parts = []
    for cell in cells[start:]:
        if cell.cell_type == "markdown" and (cell is written or not _is_ours(cell, master)):
            parts.append(cell.source.replace(_BLANK_PROSE, "").strip())
            if cell is not written:
                if "attachments" in cell:
                    written["attachments"] = written.get("attachments", {}) | cell.attachments
                cells.remove(cell)
    if any(parts):
        written.source = "\n\n".join(filter(None, parts))
        return []
    strays = [text for i, c in enumerate(cells) if (text := _stray(c, master, i >= start))]
    written.source = "\n\n".join(strays) or _BLANK_PROSE
    return ["The written answer's cell was empty, so other text was copied in."] * bool(strays)


def _is_ours(cell: NotebookNode, master: NotebookNode) -> bool:
    """Whether this is the title or a question. One that the student retyped is theirs."""
    if cell.source.startswith("# Problem set"):
        return True
    asked = re.match(r"\*\*Question \d+ \(\d+ points?\)", cell.source)
    return bool(asked) or any(cell.source == one.source for one in master.cells)


def _stray(cell: NotebookNode, master: NotebookNode, in_written_question: bool) -> str:
    """Whatever in a cell might be a misplaced written answer."""
    if grade_id(cell) == WRITTEN:
        return ""
    if cell.cell_type == "code":
        is_prose = in_written_question and len(cell.source.split()) >= 5 and not grade_id(cell)
        return f"```\n{cell.source}\n```" if is_prose else ""
    text = cell.source
    if _is_ours(cell, master):
        same = [c.source for c in master.cells if c.source and c.source[:18] == text[:18]]
        if not same or not in_written_question:
            return ""
        if same[0] in text:
            return text.replace(same[0], "").strip()
        return text if len(text.split()) >= len(same[0].split()) + _FEWEST_WORDS else ""
    return text if len(text.split()) >= _FEWEST_WORDS else ""
