"""The parts of a sparse inverse that standard errors need, without the whole inverse.

scipy has no selected inverse, and a solve for each leader is too slow for a million rows.
"""

import numpy as np
from scipy import sparse

from ...arrays import Flags, Floats
from .algebra import inverse

_SMALL = 400
# Removing a node links all its neighbours, so a busy one is left for the dense core.
_MOST_NEIGHBOURS = 48
_LEAST_SHARE = 0.01


class SparseInverse:
    """The inverse of a mover graph's equations: positive definite, with no positive entry off
    the diagonal, so that no link ever cancels.

    Most units have few links. Each round removes a set of them of which no two are linked,
    whose block is therefore diagonal. Only the core that remains is inverted densely.
    """

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._rounds = []
        while matrix.shape[0] > _SMALL:
            gone = _unlinked_nodes(matrix)
            if gone.mean() < _LEAST_SHARE:
                break
            pivots, links = matrix.diagonal()[gone], matrix[gone][:, ~gone]
            shares = sparse.csr_array(sparse.diags_array(1 / pivots) @ links)
            self._rounds.append((gone, pivots, shares, matrix))
            matrix = sparse.csr_array(matrix[~gone][:, ~gone] - links.T @ shares)
        self._core = inverse(matrix)

    def __matmul__(self, right: Floats) -> Floats:
        """The product with a matrix."""
        held = []
        for gone, _, shares, _ in self._rounds:
            held.append(right[gone])
            right = right[~gone] - shares.T @ held[-1]
        solution = self._core @ right
        for gone, pivots, shares, _ in reversed(self._rounds):
            wider = np.empty((len(gone), right.shape[1]))
            wider[gone] = held.pop() / pivots[:, None] - shares @ solution
            wider[~gone] = solution
            solution = wider
        return solution

    def forms(self, rows: sparse.csr_array) -> Floats:
        """Each row's quadratic form. The nodes in one row must all be linked to each other."""
        return _row_products(rows, _product_on_pattern(rows, self._linked_entries()))

    def _linked_entries(self) -> Floats | sparse.csr_array:
        """The inverse wherever the matrix has an entry, by Takahashi's recursion."""
        known: Floats | sparse.csr_array = self._core
        for gone, pivots, shares, matrix in reversed(self._rounds):
            across = -_product_on_pattern(shares, known)
            own = 1 / pivots - _row_products(shares, across)
            place = np.where(gone, gone.cumsum(), (~gone).cumsum()) - 1
            one, other = np.repeat(np.arange(len(gone)), np.diff(matrix.indptr)), matrix.indices
            # Of two linked nodes at most one is gone. Put that one first.
            one, other = np.where(gone[other], [other, one], [one, other])
            entries = np.empty(len(one))
            entries[gone[other]] = own[place[one[gone[other]]]]
            for source, here in ((known, ~gone[one]), (across, gone[one] & ~gone[other])):
                if here.any():
                    entries[here] = source[place[one[here]], place[other[here]]]
            known = _with_entries(matrix, entries)
        return known


def _unlinked_nodes(matrix: sparse.csr_array) -> Flags:
    """The nodes with fewer links than any of their neighbours."""
    links = np.diff(matrix.indptr) - 1
    # Ties broken in index order would take a chain apart one node a round.
    rank = links + np.random.default_rng(0).permutation(len(links)) / len(links)
    least = np.minimum.reduceat(rank[matrix.indices], matrix.indptr[:-1])
    return (rank == least) & (links <= _MOST_NEIGHBOURS)


def _product_on_pattern(
    rows: sparse.csr_array, middle: Floats | sparse.csr_array
) -> sparse.csr_array:
    """rows @ middle, only where `rows` has an entry."""
    if not rows.nnz:
        return rows
    lengths = np.diff(rows.indptr)
    partners = np.repeat(lengths, lengths)
    one = np.repeat(np.arange(rows.nnz), partners)
    shift = partners.cumsum() - partners - np.repeat(rows.indptr[:-1], lengths)
    other = np.arange(len(one)) - shift[one]
    terms = rows.data[other] * middle[rows.indices[other], rows.indices[one]]
    return _with_entries(rows, np.add.reduceat(terms, partners.cumsum() - partners))


def _row_products(one: sparse.csr_array, other: sparse.csr_array) -> Floats:
    return one.multiply(other) @ np.ones(one.shape[1])


def _with_entries(pattern: sparse.csr_array, entries: Floats) -> sparse.csr_array:
    parts = (entries, pattern.indices, pattern.indptr)
    matrix = sparse.csr_array(parts, shape=pattern.shape, copy=True)
    # In this form a look-up is a binary search.
    matrix.sum_duplicates()
    return matrix
