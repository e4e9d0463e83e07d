"""`placebo`: a statistic on the real table, and on many tables with no leader effects."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import PanelWarning, check_choice, checks_types
from ..inference import pvalue_text
from ..inputs.columns import held_like
from ..resampling import against_draws
from ..results import Axes, Result, Summary, draw_null
from .assumptions import warn_if_below_the_worlds, warn_if_persistence_follows_terms
from .history import read_history
from .scaled_r_squared import scaled_r_squared, scaled_share
from .worlds import FalseDates, FlippedShocks

Statistic = Callable[..., float]
World = Callable[[np.random.Generator], pd.DataFrame]


class PlaceboTest(Result):
    """A statistic on the real table, and its values in worlds with no leader effects."""

    world: str
    observed: float
    null: Floats
    pvalue: float

    def summary(self) -> Summary:
        facts = {
            "In the data": f"{self.observed:.4g}",
            f"Mean of {len(self.null):,} placebo worlds": f"{self.null.mean():.4g}",
            "Their 95th percentile": f"{np.quantile(self.null, 0.95):.4g}",
            "p-value, for large values": pvalue_text(self.pvalue),
        }
        return Summary(f"Placebo test, by {self.world}", facts)

    def tidy(self) -> pd.DataFrame:
        row = {"world": self.world, "observed": self.observed, "null_mean": self.null.mean()}
        return pd.DataFrame([row | {"pvalue": self.pvalue, "draws": len(self.null)}])

    def _draw(self, ax: Axes) -> None:
        draw_null(ax, self.null, self.observed, self.world.capitalize(), "The data")
        ax.set(xlabel="Statistic", ylabel="Placebo worlds")


@checks_types
def placebo(
    statistic: Statistic,
    data: pd.DataFrame,
    *,
    outcome: str,
    leader: str,
    unit: str,
    time: str,
    region: str | None = None,
    world: Literal["flipped shocks", "false dates"] = "flipped shocks",
    lags: int | None = None,
    draws: int = 999,
    seed: int = 0,
    n_jobs: int = 1,
) -> PlaceboTest:
    """Compare any statistic with its values in worlds where leaders have no effect.

    Parameters
    ----------
    statistic
        Takes a table like `data`, and returns a number that is large if leaders matter.
        `scaled_r_squared` may be given as it is, and gets the columns named here.
    data, outcome, leader, unit, time
        A long table and its columns. It may be unbalanced and have gaps. Several leaders may
        share a unit and period, and then must share its outcome.
    region
        Units of one region may share shocks and dates of turnover. Each region keeps its
        mean in each period, and trades calendars only within itself.
    world
        "flipped shocks" keeps the leaders and redraws the outcome. "false dates" keeps the
        outcome and redraws the leaders. The notes say when each is valid.
    lags
        The memory of the luck under flipped shocks. By default it is 3.5 times the mean spell
        in office and at least 8, but no more than half of the median unit's history.
    draws, seed, n_jobs
        As for `replicate`.

    Returns
    -------
    PlaceboTest
        With the statistic `observed` in the data, its `null` value in each world, and the
        `pvalue`: the share of worlds at least as large, counting the data as one of them.

    Notes
    -----
    **Flipped shocks** takes out the unit and period means, fits an autoregression to what is
    left, gives each of its shocks a random sign, and runs the autoregression again. Every
    shock keeps its size and its date, so noise may differ by unit and period, and be louder
    when leaders change. The filter is tuned so that each world is as persistent as the
    data. It is valid if the dates of turnover tell nothing of the *sign* of a shock, `lags`
    covers the luck's memory, and luck is as persistent where terms are short as where they
    are long. Its size is approximate.

    **False dates** gives each unit the leaders of another unit that has rows in the same
    periods, along with any column that differs between leaders in office together, such as
    their post. It needs no model of the noise, and its size is exact if calendars are
    unrelated to outcomes. It rejects too often if turnover comes with larger shocks, as it
    does among nations, and it is somewhat too eager on the Chinese cities.

    Neither world is valid if a run of bad outcomes is what ends a tenure, and neither can see
    effects that build up slowly. Other columns stay as they are, so the statistic should not
    use one that is made from the outcome or the leaders. A statistic that weights units
    alike, whatever their noise, has far more power than one that the noisiest dominate.

    There is a warning if the autocorrelation clearly changes with the length of terms, and if
    the data's statistic is below nearly all the worlds'. Silence does not prove the worlds
    right: flipping rejects far too often, unwarned, if larger shocks at turnover also persist.

    Examples
    --------
    >>> def spread(table):
    ...     return table.groupby("leader")["growth"].transform("mean").var()
    >>> columns = dict(outcome="growth", leader="leader", unit="unit", time="year")
    >>> able = pg.datasets.simulated_world(sd_leader=3, seed=1)
    >>> pg.placebo(spread, able, **columns, draws=99).pvalue
    0.01
    >>> lucky = pg.datasets.simulated_world(sd_leader=0, persistence=0.5, seed=1)
    >>> pg.placebo(spread, lucky, **columns, draws=99).pvalue > 0.05
    True
    """
    check_choice("world", world, ("flipped shocks", "false dates"))
    if not callable(statistic):
        raise TypeError("The first argument must be a function from a table to a number.")
    if lags is not None and world == "false dates":
        raise ValueError("`lags` belongs to world='flipped shocks'.")
    history = read_history(data, outcome, leader, unit, time, region)
    flipped = world == "flipped shocks"
    draw: World = FlippedShocks(history, lags) if flipped else FalseDates(history)
    warn_if_persistence_follows_terms(history, flipped)
    names: dict[str, Any] = {"outcome": outcome, "leader": leader, "unit": unit, "time": time}
    is_ours, convert = statistic is scaled_r_squared, held_like(data)
    measure = partial(statistic, **names, region=region) if is_ours else statistic

    def once(rng: np.random.Generator) -> float:
        if is_ours and isinstance(draw, FlippedShocks):
            # Only the outcome changes, so the table need not be checked again for each draw.
            return scaled_share(history.panel, draw.outcomes(rng), history.outcome)
        with warnings.catch_warnings():
            # The call on the data has warned of the table, and negative variances are expected.
            warnings.simplefilter("ignore", PanelWarning)
            return _as_number(measure(convert(draw(rng))), "a placebo world")

    try:
        observed = _as_number(measure(convert(history.table.copy())), "the data")
    except TypeError as error:
        if f"{getattr(statistic, '__name__', None)}() missing" not in str(error):
            raise
        raise TypeError(
            "`statistic` must be a function from a table to a number, and gets no other "
            "argument. To use an estimator, write `lambda table: ...`, call it there with its "
            "columns, and pick one number from its result."
        ) from error
    pvalue, null = against_draws(observed, once, draws, seed, n_jobs)
    warn_if_below_the_worlds(observed, null)
    return PlaceboTest(world, observed, null, pvalue, nobs=len(history.table))


def _as_number(value: Any, where: str) -> float:
    array = np.asarray(value)
    if array.size != 1 or array.dtype.kind not in "biuf":
        raise TypeError(f"`statistic` must return one number, not {type(value).__name__}.")
    if np.isnan(array):
        raise ValueError(f"`statistic` returned NaN on {where}, which cannot be ranked.")
    return float(array.item())
