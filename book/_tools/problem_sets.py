"""Write a graded assignment for each chapter: `python -m book._tools.problem_sets SEED`.

The cell tags of a source in `book/problem_sets` are explained in `kit/assignments.py`.
"""

import argparse
import secrets
from importlib.util import find_spec
from pathlib import Path

from .kit.assignments import write_course
from .kit.standalone import repository
from .pages import ROOT
from .running.disk import BookError

# The generator is public, so a short seed could be found by trying them all.
_SHORTEST_SEED = 8
_PRINTED_SEEDS = {"plum kettle 47", "a secret phrase"}


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("seed", nargs="?", default="", help="a secret phrase; random if empty")
    parser.add_argument(
        "folder", nargs="?", type=Path, default=ROOT / "_build" / "problem-sets"
    )
    parser.add_argument(
        "--replace", action="store_true", help="set aside a course that has other data"
    )
    options = parser.parse_args()
    if find_spec("nbgrader") is None:
        parser.exit(1, "This needs nbgrader: pip install -r requirements-marking.txt\n")
    seed = options.seed if options.seed.strip() else secrets.token_hex(6)
    try:
        repository()
    except ValueError as error:
        parser.exit(1, f"{error}\n")
    try:
        earlier = write_course(seed, options.folder, options.replace)
    except (BookError, OSError, RuntimeError) as error:
        parser.exit(1, f"{error}\n")
    if earlier:
        print(earlier)
    if seed != options.seed:
        print(f"To draw the same data again, give SEED={seed}")
    print(
        f"Give students {options.folder / 'release'}. Keep the rest, and the seed, to yourself."
    )
    if len(seed) < _SHORTEST_SEED:
        print("A student could guess so short a seed. For credit, use a phrase.")
    elif seed in _PRINTED_SEEDS:
        print("That phrase is the book's own example. For credit, choose one of your own.")


if __name__ == "__main__":
    main()
