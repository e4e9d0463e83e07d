"""How alike the treated and the controls are, before and after matching."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...arrays import Flags, Floats, ratio
from ...errors import PanelError
from ...inputs.panel import check_panel
from ...inputs.regressors import names_of
from ...results import Axes, Result, Summary
from ...text import in_figure
from ..pairs import check_kernel, kernel_weights
from ..windows import require_both_groups
from .propensity import is_treated, on_support


class Balance(Result):
    """The result of `balance`.

    Attributes
    ----------
    table
        A row for each `covariate` and `sample` ("unmatched" or "matched"): the means of the
        `treated` and the `control` group, `t`, `pvalue`, and the `gap` between the means in
        standard deviations of the unmatched sample.
    """

    table: pd.DataFrame

    def tidy(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    def summary(self) -> Summary:
        """The table, with the mean absolute gap before and after."""
        gaps = self.table["gap"].abs().groupby(self.table["sample"], sort=False).mean()
        facts = {f"Mean absolute gap, {sample}": gap for sample, gap in gaps.items()}
        return Summary("Balance", facts, self.table, decimals=2)

    def _draw(self, ax: Axes) -> None:
        before, after = self.table.iloc[::2], self.table.iloc[1::2]
        rows = np.arange(len(before))
        ax.axvline(0, color="0.6", linewidth=0.8)
        ax.hlines(rows, before["gap"], after["gap"], color="0.75", zorder=1)
        ax.scatter(before["gap"], rows, color="C1", marker="x", label="Unmatched")
        ax.scatter(after["gap"], rows, color="C0", label="Matched")
        ax.set_yticks(rows, [in_figure(name) for name in before["covariate"]])
        ax.set(xlabel="Treated less controls (s.d.)", ylim=(len(rows) - 0.5, -0.5))
        ax.legend()


def balance(
    units: pd.DataFrame,
    *,
    covariates: Sequence[str],
    support: tuple[float, float] | None = (0.0, 1.0),
    kernel: str = "epanechnikov",
    bandwidth: float = 0.25,
) -> Balance:
    """Compare the means of covariates across the two groups, before and after matching.

    Parameters
    ----------
    units
        A table with `score`, `treated_at` and the covariates.
    covariates
        Columns of `units`. They need not be those behind the score. Text and categories get a
        row for each level but the first.
    support
        As in `common_support`. It applies to the matched means only.
    kernel, bandwidth
        As in `matched_did`.

    Returns
    -------
    Balance

    Notes
    -----
    After matching, each treated row has weight one, and each control the sum of its kernel
    weights. The t statistic is that of a regression on a treatment dummy with the weights
    read as counts. It describes the sample and is no exact test, so prefer `gap`.

    Examples
    --------
    >>> units = pd.DataFrame({
    ...     "score": [0.2, 0.7, 0.7, 0.7],
    ...     "income": [1, 5, 4, 6],
    ...     "treated_at": [None, None, 1980, 1990],
    ... })
    >>> result = pg.matching.balance(units, covariates=["income"])
    >>> result.table[["sample", "treated", "control"]]
          sample  treated  control
    0  unmatched      5.0      3.0
    1    matched      5.0      5.0
    """
    check_kernel(kernel, bandwidth)
    names = names_of(covariates)
    numbers, categories = ["score", *names], set(names) - {"score"}
    panel = check_panel(units, ids={}, numbers=numbers, controls=categories, table="units")
    names = panel.terms(names)
    treated, score = is_treated(units)[panel.rows], panel.numbers["score"]
    require_both_groups(treated)
    inside = on_support(score, treated, support)
    kept = treated & inside
    weights = kernel_weights(score[kept], score, inside & ~treated, kernel, bandwidth)
    if not weights.any():
        raise PanelError("No transition on the support has a control inside the bandwidth.")
    matched = weights.sum(axis=0)
    matched[kept] = weights.any(axis=1)

    values = panel.matrix(names)
    spread = np.sqrt((values[treated].var(axis=0) + values[~treated].var(axis=0)) / 2)
    parts = []
    for sample, weight in (("unmatched", np.ones(len(score))), ("matched", matched)):
        part = pd.DataFrame({"covariate": names, "sample": sample})
        part = part.assign(**_compare(values, treated, weight))
        parts.append(part.assign(gap=ratio(part["treated"] - part["control"], spread, np.nan)))
    table = pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
    return Balance(table, nobs=len(panel))


def _compare(values: Floats, treated: Flags, weight: Floats) -> dict[str, Floats]:
    from statsmodels.stats.weightstats import CompareMeans, DescrStatsW

    test = CompareMeans(*(DescrStatsW(values[g], weight[g]) for g in (treated, ~treated)))
    with np.errstate(divide="ignore", invalid="ignore"):
        t, pvalue, df = test.ttest_ind()
    defined = np.isfinite(t) & (round(df, 9) > 0) & (np.ptp(values[weight > 0], axis=0) > 0)
    t, pvalue = np.where(defined, [t, pvalue], np.nan)
    return {"treated": test.d1.mean, "control": test.d2.mean, "t": t, "pvalue": pvalue}
