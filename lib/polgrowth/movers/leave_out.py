"""The algebra of leaving out a cluster: leverages, and the noise in a variance of effects."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ..panel import Codes, Flags, Floats
from .design import Design, paired_forms
from .graph import indicators

_SINGULAR = 1e-7
# Variance of leader effects, variance of unit effects, their covariance.
_MOMENTS = ((0, 0), (1, 1), (0, 1))


class LeaveOut:
    """Blocks of the residual maker and of the quadratic forms, one for each cluster.

    With the leaders partialled out, a row's outcome moves the other coefficients by
    inverse @ within[row], and its leader's mean by 1 / count. Every entry below follows from
    those two influences, so no matrix with a row and a column for each leader is formed.
    """

    def __init__(self, design: Design, clusters: Codes) -> None:
        self.design, self.clusters = design, clusters
        self._explicit = design.explicit()
        self._blocks = list(_blocks(clusters))
        self._row = np.concatenate([np.repeat(b, b.shape[1], 1).ravel() for b in self._blocks])
        self._column = np.concatenate([np.tile(b, b.shape[1]).ravel() for b in self._blocks])
        same_leader = design.leader[self._row] == design.leader[self._column]
        self._shared_mean = same_leader / design.counts[design.leader[self._row]]
        within = self._explicit.within
        leverage = self._shared_mean + self._pairs(within, self._explicit.inverse, within)
        maker = (self._row == self._column) - leverage
        ends = np.cumsum([b.size * b.shape[1] for b in self._blocks])
        self._spectra = [
            np.linalg.eigh(entries.reshape(*b.shape, b.shape[1]))
            for b, entries in zip(self._blocks, np.split(maker, ends[:-1]), strict=True)
        ]

    def _pairs(self, left: sparse.csr_array, middle: Floats, right: sparse.csr_array) -> Floats:
        return paired_forms(left[self._row], middle, right[self._column])

    def _matrix(self, entries: Floats) -> sparse.csr_array:
        size = len(self.clusters)
        return sparse.csr_array((entries, (self._row, self._column)), shape=(size, size))

    def indispensable(self) -> Flags:
        """The rows that the rest of the sample cannot predict once their cluster is gone."""
        flags = np.zeros(len(self.clusters), dtype=bool)
        for rows, (values, vectors) in zip(self._blocks, self._spectra, strict=True):
            flags[rows] = (vectors**2 * (values < _SINGULAR)[:, None, :]).sum(
                axis=2
            ) > _SINGULAR
        return flags

    def maker_power(self, power: float) -> sparse.csr_array:
        """A power of each cluster's block of I - P."""
        blocks = [(v * w[:, None, :] ** power) @ v.transpose(0, 2, 1) for w, v in self._spectra]
        return self._matrix(np.concatenate([block.ravel() for block in blocks]))

    def forms(self) -> list[sparse.csr_array]:
        """The clusters' blocks of B, where a plug-in moment within groups is y'By."""
        design, explicit = self.design, self._explicit
        within, inverse = explicit.within, explicit.inverse
        column = np.where(design.free_units, design.free_units.cumsum() - 1, -1)
        # A row's leader effect is its leader's mean plus loadings[0] @ other coefficients;
        # its unit effect is loadings[1] @ other coefficients.
        loadings = [
            -explicit.means[design.leader],
            indicators(column[design.unit], within.shape[1]),
        ]
        has_mean = [1, 0]
        group = design.unit_group[design.unit]
        in_group, group_rows = indicators(group), np.bincount(group)
        totals = [(in_group.T @ f).toarray() for f in loadings]
        centres = [total / group_rows[:, None] for total in totals]
        leader_means = sparse.diags_array(1 / design.counts) @ design.leader_sums
        mean_by_mean = self._shared_mean - 1 / group_rows[group[self._row]]
        mean_by_rest = [
            self._pairs(sparse.csr_array(leader_means @ f)[design.leader], inverse, within)
            - self._pairs(in_group, centre @ inverse, within)
            for f, centre in zip(loadings, centres, strict=True)
        ]
        forms = []
        for a, b in _MOMENTS:
            centred = (loadings[a].T @ loadings[b]).toarray() - totals[a].T @ centres[b]
            form = self._matrix(
                has_mean[a] * has_mean[b] * mean_by_mean
                + has_mean[a] * mean_by_rest[b]
                + has_mean[b] * mean_by_rest[a]
                + self._pairs(within, inverse @ centred @ inverse, within)
            )
            forms.append((form + form.T) / (2 * len(group)))
        return forms


def _blocks(clusters: Codes) -> Iterator[Codes]:
    """For each size of cluster, an array with the rows of one cluster on each line."""
    sizes = np.bincount(clusters)[clusters]
    order = np.lexsort([clusters, sizes])
    for size in np.unique(sizes):
        yield order[sizes[order] == size].reshape(-1, size)
