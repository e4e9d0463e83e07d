"""Carries results between pages: estimates for the front page, and the calibration table."""

from typing import Any

import pandas as pd

from ..files import project_file
from ..text import plain_number
from .phrases import ENDS, three_numbers
from .prose import show


def publish(findings: dict[str, float]) -> None:
    """Store estimates with a page's outputs, for a refresh to gather into findings.csv."""
    values = [plain_number(value, 4) for value in findings.values()]
    rows = pd.DataFrame({"finding": list(findings), "value": values})
    csv = rows.to_csv(index=False, lineterminator="\n")
    show({"text/plain": csv}, {"polgrowth": {"findings": csv}})


def publish_intervals(findings: dict[str, Any]) -> None:
    """Publish each row's estimate and limits, as "key: estimate" and so on, unless missing."""
    names = [f"{key}: {end}" for key in findings for end in ENDS]
    values = [value for row in findings.values() for value in three_numbers(row)]
    publish(pd.Series(values, names, float).dropna().to_dict())


def published_interval(key: str) -> pd.Series:
    """The `estimate`, `lower` and `upper` that a page has published under this key."""
    row = published().reindex([f"{key}: {end}" for end in ENDS]).set_axis(ENDS)
    if row.isna().all():
        raise KeyError(f"No page has published an interval called {key!r}.")
    return row


def published() -> pd.Series:
    """The estimates that pages have published."""
    return pd.read_csv(project_file("book/findings.csv"), index_col="finding")["value"]


def calibration(chapter: int | None = None) -> pd.DataFrame:
    """How often each test errs: all rows, or a chapter's by test, world and truth."""
    rows = pd.read_csv(project_file("book/calibration.csv"))
    if chapter is None:
        return rows
    return rows[rows["chapter"] == chapter].set_index(["test", "world", "truth"]).sort_index()
