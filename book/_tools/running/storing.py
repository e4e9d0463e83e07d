"""Rewrites one page's stored notebook, or leaves it alone."""

from pathlib import Path

from nbformat import NotebookNode

from polgrowth.datasets.sources import unavailable

from ..pages import (
    ROOT,
    all_pages,
    code_cells,
    damage,
    fingerprint,
    needs,
    outputs_digest,
    read_source,
    read_stored,
    record,
    staleness,
    tables_read,
    text_digest,
    write_steady,
)
from .agreement import disagreements
from .disk import BookError
from .execution import REPORTED, PageFailed, execute, reports
from .gather import stored_runs
from .last_runs import Runner
from .pairing import reconcile, set_aside


def refresh(page: Path, run: Runner = execute, *, keep_source: bool = False) -> NotebookNode:
    """Rewrite a page's stored notebook from its source. A failure leaves it alone."""
    twin = page.with_suffix(".ipynb")
    if keep_source and twin.exists():
        print(f"A copy of {twin.name} is in {set_aside(twin)}.")
    elif done := reconcile(page):
        print(done)
    before, tables = twin.read_bytes() if twin.exists() else None, tables_read(page)
    if reasons := unavailable(needs(read_source(page))):
        notebook = _with_stored_outputs(page, " ".join(reasons.values()))
        tables = record(read_stored(page)).get("tables", {})
    else:
        notebook = run(page)
    for line in reports(page, notebook):
        print(line)
    notebook.metadata.pop(REPORTED, None)
    notebook.metadata["refreshed"] = {
        "text": text_digest(notebook),
        "outputs": outputs_digest(notebook),
        "tables": tables,
    }
    if twin.exists() and twin.read_bytes() != before:
        raise PageFailed(f"{twin.name} was saved while the page ran. Refresh it again.")
    write_steady(notebook, twin)
    return notebook


def _with_stored_outputs(page: Path, reason: str) -> NotebookNode:
    """With no data, prose can still be edited: the outputs stand while the code does."""
    notebook = read_source(page)
    stored = read_stored(page) if page.with_suffix(".ipynb").exists() else None
    if stored is None or stored.metadata.get("executed_code") != fingerprint(notebook):
        raise PageFailed(f"Its code has changed and it cannot be run. {reason}")
    ran = [cell for cell in code_cells(stored) if cell.execution_count]
    if damage(stored) or len(ran) != len(code_cells(notebook)):
        raise PageFailed(
            f"Its stored outputs are not those of its last refresh, and it cannot be run. Get "
            f"{page.stem}.ipynb back with `git restore`, or supply its data. {reason}"
        )
    for count, (cell, twin) in enumerate(zip(code_cells(notebook), ran, strict=True), start=1):
        cell.outputs, cell.execution_count = twin.outputs, count
    notebook.metadata["executed_code"] = fingerprint(notebook)
    print(f"{page.name} keeps its stored outputs. {reason}")
    return notebook


def needs_refresh(page: Path) -> str | None:
    """Why a page is stale. A changed table is no reason where the page cannot be run."""
    reason = staleness(page)
    if reason and not staleness(page, tables=False) and unavailable(needs(read_source(page))):
        return None
    return reason


def require_fresh(root: Path = ROOT) -> None:
    """Refuse to copy from stored outputs that are stale, or that the tables do not match."""
    for page in all_pages(root):
        if reason := needs_refresh(page):
            raise BookError(f"{page} is out of date: {reason}. Run `make refresh`.")
    if difference := next(disagreements(stored_runs(root), root), None):
        raise BookError(f"{difference}. Run `make refresh`.")
