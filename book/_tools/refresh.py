"""Run pages and store their outputs: `python -m book._tools.refresh [page.md ...]`."""

import argparse
import sys
from functools import partial
from pathlib import Path

from nbformat import NotebookNode

from .pages import ROOT, all_pages
from .running.execution import execute
from .running.last_runs import LastRuns
from .running.rounds import Rounds
from .running.storing import refresh


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, help="all pages, if none is named")
    parser.add_argument(
        "--alone", action="store_true", help="leave the pages that read the tables for later"
    )
    parser.add_argument(
        "--keep-source", action="store_true", help="drop edits that only the .ipynb has"
    )
    options = parser.parse_args()
    named = [page.resolve().with_suffix(".md") for page in options.pages]
    pages = list(dict.fromkeys(named or all_pages()))
    if absent := [str(page) for page in pages if not page.is_file()]:
        parser.error(f"no such page: {', '.join(absent)}")
    if gone := [str(page) for page in all_pages() if not page.is_file()]:
        parser.error(f"_toc.yml lists a page that does not exist: {', '.join(gone)}")
    # Kept where the next build looks, so that it does not run these pages again.
    keeping = partial(LastRuns(ROOT, ROOT / "_build" / ".runs").anew, execute)

    def store(page: Path) -> NotebookNode:
        return refresh(page, keeping, keep_source=options.keep_source and page in pages)

    try:
        return 0 if Rounds(ROOT, store).refresh(pages, alone=options.alone) else 1
    except KeyboardInterrupt:
        print(
            "Interrupted. No file is half written: run this again to finish.", file=sys.stderr
        )
        return 130


if __name__ == "__main__":
    sys.exit(main())
