"""Write notebooks for students and for the teacher: `python -m book._tools.handouts`."""

import argparse
from pathlib import Path

from .kit.notebooks import write_handouts
from .kit.standalone import repository
from .pages import ROOT, all_pages, staleness


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "_build" / "handouts")
    folder = parser.parse_args().folder
    try:
        repository()
    except ValueError as error:
        parser.exit(1, f"{error}\n")
    for page in all_pages():
        if reason := staleness(page):
            parser.exit(1, f"{page} is out of date: {reason}. Run `make refresh`.\n")
    write_handouts(folder)
    print(f"Handouts are in {folder / 'student'} and {folder / 'teacher'}.")


if __name__ == "__main__":
    main()
