"""Keeps each page's last run, so that a build repeats only those whose inputs have changed."""

import hashlib
import os
import sys
from collections.abc import Callable, Iterable
from importlib.metadata import distributions
from pathlib import Path

import nbformat
from nbformat import NotebookNode

import polgrowth

from ..pages import read_source

Runner = Callable[[Path], NotebookNode]

# Written from the pages, and read only by those marked `run_last`.
_GATHERED = {"scorecard.csv", "findings.csv", "exhibits.csv"}


def _digest(files: Iterable[Path], *words: str) -> str:
    digest = hashlib.sha256(repr(words).encode())
    for path in sorted(files):
        digest.update(os.fsencode(path) + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


class LastRuns:
    """The runs kept in a folder. A download is watched through its hash, in the library."""

    def __init__(self, root: Path, folder: Path) -> None:
        self._root, self._folder, self.reused = root, folder, set[Path]()
        tops = [Path(polgrowth.__file__).parent, *(root / n for n in ("lib", "data", "book"))]
        files = {
            path
            for top in tops
            for path in top.rglob("*")
            if path.is_file() and path.suffix not in {".md", ".ipynb", ".pyc"}
        }
        gathered = files & {root / "book" / name for name in _GATHERED}
        packages = sorted(f"{package.name} {package.version}" for package in distributions())
        self._shared = _digest(files - gathered, sys.version, *packages)
        self._gathered = _digest(gathered)

    def or_else(self, run: Runner, page: Path) -> NotebookNode:
        """The kept run if it is still good, or a new one."""
        kept = self._file(page)
        header, _, text = (kept.read_bytes() if kept.exists() else b"").partition(b"\n")
        if header != self._inputs(page).encode():
            return self.anew(run, page)
        self.reused.add(page)
        return nbformat.reads(text.decode(), as_version=4)

    def anew(self, run: Runner, page: Path) -> NotebookNode:
        """A new run, which is kept if the page is in the project."""
        inputs, notebook = self._inputs(page), run(page)
        if page.is_relative_to(self._root):
            kept = self._file(page)
            kept.parent.mkdir(parents=True, exist_ok=True)
            whole = kept.with_suffix(".part")
            whole.write_bytes(f"{inputs}\n{nbformat.writes(notebook)}".encode())
            whole.replace(kept)
        return notebook

    def _inputs(self, page: Path) -> str:
        last = read_source(page).metadata.get("polgrowth", {}).get("run_last")
        return _digest([page], self._shared, self._gathered if last else "")

    def _file(self, page: Path) -> Path:
        return self._folder / page.relative_to(self._root).with_suffix(".txt")
