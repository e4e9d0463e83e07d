"""Jones and Olken's test: does the outcome shift unusually much when a leader dies?"""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ...arrays import less_means, ratio
from ...errors import PanelError, checks_types
from ...inputs.columns import as_state
from ...inputs.outcomes import warn_of_wild_values, without_constant_units
from ...inputs.panel import check_histories
from ...inputs.regressors import time_cells
from ...inputs.sequences import periods
from ...resampling import against_draws
from ...results import Axes, Result, Summary, caution, draw_null
from ..records import comparable_units, spaced_clock


class TurnoverTest(Result):
    """The size of shifts around events, against two yardsticks.

    Attributes
    ----------
    statistic, df, pvalue
        J, the number of events used, and the chi-squared p-value, which assumes that the
        noise is serially uncorrelated.
    placebo_pvalue, null
        The p-value from moving each event to a random date in its own unit, and J in each
        such draw.
    events
        A row an event: `unit`, `time`, the `change` in the residual, its `z` score, and
        whether it had the data to be `used`.
    """

    statistic: float
    df: int
    pvalue: float
    placebo_pvalue: float
    null: pd.Series
    events: pd.DataFrame

    def tidy(self) -> pd.DataFrame:
        return self.events.copy()

    def summary(self) -> Summary:
        facts = {
            "Events used": self.df,
            "Events with too few periods on a side": len(self.events) - self.df,
            "J": self.statistic,
            "p-value, chi-squared": self.pvalue,
            "p-value, placebo dates": self.placebo_pvalue,
            **caution("Chi-squared rejects too often if luck persists"),
        }
        return Summary("Shifts around events", facts)

    def _draw(self, ax: Axes) -> None:
        draw_null(ax, self.null, self.statistic, "Placebo dates", "Real dates")
        ax.set(xlabel="J, the mean squared standardised shift", ylabel="Draws")


@checks_types
def turnover_test(
    data: pd.DataFrame,
    *,
    outcome: str,
    event: str,
    unit: str,
    time: str,
    region: str | None = None,
    window: int = 5,
    min_periods: int = 3,
    draws: int = 1000,
    seed: int = 0,
    n_jobs: int = 1,
) -> TurnoverTest:
    r"""Test whether an outcome shifts, in either direction, around changes of leader.

    Parameters
    ----------
    data, outcome, unit, time, region
        As for `value_added`.
    event
        A column that is true, or 1, in the period of each change. That period is left out.
    window, min_periods
        Periods on each side of an event, and how many of them must have data.
    draws, seed, n_jobs
        For the placebo dates, as for `replicate`.

    Returns
    -------
    TurnoverTest

    Notes
    -----
    For each of :math:`Z` events, :math:`\Delta` is the mean residual of the :math:`n_1`
    periods after less that of the :math:`n_0` before, and :math:`s^2` is the unit's variance.

    .. math:: J = \frac{1}{Z}\sum \frac{\Delta^2}{s^2 (1/n_0 + 1/n_1)}

    With no leader effects and uncorrelated noise, :math:`ZJ` is about :math:`\chi^2(Z)`.

    Luck that persists makes that p-value far too small. The one from placebo dates allows for
    it, but has little power when events are few. See also `polgrowth.placebo`.

    Examples
    --------
    >>> world = pg.datasets.simulated_world(sd_leader=6, tenure=12, seed=1)
    >>> world["new"] = world.groupby("unit")["leader"].diff().fillna(0) != 0
    >>> test = pg.shrinkage.turnover_test(
    ...     world, outcome="growth", event="new", unit="unit", time="year", draws=99
    ... )
    >>> test.placebo_pvalue
    0.01
    """
    if not 1 <= min_periods <= window:
        raise ValueError(f"min_periods={min_periods} must lie between 1 and window={window}.")
    panel = check_histories(data, unit, time, [outcome, event], region=region)
    panel = comparable_units(without_constant_units(panel, outcome))
    warn_of_wild_values(panel, outcome)
    happened, units = as_state(panel.numbers[event], event) == 1, panel.codes["unit"]
    residual = less_means(time_cells(panel), panel.numbers[outcome])

    clock = spaced_clock(units, periods(panel), window)
    here, running = np.arange(len(panel)), np.append(0, residual.cumsum())
    first = np.searchsorted(clock, clock - window)
    stop = np.searchsorted(clock, clock + window, side="right")
    before, after = here - first, stop - here - 1
    change = ratio(running[stop] - running[here + 1], after)
    change -= ratio(running[here] - running[first], before)
    variance = pd.Series(residual).groupby(units).transform("var").fillna(0).to_numpy()
    z = ratio(change, np.sqrt(variance * (ratio(1, before) + ratio(1, after))))
    usable = (np.minimum(before, after) >= min_periods) & (variance > 0)

    used = happened & usable
    if not used.any():
        raise PanelError(f"No event in {event!r} has {min_periods} periods on each side.")
    squares = z[usable] ** 2
    low = np.searchsorted(units[usable], units[used])
    high = np.searchsorted(units[usable], units[used], side="right")

    def draw(rng: np.random.Generator) -> float:
        return squares[rng.integers(low, high)].mean()

    j, count = float(np.mean(z[used] ** 2)), int(used.sum())
    placebo_pvalue, null = against_draws(j, draw, draws, seed, n_jobs)
    change[~usable] = z[~usable] = np.nan
    events = panel.table(happened, "unit", "time")
    events = events.assign(change=change[happened], z=z[happened], used=usable[happened])
    return TurnoverTest(
        statistic=j,
        df=count,
        pvalue=float(chdtrc(count, count * j)),
        placebo_pvalue=placebo_pvalue,
        null=pd.Series(null, name="J"),
        events=events,
        nobs=len(panel),
    )
