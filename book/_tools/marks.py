"""Mark all the work in a course folder: `python -m book._tools.marks COURSE`."""

import argparse
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from .pages import ROOT
from .running.disk import BookError


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", nargs="?", type=Path, default=ROOT / "_build" / "problem-sets"
    )
    parser.add_argument("--again", action="store_true", help="also run unchanged work again")
    options = parser.parse_args()
    if find_spec("nbgrader") is None:
        parser.exit(1, "This needs nbgrader: pip install -r requirements-marking.txt\n")
    from .kit.marking.whole_class import mark_class

    try:
        mark_class(options.folder, options.again, partial(print, flush=True))
    except (BookError, OSError) as error:
        parser.exit(1, f"{error}\n")
    except KeyboardInterrupt:
        parser.exit(130, "Stopped. Run the command again to mark the rest.\n")


if __name__ == "__main__":
    main()
