"""The whole book, executed and built from nothing in a temporary folder."""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from polgrowth.datasets.sources import SOURCES

from ..environment import ROOT
from ..processes import ONE_BLAS_THREAD, JobFailed
from ..table import Row, duration, verdict

# Without its download a page shows stored outputs, which would flatter the time.
DOWNLOADS = list(SOURCES)
_BOOK_SECONDS, _PAGE_SECONDS = 180, 45


def page_times(output: Path) -> dict[str, float]:
    """How long each page ran, from myst-nb's records in Sphinx's saved environment."""
    environment = pickle.loads((output / "_build/.doctrees/environment.pickle").read_bytes())
    records = {page: data.get("exec_data") for page, data in environment.nb_metadata.items()}
    runs = {page: run for page, run in records.items() if run}
    if failed := [page for page, run in runs.items() if not run["succeeded"]]:
        raise JobFailed(f"These pages raised: {', '.join(failed)}.")
    if not runs:
        raise JobFailed("The build ran no page.")
    return {page: run["runtime"] for page, run in runs.items()}


def _row(work: str, seconds: float, limit: int) -> Row:
    target = f"{limit} s: {verdict(seconds <= limit)}"
    return {"Build": work, "Time": duration(seconds), "Target": target}


def build(root: Path = ROOT) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as output:
        command = [str(Path(sys.executable).with_name("jupyter-book")), "build", "."]
        start = time.perf_counter()
        done = subprocess.run(
            [*command, "--path-output", output],
            cwd=root,
            env=os.environ | ONE_BLAS_THREAD,
            capture_output=True,
            text=True,
        )
        seconds = time.perf_counter() - start
        if done.returncode:
            raise JobFailed(f"The build failed:\n{done.stderr[-2000:]}")
        pages = page_times(Path(output))
    yield _row(f"The whole book, with {len(pages)} pages run", seconds, _BOOK_SECONDS)
    for page in sorted(pages, key=pages.__getitem__, reverse=True)[:3]:
        yield _row(f"`{page}`", pages[page], _PAGE_SECONDS)
