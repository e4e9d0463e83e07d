"""Keeps each page's last run, so that a build repeats only those whose inputs have changed."""

import contextlib
import hashlib
import os
import sys
from collections.abc import Callable, Iterable
from importlib.metadata import distributions
from pathlib import Path

import nbformat
from nbformat import NotebookNode

import polgrowth

from ..pages import GATHERED, tables_read
from .disk import UNFINISHED, BookError, write_whole

Runner = Callable[[Path], NotebookNode]


def _digest(files: Iterable[Path], *words: str) -> str:
    digest = hashlib.sha256(repr(words).encode())
    for path in sorted(files):
        digest.update(os.fsencode(path) + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def _header(inputs: str, text: bytes) -> bytes:
    """It covers the run itself, so that a damaged one is simply run again."""
    return hashlib.sha256(inputs.encode() + text).hexdigest().encode()


class LastRuns:
    """The runs kept in a folder. A download is watched through its hash, in the library."""

    def __init__(self, root: Path, folder: Path) -> None:
        self._root, self._folder, self.reused = root, folder, set[Path]()
        tops = [Path(polgrowth.__file__).parent, *(root / n for n in ("lib", "data", "book"))]
        files = {
            path
            for top in tops
            for path in top.rglob("*")
            if path.is_file() and path.suffix not in {".md", ".ipynb", ".pyc", UNFINISHED}
        }
        # These are watched only for the pages that read them.
        gathered = {root / "book" / f"{name}.csv" for name in GATHERED}
        packages = sorted(f"{package.name} {package.version}" for package in distributions())
        self._shared = _digest(files - gathered, sys.version, *packages)

    def or_else(self, run: Runner, page: Path) -> NotebookNode:
        """The kept run if it is whole and still good, or a new one."""
        kept = self._file(page)
        header, _, text = (kept.read_bytes() if kept.exists() else b"").partition(b"\n")
        if header != _header(self._inputs(page), text):
            return self.anew(run, page)
        self.reused.add(page)
        return nbformat.reads(text.decode(), as_version=4)

    def anew(self, run: Runner, page: Path) -> NotebookNode:
        """A new run, which is kept if the page is in the project."""
        inputs, notebook = self._inputs(page), run(page)
        if page.is_relative_to(self._root):
            text = nbformat.writes(notebook).encode()
            # A run that cannot be kept costs only time.
            with contextlib.suppress(BookError):
                write_whole(self._file(page), _header(inputs, text) + b"\n" + text)
        return notebook

    def _inputs(self, page: Path) -> str:
        tables = tables_read(page)
        return _digest([page], self._shared, *tables.values())

    def _file(self, page: Path) -> Path:
        return self._folder / page.relative_to(self._root).with_suffix(".txt")
