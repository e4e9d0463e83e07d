"""The connected groups, within which alone leaders can be compared."""

import numpy as np
import pandas as pd

from ..graph import unit_groups
from ..inputs.panel import check_panel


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
    groups = np.full(len(panel.index), -1)
    units = panel.codes["unit"]
    groups[panel.rows] = unit_groups(panel.codes["leader"], units)[units]
    return pd.Series(groups, index=panel.index, name="group")
