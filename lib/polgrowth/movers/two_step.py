"""Errors for the promotion equation that allow for the leader effects being estimates."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..errors import PanelError
from ..panel import Floats
from ..resampling import replicate
from ..results import Result, Summary
from .algebra import inverse
from .careers import prepare_careers
from .graph import renumber
from .inference import coefficient_table, draw_intervals
from .sample import Names, combined, random_signs, roles

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class PromotionBootstrap(Result):
    """What `promotion_bootstrap` returns.

    Attributes
    ----------
    params
        The linear model's coefficients on ``effect`` and on its product with the moderator.
    corrected, std_errors
        Those coefficients with the bootstrap's attenuation undone, and their errors.
    reliability
        The share of a true coefficient that survived in the bootstrap, for each term.
    """

    params: pd.Series
    corrected: pd.Series
    std_errors: pd.Series
    reliability: pd.Series
    draws: int
    n_clusters: int

    def summary(self) -> Summary:
        facts = {"Draws": self.draws, "Clusters": self.n_clusters}
        return Summary("Promotion on estimated effects", facts, self.tidy())

    def tidy(self) -> pd.DataFrame:
        """The corrected coefficients, with p-values and 95% intervals."""
        table = coefficient_table(self.corrected, self.std_errors, self.n_clusters - 1)
        return table.assign(uncorrected=self.params.to_numpy())

    def _draw(self, ax: "Axes") -> None:
        draw_intervals(ax, self.tidy())


def promotion_bootstrap(
    data: pd.DataFrame,
    *,
    outcome: str,
    leader: str,
    unit: str,
    time: str,
    promotion: str,
    controls: Names = (),
    moderator: str | None = None,
    covariates: Names = (),
    absorb: Names = (),
    cluster: Names | None = None,
    draws: int = 499,
    seed: int = 0,
    n_jobs: int = 1,
) -> PromotionBootstrap:
    r"""Bootstrap both steps: estimating leader effects, and regressing promotion on them.

    Parameters
    ----------
    data, outcome, leader, unit, time, controls
        The growth equation, as in `leader_effects`. The data must be one connected group.
    promotion, moderator, covariates, absorb
        The linear promotion equation, as in `promotion_model`. Promotion may be missing.
    cluster
        Within which promotion errors may be correlated; by default, the unit.
    draws, seed, n_jobs
        As in `polgrowth.replicate`.

    Returns
    -------
    PromotionBootstrap

    Notes
    -----
    Each draw takes the estimates as the truth. It flips the signs of the growth residuals,
    one sign for each unit and period, estimates the effects again, and regresses the fitted
    promotions on them. On average that returns :math:`R\hat\kappa`, where the matrix :math:`R`
    measures the attenuation, so the corrected estimate is :math:`R^{-1}\hat\kappa`. The
    second step's own error comes from flipping the promotion residuals, a cluster at a time.

    The estimated effects vary more than true ones do, so the bootstrap sees too little
    attenuation. Tests of a zero coefficient hold their size regardless. Intervals cover a
    coefficient that is not zero only if noise is a modest part of the effects' variance:
    `variance_decomposition` tells. The two equations' errors are taken as independent.

    Examples
    --------
    >>> panel = pg.movers.simulate_movers(units=300, periods=40, move=0.6, sd_noise=1.5)
    >>> luck = np.random.default_rng(1).normal(size=len(panel))
    >>> panel["rise"] = 0.5 * panel["leader_effect"] + luck
    >>> fit = pg.movers.promotion_bootstrap(panel, promotion="rise",
    ...     outcome="outcome", leader="leader", unit="unit", time="time")
    >>> print(f"{fit.params['effect']:.1f} {fit.corrected['effect']:.1f}")
    0.4 0.5
    """
    cluster_roles = roles("cluster", unit if cluster is None else cluster)
    sample, equation = prepare_careers(
        data, (outcome, leader, unit, time, controls), promotion=promotion, moderator=moderator,
        covariates=covariates, absorb=absorb, model="linear", ids=cluster_roles,
    )  # fmt: skip
    design, cells = sample.design, sample.cells
    clusters = combined(sample.panel, cluster_roles)
    if clusters is None or np.ptp(clusters[equation.rows]) == 0 or draws < 2:
        raise PanelError("The bootstrap needs at least two clusters and two draws.")
    clusters = renumber(clusters[equation.rows])
    basis = np.linalg.qr(equation.fixed)[0]
    leader_seen = design.leader[equation.rows]

    def partialled(values: Floats) -> Floats:
        return values - basis @ (basis.T @ values)

    def regressors(effects: Floats) -> Floats:
        return partialled(effects[leader_seen, None] * equation.multipliers)

    first = design.fit(sample.outcome)
    x = regressors(first.leaders)
    bread = inverse(x.T @ x)
    kappa = bread @ (x.T @ equation.response)
    # Residuals are smaller than errors, by the share of the rows that the fit used up.
    rows = len(equation.rows)
    growth_noise = first.residuals * np.sqrt(len(cells) / design.df_resid)
    career_noise = partialled(equation.response) - x @ kappa
    career_noise *= np.sqrt(rows / (rows - len(equation.labels)))

    def draw(rng: np.random.Generator) -> Floats:
        mistakes = design.fit(growth_noise * random_signs(rng, cells)).leaders
        noisy = regressors(first.leaders + mistakes)
        luck = bread @ (x.T @ (career_noise * random_signs(rng, clusters)))
        return np.column_stack([inverse(noisy.T @ noisy) @ (noisy.T @ x), luck])

    slopes = np.array(replicate(draw, draws, seed=seed, n_jobs=n_jobs))
    attenuation = slopes[:, :, :-1].mean(axis=0)
    corrected = np.linalg.solve(attenuation, kappa)
    redone = np.linalg.solve(attenuation, (slopes @ np.append(corrected, 1)).T)
    terms = pd.Index(equation.labels[: len(kappa)], name="term")
    return PromotionBootstrap(
        params=pd.Series(kappa, index=terms, name="estimate"),
        corrected=pd.Series(corrected, index=terms, name="corrected"),
        std_errors=pd.Series(redone.std(axis=1, ddof=1), index=terms, name="std_error"),
        reliability=pd.Series(np.diag(attenuation), index=terms, name="reliability"),
        draws=draws,
        n_clusters=int(clusters.max()) + 1,
    )
