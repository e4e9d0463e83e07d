"""Give each job a fresh process, and find the fastest of a peer's settings."""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from book._tools.running.execution import ONE_BLAS_THREAD

from .agreement import Answers, Disagreement
from .environment import ROOT, peers_python

# A setting is stopped at twice the best time so far, plus this much for compiling.
_GRACE_SECONDS = 8.0


class JobFailed(RuntimeError):
    """A job raised, or ran past its limit."""


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peak: int
    allocated: int
    answers: Answers


def measure(
    job: str,
    data: pd.DataFrame,
    *,
    limit: float | None = None,
    trace: bool = False,
    **options: Any,
) -> Measurement:
    """Run "module.function" of `benchmarks.jobs`, in the peers' Python if it is peer_*."""
    python = peers_python(job) if job.startswith("peer_") else sys.executable
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        data.to_parquet(folder / "data.parquet", index=False)
        order = {"job": job, "options": options, "limit": limit, "trace": trace}
        (folder / "order.json").write_text(json.dumps(order))
        done = subprocess.run(
            [python, "-m", "benchmarks.worker", folder],
            cwd=ROOT,
            env=os.environ | ONE_BLAS_THREAD,
            capture_output=True,
            text=True,
            errors="replace",
        )
        if done.returncode and re.search(r"^Timeout \(.*\)!$", done.stderr, re.M):
            raise JobFailed(f"stopped after {limit:.0f} s")
        if done.returncode:
            last = done.stderr.strip().rpartition("\n")[2]
            raise JobFailed(f"{job}: {last or f'exit status {done.returncode}'}")
        with np.load(folder / "answers.npz") as answers:
            costs = json.loads((folder / "costs.json").read_text())
            return Measurement(**costs, answers=dict(answers))


def fastest(
    job: str,
    data: pd.DataFrame,
    settings: Iterable[str],
    check: Callable[[Answers], float],
    **options: Any,
) -> tuple[str, Measurement]:
    """The quickest setting whose answers pass the check. Put the likely winner first."""
    passed: dict[str, Measurement] = {}
    reasons = []
    for setting in settings:
        limit = min((2 * run.seconds + _GRACE_SECONDS for run in passed.values()), default=None)
        outcome = ""
        try:
            run = measure(job, data, limit=limit, setting=setting, **options)
            outcome = f"{run.seconds:.3g} s, "
            outcome += f"gap {check(run.answers):.0e}"
            passed[setting] = run
        except (Disagreement, JobFailed) as error:
            outcome += str(error)
        reasons.append(f"{setting}: {outcome}")
        print(f"  {reasons[-1]}", file=sys.stderr)
    if not passed:
        raise Disagreement(f"No setting of {job} gives our answer. {'; '.join(reasons)}")
    return min(passed.items(), key=lambda item: item[1].seconds)
