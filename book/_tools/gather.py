"""Gathers the rows that pages store with their outputs into the book's CSV files."""

import io
from pathlib import Path

import pandas as pd

from .pages import ROOT, all_pages, read_stored

# The scorecard, and the estimates of the second looks that the front page quotes.
TABLES = ("scorecard", "findings")


def path_of(table: str) -> Path:
    return ROOT / "book" / f"{table}.csv"


def gathered(table: str, pages: list[Path] | None = None) -> str:
    """A table's CSV text, from the stored notebooks."""
    parts = [
        pd.read_csv(io.StringIO(rows), dtype=str, keep_default_na=False)
        for page in pages or all_pages()
        if page.with_suffix(".ipynb").exists()
        for cell in read_stored(page).cells
        for output in cell.get("outputs", [])
        if (rows := output.get("metadata", {}).get("polgrowth", {}).get(table))
    ]
    if not parts:
        return ""
    return str(pd.concat(parts).drop_duplicates().to_csv(index=False, lineterminator="\n"))


def write_tables() -> None:
    for table in TABLES:
        path_of(table).write_text(gathered(table), encoding="utf-8", newline="\n")
