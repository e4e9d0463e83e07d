"""Run pages and store their outputs: `python -m book._tools.refresh [page.md ...]`."""

import argparse
import sys
from functools import partial
from pathlib import Path

from nbformat import NotebookNode

from polgrowth.datasets.sources import unavailable

from .pages import ROOT, all_pages, fingerprint, needs, read_source, read_stored, write_steady
from .running import gather
from .running.execution import PageFailed, execute, side_by_side
from .running.last_runs import LastRuns, Runner


def refresh(page: Path, run: Runner = execute) -> NotebookNode:
    """Rewrite a page's stored notebook from its source. A failure leaves it alone."""
    if reasons := unavailable(needs(read_source(page))):
        notebook = _with_stored_outputs(page, " ".join(reasons.values()))
    else:
        notebook = run(page)
    write_steady(notebook, page.with_suffix(".ipynb"))
    return notebook


def _with_stored_outputs(page: Path, reason: str) -> NotebookNode:
    """With no data, prose can still be edited: the outputs stand while the code does."""
    notebook = read_source(page)
    stored = read_stored(page) if page.with_suffix(".ipynb").exists() else None
    if stored is None or stored.metadata.get("executed_code") != fingerprint(notebook):
        raise PageFailed(f"Its code has changed and it cannot be run. {reason}")
    ran = (cell for cell in stored.cells if cell.cell_type == "code")
    for cell in notebook.cells:
        if cell.cell_type == "code":
            twin = next(ran)
            cell.outputs, cell.execution_count = twin.outputs, twin.execution_count
    notebook.metadata["executed_code"] = fingerprint(notebook)
    print(f"{page.name} keeps its stored outputs. {reason}")
    return notebook


def _refresh_all(pages: list[Path]) -> bool:
    succeeded = True
    # Kept where the next build looks, so that it does not run these pages again.
    keeping = partial(LastRuns(ROOT, ROOT / "_build" / ".runs").anew, execute)
    for run in side_by_side(partial(refresh, run=keeping), pages):
        name = run.page.relative_to(ROOT) if run.page.is_relative_to(ROOT) else run.page
        if isinstance(run.result, PageFailed):
            succeeded = False
            print(f"{name} failed. {run.result}", file=sys.stderr)
        else:
            print(f"{name}: {run.seconds:.1f} s", flush=True)
    return succeeded


def _reads_the_tables(page: Path) -> bool:
    return bool(read_source(page).metadata.get("polgrowth", {}).get("run_last"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, help="all pages, if none is named")
    pages = [page.resolve().with_suffix(".md") for page in parser.parse_args().pages]
    pages = pages or all_pages()
    if absent := [str(page) for page in pages if not page.is_file()]:
        parser.error(f"no such page: {', '.join(absent)}")
    succeeded = _refresh_all([page for page in pages if not _reads_the_tables(page)])
    candidates = all_pages() if gather.write_tables() else pages
    succeeded &= _refresh_all(list(filter(_reads_the_tables, candidates)))
    gather.README_FIGURE.write_bytes(gather.front_figure())
    return 0 if succeeded else 1


if __name__ == "__main__":
    sys.exit(main())
