"""Carries a few estimates from the page that computes them to the front page."""

import pandas as pd

from ..files import project_file
from ..text import number
from .prose import show


def publish(findings: dict[str, float]) -> None:
    """Store estimates with a page's outputs, for a refresh to gather into findings.csv."""
    values = [
        number(value, 4).replace("−", "-").replace(",", "") for value in findings.values()
    ]
    rows = pd.DataFrame({"finding": list(findings), "value": values})
    csv = rows.to_csv(index=False, lineterminator="\n")
    show({"text/plain": csv}, {"polgrowth": {"findings": csv}})


def published() -> pd.Series:
    """The estimates that pages have published."""
    return pd.read_csv(project_file("book/findings.csv"), index_col="finding")["value"]
