"""Does a leader's effect predict promotion? The linear and ordered-probit models."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from ...arrays import Floats
from ...errors import check_choice, checks_types
from ...inference import by_term, coefficient_table, delta_method, sandwich, warn_if_thin
from ...inputs.panel import check_panel
from ...inputs.regressors import (
    Names,
    combined,
    errors_in_words,
    names_of,
    refuse_own_regressor,
    roles,
)
from ...results import Result, Summary
from ..solver.algebra import inverse
from .equation import MODELS, Formula, Model, build_equation, fit_equation


class PromotionModel(Result):
    """What `promotion_model` returns.

    Attributes
    ----------
    params, std_errors
        For the effect, its product with the moderator (named ``effect:moderator``), the
        moderator and the controls.
    cuts
        The ordered probit's cut points, for covariates and dummies measured from their means.
    nobs, loglik
        Rows used, and the maximised log likelihood.
    """

    model: Model
    params: pd.Series
    std_errors: pd.Series
    cuts: Floats
    loglik: float
    _df: float
    _parameters: Floats
    _covariance: Floats
    _mean_effect: float
    _moderator: Floats | None

    def predict(self, effect: ArrayLike, moderator: ArrayLike | None = None) -> Floats:
        """The chance of the top category, or the linear prediction, all else at its mean."""
        level = None if moderator is None else np.asarray(moderator, dtype=float)
        index = self._index(np.asarray(effect, float), level, self._parameters)
        return index if self.model == "linear" else special.ndtr(index)

    def _index(self, effect: Any, level: Any, parameters: Any) -> Any:
        """The index less the top cut point, with all else at its mean."""
        rest = parameters[-1] if self.model == "linear" else -parameters[-1]
        if self._moderator is None:
            return rest + parameters[0] * effect
        mean = self._moderator.mean()
        level = mean if level is None else level
        own = (parameters[0] + parameters[1] * level) * effect
        return rest + own + parameters[2] * (level - mean)

    def interaction_effect(self) -> pd.Series:
        r"""Ai and Norton's interaction effect at the means, with a delta-method error.

        It is how the slope of `predict` in the effect changes with the moderator: the
        difference :math:`(\kappa_0+\kappa_1)\phi(m_1) - \kappa_0\phi(m_0)` if that is 0 or 1,
        and otherwise the cross derivative. In a linear model it is the product's coefficient.
        """
        if self._moderator is None:
            raise ValueError("The model has no interaction. Fit it with `moderator`.")
        value, error, _ = delta_method(self._interaction, self._parameters, self._covariance)
        table = coefficient_table(pd.Series(value), pd.Series(error), self._df)
        return table.drop(columns="term").iloc[0].rename(self.params.index[1])

    def _interaction(self, parameters: Any) -> Any:
        base, product, main = parameters[:3]
        if self.model == "linear":
            return product
        effect, levels = self._mean_effect, np.asarray(self._moderator)

        def density(index: Any) -> Any:
            return np.exp(-(index**2) / 2) / np.sqrt(2 * np.pi)

        if np.isin(levels, (0, 1)).all():
            off, on = (self._index(effect, k, parameters) for k in (0.0, 1.0))
            return (base + product) * density(on) - base * density(off)
        index = self._index(effect, None, parameters)
        slopes = (base + product * levels.mean()) * (main + product * effect)
        return density(index) * (product - index * slopes)

    def summary(self) -> Summary:
        title = f"Promotion, {self.model.replace('_', ' ')}"
        return Summary(title, {"Rows": self.nobs, "Log likelihood": self.loglik}, self.tidy())

    def tidy(self) -> pd.DataFrame:
        """The coefficients, with p-values and 95% intervals."""
        return coefficient_table(self.params, self.std_errors, self._df)

    def _statistics(self) -> dict[str, object]:
        return {"Model": self.model.replace("_", " "), "ll": self.loglik}


@checks_types
def promotion_model(
    data: pd.DataFrame,
    *,
    promotion: str,
    effect: str,
    moderator: str | None = None,
    covariates: Names = (),
    absorb: Names = (),
    model: Model = "linear",
    cluster: Names = None,
) -> PromotionModel:
    r"""Regress a career outcome on leader effects that are taken as known.

    Parameters
    ----------
    data
        A long table with each leader's estimated effect in a column.
    promotion
        The response. For the ordered probit, a higher number is a better outcome.
    effect
        The column of leader effects.
    moderator
        A column, such as age, that enters both alone and multiplied by the effect.
    covariates
        Other columns. Text and categories enter as dummies.
    absorb
        Columns that each get a set of dummies, such as region and year.
    model
        "linear" or "ordered_probit".
    cluster
        As in `leader_effects`. Errors are otherwise classical.

    Returns
    -------
    PromotionModel

    Notes
    -----
    With effect :math:`\mu_i` and moderator :math:`a_{it}`,

    .. math:: P^*_{it} = (\kappa_0 + \kappa_1 a_{it})\mu_i + z_{it}'\delta + u_{it},

    where :math:`z` holds the moderator, covariates and dummies. The linear model observes
    :math:`P^*`. The ordered probit has standard normal :math:`u`, and observes between which
    cut points :math:`P^*` fell. Noise in the effects pulls :math:`\kappa` towards zero: see
    `promotion_bootstrap`.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> careers = pd.DataFrame({"skill": rng.normal(size=5000)})
    >>> careers["step"] = np.digitize(0.5 * careers["skill"] + rng.normal(size=5000), [-1, 1])
    >>> fit = pg.movers.promotion_model(
    ...     careers, promotion="step", effect="skill", model="ordered_probit")
    >>> print(f"{fit.params['skill']:.1f}")
    0.5
    """
    check_choice("model", model, MODELS)
    formula = Formula(
        promotion, moderator, names_of(covariates), roles("absorb", absorb), model
    )
    cluster_roles, names = roles("cluster", cluster), formula.names
    numbers, categories = [promotion, effect, *names], set(names) - {promotion, effect}
    ids = formula.absorb | cluster_roles
    panel = check_panel(data, ids, numbers=numbers, controls=categories)
    refuse_own_regressor(panel, promotion, [effect])
    effects = panel.numbers[effect]
    equation = build_equation(panel, effects, effect, formula)
    fit = fit_equation(equation, effects)
    rows, width = len(effects), len(equation.labels)
    clusters = combined(panel, cluster_roles)
    df, linear = rows - width, model == "linear"
    if clusters is None:
        covariance = fit.noise * fit.bread
    else:
        covariance = sandwich(fit.bread, fit.scores, clusters, df if linear else None)
        df = int(clusters.max())
        x = equation.regressors(effects)[:, : width - linear]
        x = (x - x.mean(axis=0)) / x.std(axis=0)
        influence = x @ inverse(x.T @ x)[:, : equation.reported]
        warn_if_thin(influence, clusters, equation.labels, df if linear else np.inf, "clusters")
    terms = equation.labels[: equation.reported]
    return PromotionModel(
        model=model,
        params=by_term(fit.parameters[: len(terms)], terms),
        std_errors=by_term(np.sqrt(np.diag(covariance)[: len(terms)]), terms, "std_error"),
        cuts=fit.parameters[width:],
        nobs=rows,
        loglik=fit.loglik,
        _heading=formula.heading(errors_in_words(cluster_roles)),
        _df=df if linear else np.inf,
        _parameters=fit.parameters,
        _covariance=covariance,
        _mean_effect=float(effects.mean()),
        _moderator=None if moderator is None else equation.multipliers[:, -1],
    )
