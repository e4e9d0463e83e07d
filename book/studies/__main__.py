"""Write book/calibration.csv: `python -m book.studies [word ...]`."""

import argparse
import time
from pathlib import Path

import pandas as pd

from polgrowth.datasets.sources import unavailable

from . import STUDIES

TABLE = Path(__file__).parents[1] / "calibration.csv"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "words", nargs="*", help="only the studies whose names hold any of these"
    )
    parser.add_argument("--runs", type=int, help="for a trial; the book needs each study's own")
    parser.add_argument("--jobs", type=int, default=-1, help="processes; one a core by default")
    parser.add_argument("--output", type=Path, default=TABLE)
    options = parser.parse_args()
    chosen = [s for s in STUDIES if any(word in s.key for word in options.words or [""])]
    if not chosen:
        parser.error("no such study. They are:\n" + "\n".join(s.key for s in STUDIES))
    if reasons := unavailable({source for study in chosen for source in study.needs}):
        parser.exit(1, "\n".join(reasons.values()) + "\n")

    order = {study.key: position for position, study in enumerate(STUDIES)}
    for study in chosen:
        started = time.perf_counter()
        parts = [study.rows(options.runs, options.jobs)]
        # Saved study by study, so that an interrupted run loses little.
        if options.output.exists():
            old = pd.read_csv(options.output)
            parts.append(old[old["study"].isin(order.keys() - {study.key})])
        table = pd.concat(parts).sort_values("study", key=lambda s: s.map(order), kind="stable")
        table.to_csv(options.output, index=False, float_format="%g", lineterminator="\n")
        print(f"{study.key}: {time.perf_counter() - started:.0f} s", flush=True)


if __name__ == "__main__":
    main()
