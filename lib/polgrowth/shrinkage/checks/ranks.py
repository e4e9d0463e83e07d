"""How far a leader's place in a league table could be from the estimated one."""

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import PanelError, warn
from ...inputs.columns import as_frame, as_numbers, column
from ...resampling import replicate
from ...results import Result
from ..result import AT_ZERO

_LEADERS_AT_ONCE = 256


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
