"""Write notebooks for students and for the teacher: `python -m book._tools.handouts`."""

import argparse
from pathlib import Path

from .kit.notebooks import write_handouts
from .kit.standalone import repository
from .pages import ROOT
from .running.disk import BookError
from .running.storing import require_fresh


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "_build" / "handouts")
    folder = parser.parse_args().folder
    try:
        repository()
    except ValueError as error:
        parser.exit(1, f"{error}\n")
    try:
        require_fresh()
        write_handouts(folder)
    except (BookError, OSError) as error:
        parser.exit(1, f"{error}\n")
    print(f"Handouts are in {folder / 'student'} and {folder / 'teacher'}.")


if __name__ == "__main__":
    main()
