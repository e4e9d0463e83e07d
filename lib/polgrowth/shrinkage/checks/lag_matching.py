"""The variance of leader effects when noise may persist from one period to the next."""

import numpy as np
import pandas as pd

from ...arrays import ratio
from ...errors import PanelError, checks_types
from ...inference import warn_if_thin
from ...inputs.sequences import periods
from ...results import Axes, Result, Summary
from ..records import spaced_clock
from ..result import ValueAdded, require_value_added


class LagMatchedVariance(Result):
    """The extra resemblance of periods under one leader, at a given distance in time.

    Attributes
    ----------
    estimate, std_error
        The variance of leader effects, which can come out negative, and its standard error
        clustered by unit.
    lags
        A row a lag: the weighted mean product of residuals under the `same` leader and under
        `different` leaders, and the lag's `weight` in the estimate.
    """

    estimate: float
    std_error: float
    lags: pd.DataFrame

    def tidy(self) -> pd.DataFrame:
        return self.lags.reset_index()

    def summary(self) -> Summary:
        facts = {"Estimate": self.estimate, "Standard error": self.std_error}
        return Summary("Variance of leader effects, matched by lag", facts, decimals=2)

    def _draw(self, ax: Axes) -> None:
        ax.plot(self.lags["same"], "o-", color="C0", label="Same leader")
        ax.plot(self.lags["different"], "s-", color="C1", label="Different leaders")
        ax.axhline(0, color="0.3", lw=0.8)
        ax.set(xlabel="Periods apart", ylabel="Mean product of residuals")
        ax.legend()


@checks_types
def lag_matched_variance(fit: ValueAdded, *, max_lag: int = 10) -> LagMatchedVariance:
    r"""Estimate the variance of leader effects from pairs equally far apart in one unit.

    `value_added` compares pairs of periods under one leader, which are close in time, with
    pairs under different leaders, which are mostly far apart. Persistent noise widens that
    gap. Here each comparison holds the unit and the lag fixed, so stationary noise cancels.

    Parameters
    ----------
    fit
        From `value_added`, with a time column that has an order. Groups are pooled.
    max_lag
        The greatest distance between the periods of a pair.

    Returns
    -------
    LagMatchedVariance

    Notes
    -----
    This is the coefficient on "same leader" in a regression of :math:`g_{cs} g_{ct}` on that
    dummy and a fixed effect for each unit and lag. It assumes that turnover does not follow
    the outcome.

    Examples
    --------
    >>> world = pg.datasets.simulated_world(sd_leader=0, persistence=0.5, seed=1)
    >>> fit = pg.value_added(world, outcome="growth", leader="leader", unit="unit", time="year")
    >>> robust = pg.shrinkage.lag_matched_variance(fit)
    >>> abs(robust.estimate) < 2 * robust.std_error < fit.components["var_leader"].item()
    True
    """
    require_value_added(fit)
    if max_lag < 1:
        raise ValueError(f"max_lag={max_lag} must be at least 1.")
    rows, units = fit._rows, fit._panel.size("unit")
    clock = spaced_clock(rows.unit, periods(fit._panel), max_lag)
    counts, sums = np.zeros((2, max_lag, units, 2))
    for lag in range(1, max_lag + 1):
        later = np.searchsorted(clock, clock + lag).clip(max=len(clock) - 1)
        earlier = np.flatnonzero(clock[later] == clock + lag)
        later = later[earlier]
        cell = 2 * rows.unit[earlier] + (rows.leader[earlier] == rows.leader[later])
        product = rows.residual[earlier] * rows.residual[later]
        counts[lag - 1] = np.bincount(cell, minlength=2 * units).reshape(units, 2)
        sums[lag - 1] = np.bincount(cell, product, minlength=2 * units).reshape(units, 2)

    weight = ratio(counts.prod(axis=2), counts.sum(axis=2))
    different, same = np.moveaxis(ratio(sums, counts), 2, 0) * weight
    clusters = np.count_nonzero(weight.sum(axis=0))
    if clusters < 2:
        raise PanelError(
            "Fewer than two units have pairs at one lag both under one leader and under two."
        )
    estimate = (same - different).sum() / weight.sum()
    influence = (same - different - estimate * weight).sum(axis=0) / weight.sum()
    warn_if_thin(np.sqrt(weight.sum(axis=0))[:, None], None, ["var_leader"])
    by_lag = weight.sum(axis=1)
    lags = {
        "same": ratio(same.sum(axis=1), by_lag, np.nan),
        "different": ratio(different.sum(axis=1), by_lag, np.nan),
        "weight": by_lag / by_lag.sum(),
    }
    return LagMatchedVariance(
        estimate=float(estimate),
        std_error=float(np.sqrt(influence @ influence * clusters / (clusters - 1))),
        lags=pd.DataFrame(lags, pd.RangeIndex(1, max_lag + 1, name="lag")),
        nobs=fit.nobs,
    )
