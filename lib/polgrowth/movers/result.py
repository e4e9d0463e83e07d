"""What `leader_effects` returns."""

from contextlib import suppress

import numpy as np
import pandas as pd

from ..arrays import value_by
from ..errors import PanelError
from ..inference import by_term, coefficient_table, pvalue_text
from ..results import Axes, Heading, Result, Summary
from .sample import Sample
from .significance import Covariance, LeaderTest
from .solver.design import Coefficients, Design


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
        ``time`` and ``effect``, averaging zero over all rows. With regions there is a row
        for each ``region`` and period, and each region's average zero.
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
    n_groups: int
    df_resid: int
    rss: float
    r_squared: float
    _df_errors: int
    _design: Design
    _mean_weight: float

    def effect_std_errors(self) -> pd.Series:
        """Classical standard errors of the leader effects, indexed by leader.

        They take the rows' errors as independent, which stacked rows are not. They are exact.
        Units with few movers are eliminated sparsely; the rest, and the periods, need a dense
        inverse, which is refused beyond 12,000 of either.
        """
        factor = self._design.effect_variances()
        noise = self.rss / self._mean_weight / self.df_resid if self.df_resid else np.nan
        leaders = pd.Index(self.effects["leader"])
        return pd.Series(np.sqrt(noise * factor), index=leaders, name="std_error")

    def summary(self) -> Summary:
        test = self.f_test
        facts = {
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
        slopes = self.tidy() if len(self.params) else None
        return Summary("Leader, unit and time effects", facts, slopes)

    def tidy(self) -> pd.DataFrame:
        """The slopes, with p-values and 95% intervals.

        Without controls the terms are the leaders, each with a ``group``. Their errors are
        those of `effect_std_errors`, and are missing unless classical ones were asked for.
        """
        if len(self.params):
            return coefficient_table(self.params, self.std_errors, self._df_errors)
        effects = self.effects.set_index("leader")
        errors = np.nan * effects["effect"]
        if self.errors == "classical":
            with suppress(PanelError):
                errors = self.effect_std_errors()
        table = coefficient_table(effects["effect"], errors.where(errors > 0), self.df_resid)
        return table.assign(group=self.effects["group"])

    def _coefficients(self) -> pd.DataFrame:
        if len(self.params):
            return self.tidy()
        # maketables cannot show an empty column, and a row for each leader would swamp it.
        return self.f_test.tidy().rename(columns={"test": "term", "statistic": "estimate"})

    def _statistics(self) -> dict[str, object]:
        test = {"Classical F test, p-value": pvalue_text(self.f_test.pvalue)}
        return {"r2": self.r_squared, "Leaders": len(self.effects), **test}

    def _draw(self, ax: Axes) -> None:
        effects = self.effects.loc[self.effects["group"] == 0, "effect"]
        ax.hist(effects, bins=min(40, len(effects)), color="C0")
        ax.set(xlabel="Estimated effect, largest connected group", ylabel="Leaders")


def tabulate(
    sample: Sample, fit: Coefficients, test: LeaderTest, errors: Covariance, heading: Heading
) -> LeaderEffects:
    """Put the user's labels on the estimates."""
    panel, design, y = sample.panel, sample.design, sample.outcome
    labels, rss = panel.labels, design.sum_of_squares(fit.residuals, y)
    total = design.sum_of_squares(y - np.average(y, weights=design.weights), y)
    roles = [role for role in ("region", "time") if role in labels]
    periods = panel.table(value_by(design.time, np.arange(len(y))), *roles)
    leaders = {"leader": labels["leader"], "group": design.leader_group, "effect": fit.leaders}
    units = {"unit": labels["unit"], "group": design.unit_group, "effect": fit.units}
    return LeaderEffects(
        params=by_term(fit.slopes, sample.controls),
        std_errors=by_term(np.sqrt(errors.variances), sample.controls, "std_error"),
        errors=errors.kind,
        effects=pd.DataFrame(
            leaders | {"rows": np.bincount(design.leader), "mover": design.movers}
        ),
        unit_effects=pd.DataFrame(units),
        time_effects=periods.assign(effect=fit.periods),
        residuals=panel.on_index(fit.residuals, "residual"),
        f_test=test,
        nobs=len(y),
        n_groups=int(design.unit_group.max()) + 1,
        df_resid=design.df_resid,
        rss=rss * sample.mean_weight,
        r_squared=1 - rss / total if total else np.nan,
        _df_errors=errors.df,
        _mean_weight=sample.mean_weight,
        _design=design,
        _heading=heading,
    )
