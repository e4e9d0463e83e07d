"""From estimates to standard errors, intervals and the tables that report them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from .arrays import Codes, Floats, indicators
from .errors import PanelError, first_few, warn

CRITICAL_VALUE = 1.96
# A test at 5% is warned of if it would reject a true null more often than this.
_WORST_SIZE = 0.1


def sandwich(
    bread: Floats, scores: Floats, clusters: Codes | None = None, df_resid: int | None = None
) -> Floats:
    """A robust covariance from each row's scores.

    G clusters bring the factor G / (G - 1). With n rows, `df_resid` brings that of least
    squares: n / df_resid, or (n - 1) / df_resid if clustered.
    """
    # statsmodels' sandwiches want a fitted model, with a dense column for every effect.
    factor = 1.0 if df_resid is None else (len(scores) - (clusters is not None)) / df_resid
    if clusters is not None:
        scores = indicators(clusters).T @ scores
        if len(scores) < 2:
            raise PanelError("`cluster` has one level. Clustered errors need at least two.")
        factor *= len(scores) / (len(scores) - 1)
    return factor * bread @ (scores.T @ scores) @ bread.T


def warn_if_thin(
    influence: Floats,
    clusters: Codes | None,
    terms: Sequence[str],
    df: float = np.inf,
    noun: str = "units",
    labels: pd.Index | None = None,
    visible: Floats | None = None,
) -> None:
    """Warn of the terms whose robust errors rest on too few clusters for a t test with `df`.

    `influence` has a column a term, with each row's weight in the estimate. If errors are
    independent and alike, the clusters' shares of its squares give the mean of the robust
    variance and Satterthwaite's degrees of freedom, and so the test's true size. `visible` is
    the share of each row's noise that its residual shows, where weights make that small.
    """
    shares = influence**2 if clusters is None else indicators(clusters).T @ influence**2
    if not len(terms) or (count := len(shares)) < 2:
        return
    if count == 2:  # Time effects can make the two mirror each other, which leaves no error.
        return warn_if_few(count, 3, noun, "the standard errors")
    shares = shares / shares.sum(axis=0)
    second, third = np.vecdot(shares.T, shares.T), np.vecdot(shares.T**2, shares.T)
    mean = (1 - second).clip(1e-6)
    freedom = (mean**2 / (second - 2 * third + second**2).clip(1e-15)).clip(1)
    if visible is not None:
        mean = mean * (visible @ influence**2 / np.vecdot(influence.T, influence.T))
    reach = special.stdtrit(df, 0.975) * np.sqrt(mean * count / (count - 1))
    size = 2 * special.stdtr(freedom, -reach)
    if len(failing := np.flatnonzero(size > _WORST_SIZE)):
        worst = size.argmax()
        chief = "" if labels is None else f", above all {labels[shares[:, worst].argmax()]}"
        warn(
            f"Too few {noun} carry the standard error of "
            f"{first_few(repr(terms[at]) for at in failing[np.argsort(-size[failing])])}: in "
            f"effect {1 / second[worst]:.1f} of the {count:,}{chief}. A test at 5% would "
            f"reject a true null about {size[worst]:.0%} of the time. Report the estimate "
            f"without a test, or add {noun} on both sides of the comparison."
        )


def warn_if_few(count: float, least: int, noun: str, what: str) -> None:
    """For errors with no such formula. docs/input.md has the sizes behind each `least`."""
    if count < least:
        shown = min(round(count, 1), least - 0.1)
        warn(
            f"Too few {noun} carry {what}: in effect {shown:g}, where it takes {least}. A "
            "test at 5% can reject a true null over 10% of the time. Report the estimate "
            f"without a test, or add {noun}."
        )


def delta_method(
    function: Callable[[Any], Any], parameters: Floats, covariance: Floats
) -> tuple[Floats, Floats, Floats]:
    """The values of a function of the parameters, their standard errors, and its Jacobian.

    `function` gets complex points, a column each. The complex step gives derivatives that are
    exact to machine precision.
    """
    values = np.atleast_2d(function(parameters[:, None] + 1e-30j * np.eye(len(parameters))))
    jacobian = values.imag / 1e-30
    return values[:, 0].real, np.sqrt(np.diag(jacobian @ covariance @ jacobian.T)), jacobian


def last_slope(
    y: pd.Series, *x: pd.Series, clusters: Codes | None = None
) -> tuple[float, float]:
    """The last coefficient of y on a constant and x, with a robust or clustered error."""
    from statsmodels.regression.linear_model import OLS

    model = OLS(y.to_numpy(), np.column_stack([np.ones(len(y)), *x]))
    if clusters is None:
        fit = model.fit(cov_type="HC1")
    else:
        fit = model.fit(cov_type="cluster", cov_kwds={"groups": clusters})
    return fit.params[-1], fit.bse[-1]


def by_term(values: ArrayLike, terms: Sequence[str], name: str = "estimate") -> pd.Series:
    """Coefficients or their errors, labelled as every result labels them."""
    return pd.Series(values, pd.Index(terms, name="term"), name=name)


def t_interval(estimate: Any, error: Any, df: Any) -> dict[str, Any]:
    """Estimates and errors with their 95% intervals from Student's t, as a table's columns."""
    margin = special.stdtrit(df, 0.975) * error
    bounds = {"lower": estimate - margin, "upper": estimate + margin}
    return {"estimate": estimate, "std_error": error, **bounds}


def percentile_interval(estimate: Any, draws: pd.DataFrame, method: Any) -> pd.DataFrame:
    """The same columns from a bootstrap, with a row for each column of its draws.

    `method` is numpy's rule for a quantile that falls between two draws.
    """
    lower, upper = np.nanquantile(draws, [0.025, 0.975], axis=0, method=method)
    table = pd.DataFrame({"estimate": estimate, "std_error": draws.std()})
    return table.assign(lower=lower, upper=upper)


def coefficient_table(params: pd.Series, errors: pd.Series, df: float) -> pd.DataFrame:
    """Estimates with two-sided p-values and 95% intervals from Student's t."""
    table = pd.DataFrame(t_interval(params, errors, df))
    table.insert(2, "pvalue", 2 * special.stdtr(df, -abs(params / errors)))
    return table.rename_axis("term").reset_index()


def one_coefficient(term: str, estimate: float, error: float, df: Any) -> pd.DataFrame:
    """The same table for a single estimate."""
    return coefficient_table(by_term([estimate], [term]), by_term([error], [term]), df)


def pvalue_text(pvalue: float) -> str:
    """A p-value to three places, and never zero."""
    if np.isnan(pvalue):
        return "not defined"
    return "below 0.001" if pvalue < 0.0005 else f"{pvalue:.3f}"
