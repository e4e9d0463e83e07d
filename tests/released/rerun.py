"""Run the released pages and decks on today's library: `python -m tests.released.rerun`."""

import sys
import tempfile
from pathlib import Path

from book._tools.pages import all_pages, code_cells, fingerprint, needs, read_source
from book._tools.running.disk import BookError
from book._tools.running.execution import execute, reports, side_by_side
from book._tools.slides.deck import write_decks
from polgrowth.datasets.sources import unavailable
from tests.released.sources import unpack


def distinct(pages, tested):
    """One page for each body of code, less the code of the pages that nbval runs."""
    seen, chosen = {fingerprint(read_source(page)) for page in tested}, []
    for page in pages:
        source = read_source(page)
        if code_cells(source) and fingerprint(source) not in seen:
            seen.add(fingerprint(source))
            chosen.append(page)
    return chosen


def faults(releases, tested):
    """Run what the releases hold, and list what fails."""
    home, found = releases[0].parent, []
    pages = [page for release in releases for page in all_pages(release)]
    decks = [deck for release in releases for deck in sorted(release.glob("book/slides/*.md"))]
    for deck in decks:
        try:
            write_decks([deck], home / "decks")
        except BookError as error:
            found.append(str(error))
    chosen, runnable = distinct(pages, tested), []
    for page in chosen:
        if reasons := unavailable(needs(read_source(page))):
            print(f"NOT RUN: {page.relative_to(home)}. {next(iter(reasons.values()))}")
        else:
            runnable.append(page)
    for run in side_by_side(execute, runnable):
        name = run.page.relative_to(home)
        if isinstance(run.result, BookError):
            found.append(f"{name} failed. {run.result}")
        else:
            said = [f"{name}: {run.seconds:.1f} s", *reports(run.page, run.result)]
            print(*said, sep="\n", flush=True)
    print(
        f"Tried {len(decks)} decks and {len(runnable)} of {len(pages)} released pages. "
        f"{len(chosen) - len(runnable)} lack their data, and {len(pages) - len(chosen)} have "
        "no code, or the code of a page that is run here or by nbval."
    )
    return found if decks and runnable else [*found, "No deck or no page was tried."]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit("\n\n".join(faults(unpack(Path(folder)), all_pages())) or None)
