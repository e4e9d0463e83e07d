"""Berry and Fowler's randomisation test for leader effects (RIFLE)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import less_means, mean_by, ratio
from ...resampling import permutation_pvalue, replicate
from ...results import Axes, Result, Summary, caution, draw_null
from ..components import from_sums, pair_sums
from ..records import Rows
from ..result import ValueAdded, require_value_added

_STATISTICS = ["r_squared", "r_squared_scaled", "var_leader"]


class RifleTest(Result):
    """Three measures of how well leaders fit the outcome, on real and on shuffled tenures.

    Attributes
    ----------
    statistics, pvalues
        `r_squared` of the leader means; `r_squared_scaled`, the same after each unit is
        centred and scaled to variance one; and the moment estimate `var_leader`.
    null
        The same measures in each shuffle.
    """

    statistics: pd.Series
    pvalues: pd.Series
    null: pd.DataFrame

    def tidy(self) -> pd.DataFrame:
        table = self.statistics.rename_axis("statistic").to_frame("real")
        return table.assign(shuffled=self.null.mean(), pvalue=self.pvalues).reset_index()

    def summary(self) -> Summary:
        fails = "R², scaled or not, rejects too often if turnover comes with larger shocks"
        facts = {"Draws": len(self.null), **caution(fails)}
        return Summary("Real against shuffled tenures", facts, self.tidy())

    def _draw(self, ax: Axes) -> None:
        null, real = self.null["r_squared"], self.statistics["r_squared"]
        draw_null(ax, null, real, "Shuffled tenures", "Real tenures")
        ax.set(xlabel="R² of leader means", ylabel="Shuffles")


def rifle_test(
    fit: ValueAdded, *, draws: int = 1000, seed: int = 0, n_jobs: int = 1
) -> RifleTest:
    """Test for leader effects by shuffling the order of tenures within each unit.

    The outcome stays in place and each spell keeps its length, so whatever persistence the
    noise has is in the shuffled data too. The test has power only because real leader
    effects change exactly when leaders do. It assumes that turnover is unrelated to the
    outcome, and even to the size of its shocks. Among nations, years of turnover are the
    wilder ones, and both R² statistics, the scaled one most, then reject a true null too
    often. `polgrowth.placebo` with flipped shocks allows for that.

    Parameters
    ----------
    fit
        From `value_added`, with a time column that has an order. Groups are pooled.
    draws, seed, n_jobs
        As for `replicate`.

    Returns
    -------
    RifleTest

    Examples
    --------
    >>> world = pg.datasets.simulated_world(sd_leader=3, seed=1)
    >>> fit = pg.value_added(world, outcome="growth", leader="leader", unit="unit", time="year")
    >>> float(pg.shrinkage.rifle_test(fit, draws=99).pvalues["r_squared"])
    0.01
    """
    require_value_added(fit)
    fit._panel.require_order()
    rows = fit._rows
    starts = rows.spell_starts()
    lengths = np.diff(starts, append=len(rows.leader))
    centred = less_means(rows.unit, rows.residual)
    scaled = ratio(centred, np.sqrt(mean_by(rows.unit, centred**2))[rows.unit])

    def measures(rows: Rows) -> list[float]:
        records = rows.records()
        total = rows.residual.var() * len(scaled)
        explained = (np.bincount(rows.leader, scaled) ** 2 / records.years).sum()
        return [
            float(ratio(total - records.squares.sum(), total)),
            float(ratio(explained, scaled @ scaled)),
            from_sums(pair_sums(records).sum(axis=0)).leader,
        ]

    def draw(rng: np.random.Generator) -> list[float]:
        order = np.argsort(rows.unit[starts] + rng.random(len(starts)))
        return measures(replace(rows, leader=rows.leader[starts[order]].repeat(lengths[order])))

    real = pd.Series(measures(rows), _STATISTICS)
    null = pd.DataFrame(replicate(draw, draws, seed=seed, n_jobs=n_jobs), columns=_STATISTICS)
    pvalues = pd.Series({name: permutation_pvalue(real[name], null[name]) for name in null})
    return RifleTest(real, pvalues, null, nobs=fit.nobs)
