"""Finds what each student handed in. Nothing under `submitted` is ever changed."""

import hashlib
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.reader import reads

from .repair import grade_id

NOTEBOOK = "problems.ipynb"


class Unmarkable(Exception):
    """The message tells the teacher why, and what to do."""


def _listed(folder: Path) -> list[Path]:
    """A folder's entries, less those that Jupyter and the operating system leave."""
    litter = (".", "__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini")
    return sorted(path for path in folder.glob("*") if not path.name.startswith(litter))


@dataclass
class Submission:
    folder: Path
    notes: list[str] = field(default_factory=list)

    @property
    def student(self) -> str:
        return self.folder.parent.name

    @property
    def assignment(self) -> str:
        return self.folder.name

    def _files(self, folder: Path) -> Iterator[Path]:
        for path in _listed(folder):
            if path.is_file():
                yield path
            elif not path.is_symlink():
                yield from self._files(path)

    def digest(self) -> str:
        whole = hashlib.sha256()
        for path in self._files(self.folder):
            whole.update(bytes(path.relative_to(self.folder)) + b"\0" + path.read_bytes())
        return whole.hexdigest()

    def notebook(self, master: NotebookNode) -> NotebookNode:
        """The notebook to mark, under whatever name, if there is no doubt which it is."""
        files = list(self._files(self.folder))
        named = {path.relative_to(self.folder).as_posix(): path for path in files}
        found = [name for name in named if ".ipynb" in name.lower()]
        if not found:
            raise Unmarkable(f"There is no notebook, only {', '.join(named) or 'a folder'}.")
        if len(found) > 1 and NOTEBOOK not in found:
            raise Unmarkable(f"Rename one of {', '.join(found)} to {NOTEBOOK}.")
        name = NOTEBOOK if NOTEBOOK in found else found[0]
        try:
            # This reader does not validate. Flaws such as a repeated id are repaired later.
            notebook = nbformat.convert(reads(named[name].read_text("utf-8-sig")), 4)
        # A damaged file can raise nearly anything.
        except Exception:
            raise Unmarkable(f"{name} is not a readable notebook. Ask for it again.") from None
        theirs, ours = (_checks(one) for one in (notebook, master))
        if theirs and not theirs & ours:
            raise Unmarkable(f"{name} belongs to another problem set. Move it to that folder.")
        if others := [other for other in found if other != name]:
            self.notes.append(f"{name} was marked, and {', '.join(others)} was not.")
        elif name != NOTEBOOK:
            self.notes.append(f"The notebook is called {name}, and was marked all the same.")
        return notebook

    def stage(self, notebook: NotebookNode, submitted: Path) -> None:
        """Copy the work to another folder of submissions, with the name that nbgrader needs."""
        target = submitted / self.student / self.assignment
        shutil.copytree(
            self.folder,
            target,
            ignore=shutil.ignore_patterns("*.ipynb", "*.whl", ".*"),
            ignore_dangling_symlinks=True,
            copy_function=shutil.copyfile,
        )
        target.chmod(0o700)
        (target / NOTEBOOK).write_text(nbformat.v4.writes(notebook), encoding="utf-8")


def _checks(notebook: NotebookNode) -> set[str]:
    return {name for cell in notebook.cells if (name := grade_id(cell) or "").endswith("_test")}


def find_submissions(submitted: Path, sets: list[str]) -> tuple[list[Submission], list[Path]]:
    """The work that is where it should be, and whatever else is in the folder."""
    found, misplaced = [], []
    for student in _listed(submitted):
        if not student.is_dir():
            misplaced.append(student)
        for path in _listed(student):
            if path.is_dir() and path.name in sets:
                found.append(Submission(path))
            else:
                misplaced.append(path)
    return found, misplaced
