"""Seeded replicates, and the p-values of tests that compare the data with them."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

import numpy as np
from joblib import Parallel, delayed
from joblib.parallel import get_active_backend
from numpy.typing import ArrayLike
from threadpoolctl import ThreadpoolController

from .arrays import Codes, Floats
from .errors import check_count
from .progress import SECONDS_UNSEEN, progress_bar

T = TypeVar("T")

_MOST_BATCHES = 50


def replicate(
    draw: Callable[[np.random.Generator], T], draws: int, *, seed: int = 0, n_jobs: int = 1
) -> list[T]:
    """Call a function many times, each time with a random generator of its own.

    Parameters
    ----------
    draw
        Takes a `numpy.random.Generator` and returns one replicate.
    draws
        The number of replicates.
    seed
        Fixes every replicate.
    n_jobs
        Processes to use; -1 is one a core. Inside `joblib.parallel_config(backend="dask")`
        the work goes to the whole cluster, whatever the value.

    Returns
    -------
    list
        The replicates in order. Replicate k depends on `seed` and k alone, so the answer is
        the same for any `n_jobs`, and more draws extend the list without changing its start.

    Notes
    -----
    A run of more than two seconds shows a progress bar in a terminal or a live notebook.

    Examples
    --------
    >>> means = pg.replicate(lambda rng: rng.normal(size=100).mean(), 400, seed=1)
    >>> print(f"{np.std(means):.1f}")
    0.1
    """
    check_count("draws", draws, 1)
    check_count("seed", seed, 0)
    seeds = np.random.SeedSequence(seed).spawn(draws)
    size = -(-draws // _MOST_BATCHES)
    batches = (delayed(_run)(draw, seeds[at : at + size]) for at in range(0, draws, size))
    results: list[T] = []
    with one_thread(), progress_bar(total=draws, unit="draw", delay=SECONDS_UNSEEN) as progress:
        for batch in _parallel(n_jobs)(batches):
            results += batch
            progress.update(len(batch))
    return results


def _parallel(n_jobs: int) -> Parallel:
    backend, configured = get_active_backend()
    if type(backend).__name__ == "DaskDistributedBackend":
        n_jobs = -1
    elif n_jobs == 1:
        n_jobs = configured or 1
    lazily = backend.supports_return_generator
    return Parallel(n_jobs=n_jobs, return_as="generator" if lazily else "list")


def one_thread() -> AbstractContextManager[object]:
    """For work on many small matrices, which BLAS threads only slow."""
    return _thread_pools().limit(limits=1)


@cache
def _thread_pools() -> ThreadpoolController:
    """Finding the pools is slow."""
    return ThreadpoolController()


def _run(
    draw: Callable[[np.random.Generator], T], seeds: Sequence[np.random.SeedSequence]
) -> list[T]:
    return [draw(np.random.default_rng(seed)) for seed in seeds]


def permutation_pvalue(observed: float, null: ArrayLike) -> float:
    """The share of draws at least as large as the observed one, which counts as a draw."""
    null = np.asarray(null, dtype=float)
    # A permutation that changes nothing must tie with the data, whatever the round-off.
    # That is judged against the draws' own spread, since a statistic may be in any units.
    finite = null[np.isfinite(null)]
    spread = np.median(np.abs(finite - np.median(finite))) if len(finite) else 0
    at_least = (null >= observed) | np.isclose(null, observed, rtol=1e-11, atol=1e-9 * spread)
    return float((1 + at_least.sum()) / (1 + len(null)))


def random_signs(rng: np.random.Generator, clusters: Codes) -> Floats:
    """Plus or minus one for each row, the same within a cluster."""
    return (2.0 * rng.integers(2, size=int(clusters.max()) + 1) - 1)[clusters]


def against_draws(
    observed: float, draw: Callable[..., float], draws: int, seed: int, n_jobs: int
) -> tuple[float, Floats]:
    """The p-value of a statistic, and its value in each draw of a null world."""
    null = np.array(replicate(draw, draws, seed=seed, n_jobs=n_jobs))
    return permutation_pvalue(observed, null), null
