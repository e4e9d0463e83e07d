"""Gathers what pages store with their outputs into the book's CSV files, and the README."""

import base64
import io
from pathlib import Path

import pandas as pd

from polgrowth.report.scorecard import PAPERS, printed_values

from ..pages import ROOT, all_pages, read_stored
from .catalogue import catalogue

# The scorecard, the estimates that the front page quotes, and the list of exhibits.
TABLES = ("scorecard", "findings", "exhibits")
README_FIGURE = ROOT / "docs" / "three-answers.png"


def path_of(table: str) -> Path:
    return ROOT / "book" / f"{table}.csv"


def gathered(table: str, pages: list[Path] | None = None) -> str:
    """A table's CSV text, from the stored notebooks."""
    stored = [page for page in pages or all_pages() if page.with_suffix(".ipynb").exists()]
    if table == "exhibits":
        return str(catalogue(stored).to_csv(index=False, lineterminator="\n"))
    parts = [
        pd.read_csv(io.StringIO(rows), dtype=str, keep_default_na=False)
        for page in stored
        for cell in read_stored(page).cells
        for output in cell.get("outputs", [])
        if (rows := output.get("metadata", {}).get("polgrowth", {}).get(table))
    ]
    if not parts:
        return ""
    gathered_rows = pd.concat(parts).drop_duplicates()
    if table == "scorecard":
        kinds = pd.concat(printed_values(paper).assign(paper=paper) for paper in PAPERS)
        kinds = kinds[["paper", "exhibit", "quantity", "kind"]]
        gathered_rows = gathered_rows.merge(kinds, how="left")
    return str(gathered_rows.to_csv(index=False, lineterminator="\n"))


def write_tables() -> bool:
    """Bring the files up to date, and say whether any changed."""
    changed = False
    for table in TABLES:
        path, content = path_of(table), gathered(table).encode()
        if not path.exists() or path.read_bytes() != content:
            path.write_bytes(content)
            changed = True
    return changed


def front_figure() -> bytes:
    """The front page's figure, which the README repeats."""
    cells = read_stored(all_pages()[0]).cells
    bundles = (output.get("data", {}) for cell in cells for output in cell.get("outputs", []))
    return base64.b64decode(next(data["image/png"] for data in bundles if "image/png" in data))
