"""Runs pages in fresh kernels, several at a time."""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import joblib
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from ..pages import code_cells, expected_warnings, fingerprint, read_source
from .disk import BookError
from .kernels import kernel_environment, new_log, take_log, warning_variables

_MOST_KERNELS = 4
_SECONDS_A_CELL = 600
# Pages side by side would otherwise fight over the cores.
ONE_BLAS_THREAD = dict.fromkeys(
    ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"],
    "1",
)
# Where a run's metadata lists the warnings that are told in the terminal.
REPORTED = "reported_warnings"


class PageFailed(BookError):
    """A page could not be run cleanly."""


@dataclass(frozen=True)
class Run:
    """What became of one page: its notebook with outputs, or why there is none."""

    page: Path
    seconds: float
    result: NotebookNode | BookError


def execute(page: Path) -> NotebookNode:
    """A page's source with new outputs. An error, or anything on stderr, is a failure."""
    notebook, log = read_source(page), new_log()
    sorting = warning_variables(expected_warnings(notebook), log)
    client = NotebookClient(
        notebook,
        timeout=_SECONDS_A_CELL,
        record_timing=False,
        coalesce_streams=True,
        # Asked politely, a kernel often lingers for three seconds.
        shutdown_kernel="immediate",
        resources={"metadata": {"path": str(page.parent)}},
        extra_arguments=["--IPKernelApp.log_level=ERROR"],
    )
    try:
        if code_cells(notebook):
            client.execute(env=ONE_BLAS_THREAD | kernel_environment() | sorting)
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        raise PageFailed(str(error)) from None
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise PageFailed(
                    f"This cell wrote to stderr:\n{cell.source}\n\n{output.text}\n"
                    "If a warning is expected, list its first words under "
                    "`polgrowth: warnings:` in the page's front matter."
                )
    notebook.metadata["executed_code"] = fingerprint(notebook)
    if logged := take_log(log):
        notebook.metadata[REPORTED] = logged
    return notebook


def reports(page: Path, run: NotebookNode) -> list[str]:
    """A line for each PanelWarning of a page that has no list of expected warnings."""
    name = f"{page.parent.name}/{page.name}"
    return [f"{name}: PanelWarning: {message}" for message in run.metadata.get(REPORTED, [])]


def workers() -> int:
    return int(min(joblib.cpu_count(), _MOST_KERNELS))


def side_by_side(work: Callable[[Path], NotebookNode], pages: Iterable[Path]) -> Iterator[Run]:
    """Do the work on each page, a page to a core, and report in the pages' order."""

    def attempt(page: Path) -> Run:
        started = time.perf_counter()
        result: NotebookNode | BookError
        try:
            result = work(page)
        except BookError as error:
            result = error
        return Run(page, time.perf_counter() - started, result)

    # Threads are enough, since each kernel is a process, and they share one list of ports.
    with ThreadPoolExecutor(workers()) as pool:
        yield from pool.map(attempt, pages)
