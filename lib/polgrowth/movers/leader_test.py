"""The result of a test of no leader effects, and the F test."""

import numpy as np
import pandas as pd
from scipy import special

from ..arrays import Floats
from ..inference import pvalue_text
from ..results import Axes, Result, Summary, caution

FAILS = "The test rejects too often if noise persists, or differs by period"


class LeaderTest(Result):
    """A test of the hypothesis that leaders make no difference.

    Attributes
    ----------
    name
        Which test this is.
    statistic, pvalue
        Large statistics count against the hypothesis.
    df
        Degrees of freedom: two numbers for an F statistic, otherwise one.
    null
        The statistic in each random draw, if the p-value comes from draws.
    """

    name: str
    statistic: float
    df: tuple[int, ...]
    pvalue: float
    null: Floats | None = None

    def summary(self) -> Summary:
        facts = {
            "Statistic": self.statistic,
            "Degrees of freedom": " and ".join(f"{df:,}" for df in self.df),
            "p-value": pvalue_text(self.pvalue),
        }
        if self.null is not None:
            facts |= {"Draws": len(self.null), "Mean of the draws": self.null.mean()}
        return Summary(self.name, facts | caution(FAILS))

    def tidy(self) -> pd.DataFrame:
        row = {"test": self.name, "statistic": self.statistic}
        row |= dict(zip(("df", "df_resid"), self.df, strict=False))
        return pd.DataFrame([row | {"pvalue": self.pvalue}])

    def _draw(self, ax: Axes) -> None:
        from scipy import stats

        if self.null is not None:
            ax.hist(self.null, bins=30, density=True, color="C0", label="Random draws")
        else:
            law = (stats.f if len(self.df) == 2 else stats.chi2)(*self.df)
            grid = np.linspace(law.ppf(1e-4), law.isf(1e-4), 200)
            ax.plot(grid, law.pdf(grid), color="C0", label="Textbook distribution")
        ax.axvline(self.statistic, color="C1", linewidth=2, label="The data")
        ax.set(xlabel="Test statistic", ylabel="Density")
        ax.legend()


def f_test(
    name: str, restricted: float, full: float, df: tuple[int, int], nobs: int
) -> LeaderTest:
    """The F test from two residual sums of squares; NaN where there is nothing to test."""
    if min(df) == 0 or restricted == 0:
        return LeaderTest(name, np.nan, df, np.nan, nobs=nobs)
    gain = max(restricted - full, 0) / df[0]
    statistic = gain / (full / df[1]) if full > 0 else np.inf
    return LeaderTest(name, statistic, df, float(special.fdtrc(*df, statistic)), nobs=nobs)
