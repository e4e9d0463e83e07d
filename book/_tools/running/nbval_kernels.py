"""A pytest plugin that gives nbval's kernels the environment of the build's."""

import gc
import os
from collections.abc import Iterator
from unittest import mock

import pytest

from .kernels import COLLECT_EVERY, kernel_environment

gc.set_threshold(COLLECT_EVERY)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item: pytest.Item) -> Iterator[None]:
    """nbval starts a page's kernel here, and has no option for its environment."""
    if item.path.suffix != ".ipynb":
        return (yield)
    with mock.patch.dict(os.environ, kernel_environment(), clear=True):
        return (yield)
