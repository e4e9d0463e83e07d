"""`persistent_value_added`: leaders, units and runs of luck, in one likelihood."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import ConvergenceError, check_choice, checks_types, warn
from ...inputs.regressors import Names, names_of
from ...progress import step_counter
from ...resampling import one_thread
from ...results import Heading, time_effects
from ..result import AT_ZERO, leader_table
from ..sample import groups_of, histories
from .likelihood import Point, Solution
from .model import LEADER, PER_GROUP, Model, Parts, bounds_reached, components_table, lay_out
from .result import PersistentValueAdded, predictions
from .sample import prepare
from .search import BetterPoint, hold, maximise, profile_end


@checks_types
def persistent_value_added(
    data: pd.DataFrame,
    *,
    outcome: str,
    leader: str,
    unit: str,
    time: str,
    region: str | None = None,
    group: str | None = None,
    controls: Names = (),
    slow: bool = True,
    fast: bool = True,
    ends: bool = True,
    noise: Literal["unit", "pooled", "unit and period"] = "unit",
    benchmark: float | None = None,
    sd_leader: float | None = None,
    interval: bool = True,
) -> PersistentValueAdded:
    r"""Estimate what leaders add to an outcome whose luck comes in runs.

    Parameters
    ----------
    data, outcome, leader, unit, time
        As for `value_added`. Gaps count as time. Leaders in office together each have a row,
        with the same outcome, to which their effects add.
    region
        Give each period an effect in each level of this column, not one for all units.
    group
        Estimate the variances apart for each level of this column, fixed within a unit.
    controls
        Columns whose slopes are estimated with the time effects. Text and categories enter as
        dummies.
    slow, fast, ends
        Whether there is slow luck, whether the noise carries over to the next period, and
        whether it has another variance at the ends of a spell. With all three off, this is
        the model of `value_added`.
    noise
        Each "unit" has its own noise variance, or all have one ("pooled"). "unit and period"
        multiplies the unit's by a factor for each period.
    benchmark
        Subtract this constant from the outcome, in place of the time effects.
    sd_leader
        Hold the leaders' standard deviation at this value, and estimate the rest.
    interval
        False skips the interval for that standard deviation, and about half of the work.

    Returns
    -------
    PersistentValueAdded

    Notes
    -----
    Restricted maximum likelihood for

    .. math:: y_{ct} = \lambda_t + x_{ct}'\beta + \alpha_c + \mu_i + s_{ct} + \varepsilon_{ct}.

    The unit effect :math:`\alpha_c`, the leader effect :math:`\mu_i`, slow luck :math:`s_{ct}`
    and noise :math:`\varepsilon_{ct}` are independent and normal. Over :math:`k` periods, slow
    luck has the correlation :math:`r_s^k`, with :math:`r_s` from 0.5 to 0.995, and noise has
    :math:`r_f^k`. The interval holds every :math:`\sigma_\mu` whose best deviance is within
    3.84 of the least, so it stays meaningful when the estimate is zero.

    Leaders are told from slow luck by jumps on the dates of turnover. So effects that phase
    in are understated, and quiet units count for most: give noisy kinds of unit a `group` of
    their own. On short, wild histories, such as the Chinese cities', the spread is overstated,
    so check it with `polgrowth.placebo`. An estimate at a bound is reported with a warning.
    Time grows with the units and regions, and with the cube of a unit's periods.

    Examples
    --------
    Leaders have a standard deviation of 1.5, and luck persists.

    >>> world = pg.datasets.simulated_world(sd_noise=3, persistence=0.5, seed=1)
    >>> columns = dict(outcome="growth", leader="leader", unit="unit", time="year")
    >>> fit = pg.shrinkage.persistent_value_added(world, **columns, slow=False)
    >>> lower, upper = fit.components.loc["all", ["sd_leader_lower", "sd_leader_upper"]]
    >>> lower < 1.5 < upper < pg.value_added(world, **columns).components["sd_leader"].item()
    True
    """
    check_choice("noise", noise, ("unit", "pooled", "unit and period"))
    if sd_leader is not None and not 0 <= sd_leader < np.inf:
        raise ValueError(f"sd_leader={sd_leader} must be a number, at least 0.")
    names, parts = names_of(controls), Parts(slow, fast, ends, noise)
    ids = {"unit": unit, "leader": leader, "region": region, "group": group}
    row = ("unit", "leader", "time")
    panel = histories(data, ids, time, outcome, names, benchmark, unique=row, ordered_time=True)
    groups = groups_of(panel, group)
    sample = prepare(panel, outcome, panel.terms(names), benchmark, parts)

    model = lay_out(sample.cells, parts, sample.leftover)
    places = [code * PER_GROUP + LEADER for code in range(len(groups))]
    if sd_leader is not None:
        for place in places:
            model = hold(model, place, (sd_leader / sample.scale) ** 2)
    with one_thread(), step_counter("Fitting") as steps:
        model = replace(model, tick=steps.update)
        best, limits = _search(model, places, interval and sd_leader is None)
        solution = Solution(model, best.theta)
        history, effects = predictions(solution, sample.scale)

    if bounds := bounds_reached(model, best.theta, groups, panel.labels["unit"]):
        caution = f" {AT_ZERO}" * any(bound.startswith("sd_leader") for bound in bounds)
        if any("near zero" in bound for bound in bounds):
            caution = (
                " Units with almost no noise outweigh all the others, and can make the "
                "interval far too narrow. If their values were filled in, leave them out."
            )
        warn(f"Some estimates are at a bound: {'; '.join(bounds)}.{caution}")
    sd_noise = history["sd_noise"].to_numpy()
    components = components_table(model, best.theta, limits, sd_noise, sample.scale)
    back = (sample.scale / sample.control_scales).rename_axis("term")
    free_rows = len(history) - len(back) - sum(map(len, model.links.sets))
    units_of_data = free_rows * np.log(2 * np.pi * sample.scale**2)
    units_of_data += 2 * np.log(sample.control_scales).sum()
    return PersistentValueAdded(
        components=components.set_axis(groups),
        effects=leader_table(panel, sample.leader, groups, effects),
        history=panel.table(sample.first, "unit", "time").join(history),
        params=(back * solution.slopes).rename("estimate"),
        std_errors=(back * np.sqrt(solution.bread.diagonal())).rename("std_error"),
        deviance=float(best.deviance + units_of_data),
        nobs=len(history),
        _heading=Heading(outcome, [time_effects(time, region)] * (benchmark is None), "REML"),
        _bounds=bounds,
        _steps=sample.cells.step,
        _turnovers=sample.cells.turnovers,
    )


def _search(model: Model, places: list[int], interval: bool) -> tuple[Point, Floats]:
    """The maximum, and the ends of the interval for each group's leader variance."""
    start = None
    for _ in range(5):
        try:
            best = maximise(model, start)
            if not interval:
                return best, np.full((len(places), 2), np.nan)
            ends = [[profile_end(model, best, at, side) for side in (-1, 1)] for at in places]
            return best, np.array(ends)
        except BetterPoint as found:
            start = found.theta
        except np.linalg.LinAlgError as error:
            raise ConvergenceError(
                "The search reached variances with no noise left. The leaders and units may "
                "fit the outcome exactly."
            ) from error
    raise ConvergenceError("The likelihood has many peaks. Try noise='pooled' or slow=False.")
