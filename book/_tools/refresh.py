"""Run pages and store their outputs: `python -m book._tools.refresh [page.md ...]`."""

import argparse
import sys
import time
from pathlib import Path

from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

from polgrowth.datasets.sources import unavailable

from . import gather
from .pages import ROOT, all_pages, fingerprint, needs, read_source, read_stored, write_steady


class PageFailed(Exception):
    """A page could not be run cleanly, and its stored notebook was left alone."""


def refresh(page: Path) -> None:
    """Rewrite a page's stored notebook from its source."""
    notebook = read_source(page)
    if reasons := unavailable(needs(notebook)):
        _keep_outputs(page, " ".join(reasons.values()))
        return
    client = NotebookClient(
        notebook,
        timeout=600,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(page.parent)}},
        extra_arguments=["--IPKernelApp.log_level=ERROR"],
    )
    try:
        client.execute()
    except CellExecutionError as error:
        raise PageFailed(str(error)) from None
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise PageFailed(f"This cell wrote to stderr:\n{cell.source}\n\n{output.text}")
    notebook.metadata["executed_code"] = fingerprint(notebook)
    write_steady(notebook, page.with_suffix(".ipynb"))


def _keep_outputs(page: Path, reason: str) -> None:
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
    write_steady(notebook, page.with_suffix(".ipynb"))
    print(f"{page.name} keeps its stored outputs. {reason}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, help="all pages, if none is named")
    pages = [page.resolve().with_suffix(".md") for page in parser.parse_args().pages]
    pages = pages or all_pages()
    if absent := [str(page) for page in pages if not page.is_file()]:
        parser.error(f"no such page: {', '.join(absent)}")
    # Pages that read the gathered tables run after those that fill them.
    readers = [p for p in pages if read_source(p).metadata.get("polgrowth", {}).get("run_last")]
    failures = 0
    for batch in ([page for page in pages if page not in readers], readers):
        for page in batch:
            name = page.relative_to(ROOT) if page.is_relative_to(ROOT) else page
            started = time.perf_counter()
            try:
                refresh(page)
                print(f"{name}: {time.perf_counter() - started:.1f} s", flush=True)
            except PageFailed as error:
                failures += 1
                print(f"{name} failed. {error}", file=sys.stderr)
        gather.write_tables()
    gather.README_FIGURE.write_bytes(gather.front_figure())
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
