"""The graph of who served where: movers, and the groups of units that they connect."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .arrays import Codes, Flags, value_by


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
