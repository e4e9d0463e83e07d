"""What can be told apart: the units that movers link, and the columns that effects leave."""

import numpy as np
import pandas as pd
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from .arrays import Codes, Flags, Floats, indicators, ratio, value_by


def unit_groups(leader: Codes, unit: Codes) -> Codes:
    """Each unit's connected group, numbered by falling size and then by first unit."""
    home = value_by(leader, unit)[leader]
    away = home != unit
    labels = linked(home[away], unit[away], int(unit.max()) + 1)
    by_size = np.argsort(-np.bincount(labels[unit]), kind="stable")
    return np.argsort(by_size)[labels]


def linked(one: Codes, other: Codes, size: int) -> Codes:
    """The connected component of each of `size` nodes, given the two ends of every edge."""
    if not len(one):
        return np.arange(size)
    if size**2 <= len(one):
        # The edges repeat, and counting them is quicker than letting scipy sort them.
        one, other = np.divmod(np.flatnonzero(np.bincount(one * size + other)), size)
    edges = sparse.csr_array((np.ones(len(one)), (one, other)), shape=(size, size))
    return connected_components(edges, directed=False)[1].astype(np.intp)


def period_blocks(unit: Codes, time: Codes) -> Codes:
    """For each period, its set of periods that chains of shared units link."""
    return linked(value_by(unit, time)[unit], time, int(time.max()) + 1)


def is_mover(leader: Codes, unit: Codes) -> Flags:
    """For each leader, whether they served in more than one unit."""
    return np.bincount(leader, weights=value_by(leader, unit)[leader] != unit) > 0


def all_but_first(labels: Codes) -> Flags:
    """The levels that stay free once the first of each linked set is fixed."""
    return pd.Index(labels).duplicated()


def absorb(
    values: Floats, one: Codes, other: Codes, weights: Floats | None = None
) -> tuple[Floats, int]:
    """What two sets of dummies leave of a vector or of columns, and the rank of the dummies.

    The larger set is swept out, and the smaller solved for exactly. linearmodels would make
    it dense, or iterate to a tolerance that a large offset or trend swamps.
    """
    few, many = sorted(map(indicators, (one, other)), key=lambda dummies: dummies.shape[1])
    few_sums, many_sums = (d.T if weights is None else d.T * weights for d in (few, many))
    means = sparse.diags_array(ratio(1, many_sums.sum(axis=1))) @ many_sums
    left, shares, counts = values - many @ (means @ values), means @ few, few_sums @ many
    full = 8 * shares.nnz > shares.shape[0] * shares.shape[1]
    links = sparse.csr_array(counts.toarray() @ shares.toarray() if full else counts @ shares)
    # Each set of levels that the other dummies link has one dummy too many.
    free = all_but_first(connected_components(links)[1])
    if free.any():
        normal = sparse.csc_array(few_sums @ few - links)[free][:, free]
        fitted = few[:, free] @ splu(normal).solve((few_sums @ left)[free])
        left -= fitted - many @ (means @ fitted)
    return left, int(np.count_nonzero(many.sum(axis=0)) + free.sum())


def independent_columns(gram: Floats, negligible: Floats) -> Flags:
    """Going left to right, the columns that add more than a negligible sum of squares."""
    # Usually they all do, and then the pivots below are those of a Cholesky factorisation.
    if len(gram) > 1:
        factor, failed = linalg.lapack.dpotrf(gram)
        if not failed and (factor.diagonal() ** 2 > negligible).all():
            return np.ones(len(gram), dtype=bool)
    left = gram.copy()
    kept = np.zeros(len(gram), dtype=bool)
    for k in range(len(gram)):
        if left[k, k] > negligible[k]:
            kept[k] = True
            left[k:, k:] -= np.outer(left[k:, k], left[k, k:] / left[k, k])
    return kept


def negligible_variation(columns: Floats) -> Floats:
    """For each column, the sum of squares below which what is left of it is round-off."""
    # numpy sums down the columns of a tall array several times faster in this layout.
    columns = np.asfortranarray(columns)
    return len(columns) * (1e-12 * columns.var(axis=0) + 1e-24 * columns.mean(axis=0) ** 2)
