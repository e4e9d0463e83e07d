"""`leader_effects`, in the steps and the notation of the chapter on city leaders."""

from typing import Literal

import pandas as pd

from ..errors import check_choice, checks_types
from ..inputs.regressors import Names, roles
from ..results import Heading, time_effects
from .result import LeaderEffects, tabulate
from .sample import prepare
from .significance import f_test, slope_covariance


@checks_types
def leader_effects(
    data: pd.DataFrame,
    *,
    outcome: str,
    leader: str,
    unit: str,
    time: str,
    controls: Names = (),
    errors: Literal["classical", "robust", "two-way"] = "classical",
    cluster: Names = None,
    weights: str | None = None,
    region: str | None = None,
) -> LeaderEffects:
    r"""Separate leaders' effects from their units', using the leaders who move.

    Parameters
    ----------
    data
        A long table. A unit and period may have several rows, one for each of its leaders.
    outcome, leader, unit, time
        Names of its columns. A leader keeps one identifier in every unit.
    controls
        Columns of numbers, or of text or categories, which enter as dummies. One that the
        effects already explain is dropped with a warning.
    errors
        "robust" gives White's standard errors for the slopes. "two-way" clusters them by each
        of the two columns in `cluster`.
    cluster
        A column by which to cluster the errors. Unless they are "two-way", several columns
        make one cluster of each combination, as ``["city", "year"]`` makes city-years.
    weights
        A column of weights for least squares, like Stata's ``aweight``. Means of effects are
        weighted too, and rows of weight zero are dropped. Classical errors take a weight to
        measure precision, so with weights such as population choose other errors.
    region
        Give each period an effect in each level of this column, not one for all units.

    Returns
    -------
    LeaderEffects

    Notes
    -----
    Least squares on

    .. math:: y_{ict} = x_{ict}'\beta + \mu_i + \alpha_c + \lambda_t + \varepsilon_{ict}

    for leader :math:`i`, unit :math:`c` and period :math:`t`. Adding a constant to every
    :math:`\mu` in a connected group and taking it from every :math:`\alpha` changes nothing,
    so only differences within a group are identified.

    With :math:`n` rows, regressors of rank :math:`k` and :math:`G` clusters, robust variances
    carry the factor :math:`n/(n-k)` and clustered ones :math:`G(n-1)/((G-1)(n-k))`, as in a
    regression on every dummy. Two-way variances add those of the two columns and subtract that
    of their combinations, with degrees of freedom from the column that has fewer clusters.

    The F test is the classical one whatever the errors. It rejects too often
    if noise persists or is uneven, which `polgrowth.placebo` allows for.

    Examples
    --------
    Wu served in both cities, and B grew 2 points faster than A under her.

    >>> jobs = pd.DataFrame({
    ...     "city": list("AAAABBBB"), "year": [1, 2, 3, 4] * 2,
    ...     "mayor": ["Wu", "Wu", "Li", "Li", "Xu", "Xu", "Xu", "Wu"],
    ...     "growth": [5, 5, 8, 8, 6, 6, 6, 7]})
    >>> fit = pg.leader_effects(
    ...     jobs, outcome="growth", leader="mayor", unit="city", time="year")
    >>> fit.effects[["leader", "effect"]].round(3)
      leader  effect
    0     Li   2.625
    1     Wu  -0.375
    2     Xu  -1.375
    """
    check_choice("errors", errors, ("classical", "robust", "two-way"))
    clustering = roles("cluster", cluster)
    if errors == "two-way" and len(clustering) != 2:
        raise ValueError("errors='two-way' needs two columns in `cluster`.")
    sample = prepare(
        data, outcome, leader, unit, time, controls,
        ids=clustering, weights=weights, region=region,
    )  # fmt: skip
    y = sample.outcome

    # 1. The regressors: the controls x, and a dummy for every leader, unit and period.
    #    Movers link the units into G connected groups, each of which loses one dummy.
    design = sample.design

    # 2. Least squares for beta, mu_i, alpha_c and lambda_t. The mu_i of a group average zero.
    #    solver/design.py does this without ever storing the dummies densely.
    fit = design.fit(y)
    rss_1, d = design.sum_of_squares(fit.residuals, y), design.df_resid

    # 3. Do leaders matter? Fit again without them, with L - G fewer parameters, and compare.
    restricted = design.without_leaders()
    rss_0 = restricted.rss(y)
    q = design.rank - restricted.rank
    test = f_test("F test of no leader effects", rss_0, rss_1, (q, d), len(y))

    # 4. The covariance of beta, from the part of x that the dummies do not explain.
    covariance = slope_covariance(sample, fit.residuals, errors, clustering)
    absorbed = [leader, unit, time_effects(time, region)]
    # With no controls, a table shows the F test in their place.
    kind = covariance.kind if sample.controls else "classical"
    heading = Heading(outcome, absorbed, kind, {"Weights": weights})
    return tabulate(sample, fit, test, covariance, heading)
