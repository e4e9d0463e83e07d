"""What two sets of effects leave of the regressors, and which then add nothing to the rest."""

import numpy as np
import pandas as pd
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from .arrays import Codes, Flags, Floats, indicators, ratio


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
