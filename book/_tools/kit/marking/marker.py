"""Marks one submission at a time through nbgrader, and remembers what it has marked."""

import contextlib
import hashlib
import json
import logging
import tempfile
import warnings
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader.api import Gradebook, MissingEntry
from nbgrader.converters import Autograde, GenerateFeedback, NbGraderException
from nbgrader.coursedir import CourseDirectory
from traitlets.config import Config
from traitlets.config.loader import PyFileConfigLoader

from polgrowth import __version__

from ...running.disk import BookError, write_whole
from .repair import NOTES, WRITTEN, answer_name, grade_id, is_check
from .steps import configure
from .submissions import NOTEBOOK, Submission, Unmarkable

LOG = "marking.log"
_RECORD = ".marking.json"
_WILDCARDS = set("[*?")  # nbgrader takes these in a path as a pattern.


class Marker:
    def __init__(self, course: Path) -> None:
        self.course = course
        for name in ("nbgrader_config.py", "gradebook.db", "source"):
            if not (course / name).exists():
                raise BookError(
                    f"{course} is not a course folder, since it has no {name}. Give the "
                    "folder that `make problem-sets` wrote, as in COURSE=../my-class."
                )
        if _WILDCARDS & set(str(course)):
            raise BookError(f"nbgrader cannot work in {course}. Take [, * and ? out of that.")
        try:
            self.config = PyFileConfigLoader("nbgrader_config.py", str(course)).load_config()
        # The file is the teacher's own Python.
        except Exception as error:
            raise BookError(f"{course / 'nbgrader_config.py'} fails: {error!r}") from None
        self.config.CourseDirectory.root = str(course)
        configure(self.config)
        self.folders = CourseDirectory(config=self.config)
        self.log = logging.Logger("marking", logging.INFO)
        self.record: dict[str, Any] = {}
        # Without the record, everything is simply marked again.
        with contextlib.suppress(OSError, ValueError):
            self.record = json.loads((course / _RECORD).read_bytes())

    def gradebook(self) -> Gradebook:
        return Gradebook(self.folders.db_url, self.folders.course_id)

    def save_record(self) -> None:
        write_whole(self.course / _RECORD, json.dumps(self.record, indent=1).encode())

    def mark(self, work: Submission, again: bool = False) -> bool:
        """Mark new or changed work, write its feedback, and say whether it had to be run."""
        if _WILDCARDS & set(work.student) or work.student != work.student.strip():
            raise Unmarkable("Rename the student's folder, with no [, *, ? or outer spaces.")
        master = self.course / self.folders.source_directory / work.assignment
        notebook = work.notebook(nbformat.read(master / NOTEBOOK, as_version=4))
        entry = self.record.setdefault(f"{work.student}/{work.assignment}", {})
        digest, before = work.digest() + self._rules_digest(master), self._marked_copy(work)
        must_run = again or before is None or entry.get("digest") != digest
        if must_run:
            entry["digest"] = None
            with tempfile.TemporaryDirectory(prefix="staged", dir=self.course) as staged:
                work.stage(notebook, Path(staged))
                self._convert(Autograde, work, submitted_directory=Path(staged).name)
            entry["digest"] = digest
        nothing = NotebookNode(cells=[], metadata={})
        after = self._marked_copy(work) or nothing
        work.notes += after.metadata.get(NOTES, [])
        work.notes += self._outdated_hand_marks(work, entry, before or nothing, after)
        self.save_record()
        # Marks given by hand may have changed, even if the work has not.
        self._convert(GenerateFeedback, work)
        return must_run

    def _rules_digest(self, master: Path) -> str:
        """A hash of all that decides a mark, other than the student's work."""
        with self.gradebook() as book:
            assignment = book.find_assignment(master.name)
            cells = [c.source for nb in assignment.notebooks for c in nb.source_cells]
            rules = [__version__, str(assignment.duedate), *sorted(cells)]
        files = [self.course / "nbgrader_config.py", *sorted(master.glob("*.csv"))]
        return hashlib.sha256(repr([rules, *map(Path.read_bytes, files)]).encode()).hexdigest()

    def _marked_copy(self, work: Submission) -> NotebookNode | None:
        folder = self.course / self.folders.autograded_directory / work.student
        try:
            return nbformat.read(folder / work.assignment / NOTEBOOK, as_version=4)
        except (OSError, ValueError):
            return None

    def _convert(self, converter: Any, work: Submission, **folders: str) -> None:
        config = Config(self.config.copy())
        chosen = CourseDirectory(config=config, assignment_id=work.assignment, **folders)
        chosen.student_id = work.student
        handler = logging.FileHandler(self.course / LOG, encoding="utf-8")
        self.log.addHandler(handler)
        try:
            # nbgrader's libraries warn of things that a teacher cannot change.
            with warnings.catch_warnings(action="ignore"):
                converter(coursedir=chosen, config=config, log=self.log, force=True).start()
        except NbGraderException:
            step = "run it" if converter is Autograde else "write its feedback"
            raise Unmarkable(f"nbgrader could not {step}, and says why in {LOG}.") from None
        finally:
            self.log.removeHandler(handler)
            handler.close()

    def _outdated_hand_marks(
        self, work: Submission, entry: dict[str, Any], before: NotebookNode, after: NotebookNode
    ) -> list[str]:
        """Name each mark given by hand to work that has changed, until it is saved again."""
        outdated = {}
        with self.gradebook() as book, contextlib.suppress(MissingEntry):
            marked = book.find_submission_notebook("problems", work.assignment, work.student)
            for grade in marked.grades:
                if grade.manual_score is None or not grade.needs_manual_grade:
                    continue
                changed = _marked_text(before, grade.name) != _marked_text(after, grade.name)
                if changed or entry.get("outdated", {}).get(grade.name) == grade.manual_score:
                    outdated[grade.name] = grade.manual_score
                else:
                    # nbgrader asks for a second look after every run, even of the same work.
                    grade.needs_manual_grade = False
            book.db.commit()
        entry["outdated"] = outdated
        names = {grade_id(c): f"`{answer_name(c)}`" for c in after.cells if is_check(c)}
        return [
            f"Your mark of {mark:g} for {names.get(name, 'the written answer')} was kept, but "
            "the work has changed since you gave it."
            for name, mark in outdated.items()
        ]


def _marked_text(notebook: NotebookNode, name: str) -> list[str]:
    """The words of the written answer, or those of all the student's code."""
    if name == WRITTEN:
        cells = [cell for cell in notebook.cells if grade_id(cell) == WRITTEN]
    else:
        cells = [c for c in notebook.cells if c.cell_type == "code" and not is_check(c)]
    return [word for cell in cells for word in cell.source.split()]
