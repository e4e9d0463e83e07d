"""Bertrand and Schoar's check: does a mover's record in one unit follow them to the next?"""

import numpy as np
import pandas as pd

from ...arrays import Floats, combine
from ...errors import PanelError, checks_types
from ...inference import by_term, coefficient_table, last_slope, warn_if_few
from ...inputs.regressors import Names
from ...inputs.sequences import periods
from ...results import Axes, Result, Summary
from ..sample import Sample, prepare


class MoverPersistence(Result):
    """What `mover_persistence` returns.

    Attributes
    ----------
    params, std_errors
        Slopes of two separate regressions of ``record``: on ``previous_record``, and on
        ``unit_before``. The errors are heteroskedasticity-robust.
    moves
        A row for each move: ``leader``, the ``unit`` and ``time`` of arrival, the mean
        residual there (``record``), the leader's in the unit before (``previous_record``),
        and the new unit's just before the arrival (``unit_before``).
    nobs
        The number of moves.
    """

    params: pd.Series
    std_errors: pd.Series
    moves: pd.DataFrame

    def summary(self) -> Summary:
        return Summary("What predicts a mover's record", {"Moves": self.nobs}, self.tidy())

    def tidy(self) -> pd.DataFrame:
        """The two slopes, with p-values and 95% intervals."""
        return coefficient_table(self.params, self.std_errors, len(self.moves) - 2)

    def _draw(self, ax: Axes) -> None:
        before, after = self.moves["previous_record"], self.moves["record"]
        ax.plot(before, after, "o", color="C0", alpha=0.5, markersize=4)
        slope = self.params["previous_record"]
        ax.axline((before.mean(), after.mean()), slope=slope, color="C1")
        ax.set(xlabel="Mean residual before the move", ylabel="Mean residual after the move")


@checks_types
def mover_persistence(
    data: pd.DataFrame,
    *,
    outcome: str,
    leader: str,
    unit: str,
    time: str,
    controls: Names = (),
    unit_effects: bool = True,
    min_periods: int = 2,
    lookback: int = 3,
) -> MoverPersistence:
    """Regress movers' mean residuals on their own earlier ones, and on their new unit's.

    Parameters
    ----------
    data, outcome, leader, unit, time, controls
        As in `leader_effects`. Residuals come from that model without its leader effects.
    unit_effects
        False leaves the unit effects in the residuals too.
    min_periods
        A leader's stay in a unit is ignored if it is shorter.
    lookback
        How many periods before the arrival make up ``unit_before``.

    Returns
    -------
    MoverPersistence

    Notes
    -----
    If leaders matter, the first slope is positive: roughly the share of a record's variance
    that belongs to the leader. The second is a placebo. Removing unit effects from a short
    panel pushes it below zero, since a unit's residuals must sum to nothing.

    Examples
    --------
    >>> panel = pg.movers.simulate_movers(units=200, sd_noise=0.5)
    >>> check = pg.movers.mover_persistence(
    ...     panel, outcome="outcome", leader="leader", unit="unit", time="time")
    >>> bool(check.params["previous_record"] > 0.5)
    True
    """
    if min(min_periods, lookback) < 1:
        raise ValueError("min_periods and lookback must each be at least 1.")
    sample = prepare(data, outcome, leader, unit, time, controls, ordered_time=True)
    units = sample.design.unit if unit_effects else np.zeros_like(sample.design.unit)
    restricted = sample.design.with_only(units)
    moves = _moves(sample, restricted.residuals(sample.outcome), min_periods, lookback)
    if len(moves) < 3:
        raise PanelError(
            f"Only {len(moves)} moves link stays of at least {min_periods} periods. "
            "The regression needs three."
        )
    warn_if_few(len(moves), 10, "moves", "the standard errors")
    terms = ["previous_record", "unit_before"]
    slopes, errors = zip(*(_slope(moves[term], moves["record"]) for term in terms), strict=True)
    params, std_errors = by_term(slopes, terms), by_term(errors, terms, "std_error")
    return MoverPersistence(params, std_errors, moves, nobs=len(moves))


def _moves(sample: Sample, residuals: Floats, min_periods: int, lookback: int) -> pd.DataFrame:
    design, panel = sample.design, sample.panel
    rows = pd.DataFrame(panel.codes).assign(tick=periods(panel), record=residuals)
    stays = rows.groupby(combine(design.leader, design.unit)).agg(
        leader=("leader", "first"),
        unit=("unit", "first"),
        time=("time", "min"),
        tick=("tick", "min"),
        periods=("time", "nunique"),
        record=("record", "mean"),
    )
    stays = stays[stays["periods"] >= min_periods].sort_values(["leader", "tick", "unit"])
    stays["previous_record"] = stays.groupby("leader")["record"].shift()
    moves = stays.dropna().reset_index(drop=True)
    history = rows.groupby(["unit", "tick"])["record"].mean()
    earlier = [
        history.reindex(pd.MultiIndex.from_arrays([moves["unit"], moves["tick"] - lag]))
        for lag in range(1, lookback + 1)
    ]
    moves["unit_before"] = pd.DataFrame(np.transpose(earlier)).mean(axis=1)
    for role in ("leader", "unit", "time"):
        moves[role] = panel.labels[role][moves[role].to_numpy()]
    return moves.drop(columns=["tick", "periods"])


def _slope(x: pd.Series, y: pd.Series) -> tuple[float, float]:
    known = x.notna().to_numpy()
    if known.sum() < 3 or x.nunique() < 2:
        return np.nan, np.nan
    return last_slope(y[known], x[known])
