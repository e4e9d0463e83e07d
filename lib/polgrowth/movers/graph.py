"""Who served where: indicator matrices, and the groups of units that movers connect."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..panel import Codes, Flags, Floats, check_panel


def connected_groups(data: pd.DataFrame, *, leader: str, unit: str) -> pd.Series:
    """Label each row with its connected group: the units that chains of movers link.

    Parameters
    ----------
    data
        A long table with a row for each leader, unit and period.
    leader, unit
        Names of its columns.

    Returns
    -------
    pandas.Series
        Indexed like `data`. Groups are numbered from 0 by falling number of rows, so
        ``data[groups == 0]`` is the largest. A row with no leader or no unit has -1.

    Examples
    --------
    >>> jobs = pd.DataFrame({"who": ["Li", "Li", "Wu"], "city": ["A", "B", "C"]})
    >>> pg.movers.connected_groups(jobs, leader="who", unit="city").tolist()
    [0, 0, 1]
    """
    panel = check_panel(data, ids={"unit": unit, "leader": leader})
    groups = np.full(len(data), -1)
    units = panel.codes["unit"]
    groups[panel.rows] = unit_groups(panel.codes["leader"], units)[units]
    return pd.Series(groups, index=data.index, name="group")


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
    edges = sparse.csr_array((np.ones(len(one)), (one, other)), shape=(size, size))
    return connected_components(edges, directed=False)[1].astype(np.intp)


def is_mover(leader: Codes, unit: Codes) -> Flags:
    """For each leader, whether they served in more than one unit."""
    return np.bincount(leader, weights=value_by(leader, unit)[leader] != unit) > 0


def value_by(codes: Codes, values: Codes) -> Codes:
    """For each code, one of the values that go with it."""
    result = np.zeros(int(codes.max()) + 1, dtype=np.intp)
    result[codes] = values
    return result


def mean_by(codes: Codes, values: Floats) -> Floats:
    """For each code, the mean of its values."""
    return np.bincount(codes, weights=values) / np.bincount(codes)


def renumber(codes: Codes) -> Codes:
    """The same partition, numbered from 0 with no gaps."""
    return np.cumsum(np.bincount(codes) > 0)[codes] - 1


def indicators(codes: Codes, size: int | None = None) -> sparse.csr_array:
    """A column of dummies for each code. A code of -1 gives a row of zeros."""
    present = codes >= 0
    starts = np.concatenate([[0], np.cumsum(present)])
    shape = (len(codes), int(codes.max()) + 1 if size is None else size)
    return sparse.csr_array((np.ones(starts[-1]), codes[present], starts), shape=shape)


def starts_run(*codes: Codes) -> Flags:
    """True where a row differs from the one before it in any of the codes."""
    return np.concatenate([[True], np.any([c[1:] != c[:-1] for c in codes], axis=0)])
