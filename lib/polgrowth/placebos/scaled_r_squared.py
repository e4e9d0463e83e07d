"""A statistic for placebo tests, in which every unit counts alike."""

import numpy as np
import pandas as pd

from ..arrays import Floats, combine, less_means, mean_by
from ..errors import PanelError, checks_types
from ..inputs.outcomes import warn_of_wild_values, without_constant_units
from ..inputs.panel import Panel, check_panel
from ..inputs.regressors import time_cells


@checks_types
def scaled_r_squared(
    data: pd.DataFrame,
    *,
    outcome: str,
    leader: str,
    unit: str,
    time: str,
    region: str | None = None,
) -> float:
    """The share of variance within units that leaders' means explain, with units scaled alike.

    Any division of history into terms explains some, so judge it with `placebo`.

    Parameters
    ----------
    data, outcome, leader, unit, time, region
        As for `placebo`. Period means are removed first, within region if there is one. A
        leader who moves counts as a new person in each unit.

    Returns
    -------
    float
        From 0 to 1.

    Examples
    --------
    >>> world = pg.datasets.simulated_world(seed=1)
    >>> columns = dict(outcome="growth", leader="leader", unit="unit", time="year")
    >>> pg.placebo(pg.scaled_r_squared, world, **columns, draws=99).pvalue
    0.01
    """
    ids = {"unit": unit, "leader": leader, "region": region}
    panel = without_constant_units(check_panel(data, ids, time, [outcome]), outcome)
    warn_of_wild_values(panel, outcome)
    return scaled_share(panel, panel.numbers[outcome], outcome)


def scaled_share(panel: Panel, values: Floats, outcome: object) -> float:
    """The same, for any values on the rows of a panel that has been checked."""
    unit = panel.codes["unit"]
    left = less_means(unit, less_means(time_cells(panel), values))
    spread = np.sqrt(mean_by(unit, left**2))[unit]
    varies = spread > 1e-12 * np.abs(values).max()
    if not varies.any():
        raise PanelError(f"Unit and period means leave nothing of {outcome!r} to explain.")
    scaled = np.divide(left, spread, out=np.zeros_like(left), where=varies)
    stay = combine(unit, panel.codes["leader"])
    return float(mean_by(stay, scaled)[stay] @ scaled / varies.sum())
