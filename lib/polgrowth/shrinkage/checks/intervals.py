"""Intervals for shrunken effects that need not be normal, and for leaders' ranks."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ...arrays import Floats
from ...errors import PanelError, checks_types, warn
from ...inputs.columns import as_frame, as_numbers, column
from ...resampling import replicate
from ...results import Result
from ..result import AT_ZERO, ValueAdded, require_value_added

_MISS = 0.05
_MOMENTS = np.geomspace(1e-4, 1e7, 140)
_LEADERS_AT_ONCE = 256


@checks_types
def robust_intervals(fit: ValueAdded, *, kurtosis: float = np.inf) -> pd.DataFrame:
    r"""Armstrong, Kolesár and Plagborg-Møller's robust empirical Bayes intervals, at 95%.

    Parameters
    ----------
    fit
        From `value_added`.
    kurtosis
        The most that the effects' kurtosis may be: 3 is a normal's, and by default there is
        no limit.

    Returns
    -------
    pandas.DataFrame
        `fit.effects`, with new `lower`, `upper` and `significant`.

    Notes
    -----
    Shrinking biases a leader's estimate by :math:`b` of its standard errors
    :math:`\sigma_\mu\sqrt{\psi(1-\psi)}`, and over leaders
    :math:`\operatorname{E}b^2 = (1-\psi)/\psi`. The interval reaches as many standard errors
    as cover 95% of leaders under the worst distribution of :math:`b` with that moment and the
    kurtosis. It guards against a few exceptional leaders. It still takes the variances as
    known and the noise as passing, so it is no guard against runs of luck.

    Examples
    --------
    >>> world = pg.datasets.simulated_world(seed=1)
    >>> fit = pg.value_added(world, outcome="growth", leader="leader", unit="unit", time="year")
    >>> robust = pg.shrinkage.robust_intervals(fit)
    >>> bool(robust["significant"].sum() < fit.effects["significant"].sum())
    True
    """
    require_value_added(fit)
    if not kurtosis >= 1:
        raise ValueError(f"kurtosis={kurtosis} must be at least 1. A normal's is 3.")
    effects = fit.effects
    if (fit.components["sd_leader"] == 0).any():
        warn(f"Some intervals have no width. {AT_ZERO}")
    psi = effects["psi"].to_numpy().clip(1e-12, 1 - 1e-12)
    reach = critical_values((1 - psi) / psi, kurtosis) * np.sqrt(psi) * effects["rmse"]
    effect, rest = effects["effect"], effects.drop(columns="wrong_sign")
    return rest.assign(
        significant=abs(effect) > reach, lower=effect - reach, upper=effect + reach
    )


def critical_values(moment: Floats, kurtosis: float) -> Floats:
    """How many standard errors cover 95%, if the bias has this mean square."""
    inside = np.log(moment.clip(_MOMENTS[0], _MOMENTS[-1]))
    return _curve(float(kurtosis))(inside) * np.sqrt(1 + moment)


@lru_cache
def _curve(kurtosis: float) -> Callable[[Floats], Floats]:
    """The critical value over the root mean squared error, as a curve in the log moment."""
    from scipy.interpolate import CubicSpline

    # No distribution needs less than 1 of these, and by Chebyshev none needs over 4.5.
    low, high = np.full((2, len(_MOMENTS)), [[1.0], [4.5]])
    for _ in range(22):
        middle = (low + high) / 2
        short = _worst_miss(middle * np.sqrt(1 + _MOMENTS), kurtosis) > _MISS
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return CubicSpline(np.log(_MOMENTS), high)


def _worst_miss(reach: Floats, kurtosis: float) -> Floats:
    """The worst distribution of the squared bias has two points, as far apart as it may."""
    moment, reach = _MOMENTS[:, None], reach[:, None]
    # The larger bias is worst just beyond the interval's end, or where the kurtosis binds.
    near_the_end = (reach + np.linspace(-4, 5, 300)).clip(0) ** 2 / moment
    above = np.hstack([near_the_end - 1, np.full_like(moment, min(kurtosis - 1, 1e12))])
    above = above.clip(1e-12)
    below = np.minimum(1, (kurtosis - 1) / above)

    def miss(square: Floats) -> Floats:
        return ndtr(-reach - np.sqrt(square)) + ndtr(np.sqrt(square) - reach)

    mixed = below * miss(moment * (1 + above)) + above * miss(moment * (1 - below))
    return (mixed / (above + below)).max(axis=1)


def rank_intervals(
    effects: pd.DataFrame | Result, *, draws: int = 2000, seed: int = 0, n_jobs: int = 1
) -> pd.DataFrame:
    """Rank leaders from the best, each with a 95% interval for the true rank.

    Parameters
    ----------
    effects
        A fit of value added, or the rows of its `effects` to be ranked: a table with `effect`
        and `rmse`.
    draws, seed, n_jobs
        As for `replicate`.

    Returns
    -------
    pandas.DataFrame
        The table, with `rank`, and the interval from `best_rank` to `worst_rank`.

    Notes
    -----
    Each draw gives every leader an independent normal effect, with the estimate as its mean
    and the RMSE as its spread, and ranks them. An interval holds 95% of one leader's draws,
    so it is right for 95% of leaders if the model is, and not for all at once.

    Examples
    --------
    >>> effects = pd.DataFrame({"effect": [9.0, 0.1, 0.0], "rmse": 1.0})
    >>> pg.shrinkage.rank_intervals(effects)[["rank", "best_rank", "worst_rank"]]
       rank  best_rank  worst_rank
    0     1          1           1
    1     2          2           3
    2     3          2           3
    """
    if isinstance(effects, Result):
        if "rmse" not in getattr(effects, "effects", ()):
            raise TypeError(
                "Ranks need a fit from value_added or persistent_value_added, or a table with "
                f"'effect' and 'rmse', and this is a {type(effects).__name__}."
            )
        effects = effects.tidy()
    effects = as_frame(effects, "effects")
    effect, rmse = (as_numbers(column(effects, name, "effects")) for name in ("effect", "rmse"))
    if not len(effect) or np.isnan(effect).any() or not (rmse >= 0).all():
        raise PanelError(
            "`effects` needs rows, each with an 'effect' and an 'rmse' of 0 or more."
        )
    if (flat := np.count_nonzero((effect == 0) & (rmse == 0))) > 1:
        warn(f"The ranks of {flat:,} of the {len(effect):,} leaders mean nothing. {AT_ZERO}")

    def ranks(values: Floats) -> np.ndarray:
        """The best and worst place of each, which differ among leaders who tie."""
        order, places = np.argsort(-values), np.empty((2, len(values)), dtype=np.int32)
        ordered = -values[order]
        places[0, order] = 1 + ordered.searchsorted(ordered)
        places[1, order] = ordered.searchsorted(ordered, side="right")
        return places

    # Drawn in order of size, so that the answer does not depend on the order of the rows.
    place = np.argsort(np.lexsort([rmse, effect]))

    def one_table(rng: np.random.Generator) -> np.ndarray:
        return ranks(effect + rmse * rng.normal(size=len(rmse))[place])

    drawn = replicate(one_table, draws, seed=seed, n_jobs=n_jobs)
    best, worst = np.empty((2, len(effect)), dtype=np.intp)
    # A quantile copies its input, so it gets the draws a few leaders at a time.
    for at in range(0, len(effect), _LEADERS_AT_ONCE):
        some = slice(at, at + _LEADERS_AT_ONCE)
        places = np.array([draw[:, some] for draw in drawn])
        best[some] = np.quantile(places[:, 0], 0.025, axis=0, method="lower")
        worst[some] = np.quantile(places[:, 1], 0.975, axis=0, method="higher")
    rank = ranks(effect)[0].astype(np.intp)
    return effects.assign(rank=rank, best_rank=best, worst_rank=worst)
