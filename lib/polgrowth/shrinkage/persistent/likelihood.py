"""The restricted likelihood, with its slope and average information, a block at a time.

A leader belongs to one unit, so the covariance V is block diagonal, and only the time effects
and slopes tie units together. With P = V⁻¹ − V⁻¹X(X'V⁻¹X)⁻¹X'V⁻¹ and a = Py, the slope of the
deviance in a parameter is tr(PV′) − a'V′a, and its curvature is about (V′a)'P(V′a).
No mixed-model library in Python has an autoregression whose variance differs by row.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ...arrays import Floats, indicators
from .model import FAST_CARRY, FIRST, LEADER, SLOW, SLOW_CARRY, UNIT, Block, Model


class Covariance:
    """The pieces of one block's V, at given parameters."""

    def __init__(self, block: Block, theta: Floats) -> None:
        self.block, self.theta = block, theta[block.places]
        self.noise_sd = np.exp(block.loudness @ self.theta[:, FIRST:, None] / 2)

    def of(self, place: int) -> Floats:
        return self.theta[:, place, None, None]

    def decay(self, place: int, *, slope: bool = False) -> Floats:
        """An autoregression's correlations, or their slope in its coefficient."""
        carry, lag = self.theta[:, place, None], self.block.lag
        carry = carry[:1] if (carry == carry[0]).all() else carry
        k = np.arange(lag.max() + 1)
        powers = k * carry ** np.maximum(k - 1, 0) if slope else carry**k
        return powers.take(lag + len(k) * np.arange(len(carry))[:, None, None])

    def matrix(self) -> Floats:
        total = self.noise_sd * self.noise_sd.mT * self.decay(FAST_CARRY)
        total += self.of(LEADER) * self.block.same_leader
        total += self.of(SLOW) * self.decay(SLOW_CARRY)
        total += self.of(UNIT)
        return total


class Projected(NamedTuple):
    """One block's residuals y − Xb, its part of Py, and its diagonal blocks of P."""

    covariance: Covariance
    residual: Floats
    pull: Floats
    projection: Floats


class Solution:
    """Generalised least squares at given parameters: the deviance, and the controls' slopes.

    The time effects are taken out first, one set of linked periods at a time. So the work
    grows with the number of regions, and not with its cube.
    """

    def __init__(self, model: Model, theta: Floats) -> None:
        self.model, self.theta, cells, links = model, theta, model.cells, model.links
        columns = np.column_stack([cells.controls, cells.outcome])
        self._periods, self.deviance = np.zeros(links.entries), 0.0
        self._inverses, weighted = [], np.empty_like(columns)
        for block in model.blocks:
            inverse = Covariance(block, theta).matrix()
            self.deviance += invert_in_place(inverse)
            self._inverses.append(inverse)
            weighted[block.rows] = inverse @ columns[block.rows]
            if cells.fixed is not None:
                np.add.at(self._periods, links.pairs(cells.fixed[block.rows]), inverse.ravel())
        products = columns.T @ weighted
        if cells.fixed is not None:
            sums = indicators(cells.fixed).T @ weighted
            effects = np.empty_like(sums)
            for periods, matrix in links.matrices(self._periods):
                self.deviance += invert_in_place(matrix[None])
                effects[periods] = matrix @ sums[periods]
            products -= sums.T @ effects
            columns -= effects[cells.fixed]
        self.bread, right = products[:-1, :-1].copy(), products[:-1, -1]
        self.deviance += invert_in_place(self.bread[None]) if len(right) else 0
        self.slopes = self.bread @ right
        self.deviance += float(products[-1, -1] - right @ self.slopes)
        self._controls = columns[:, :-1]
        self._residual = columns[:, -1] - self._controls @ self.slopes

    def projected(self) -> Iterator[Projected]:
        fixed, links = self.model.cells.fixed, self.model.links
        for block, inverse in zip(self.model.blocks, self._inverses, strict=True):
            projection, left = inverse, self._residual[block.rows, None]
            if fixed is not None:
                bread = self._periods.take(links.pairs(fixed[block.rows]))
                projection = projection - inverse @ bread.reshape(inverse.shape) @ inverse
            if len(self.slopes):
                weighted = inverse @ self._controls[block.rows]
                projection = projection - weighted @ self.bread @ weighted.mT
            yield Projected(Covariance(block, self.theta), left, inverse @ left, projection)


@dataclass(frozen=True, eq=False)
class Point:
    """Parameters, with the deviance there, its gradient and its approximate curvature."""

    theta: Floats
    deviance: float
    gradient: Floats
    curvature: sparse.csc_array


def evaluate(model: Model, theta: Floats) -> Point:
    solution = Solution(model, theta)
    model.tick()
    gradient, entries, rows, columns = np.zeros(len(theta)), [], [], []
    for covariance, _, pull, projection in solution.projected():
        traces, moved = _derivatives(covariance, pull, projection)
        places = covariance.block.places
        np.add.at(gradient, places, traces - (pull.mT @ moved)[:, 0])
        # Leaving out what passes between units keeps the curvature sparse.
        entries.append((moved.mT @ projection @ moved).ravel())
        rows.append(places.repeat(places.shape[1], axis=1).ravel())
        columns.append(np.tile(places, places.shape[1]).ravel())
    where = np.concatenate(rows), np.concatenate(columns)
    curvature = sparse.csc_array((np.concatenate(entries), where), shape=(len(theta),) * 2)
    return Point(theta, solution.deviance, gradient, curvature)


def _derivatives(
    covariance: Covariance, pull: Floats, projection: Floats
) -> tuple[Floats, Floats]:
    """tr(PV′) and V′a, with a column for each of a unit's parameters."""
    block, sd = covariance.block, covariance.noise_sd
    fast, fast_slope = covariance.decay(FAST_CARRY), covariance.decay(FAST_CARRY, slope=True)
    slow, slow_slope = covariance.decay(SLOW_CARRY), covariance.decay(SLOW_CARRY, slope=True)
    same, scaled = block.same_leader.astype(float), projection * (sd * sd.mT)

    def trace(left: Floats, right: Floats) -> Floats:
        return np.vecdot(left, right).sum(axis=1)[:, None]

    traces = [
        trace(projection, same),
        projection.sum(axis=(1, 2))[:, None],
        trace(projection, slow),
        trace(projection, slow_slope) * covariance.of(SLOW)[:, 0],
        trace(scaled, fast_slope),
        (np.vecdot(scaled, fast)[:, None] @ block.loudness)[:, 0],
    ]
    loud = sd * pull
    moved = [
        same @ pull,
        np.broadcast_to(pull.sum(axis=1, keepdims=True), pull.shape),
        slow @ pull,
        slow_slope @ pull * covariance.of(SLOW),
        sd * (fast_slope @ loud),
        sd * (block.loudness * (fast @ loud) + fast @ (block.loudness * loud)) / 2,
    ]
    return np.concatenate(traces, axis=1), np.concatenate(moved, axis=2)


def invert_in_place(matrices: Floats) -> float:
    """Invert positive definite matrices in place, and add up their log determinants."""
    roots = np.empty(matrices.shape[:2])
    for matrix, diagonal in zip(matrices, roots, strict=True):
        root, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("A covariance is not positive definite.")
        diagonal[:] = root.diagonal()
        root = lapack.dtrtri(root, lower=True, overwrite_c=True)[0]
        matrix[:] = root.T @ root
    return float(2 * np.log(roots).sum())
