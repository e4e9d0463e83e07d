"""A pytest plugin that gives nbval's kernels the environment of the build's."""

import gc
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import pytest

from ..pages import ROOT, expected_warnings
from .kernels import COLLECT_EVERY, kernel_environment, new_log, take_log, warning_variables

gc.set_threshold(COLLECT_EVERY)

_LOG = pytest.StashKey[Path]()


def _checking_figures(python_path: str | None) -> dict[str, str]:
    """Have matplotlib hand each new figure to `figure_text.watch`."""
    return {
        "MATPLOTLIBRC": str(Path(__file__).with_name("figure_text.rc")),
        "PYTHONPATH": os.pathsep.join(filter(None, [python_path, str(ROOT)])),
    }


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item: pytest.Item) -> Iterator[None]:
    """nbval starts a page's kernel here, and has no option for its environment."""
    if item.path.suffix != ".ipynb" or item.parent is None:
        return (yield)
    log = item.parent.stash.setdefault(_LOG, new_log())
    expected = expected_warnings(item.parent.nb)  # type: ignore[attr-defined]
    variables = kernel_environment() | warning_variables(expected, log)
    # A page with no list of warnings is a copy of a released one, and is held to no new rule.
    if expected is not None:
        variables |= _checking_figures(variables.get("PYTHONPATH"))
    with mock.patch.dict(os.environ, variables, clear=True):
        return (yield)


def pytest_runtest_teardown(item: pytest.Item) -> None:
    """The logged warnings go in pytest's summary, and fail nothing."""
    if item.parent is None or _LOG not in item.parent.stash:
        return
    for message in take_log(item.parent.stash[_LOG]):
        said = warnings.WarningMessage(f"PanelWarning: {message}", UserWarning, item.nodeid, 0)
        details = {"when": "runtest", "nodeid": item.nodeid, "location": None}
        item.ihook.pytest_warning_recorded.call_historic(
            kwargs={"warning_message": said, **details}
        )
