"""The propensity score: the chance of a transition, given a unit's characteristics."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, log_expit

from ...arrays import Flags, Floats
from ...errors import ConvergenceError, PanelError, warn
from ...inference import coefficient_table, sandwich, warn_if_few
from ...inputs.columns import as_frame, as_numbers, column, is_blank, refuse_own_names
from ...inputs.never_treated import treatment_dates
from ...inputs.panel import check_panel
from ...inputs.regressors import names_of
from ...newton import maximise
from ...results import Axes, Heading, Result, Summary
from ..windows import require_both_groups

_TOLERANCE = 1e-6
# Log odds past which a fit may only seem to have converged.
_NEAR_CERTAIN = 15


class PropensityScore(Result):
    """The result of `propensity_score`.

    Attributes
    ----------
    params, std_errors
        The logit's coefficients and their robust standard errors.
    units
        A copy of the table given, with a `score` column.
    pseudo_r2
        McFadden's: one less the ratio of the log likelihood to that of a constant alone.
    nobs
        The rows used.
    """

    params: pd.Series
    std_errors: pd.Series
    units: pd.DataFrame
    pseudo_r2: float

    def tidy(self) -> pd.DataFrame:
        """A row for each coefficient: `term`, `estimate`, `std_error`, `pvalue`."""
        return self._coefficients().drop(columns=["lower", "upper"])

    def _coefficients(self) -> pd.DataFrame:
        return coefficient_table(self.params, self.std_errors, np.inf)

    def _statistics(self) -> dict[str, object]:
        return {"Model": "logit", "pseudo_r2": self.pseudo_r2}

    def summary(self) -> Summary:
        """The coefficients and the fit."""
        facts = {"Rows": self.nobs, "Pseudo R²": self.pseudo_r2}
        return Summary("Propensity score (logit)", facts, self.tidy())

    def _draw(self, ax: Axes) -> None:
        score, treated = self.units["score"].to_numpy(), is_treated(self.units)
        scored = ~np.isnan(score)
        bins = np.linspace(0, 1, 21).tolist()
        ax.hist(score[scored & treated], bins, color="C0", alpha=0.6, label="Treated")
        outline: dict[str, Any] = {"histtype": "step", "linewidth": 2}
        ax.hist(score[scored & ~treated], bins, color="C1", label="Controls", **outline)
        ax.set(xlabel="Propensity score", ylabel="Units")
        ax.legend()


def propensity_score(units: pd.DataFrame, *, covariates: Sequence[str]) -> PropensityScore:
    r"""Fit a logit of having a transition on characteristics that do not vary over time.

    Parameters
    ----------
    units
        A row for each transition or control, with `treated_at` missing for a control.
    covariates
        Columns of `units`; text and categories enter as dummies. One that the others and a
        constant determine is dropped with a warning. One that separates the treated from the
        controls is an error.

    Returns
    -------
    PropensityScore
        Its `units` is ready for `matched_did`.

    Notes
    -----
    The score is :math:`p_i = 1 / (1 + e^{-x_i'\beta})`. Standard errors come from the
    sandwich formula, with the variance multiplied by :math:`n / (n - 1)`.

    Examples
    --------
    >>> units = pd.DataFrame({
    ...     "rich": [0, 0, 0, 0, 1, 1] * 3,
    ...     "treated_at": [1990, None, None, None, 1985, None] * 3,
    ... })
    >>> logit = pg.matching.propensity_score(units, covariates=["rich"])
    >>> logit.units["score"].head(6).round(2).tolist()
    [0.25, 0.25, 0.25, 0.25, 0.5, 0.5]
    """
    units, names = as_frame(units, "units"), names_of(covariates)
    panel = check_panel(units, ids={}, numbers=names, controls=names, table="units")
    refuse_own_names([column(units, name).name for name in names], ["score"], "the propensity")
    if "score" in units and not _may_be_a_propensity(units["score"]):
        warn("The column 'score' was replaced by the propensity. To keep it, rename it first.")
    names = panel.terms(names)
    treated = is_treated(units)[panel.rows]
    names, design, back, params = checked_logit(panel.matrix(names), names, treated)

    index = design @ params
    chance, rows = expit(index), len(design)
    bread = back @ np.linalg.inv((design.T * (chance * (1 - chance))) @ design)
    covariance = sandwich(bread, design * (treated - chance)[:, None], df_resid=rows - 1)
    for noun, group in (("transitions", treated), ("controls", ~treated)):
        warn_if_few(group.sum(), 5, noun, "the logit's standard errors")
    share = treated.mean()
    baseline = rows * (share * np.log(share) + (1 - share) * np.log(1 - share))
    refuse_own_names(names, ["constant"], "the logit's constant")
    terms = ["constant", *names]
    return PropensityScore(
        params=pd.Series(back @ params, terms),
        std_errors=pd.Series(np.sqrt(np.diag(covariance)), terms),
        units=units.assign(score=panel.on_every_row(chance, np.nan, "score").to_numpy()),
        pseudo_r2=float(1 - log_expit(np.where(treated, index, -index)).sum() / baseline),
        nobs=rows,
        _heading=Heading("Has a transition", [], "robust"),
    )


def _may_be_a_propensity(values: pd.Series) -> bool:
    return bool(pd.to_numeric(values.dropna(), errors="coerce").between(0, 1).all())


def common_support(
    units: pd.DataFrame, *, support: tuple[float, float] | None = None
) -> pd.DataFrame:
    """Keep the rows whose score lies where both groups are found.

    Parameters
    ----------
    units
        A table with `score` and `treated_at`.
    support
        The lowest and highest scores to keep. By default, the overlap of the range of the
        treated with the range of the controls.

    Returns
    -------
    pandas.DataFrame
        Those rows of `units`.

    Examples
    --------
    >>> units = pd.DataFrame({"score": [0.1, 0.4, 0.5, 0.9], "treated_at": [None, 5, None, 7]})
    >>> pg.matching.common_support(units)["score"].tolist()
    [0.4, 0.5]
    """
    units = as_frame(units, "units")
    score = as_numbers(column(units, "score", "units"))
    return units[on_support(score, is_treated(units), support)]


def on_support(score: Floats, treated: Flags, support: tuple[float, float] | None) -> Flags:
    """Which scores lie within the bounds, or within the overlap if there are none."""
    if support is None:
        scored = ~np.isnan(score)
        require_both_groups(treated[scored])
        groups = score[scored & treated], score[scored & ~treated]
        support = max(g.min() for g in groups), min(g.max() for g in groups)
    elif np.shape(support) != (2,) or not support[0] <= support[1]:
        raise ValueError(f"support={support!r} must be a lowest and a highest score.")
    return (score >= support[0]) & (score <= support[1])


def is_treated(units: pd.DataFrame) -> Flags:
    return ~is_blank(treatment_dates(as_frame(units, "units")))


def checked_logit(
    covariates: Floats, names: list[str], treated: Flags
) -> tuple[list[str], Floats, Floats, Floats]:
    """The names kept, their standardised design, the way back from it, and its coefficients."""
    require_both_groups(treated)
    kept: list[int] = []
    for candidate in np.flatnonzero(np.ptp(covariates, axis=0) > 0):
        trial = _standardise(covariates[:, [*kept, int(candidate)]])[0]
        if np.linalg.matrix_rank(trial, rtol=1e-7) == trial.shape[1]:
            kept.append(int(candidate))
    if dropped := [repr(name) for at, name in enumerate(names) if at not in kept]:
        warn(f"Dropped {', '.join(dropped)}: constant, or a combination of other covariates.")
    names = [names[at] for at in kept]
    design, back = _standardise(covariates[:, kept])
    params = fit_logit(design, treated, np.ones(len(design)))
    suspect = params is None or np.abs(design @ params).max() > _NEAR_CERTAIN
    if suspect and (columns := _separating_columns(design, treated)):
        culprits = [repr(names[at - 1]) for at in columns]
        raise PanelError(
            f"Perfect separation: {' with '.join(culprits)} separates the treated from the "
            "controls, so the logit has no maximum. "
            "Drop a covariate, or the units that it predicts perfectly."
        )
    if params is None:
        raise ConvergenceError("The logit did not converge. Look for outlying covariates.")
    return names, design, back, params


def fit_logit(design: Floats, treated: Flags, count: Floats) -> Floats | None:
    """Coefficients when rows count `count` times; None if the likelihood has no maximum."""
    # Every bootstrap draw refits this, which statsmodels' GLM does several times more slowly.
    signed = design * np.where(treated, 1, -1)[:, None]

    def newton(params: Floats) -> tuple[Floats, float]:
        miss = expit(-signed @ params)
        gradient = (count * miss) @ signed
        step = np.linalg.solve((signed.T * (count * miss * (1 - miss))) @ signed, gradient)
        return step, gradient @ step

    start = np.zeros(design.shape[1])
    try:
        params = maximise(lambda b: count @ log_expit(signed @ b), newton, start)
        # At a maximum the steps vanish. If the likelihood has merely flattened, they do not.
        return params if abs(newton(params)[0]).max() < _TOLERANCE else None
    except (ConvergenceError, np.linalg.LinAlgError):
        return None


def _standardise(covariates: Floats) -> tuple[Floats, Floats]:
    """A constant and standardised columns, and the matrix that takes their slopes back."""
    scale = covariates.std(axis=0)
    back = np.diag(np.r_[1, 1 / scale])
    back[0, 1:] = -covariates.mean(axis=0) / scale
    return np.c_[np.ones(len(covariates)), covariates] @ back, back


def _separating_columns(design: Floats, treated: Flags) -> list[int]:
    """Columns, past the constant, that together split the two groups, with none to spare."""
    columns = list(range(1, design.shape[1]))
    for alone in columns:
        if _separates(design[:, [0, alone]], treated):
            return [alone]
    if not _separates(design, treated):
        return []
    for candidate in columns.copy():
        others = [c for c in columns if c != candidate]
        if _separates(design[:, [0, *others]], treated):
            columns = others
    return columns


def _separates(design: Floats, treated: Flags) -> bool:
    """Whether some index is never lower for a treated row than for a control."""
    from scipy.optimize import linprog

    signed = design * np.where(treated, 1, -1)[:, None]
    best = linprog(-signed.sum(axis=0), -signed, np.zeros(len(signed)), bounds=(-1, 1))
    return bool(best.status == 0 and best.fun < -1e-6)
