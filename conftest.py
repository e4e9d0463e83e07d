"""Set-up shared by the tests, the docstring examples and nbval's runs of the pages."""

import os
import re
from collections.abc import Iterator
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_limits

import polgrowth as pg
from book._tools.pages import needs
from book._tools.running.execution import ONE_BLAS_THREAD
from polgrowth.datasets.sources import unavailable

matplotlib.use("agg")
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.update(ONE_BLAS_THREAD)
    threadpool_limits(1)


def _sources(item: pytest.Item) -> list[str]:
    if item.path.suffix == ".ipynb":
        return needs(item.parent.nb)  # type: ignore[union-attr]
    if isinstance(item, pytest.DoctestItem):
        # A loader's docstring names its downloads: "Downloads: `archigos`, `polity`."
        listed = re.search(r"Downloads: (.*)", item.dtest.docstring or "")
        return re.findall(r"`(\w+)`", listed[1]) if listed else []
    return [source for mark in item.iter_markers("needs") for source in mark.args]


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    absent = unavailable(sorted({source for item in items for source in _sources(item)}))
    for item in items:
        if reasons := [absent[source] for source in _sources(item) if source in absent]:
            item.add_marker(pytest.mark.skip(reason=reasons[0]))


@pytest.fixture(autouse=True)
def _example_names(doctest_namespace: dict[str, Any]) -> Iterator[None]:
    import matplotlib.pyplot as plt

    doctest_namespace.update(np=np, pd=pd, pg=pg)
    yield
    plt.close("all")
