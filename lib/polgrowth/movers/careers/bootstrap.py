"""Errors for the promotion equation that allow for the leader effects being estimates."""

import numpy as np
import pandas as pd

from ...arrays import Floats, mean_by, renumber
from ...errors import PanelError, checks_types
from ...inference import by_term, coefficient_table, warn_if_thin
from ...inputs.regressors import Names, combined, names_of, roles
from ...resampling import random_signs, replicate
from ...results import Result, Summary, caution
from ..solver.algebra import inverse
from .equation import Formula, prepare_careers


class PromotionBootstrap(Result):
    """What `promotion_bootstrap` returns.

    Attributes
    ----------
    params, std_errors
        The linear model's coefficients on ``effect`` and on its product with the moderator,
        which noise pulls towards zero, and their errors from both steps.
    reliability
        The share of the effects' variance that is not noise; with a moderator, in the worst
        combination of the two terms. It can be negative.
    corrected, corrected_std_errors
        The coefficients on the true effects. NaN unless the reliability is positive.
    """

    params: pd.Series
    std_errors: pd.Series
    reliability: float
    corrected: pd.Series
    corrected_std_errors: pd.Series
    draws: int
    n_clusters: int

    def summary(self) -> Summary:
        facts: dict[str, object] = {
            "Draws": self.draws,
            "Clusters": self.n_clusters,
            "Reliability of the effects": self.reliability,
        }
        if self.reliability <= 0:
            facts["No correction"] = "noise can account for all of the effects' variance"
        facts |= caution("The test can reject too often where few movers link the units")
        return Summary("Promotion on estimated effects", facts, self.tidy())

    def tidy(self) -> pd.DataFrame:
        """The coefficients with p-values and 95% intervals, then the corrected ones."""
        return coefficient_table(self.params, self.std_errors, self.n_clusters - 1).assign(
            corrected=self.corrected.to_numpy(),
            corrected_std_error=self.corrected_std_errors.to_numpy(),
        )


@checks_types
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
    cluster: Names = None,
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
    Each draw gives every unit and period a normal shock, as large as that unit's residuals,
    and finds the mistakes :math:`e` that the shocks would cause in the estimated regressors
    :math:`x`. It also flips the signs of the promotion residuals, a cluster at a time. The
    standard errors add the two sources of variation, which are taken as independent.

    On average least squares returns :math:`R\kappa`, with
    :math:`R = I - (x'x)^{-1}\operatorname{E}[e'e]`, so the corrected estimate is
    :math:`R^{-1}\hat\kappa`, and the reliability is the least eigenvalue of :math:`R`. As
    that nears zero the correction becomes erratic and its errors large. The test of a zero
    coefficient needs no correction, but it takes the clusters as independent. Where few
    movers link the units, whole sets of them share one mistake, and it can reject a true null
    too often. Check its t statistic with `polgrowth.placebo`.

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
    formula = Formula(promotion, moderator, names_of(covariates), roles("absorb", absorb))
    growth = (outcome, leader, unit, time, controls)
    sample, equation = prepare_careers(data, growth, formula, cluster_roles)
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
    career_noise = partialled(equation.response) - x @ kappa
    career_noise *= np.sqrt(rows / (rows - len(equation.labels)))
    # A row's own residual would not do: it is zero where one period alone links two units.
    variances = mean_by(design.unit, first.residuals**2) * len(cells) / design.df_resid
    volatility = np.sqrt(variances)[design.unit]

    def draw(rng: np.random.Generator) -> tuple[Floats, ...]:
        shocks = volatility * rng.normal(size=cells.max() + 1)[cells]
        mistakes = regressors(design.fit(shocks).leaders)
        noisy = x + mistakes
        return (
            bread @ (x.T @ (career_noise * random_signs(rng, clusters))),
            inverse(noisy.T @ noisy) @ (noisy.T @ (x @ kappa)),
            bread @ (mistakes.T @ mistakes),
            bread @ (x.T @ mistakes),
        )

    results = replicate(draw, draws, seed=seed, n_jobs=n_jobs)
    luck, refitted, noise_share, overlap = (np.array(r) for r in zip(*results, strict=True))
    attenuation = np.eye(len(kappa)) - noise_share.mean(axis=0)
    reliability = float(np.linalg.eigvals(attenuation).real.min())
    undo = np.linalg.inv(attenuation) if reliability > 0 else np.nan * attenuation
    corrected = undo @ kappa
    misses = (luck - (noise_share + overlap) @ corrected) @ undo.T
    terms = equation.labels[: len(kappa)]
    warn_if_thin(x @ bread, clusters, terms, int(clusters.max()), "clusters")
    return PromotionBootstrap(
        params=by_term(kappa, terms),
        std_errors=by_term((luck + refitted).std(axis=0, ddof=1), terms, "std_error"),
        reliability=reliability,
        corrected=by_term(corrected, terms, "corrected"),
        corrected_std_errors=by_term(misses.std(axis=0, ddof=1), terms, "std_error"),
        draws=draws,
        nobs=rows,
        _heading=formula.heading("bootstrap of both steps"),
        n_clusters=int(clusters.max()) + 1,
    )
