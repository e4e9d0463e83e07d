"""The algebra of leaving out a cluster: exact, or by projections where no inverse would fit."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from ...arrays import Codes, Flags, Floats, indicators, less_means, mean_by
from ...resampling import replicate
from . import algebra
from .design import Design

_SINGULAR = 1e-7
# The entries of a dense intermediate.
_BLOCK = 2**20
# Projections go out in this many batches, whose disagreement measures the error.
BATCHES = 10
# Far below the error of averaging a few projections.
_TOLERANCE = 1e-5
_ROUND_OFF = 1e-12


class Blocks:
    """Matrices with a block for each cluster, held as a flat list of their entries."""

    def __init__(self, clusters: Codes) -> None:
        self.clusters = clusters
        self._rows = list(_blocks(clusters))
        self.largest = self._rows[-1].shape[1]
        self.row = np.concatenate([np.repeat(b, b.shape[1], 1).ravel() for b in self._rows])
        self.column = np.concatenate([np.tile(b, b.shape[1]).ravel() for b in self._rows])
        self._diagonal = self.largest == 1
        places = self.split(np.arange(len(self.row)))
        self._mirror = np.concatenate([stack.mT.ravel() for stack in places])

    def split(self, entries: Any) -> list[Any]:
        """For each size of cluster, a stack of its blocks."""
        ends = np.cumsum([b.size * b.shape[1] for b in self._rows])
        parts = zip(self._rows, np.split(entries, ends[:-1]), strict=True)
        return [part.reshape(*b.shape, b.shape[1]) for b, part in parts]

    def outer(self, left: Floats, right: Floats) -> Floats:
        """The entries of the outer product of two vectors."""
        if self._diagonal:
            return left * right
        return left.take(self.row) * right.take(self.column)

    def times(self, entries: Floats, vector: Floats) -> Floats:
        """The product of a matrix and a vector."""
        return np.bincount(self.row, entries * vector.take(self.column)).astype(float)

    def symmetric(self, entries: Floats) -> Floats:
        """The mean of a matrix and its transpose."""
        if self._diagonal:
            return entries
        return (entries + entries.take(self._mirror, axis=-1)) / 2

    def shared_mean(self, design: Design) -> Floats:
        """The entries of the hat matrix of the leaders' dummies alone."""
        leader = design.leader[self.row]
        return (leader == design.leader[self.column]) / design.counts[leader]

    def power(self, entries: Floats, power: float, floor: float = 0) -> Floats:
        """A power of a symmetric matrix, whose eigenvalues are first raised to `floor`."""
        spectra = map(np.linalg.eigh, self.split(entries))
        blocks = [(v * np.maximum(w, floor)[:, None, :] ** power) @ v.mT for w, v in spectra]
        return np.concatenate([block.ravel() for block in blocks])

    def singular(self, entries: Floats, zero: float) -> Flags:
        """The rows that take part in an eigenvector whose eigenvalue is below `zero`."""
        flags = np.zeros(len(self.clusters), dtype=bool)
        for rows, stack in zip(self._rows, self.split(entries), strict=True):
            values, vectors = np.linalg.eigh(stack)
            flags[rows] = (vectors**2 * (values < zero)[:, None, :]).sum(axis=2) > _SINGULAR
        return flags


class LeaveOut:
    """Blocks of the residual maker and of the quadratic forms, one for each cluster.

    With the leaders partialled out, a row's outcome moves the other coefficients by
    inverse @ within[row], and its leader's mean by 1 / count. Every entry below follows from
    those two influences, so no matrix with a row and a column for each leader is formed.
    """

    def __init__(self, design: Design, clusters: Codes) -> None:
        self.design, self.blocks = design, Blocks(clusters)
        others = design.other_regressors()
        self._means = sparse.csr_array(design.leader_sums @ others)
        # Dividing, where multiplying by 1 / count would not, cancels a stayer's unit exactly.
        self._means.data /= np.repeat(design.counts, np.diff(self._means.indptr))
        within = others - self._means[design.leader]
        self._inverse = algebra.inverse(within.T @ within)
        row, column = self.blocks.row, self.blocks.column
        self._shared_mean = self.blocks.shared_mean(design)
        self._left, self._right = within[row], within[column]
        through_rest = paired_forms(self._left, self._inverse, self._right)
        self.maker = (row == column) - (self._shared_mean + through_rest)

    def indispensable(self) -> Flags:
        """The rows that the rest of the sample cannot predict once their cluster is gone."""
        return self.blocks.singular(self.maker, _SINGULAR)

    def forms(self) -> Floats:
        """The clusters' blocks of B, where a plug-in moment within groups is y'By: for the
        variance of leader effects, the variance of unit effects, and their covariance."""
        design, means, inverse = self.design, self._means, self._inverse
        leader = design.leader[self.blocks.row]
        group = design.leader_group[leader]
        # A row's leader effect is its leader's mean less means[leader] @ other coefficients.
        # Its unit effect is one of the first `units` coefficients, or zero.
        units = np.count_nonzero(design.free_units)
        is_unit = np.arange(len(inverse)) < units
        sums = sparse.diags_array(design.counts.astype(float)) @ means
        centres = (indicators(design.leader_group).T @ sums).toarray()
        centres /= design.group_rows[:, None]
        between = centres.T @ (centres * design.group_rows[:, None])
        by_leader = (means.T @ sums).toarray() - between
        by_unit = np.diag(design.group_rows @ centres[:, :units]) - between[:units, :units]
        own_means = means[leader]

        def through_means(middle: Floats) -> Floats:
            own = paired_forms(own_means, middle, self._right)
            return own - paired_products(centres @ middle, group, self._right)

        def through_rest(middle: Floats) -> Floats:
            return paired_forms(self._left, middle, self._right)

        of_units, leader_side = inverse[:units], inverse @ by_leader
        entries = [
            self._shared_mean
            - 1 / design.group_rows[group]
            - 2 * through_means(inverse)
            + through_rest(leader_side @ inverse),
            through_rest(of_units.T @ by_unit @ of_units),
            through_means(inverse * is_unit[:, None])
            - through_rest(leader_side[:, :units] @ of_units),
        ]
        return self.blocks.symmetric(np.array(entries)) / len(design.leader)


def _blocks(clusters: Codes) -> Iterator[Codes]:
    """For each size of cluster, an array with the rows of one cluster on each line."""
    sizes = np.bincount(clusters)[clusters]
    order = np.lexsort([clusters * (sizes > 1), sizes])
    for size in np.unique(sizes):
        yield order[sizes[order] == size].reshape(-1, size)


def paired_forms(left: sparse.csr_array, middle: Floats, right: sparse.csr_array) -> Floats:
    """The diagonal of left @ middle @ right.T, a few rows at a time."""
    step = max(1, _BLOCK // max(1, middle.shape[1]))
    rows = np.arange(left.shape[0])
    if len(rows) > step:
        parts = (slice(at, at + step) for at in rows[::step])
        return np.concatenate([paired_forms(left[p], middle, right[p]) for p in parts])
    if 32 * right.nnz >= len(rows) * middle.shape[1]:
        return paired_products(left @ middle, rows, right)
    # So little of the product would be read that looking up each term is quicker.
    row = np.repeat(rows, np.diff(left.indptr))
    terms = left.data * paired_products(middle, left.indices.astype(np.intp), right[row])
    return np.bincount(row, terms, minlength=len(rows)).astype(float)


def paired_products(dense: Floats, chosen: Codes, right: sparse.csr_array) -> Floats:
    """The diagonal of dense[chosen] @ right.T, reading only where `right` has entries."""
    lengths = np.diff(right.indptr)
    places = np.repeat(chosen * dense.shape[1], lengths) + right.indices
    products = dense.take(places) * right.data, right.indices, right.indptr
    return sparse.csr_array(products, right.shape) @ np.ones(right.shape[1])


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
        rng = rng.spawn(1)[0]
        design, outer = self.design, self.blocks.outer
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
