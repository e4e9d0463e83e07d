"""Runs pages in fresh kernels, several at a time."""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import joblib
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

from ..pages import fingerprint, read_source
from .kernels import kernel_environment

_MOST_KERNELS = 4
_SECONDS_A_CELL = 600
# Pages side by side would otherwise fight over the cores.
ONE_BLAS_THREAD = dict.fromkeys(
    ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"],
    "1",
)


class PageFailed(Exception):
    """A page could not be run cleanly."""


@dataclass(frozen=True)
class Run:
    """What became of one page: its notebook with outputs, or why there is none."""

    page: Path
    seconds: float
    result: NotebookNode | PageFailed


def execute(page: Path) -> NotebookNode:
    """A page's source with new outputs. An error, or anything on stderr, is a failure."""
    notebook = read_source(page)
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
        if any(cell.cell_type == "code" for cell in notebook.cells):
            client.execute(env=ONE_BLAS_THREAD | kernel_environment())
    except CellExecutionError as error:
        raise PageFailed(str(error)) from None
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise PageFailed(f"This cell wrote to stderr:\n{cell.source}\n\n{output.text}")
    notebook.metadata["executed_code"] = fingerprint(notebook)
    return notebook


def side_by_side(work: Callable[[Path], NotebookNode], pages: Iterable[Path]) -> Iterator[Run]:
    """Do the work on each page, a page to a core, and report in the pages' order."""

    def attempt(page: Path) -> Run:
        started = time.perf_counter()
        result: NotebookNode | PageFailed
        try:
            result = work(page)
        except PageFailed as error:
            result = error
        return Run(page, time.perf_counter() - started, result)

    # Threads are enough, since each kernel is a process, and they share one list of ports.
    with ThreadPoolExecutor(min(joblib.cpu_count(), _MOST_KERNELS)) as pool:
        yield from pool.map(attempt, pages)
