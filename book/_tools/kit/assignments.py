"""Draws the data of the graded assignments, and solves them.

The result is a course folder for nbgrader, which makes the students' copies and does all the
marking. A source in `book/problem_sets` is a MyST notebook whose code cells are tagged:

- `draw` fills the dictionary `files` from the generator `rng`. Students never see it.
- `answer` is a model answer, which students get as a blank.
- `mark` calls `mark(name, points, ...)`, and becomes a hidden test of the value found.

A Markdown cell tagged `written` is the marking guide of a written question.

A draw is repeated if one of `mark`'s `mistakes` comes too near the answer. So a change to
those, or to `within`, can change the data that a phrase gives.
"""

import contextlib
import hashlib
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import warnings
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
from nbformat import NotebookNode
from nbformat.v4 import new_notebook

from ..pages import ROOT, read_source, steady, tags
from ..running.disk import write_whole
from .course_folder import move_in, require_room
from .marking.checks import Check
from .marking.released import both_values_notice
from .standalone import setup_cell, write_wheel

_WRITTEN_POINTS = 4
_MOST_DRAWS = 50
_HOOK = Path(__file__).with_name("marking") / "nbgrader_config.py"
_SETTINGS = """
c.CourseDirectory.course_id = "polgrowth"
c.Execute.timeout = 120  # seconds for each cell
"""


class TooClose(Exception):
    """In these data, a known mistake would get the right answer."""


def sources() -> list[Path]:
    return sorted((ROOT / "book" / "problem_sets").glob("*.md"))


def write_assignment(source: Path, seed: str, course: Path) -> None:
    """The teacher's notebook, its data and its guide, from the first draw that is fair."""
    folder = course / "source" / source.stem
    folder.mkdir(parents=True)
    key = hashlib.sha256(f"{seed}\0{source.stem}".encode()).digest()
    rng = np.random.default_rng(int.from_bytes(key))
    for _ in range(_MOST_DRAWS):
        with contextlib.suppress(TooClose), contextlib.chdir(folder), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            notebook, guide = _solve(source, rng)
            break
    else:
        raise RuntimeError(f"No draw of {source.name} tells the mistakes from the answers.")
    notebook = steady(notebook)
    # Students get the ids, so these must not depend on the text, which holds the answers.
    for position, cell in enumerate(notebook.cells):
        cell["id"] = f"cell-{position}"
    write_whole(folder / "problems.ipynb", f"{nbformat.writes(notebook)}\n".encode())
    (course / "guides").mkdir(exist_ok=True)
    (course / "guides" / source.name).write_text(guide, encoding="utf-8")


def _solve(source: Path, rng: np.random.Generator) -> tuple[NotebookNode, str]:
    """Run a source in the current folder, turning its cells into nbgrader's."""
    page, names = read_source(source), dict[str, Any]()
    cells, guide = [], [f"# Answers to {source.stem}\n"]

    def mark(
        name: str,
        points: int,
        within: float = 0,
        mistakes: dict[str, Any] | None = None,
        released: float | None = None,
    ) -> None:
        """`released` is the answer that version 0.1.0 gave, where that was another."""
        answer, mistakes = names[name], mistakes or {}
        # Judging the draw as that version did keeps each phrase's data the same.
        judged = answer if released is None else released
        if any(_is_near(value, judged, 3 * within) for value in mistakes.values()):
            raise TooClose
        accepted = [answer] if released is None else [answer, released]
        cell.source = Check(name, accepted, within, mistakes).source()
        _for_nbgrader(cell, f"{name}_test", grade=True, locked=True, points=points)
        guide.append(f"- `{name}` ({points} point{'s' * (points != 1)}): {answer}")
        if released is not None:
            guide.append(f"  {both_values_notice(released, answer)}")
        guide.extend(
            f"  In these data, this mistake gives the right number too: {advice}"
            for advice, value in mistakes.items()
            if _is_near(value, answer, within)
        )

    for position, cell in enumerate(page.cells):
        role, cell.metadata = tags(cell), {}
        if "draw" in role:
            drawn: dict[str, Any] = {"rng": rng}
            exec(cell.source, drawn)
            for filename, table in drawn["files"].items():
                table.to_csv(filename, index=False, float_format="%.3f", lineterminator="\n")
            continue
        if cell.cell_type == "code":
            exec(cell.source, names | {"mark": mark} if "mark" in role else names)
        if "answer" in role:
            cell.source = f"### BEGIN SOLUTION\n{cell.source}\n### END SOLUTION"
            _for_nbgrader(cell, f"answer_{position}", solution=True)
        elif "written" in role:
            guide.append(f"\n## Written question ({_WRITTEN_POINTS} points)\n\n{cell.source}\n")
            _for_nbgrader(cell, "written", solution=True, grade=True, points=_WRITTEN_POINTS)
        cells.append(cell)
    cells.insert(1, setup_cell())
    metadata = {"kernelspec": page.metadata.kernelspec}
    return new_notebook(cells=cells, metadata=metadata), "\n".join(guide)


def _for_nbgrader(cell: NotebookNode, name: str, **fields: Any) -> None:
    plain = {"grade": False, "solution": False, "locked": False, "task": False}
    cell.metadata["nbgrader"] = plain | fields | {"grade_id": name, "schema_version": 3}


def _is_near(value: Any, answer: Any, distance: float) -> bool:
    return bool(value == answer or (distance and abs(value - answer) <= distance))


def write_course(seed: str, course: Path, replace: bool = False) -> str:
    """Make the course, and say what became of any earlier one in the folder."""
    require_room(course)
    with tempfile.TemporaryDirectory() as scratch:
        (draft := Path(scratch, "course").resolve()).mkdir()
        settings = _HOOK.read_text(encoding="utf-8") + _SETTINGS
        (draft / "nbgrader_config.py").write_text(settings, encoding="utf-8")
        for source in sources():
            write_assignment(source, seed, draft)
        done = nbgrader(draft, "generate_assignment", "chapter-*")
        if done.returncode:
            raise RuntimeError(f"nbgrader could not make the students' copies:\n{done.stderr}")
        wheel = write_wheel(Path(scratch))
        for folder in (draft / "release").iterdir():
            shutil.copy(wheel, folder)
        return move_in(draft, course, replace)


def nbgrader(course: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "nbgrader", *arguments]
    # nbgrader runs `alembic` by name, and make does not activate the environment.
    path = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    return subprocess.run(
        command,
        cwd=course,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
        errors="replace",
    )
