"""Write the lectures' decks: `python -m book._tools.slides [lecture.md ...]`."""

import argparse
from pathlib import Path

from ..pages import ROOT
from ..running.disk import BookError
from ..running.storing import require_fresh
from .deck import lectures, write_decks


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sources", nargs="*", type=Path, help="the book's own, if none is named"
    )
    parser.add_argument("--output", type=Path, default=ROOT / "_build" / "slides")
    options = parser.parse_args()
    try:
        require_fresh()
        decks = write_decks(options.sources or lectures(), options.output)
    except (BookError, OSError) as error:
        parser.exit(1, f"{error}\n")
    print(f"Wrote {len(decks)} to {options.output}. In a deck, press ? for its keys.")


if __name__ == "__main__":
    main()
