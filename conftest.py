"""Set-up shared by the tests, the docstring examples and nbval's runs of the pages."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
import pytest

import polgrowth as pg
from book._tools.pages import needs
from polgrowth.datasets.sources import unavailable

matplotlib.use("agg")


@cache
def _why_not(source: str) -> str | None:
    return unavailable([source]).get(source)


def _sources(item: pytest.Item) -> list[str]:
    if item.path.suffix == ".ipynb":
        return needs(item.parent.nb)  # type: ignore[union-attr]
    if isinstance(item, pytest.DoctestItem):
        # A loader's docstring names its downloads: "Downloads: `archigos`, `polity`."
        listed = re.search(r"Downloads: (.*)", item.dtest.docstring or "")
        return re.findall(r"`(\w+)`", listed[1]) if listed else []
    return [source for mark in item.iter_markers("needs") for source in mark.args]


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    for item in items:
        if reasons := [reason for source in _sources(item) if (reason := _why_not(source))]:
            item.add_marker(pytest.mark.skip(reason=reasons[0]))


@pytest.fixture(autouse=True)
def _example_names(doctest_namespace: dict[str, Any]) -> Iterator[None]:
    import matplotlib.pyplot as plt

    doctest_namespace.update(np=np, pd=pd, pg=pg)
    yield
    plt.close("all")
