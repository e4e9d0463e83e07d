"""Checks that what a build shows agrees with the tables that its other pages quote."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from ..pages import record
from . import gather
from .catalogue import catalogue

# The columns that name a row of each table, and the one that holds its value.
_COLUMNS = {
    "findings": (["finding"], "value"),
    "scorecard": (["paper", "exhibit", "quantity"], "ours"),
}
_DECIMAL = re.compile(r"-?\d+\.(\d+)")


def disagreements(shown: gather.Notebooks, root: Path) -> Iterator[str]:
    """The first thing that each page says differently from each table."""
    gather.named_exhibits(shown)
    gather.findings(shown)
    for table, (keys, column) in _COLUMNS.items():
        held = gather.read_table(table, root).reindex(columns=[*keys, column])
        known = defaultdict(list)
        for *key, value in held.to_numpy():
            known[tuple(key)].append(str(value))
        for page, notebook in shown.items():
            parts = [
                rows[[*keys, column]].to_numpy() for rows in gather.rows_in(notebook, table)
            ]
            for *key, value in (row for rows in parts for row in rows):
                olds = known[tuple(key)] or ["no such row"]
                if not any(_alike(value, old) for old in olds):
                    yield (
                        f"{page.relative_to(root)} now gives {value} for {', '.join(key)!r}, "
                        f"and book/{table}.csv has {olds[0]}"
                    )
                    break
    # A released page may be put in the book with no refresh, and is then not listed.
    held = gather.read_table("exhibits", root).reindex(columns=["page", "caption"])
    listed = set(map(tuple, held.to_numpy()))
    ours = catalogue({page: run for page, run in shown.items() if record(run)}, root)
    for page, rows in ours.groupby("page"):
        if absent := [words for words in rows["caption"] if (page, words) not in listed]:
            yield f"book/{page} has the caption {absent[0]!r}, which book/exhibits.csv lacks"


def _alike(new: str, old: str) -> bool:
    """Equal, but for a last digit that another machine may round the other way."""
    if (digits := _DECIMAL.fullmatch(new)) and _DECIMAL.fullmatch(old):
        return abs(float(new) - float(old)) < 1.5 * 10 ** -len(digits[1])
    return new == old
