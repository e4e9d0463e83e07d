"""Standard errors for the variance components, by resampling whole units."""

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import first_few, warn
from ...inference import percentile_interval, warn_if_few
from ...resampling import replicate
from ...results import Axes, Result, Summary
from ..components import from_sums, pair_sums
from ..result import AT_ZERO, ValueAdded, require_value_added, spread_rows
from ..sample import SDS


class ComponentBootstrap(Result):
    """Variance components with their bootstrap distribution.

    Attributes
    ----------
    estimates, std_errors
        A row a group, and a column for each standard deviation.
    draws
        Every replicate, indexed by group and draw.
    """

    estimates: pd.DataFrame
    std_errors: pd.DataFrame
    draws: pd.DataFrame

    def tidy(self) -> pd.DataFrame:
        # Each group's draws fill a block of rows, in the order of the estimates.
        blocks = np.split(self.draws.to_numpy(), len(self.estimates))
        estimates = self.estimates.stack()
        draws = pd.DataFrame(np.hstack(blocks), columns=estimates.index)
        table = percentile_interval(estimates, draws, "linear")
        return table.rename_axis(["group", "component"]).reset_index()

    def _coefficients(self) -> pd.DataFrame:
        return spread_rows(self.tidy().set_index(["group", "component"]))

    def summary(self) -> Summary:
        facts = {"Draws": len(self.draws) // len(self.estimates)}
        return Summary("Variance components, resampling units", facts, self.tidy(), decimals=2)

    def _draw(self, ax: Axes) -> None:
        super()._draw(ax)
        ax.set_xlabel("Standard deviation, with 95% percentile interval")


def bootstrap_components(
    fit: ValueAdded, *, draws: int = 1000, seed: int = 0, n_jobs: int = 1
) -> ComponentBootstrap:
    """Bootstrap the moment estimates of the variance components over units.

    The intervals inherit the estimates' assumption that luck lasts one period. If it persists
    they miss the truth: see `persistent_value_added` and `polgrowth.placebo`.

    Parameters
    ----------
    fit
        From `value_added`. Units are drawn within each group, with the residuals as they
        are: the period means are not removed again.
    draws, seed, n_jobs
        As for `replicate`.

    Returns
    -------
    ComponentBootstrap

    Examples
    --------
    >>> world = pg.datasets.simulated_world(seed=1)
    >>> fit = pg.value_added(world, outcome="growth", leader="leader", unit="unit", time="year")
    >>> pg.shrinkage.bootstrap_components(fit, draws=200).std_errors.shape
    (1, 3)
    """
    require_value_added(fit)
    if any(fit._options.known):
        warn(
            "The bootstrap estimates every component afresh, and ignores those that you fixed."
        )
    rows, groups = fit._rows, fit.components.index
    sums = [pair_sums(rows.in_group(code).records()) for code in range(len(groups))]
    for code, units in enumerate(sums):
        warn_if_few(len(units), 12, "units", f"the bootstrap{fit._options.where(code)}")

    def sds(parts: list[Floats]) -> Floats:
        return np.sqrt(np.array([from_sums(part.sum(axis=0)) for part in parts]).clip(0))

    def draw(rng: np.random.Generator) -> Floats:
        return sds([units[rng.integers(len(units), size=len(units))] for units in sums])

    replicates = np.stack(replicate(draw, draws, seed=seed, n_jobs=n_jobs), axis=1)
    index = pd.MultiIndex.from_product([groups, range(draws)], names=[groups.name, "draw"])
    table = pd.DataFrame(replicates.reshape(-1, 3), index, SDS)
    if lost := int(table.isna().any(axis=1).sum()):
        warn(f"Left out {lost} draws with too few leaders to estimate every component.")
    upper = table.groupby(level=0, sort=False).quantile(0.975).stack()
    if empty := [f"{sd} ({group})" for group, sd in upper.index[upper == 0]]:
        warn(
            f"The interval has no width for {first_few(empty)}, because nearly every draw of "
            "the variance is negative. That does not show the variance to be zero, so do not "
            "quote it." + f" {AT_ZERO}" * any(name.startswith("sd_leader") for name in empty)
        )
    return ComponentBootstrap(
        estimates=pd.DataFrame(sds(sums), groups, SDS),
        std_errors=table.groupby(level=0, sort=False).std(),
        draws=table,
        nobs=fit.nobs,
        _heading=fit._model._replace(errors="bootstrap of units"),
    )
