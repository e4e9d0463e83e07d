"""The three-way model of leader, unit and time effects."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from ..errors import check_choice, warn
from ..panel import Codes, Floats
from ..results import Result, Summary
from .algebra import sandwich, sum_of_squares
from .design import Design
from .inference import LeaderTest, coefficient_table, f_test, pvalue_text
from .sample import Names, combined, prepare, roles

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class LeaderEffects(Result):
    """What `leader_effects` returns.

    Attributes
    ----------
    params, std_errors
        Slopes on the controls, and their errors of the kind that `errors` names.
    effects
        A row for each leader: ``leader``, ``group``, ``effect``, ``rows`` and ``mover``.
        Effects average zero over the rows of a group, and compare only within it.
    unit_effects
        ``unit``, ``group`` and ``effect``. They carry the level of the outcome.
    time_effects
        ``time`` and ``effect``, averaging zero over all rows.
    residuals
        For the rows used, indexed like the data.
    f_test
        The classical F test that leaders in one connected group all have the same effect.
    nobs, n_groups, df_resid
        Rows used, connected groups, and rows less the rank of the regressors.
    rss, r_squared
        The residual sum of squares, and the share of variance explained.
    """

    params: pd.Series
    std_errors: pd.Series
    errors: str
    effects: pd.DataFrame
    unit_effects: pd.DataFrame
    time_effects: pd.DataFrame
    residuals: pd.Series
    f_test: LeaderTest
    nobs: int
    n_groups: int
    df_resid: int
    rss: float
    r_squared: float
    _df_errors: int = field(repr=False)
    _design: Design = field(repr=False)

    def effect_std_errors(self) -> pd.Series:
        """Classical standard errors of the leader effects, indexed by leader.

        They take the rows' errors as independent, which stacked rows are not. They are exact.
        Units with few movers are eliminated sparsely; the rest, and the periods, need a dense
        inverse, which is refused beyond 12,000 of either.
        """
        factor = self._design.effect_variances()
        noise = self.rss / self.df_resid if self.df_resid else np.nan
        leaders = pd.Index(self.effects["leader"])
        return pd.Series(np.sqrt(noise * factor), index=leaders, name="std_error")

    def summary(self) -> Summary:
        test = self.f_test
        facts: dict[str, Any] = {
            "Rows": self.nobs,
            "Leaders": f"{len(self.effects):,}, of whom {self.effects['mover'].sum():,} move",
            "Units": len(self.unit_effects),
            "Connected groups": self.n_groups,
            "R-squared": self.r_squared,
            "Test of no leader effects": (
                f"F({test.df[0]}, {test.df[1]}) = {test.statistic:.2f}, "
                f"p-value {pvalue_text(test.pvalue)}"
            ),
        }
        if len(self.params):
            facts["Standard errors"] = self.errors
        return Summary("Leader, unit and time effects", facts, self.tidy())

    def tidy(self) -> pd.DataFrame:
        """The slopes, with p-values and 95% intervals."""
        return coefficient_table(self.params, self.std_errors, self._df_errors)

    def _draw(self, ax: "Axes") -> None:
        effects = self.effects.loc[self.effects["group"] == 0, "effect"]
        ax.hist(effects, bins=min(40, len(effects)), color="C0")
        ax.set(xlabel="Estimated effect, largest connected group", ylabel="Leaders")


def leader_effects(
    data: pd.DataFrame,
    *,
    outcome: str,
    leader: str,
    unit: str,
    time: str,
    controls: Names = (),
    errors: Literal["classical", "robust"] = "classical",
    cluster: Names | None = None,
) -> LeaderEffects:
    r"""Separate leaders' effects from their units', using the leaders who move.

    Parameters
    ----------
    data
        A long table. A unit and period may have several rows, one for each of its leaders.
    outcome, leader, unit, time
        Names of its columns. A leader keeps one identifier in every unit.
    controls
        Numeric columns. One that the effects already explain is dropped with a warning.
    errors
        "robust" gives White's standard errors for the slopes.
    cluster
        A column by which to cluster the errors instead. Several columns make one cluster of
        each combination, as ``["city", "year"]`` makes city-years.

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
    regression on every dummy. The F test is the classical one whatever the errors; if rows
    share a shock, use `permutation_test`.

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
    check_choice("errors", errors, ("classical", "robust"))
    cluster_roles = roles("cluster", cluster)
    sample = prepare(data, outcome, leader, unit, time, controls, ids=cluster_roles)
    panel, design, y = sample.panel, sample.design, sample.outcome
    fit = design.fit(y)
    rss, total = sum_of_squares(fit.residuals, y), sum_of_squares(y - y.mean(), y)
    restricted = design.without_leaders()
    df = (design.rank - restricted.rank, design.df_resid)
    clusters = combined(panel, cluster_roles)
    covariance = _covariance(design, fit.residuals, errors, clusters)
    terms = pd.Index(sample.controls, name="term")
    in_order = np.argsort(panel.rows)
    clustered = f"clustered by {' and '.join(map(str, cluster_roles.values()))}"
    return LeaderEffects(
        params=pd.Series(fit.slopes, index=terms, name="estimate"),
        std_errors=pd.Series(np.sqrt(np.diag(covariance)), index=terms, name="std_error"),
        errors=errors if clusters is None else clustered,
        effects=pd.DataFrame(
            {
                "leader": panel.labels["leader"],
                "group": design.leader_group,
                "effect": fit.leaders,
                "rows": design.counts,
                "mover": design.movers,
            }
        ),
        unit_effects=pd.DataFrame(
            {"unit": panel.labels["unit"], "group": design.unit_group, "effect": fit.units}
        ),
        time_effects=pd.DataFrame({"time": panel.labels["time"], "effect": fit.periods}),
        residuals=pd.Series(
            fit.residuals[in_order], index=data.index[panel.rows[in_order]], name="residual"
        ),
        f_test=f_test("F test of no leader effects", restricted.rss(y), rss, df),
        nobs=len(y),
        n_groups=int(design.unit_group.max()) + 1,
        df_resid=design.df_resid,
        rss=rss,
        r_squared=1 - rss / total if total else np.nan,
        _df_errors=design.df_resid if clusters is None else int(clusters.max()),
        _design=design,
    )


def _covariance(
    design: Design, residuals: Floats, errors: str, clusters: Codes | None
) -> Floats:
    rows = len(residuals)
    if design.df_resid == 0:
        warn("The effects fit every row exactly, so there are no standard errors or F test.")
        return np.full_like(design.bread, np.nan)
    if errors == "classical" and clusters is None:
        return design.bread * (residuals @ residuals) / design.df_resid
    scale = (rows if clusters is None else rows - 1) / design.df_resid
    return scale * sandwich(design.bread, design.partialled * residuals[:, None], clusters)
