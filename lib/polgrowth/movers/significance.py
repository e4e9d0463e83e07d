"""The slopes' covariance, the F test, and the result of any test of no leader effects."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ..arrays import Floats, combine, ratio
from ..errors import warn
from ..inference import pvalue_text, sandwich, warn_if_thin
from ..inputs.regressors import errors_in_words
from ..results import Axes, Result, Summary, caution
from .sample import Sample
from .solver.design import Design

# The ratio of heavy to light rows' weighted squares. docs/input.md has the sizes behind it.
_MOST_EXCESS = 4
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


class Covariance(NamedTuple):
    """The slopes' variances, their kind in words, and the degrees of freedom for a t test."""

    variances: Floats
    kind: str
    df: int


def slope_covariance(
    sample: Sample, residuals: Floats, errors: str, clustering: dict[str, str]
) -> Covariance:
    """`clustering` maps the panel's roles to the columns by which to cluster."""
    design, names = sample.design, list(map(str, clustering.values()))
    ways = [sample.panel.codes[role] for role in clustering]
    cells = combine(*ways) if ways else None
    kind = errors_in_words(clustering, errors)
    df = design.df_resid if cells is None else int(cells.max())
    if errors == "two-way":
        kind, df = f"clustered by {' and '.join(names)}", min(int(way.max()) for way in ways)

    if design.df_resid == 0:
        warn("The effects fit every row exactly, so there are no standard errors or F test.")
        return Covariance(np.full(len(design.bread), np.nan), kind, df)
    weighted = design.weighted(residuals)
    are_sizes = _weights_are_sizes(design, residuals)
    if errors == "classical" and cells is None:
        if are_sizes:
            warn(
                "Classical standard errors and the F test take a row with twice the weight to "
                "have half the noise variance. Here the heavier rows are far noisier than "
                "that, so both can reject too often. For weights such as population, pass "
                "errors='robust' or `cluster`."
            )
        return Covariance(design.bread.diagonal() * (weighted @ residuals) / df, kind, df)
    influence = design.partialled @ design.bread
    if design.weights is not None:
        influence *= (design.weights if are_sizes else np.sqrt(design.weights))[:, None]
    if len(ways) != 1 and errors != "two-way":
        noun, visible = "clusters" if ways else "rows", _visible(design) if are_sizes else None
        warn_if_thin(influence, cells, sample.controls, df, noun, visible=visible)
    else:
        for role, way in zip(clustering, ways, strict=True):
            labels = sample.panel.labels[role]
            warn_if_thin(influence, way, sample.controls, df, "clusters", labels)
    scores = design.partialled * weighted[:, None]
    variances = sandwich(design.bread, scores, cells, design.df_resid).diagonal()
    if errors == "two-way":
        each = [sandwich(design.bread, scores, way, design.df_resid).diagonal() for way in ways]
        variances = each[0] + each[1] - variances
        if (negative := variances < 0).any():
            warn(
                f"The two-way variance of {sample.controls[negative.argmax()]!r} is negative, "
                "as it can be with few clusters. The larger one-way variance stands in for it."
            )
            variances = np.where(negative, np.maximum(*each), variances)
    return Covariance(variances, kind, df)


def _weights_are_sizes(design: Design, residuals: Floats) -> bool:
    """Whether heavy rows are far noisier than they would be if weights measured precision."""
    if design.weights is None or (heavy := design.weights > 1).all() or not heavy.any():
        return False
    squares = ratio(design.weights * residuals**2, 1 - _period_shares(design))
    excess = ratio(squares[heavy].mean(), squares[~heavy].mean())
    df = design.df_resid * np.array([heavy.mean(), 1 - heavy.mean()])
    return bool(excess > _MOST_EXCESS and special.fdtrc(*df, excess) < 0.001)


def _period_shares(design: Design) -> Floats:
    assert design.weights is not None
    return design.weights / np.bincount(design.time, design.weights)[design.time]


def _visible(design: Design) -> Floats:
    """A heavy row sets its own time effect, which hides its noise from the residuals."""
    time, share = design.time, _period_shares(design)
    left = 1 - 2 * share + np.bincount(time, share**2)[time]
    return ratio(left, 1 - 1 / np.bincount(time)[time], 1).clip(0, 1)
