"""Refreshes pages in rounds, until each has read the tables as they finally stand."""

import sys
from collections.abc import Callable
from pathlib import Path

from nbformat import NotebookNode

from ..pages import (
    GATHERED,
    all_pages,
    changed_tables,
    code_cells,
    read_source,
    read_stored,
    record,
    tables_read,
)
from . import gather
from .disk import BookError
from .execution import side_by_side

_MOST_RUNS = 6


class Rounds:
    """One refresh. The files say what is due, so an interrupted one can be repeated."""

    def __init__(self, root: Path, store: Callable[[Path], NotebookNode]) -> None:
        self._root, self._store = root, store
        # The tables as they stood at each of a page's runs.
        self._tried: dict[Path, list[dict[str, str]]] = {}
        self._faults: dict[Path | None, str] = {}

    def refresh(self, named: list[Path], *, alone: bool = False) -> bool:
        """Run these pages and, unless `alone`, the readers of tables that have changed."""
        self._run([page for page in named if not _reads_gathered(page)])
        pages = named if alone else list(dict.fromkeys([*named, *all_pages(self._root)]))
        while True:
            self._gather()
            due = [page for page in pages if self._is_due(page, page in named)]
            if not due:
                break
            if restless := [p for p in due if len(self._tried.get(p, [])) >= _MOST_RUNS]:
                names = ", ".join(map(self._name, restless))
                self._faults[None] = (
                    f"The tables still change after {_MOST_RUNS} runs of {names}. "
                    "A page seems to publish something that it makes from its own findings."
                )
                break
            # The pages that only read wait for those that may change what they read.
            self._run([page for page in due if _publishes(page)] or due)
        for fault in self._faults.values():
            print(fault, file=sys.stderr)
        return not self._faults

    def _name(self, page: Path) -> str:
        return str(page.relative_to(self._root) if page.is_relative_to(self._root) else page)

    def _run(self, pages: list[Path]) -> None:
        for page in pages:
            self._tried.setdefault(page, []).append(_tables(page))
        for run in side_by_side(self._store, pages):
            name = self._name(run.page)
            self._faults.pop(run.page, None)
            if isinstance(run.result, BookError):
                # Its cause is told at the end, since a later round may mend it.
                self._faults[run.page] = f"{name} failed. {run.result}"
                print(f"{name}: not stored", flush=True)
            else:
                print(f"{name}: {run.seconds:.1f} s", flush=True)

    def _gather(self) -> None:
        self._faults.pop(None, None)
        try:
            gather.write_tables(self._root)
        except BookError as error:
            self._faults[None] = f"The tables in book/*.csv are not up to date.\n{error}"

    def _is_due(self, page: Path, named: bool) -> bool:
        if page in self._tried:
            return self._tried[page][-1] != _tables(page)
        if named or not _tables(page):
            return named
        try:
            if record(read_stored(page)):
                return bool(changed_tables(page))
        except BookError:
            return False
        # A released page does not say what it read.
        return _reads_gathered(page)


def _tables(page: Path) -> dict[str, str]:
    try:
        return tables_read(page)
    except BookError:
        # Running the page tells of it.
        return {}


def _reads_gathered(page: Path) -> bool:
    return bool(_tables(page).keys() & set(GATHERED))


def _publishes(page: Path) -> bool:
    code = [cell.source for cell in code_cells(read_source(page))]
    return any(
        call in cell
        for cell in code
        for call in ("publish(", "publish_intervals(", "Scorecard(")
    )
