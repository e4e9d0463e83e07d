"""A study runs some tests many times in one world, and gives rows of the calibration table."""

import warnings
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import ArrayLike

import polgrowth as pg

RUNS = 400
# For the studies in which one run takes several seconds.
FEWER_RUNS = 200
# So many runs are summed up in the column `opening`, for a quick test to repeat.
OPENING_RUNS = 2
# Draws within a run. With 39, a p-value of 0.05 is one of the possible values.
DRAWS = 39
COLUMNS = "chapter test kind world truth runs rate rate_error effect power mean study opening"


class Outcome(NamedTuple):
    """One run of a test or an interval. `misses` is NaN for a test.

    `width` is that of the interval, or a test's standard error. Only the checksum uses it.
    """

    value: float
    rejects: float
    misses: float = np.nan
    width: float = 0


Outcomes = dict[str, Outcome]
# A fit that does not converge counts as a miss.
FAILED = Outcome(np.nan, False, True)


def test(pvalue: float) -> Outcome:
    return Outcome(float(pvalue), float(pvalue <= 0.05))


def interval(
    estimate: ArrayLike, lower: ArrayLike, upper: ArrayLike, truth: ArrayLike
) -> Outcome:
    """One interval, or one for each leader, of which the shares are kept."""
    low, high, true = np.asarray(lower), np.asarray(upper), np.asarray(truth)
    shares = (np.asarray(estimate), (low > 0) | (high < 0), ~((low <= true) & (true <= high)))
    return Outcome(*(float(np.mean(share)) for share in (*shares, high - low)))


def around(estimate: float, std_error: float, truth: float) -> Outcome:
    return interval(estimate, estimate - 1.96 * std_error, estimate + 1.96 * std_error, truth)


def from_variance(estimate: float, std_error: float, sd: float) -> Outcome:
    """An interval for a variance, with its mean reported as a variance too."""
    return around(estimate, std_error, sd**2)


def from_spread(parts: pd.Series, sd: float) -> Outcome:
    """The interval in a row of the persistent model's components."""
    return interval(parts["sd_leader"], parts["sd_leader_lower"], parts["sd_leader_upper"], sd)


def seed_from(rng: Generator) -> int:
    return int(rng.integers(2**31))


@dataclass(frozen=True)
class Study:
    """`judge(make(rng, truth), truth, rng)` runs the tests once.

    A test's size comes from a truth of zero, and its power from the last truth. An interval
    has a row for each truth. `needs` names the downloads.
    """

    chapter: int
    name: str
    world: str
    make: Callable[[Generator, float], pd.DataFrame]
    judge: Callable[[pd.DataFrame, float, Generator], Outcomes]
    truths: Sequence[float]
    needs: Sequence[str]
    runs: int = RUNS

    @property
    def key(self) -> str:
        return f"{self.name}: {self.world}"

    def rows(self, runs: int | None = None, n_jobs: int = 1) -> pd.DataFrame:
        runs = runs or self.runs
        # This loads the data and fits the world here, and not once in every process.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pg.PanelWarning)
            self.make(np.random.default_rng(0), 0)
        results = {}
        for truth in self.truths:
            seed = zlib.crc32(f"{self.key} {truth:g}".encode())
            done = pg.replicate(partial(self._once, truth), runs, seed=seed, n_jobs=n_jobs)
            results[truth] = {name: np.array([run[name] for run in done]) for name in done[0]}
        rows = []
        for truth, outcomes in results.items():
            for name, table in outcomes.items():
                values, rejects, misses, _ = table.T
                is_test = np.isnan(misses).all()
                if is_test and truth != 0:
                    continue
                errs = rejects if is_test else misses
                effect = self.truths[-1] if is_test else truth
                effect = effect if name in results[effect] else 0
                strong = results[effect][name]
                rows.append(
                    [self.chapter, name, "test" if is_test else "interval", self.world, truth]
                    + [runs, errs.mean(), errs.std() / np.sqrt(runs)]
                    + ([effect, strong[:, 1].mean()] if effect else [np.nan, np.nan])
                    + [np.nanmean(values), self.key]
                    + [np.nansum(table[:OPENING_RUNS]) + np.nansum(strong[:OPENING_RUNS])]
                )
        return pd.DataFrame(rows, columns=COLUMNS.split()).round(4)

    def _once(self, truth: float, rng: Generator) -> Outcomes:
        with warnings.catch_warnings():
            # Where there are no effects, many variances are estimated at or below zero.
            warnings.simplefilter("ignore", pg.PanelWarning)
            return self.judge(self.make(rng, truth), truth, rng)
