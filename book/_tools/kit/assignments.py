"""Draws the data of the graded assignments, and solves them.

The result is a course folder for nbgrader, which makes the students' copies and does all the
marking. A source in `book/problem_sets` is a MyST notebook whose code cells are tagged:

- `draw` fills the dictionary `files` from the generator `rng`. Students never see it.
- `answer` is a model answer, which students get as a blank.
- `mark` calls `mark(name, points, ...)`, and becomes a hidden test of the value found.

A Markdown cell tagged `written` is the marking guide of a written question.
"""

import contextlib
import hashlib
import os
import shutil
import subprocess
import sys
import sysconfig
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from nbformat import NotebookNode
from nbformat.v4 import new_notebook

from ..pages import ROOT, read_source, tags, write_steady

_WRITTEN_POINTS = 4
_MOST_DRAWS = 50
_CONFIG = """\
c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "polgrowth"
c.Execute.timeout = 120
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
    write_steady(notebook, folder / "problems.ipynb")
    (course / "guides").mkdir(exist_ok=True)
    (course / "guides" / source.name).write_text(guide, encoding="utf-8")


def _solve(source: Path, rng: np.random.Generator) -> tuple[NotebookNode, str]:
    """Run a source in the current folder, turning its cells into nbgrader's."""
    page, names = read_source(source), dict[str, Any]()
    cells, guide = [], [f"# Answers to {source.stem}\n"]

    def mark(name: str, points: int, **options: Any) -> None:
        cell.source = _hidden_test(name, names[name], **options)
        _for_nbgrader(cell, f"{name}_test", grade=True, locked=True, points=points)
        guide.append(f"- `{name}` ({points} points): {names[name]}")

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
    metadata = {"kernelspec": page.metadata.kernelspec}
    return new_notebook(cells=cells, metadata=metadata), "\n".join(guide)


def _for_nbgrader(cell: NotebookNode, name: str, **fields: Any) -> None:
    plain = {"grade": False, "solution": False, "locked": False, "task": False}
    cell.metadata["nbgrader"] = plain | fields | {"grade_id": name, "schema_version": 3}


def _hidden_test(
    name: str, answer: Any, within: float = 0, mistakes: dict[str, Any] | None = None
) -> str:
    """A visible check of the answer's type, then hidden ones of each mistake and its value."""
    if isinstance(answer, str):
        lines = [f'assert isinstance({name}, str), "Give a name, as text."']
    else:
        lines = [f"{name} = float({name})  # one number"]

    def equals(value: Any) -> str:
        if isinstance(value, str):
            return f"{name} == {value!r}"
        return f"abs({name} - {float(value):.6f}) <= {within}"

    lines.append("### BEGIN HIDDEN TESTS")
    for advice, value in (mistakes or {}).items():
        if value == answer or (within and abs(value - answer) <= 3 * within):
            raise TooClose
        lines.append(f"assert not {equals(value)}, {advice!r}")
    return "\n".join([*lines, f'assert {equals(answer)}, "Not right."', "### END HIDDEN TESTS"])


def write_course(seed: str, course: Path) -> None:
    """Replace an earlier course in the folder, unless it holds anyone's work."""
    made = {"source", "release", "guides", "gradebook.db", "nbgrader_config.py"}
    present = {path.name for path in course.glob("*") if not path.name.startswith(".")}
    if present - made or (present and "nbgrader_config.py" not in present):
        raise FileExistsError(
            f"{course} holds {min(present - made or present)!r}, and new data would not fit "
            "work that was done on the old. Choose another folder."
        )
    for path in (course / name for name in present):
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    course.mkdir(parents=True, exist_ok=True)
    (course / "nbgrader_config.py").write_text(_CONFIG, encoding="utf-8")
    for source in sources():
        write_assignment(source, seed, course.resolve())
    done = nbgrader(course, "generate_assignment", "chapter-*")
    if done.returncode:
        raise RuntimeError(f"nbgrader could not make the students' copies:\n{done.stderr}")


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
