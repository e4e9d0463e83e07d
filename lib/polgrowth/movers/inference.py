"""The result of a test, and the coefficient table that the regressions share."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from ..panel import Floats
from ..results import Result, Summary
from ..text import in_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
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
        facts: dict[str, Any] = {
            "Statistic": self.statistic,
            "Degrees of freedom": " and ".join(f"{df:,}" for df in self.df),
            "p-value": pvalue_text(self.pvalue),
        }
        if self.null is not None:
            facts |= {"Draws": len(self.null), "Mean of the draws": self.null.mean()}
        return Summary(self.name, facts)

    def tidy(self) -> pd.DataFrame:
        row = {"test": self.name, "statistic": self.statistic}
        row |= dict(zip(("df", "df_resid"), self.df, strict=False))
        return pd.DataFrame([row | {"pvalue": self.pvalue}])

    def _draw(self, ax: "Axes") -> None:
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


def f_test(name: str, restricted: float, full: float, df: tuple[int, int]) -> LeaderTest:
    """The F test from two residual sums of squares; NaN where there is nothing to test."""
    if min(df) == 0 or restricted == 0:
        return LeaderTest(name, np.nan, df, np.nan)
    gain = max(restricted - full, 0) / df[0]
    statistic = gain / (full / df[1]) if full > 0 else np.inf
    return LeaderTest(name, statistic, df, float(special.fdtrc(*df, statistic)))


def pvalue_text(pvalue: float) -> str:
    """A p-value to three places, and never zero."""
    if np.isnan(pvalue):
        return "not defined"
    return "below 0.001" if pvalue < 0.0005 else f"{pvalue:.3f}"


def coefficient_table(params: pd.Series, errors: pd.Series, df: float) -> pd.DataFrame:
    """Estimates with two-sided p-values and 95% intervals from Student's t."""
    margin = special.stdtrit(df, 0.975) * errors
    table = {
        "estimate": params,
        "std_error": errors,
        "pvalue": 2 * special.stdtr(df, -abs(params / errors)),
        "lower": params - margin,
        "upper": params + margin,
    }
    return pd.DataFrame(table).rename_axis("term").reset_index()


def draw_intervals(ax: "Axes", table: pd.DataFrame) -> None:
    """Draw a coefficient table as points and intervals, the first term at the top."""
    places = np.arange(len(table))[::-1]
    ax.axvline(0, color="0.6", linewidth=1)
    ax.hlines(places, table["lower"], table["upper"], color="C0")
    ax.plot(table["estimate"], places, "o", color="C0")
    ax.set_yticks(places, [in_figure(term) for term in table["term"]])
    ax.set(xlabel="Estimate and 95% interval", ylim=(-0.5, len(table) - 0.5))
