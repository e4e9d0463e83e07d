"""The algebra of leaving out a cluster, by random projections, where no inverse would fit."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Codes, Flags, Floats, less_means, mean_by
from ...resampling import replicate
from .design import Design
from .leave_out import Blocks

# Projections go out in this many batches, whose disagreement measures the error.
BATCHES = 10
# Far below the error of averaging a few projections.
_TOLERANCE = 1e-5
_ROUND_OFF = 1e-12


class Projections:
    """Each block is the covariance of some linear function of normal noise z.

    The residuals of z have covariance M = I - P, and the part of z that the regressors explain
    beyond the leaders has covariance Q. Their sum A, which only removes leaders' means, is
    known, so the inverse of M is that of A times I + Q / M. Residuals and fitted values are
    independent, which makes the estimate of that ratio unbiased once scaled as a Wishart's is.
    """

    def __init__(self, design: Design, clusters: Codes) -> None:
        self.design, self.blocks = design, Blocks(clusters)
        self._shared_mean = self.blocks.shared_mean(design)

    def indispensable(self) -> Flags:
        """As in the exact algebra: a few residual vectors span all that a block can hold."""
        design, rng = self.design, np.random.default_rng(0)
        span = np.zeros(len(self._shared_mean))
        for _ in range(self.blocks.largest + 1):
            residuals = design.residuals(rng.normal(size=len(design.leader)))
            span += self.blocks.outer(residuals, residuals)
        return self.blocks.singular(span, _ROUND_OFF)

    def estimates(self, count: int, seed: int, n_jobs: int) -> Iterator[tuple[Floats, Floats]]:
        """The entries of the inverse of M and of the three forms: from all the projections,
        then without each batch in turn."""
        size = count // BATCHES
        others = self.design.other_regressors().T
        draw = partial(self._batch, size, others)
        batches = replicate(draw, BATCHES, seed=seed, n_jobs=n_jobs)
        total = sum(batches, np.zeros(batches[0].shape))
        yield self._combine(total, count)
        for batch in batches:
            yield self._combine(total - batch, count - size)

    def _batch(self, size: int, others: Any, rng: np.random.Generator) -> Any:
        # The bootstrap has the same seed, so this takes a stream of its own.
        design, outer, (rng,) = self.design, self.blocks.outer, rng.spawn(1)
        rows, group = len(design.leader), design.leader_group[design.leader]
        sums = np.zeros((5, len(self._shared_mean)))
        for _ in range(size):
            z = less_means(design.leader, rng.normal(size=rows))
            explained = design.influence(others @ z, _TOLERANCE)
            residuals = z - explained

            # How each row's outcome moves the products of fresh noise with the effects.
            z = less_means(group, rng.normal(size=rows))
            means = mean_by(design.leader, z)[design.leader]
            through_rest = design.influence(others @ means, _TOLERANCE)
            totals = np.zeros(others.shape[0])
            totals[: design.free_units.sum()] = np.bincount(design.unit, z)[design.free_units]
            units, leaders = design.influence(totals, _TOLERANCE), means - through_rest

            sums[0] += outer(residuals, residuals)
            sums[1] += outer(explained, explained)
            # The part that comes from the leaders' means alone is known, and is added later.
            sums[2] += outer(leaders, leaders) - outer(means, means)
            sums[3] += outer(units, units)
            sums[4] += outer(leaders, units)
        return sums.astype(np.float32)

    def _combine(self, sums: Floats, count: int) -> tuple[Floats, Floats]:
        design, blocks = self.design, self.blocks
        known = (blocks.row == blocks.column) - self._shared_mean
        inverses = []
        for a, m, q in zip(*map(blocks.split, (known, sums[0], sums[1])), strict=True):
            size = a.shape[1]
            ratio = (count - size - 1) / count * q @ _inverses(m)
            inverses.append((_inverses(a) @ (np.eye(size) + ratio)).ravel())
        forms = sums[2:] / count
        group = design.leader_group[design.leader[blocks.row]]
        forms[0] += self._shared_mean - 1 / design.group_rows[group]
        forms /= len(design.leader)
        return blocks.symmetric(np.concatenate(inverses)), blocks.symmetric(forms)


def _inverses(stack: Floats) -> Any:
    return 1 / stack if stack.shape[1] == 1 else np.linalg.inv(stack)
