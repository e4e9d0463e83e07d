"""Do the estimates predict? Fit on the start of each tenure and forecast the rest."""

import numpy as np
import pandas as pd

from ...arrays import ratio
from ...errors import PanelError, checks_types
from ...inference import CRITICAL_VALUE, last_slope, warn_if_few
from ...results import Axes, Result, Summary
from ..estimator import estimate
from ..records import Rows
from ..result import ValueAdded, require_value_added

_FORECASTS = ["zero", "raw mean", "unit alone", "leader alone", "leader and unit"]


class HoldoutForecast(Result):
    """Five forecasts of the later part of each tenure.

    Attributes
    ----------
    scores
        A row a forecast: its `rmse`; its `gain`, the fall in mean squared error against
        forecasting zero; and the `slope` of the outcome on it, which is one if it is
        calibrated. `gain_se` and `slope_se` are clustered by unit.
    forecasts
        A row a leader: `leader`, `unit`, each forecast, and the `actual` later mean residual.
    """

    scores: pd.DataFrame
    forecasts: pd.DataFrame

    def tidy(self) -> pd.DataFrame:
        return self.scores.reset_index()

    def summary(self) -> Summary:
        facts = {"Leaders": len(self.forecasts)}
        return Summary("Forecasts of the rest of each tenure", facts, self.scores, decimals=2)

    def _draw(self, ax: Axes) -> None:
        reach = CRITICAL_VALUE * self.scores["gain_se"]
        ax.errorbar(self.scores["gain"], self.scores.index, xerr=reach, fmt="o", color="C0")
        ax.axvline(0, color="0.3", lw=1)
        ax.invert_yaxis()
        ax.set_xlabel("Fall in mean squared error against forecasting zero")


@checks_types
def holdout_forecast(fit: ValueAdded, *, min_tenure: int = 4, gap: int = 0) -> HoldoutForecast:
    """Hide the second half of each long tenure, fit again, and forecast what was hidden.

    Parameters
    ----------
    fit
        From `value_added`, with a time column that has an order. The variances are estimated
        again without the hidden rows; the period means are kept.
    min_tenure
        Shorter tenures stay whole in the data that are fitted.
    gap
        Periods to skip before the forecast starts, so that passing shocks can fade.

    Returns
    -------
    HoldoutForecast

    Notes
    -----
    "unit alone" is gamma times the other leaders' mean. "leader and unit" adds the leader's
    effect and the part of the leader's record that is news about the unit.

    Examples
    --------
    >>> world = pg.datasets.simulated_world(seed=1)
    >>> fit = pg.value_added(world, outcome="growth", leader="leader", unit="unit", time="year")
    >>> pg.shrinkage.holdout_forecast(fit).scores["rmse"].idxmax()
    'raw mean'
    """
    require_value_added(fit)
    if min_tenure < 2 or gap < 0:
        raise ValueError("min_tenure must be at least 2, and gap at least 0.")
    fit._panel.require_order()
    rows = fit._rows
    tenure = np.bincount(rows.leader)[rows.leader]
    served = pd.Series(rows.leader).groupby(rows.leader).cumcount().to_numpy()
    seen = (tenure < min_tenure) | (served < tenure // 2)
    target = ~seen & (served >= tenure // 2 + gap)
    if len(np.unique(rows.unit[target])) < 2:
        raise PanelError(
            f"Fewer than two units have a tenure long enough for min_tenure={min_tenure} and "
            f"gap={gap}."
        )
    known = Rows(rows.residual[seen], rows.leader[seen], rows.unit[seen], rows.group[seen])
    variances, found = estimate(known, fit._options)

    var_leader, var_unit, _ = np.array(variances).clip(0)[rows.per_leader(rows.group)].T
    prior = found["gamma"] * found["others_mean"]
    lasting = var_leader + var_unit * (1 - found["gamma"])
    trust = ratio(lasting, lasting + found["sd_noise"] ** 2 / np.bincount(known.leader))
    both = prior + trust * (found["own_mean"] - prior)
    guesses = [0 * prior, known.records().mean, prior, found["effect"], both]

    actual = pd.Series(rows.residual[target]).groupby(rows.leader[target]).mean()
    named = dict(zip(_FORECASTS, guesses, strict=True))
    forecasts = fit.effects[["leader", "unit"]].assign(**named, actual=actual)
    forecasts = forecasts.loc[actual.index].reset_index(drop=True)
    units = rows.per_leader(rows.unit)[actual.index]
    warn_if_few(len(np.unique(units)), 12, "units", "the standard errors")
    scores = [_score(forecasts[name], forecasts["actual"], units) for name in _FORECASTS]
    table = pd.DataFrame(scores, pd.Index(_FORECASTS, name="forecast"))
    return HoldoutForecast(table, forecasts, nobs=fit.nobs)


def _score(guess: pd.Series, actual: pd.Series, units: np.ndarray) -> dict[str, float]:
    loss = (actual - guess) ** 2
    varies = guess.nunique() > 1 and len(guess) > 2
    gain = last_slope(actual**2 - loss, clusters=units)
    slope = last_slope(actual, guess, clusters=units) if varies else (np.nan, np.nan)
    values = (loss.mean() ** 0.5, *gain, *slope)
    return dict(zip(("rmse", "gain", "gain_se", "slope", "slope_se"), values, strict=True))
