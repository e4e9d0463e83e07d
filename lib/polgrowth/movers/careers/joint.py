"""Growth and promotion estimated together, with correlated errors."""

from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Floats
from ...collinearity import absorb as residuals_of
from ...errors import ConvergenceError, check_choice, checks_types
from ...inference import by_term, coefficient_table, delta_method, pvalue_text
from ...inputs.regressors import Names, names_of, roles
from ...progress import step_counter
from ...results import Result, Summary
from ..significance import LeaderTest
from .equation import MODELS, Formula, Model, prepare_careers
from .joint_likelihood import Information, Point, System

_MOST_ROUNDS = 200


class JointModel(Result):
    """What `joint_model` returns.

    Attributes
    ----------
    params, std_errors
        Of the promotion equation, as in `PromotionModel`; the leader effect is ``effect``.
    growth_params
        The slopes of the growth equation.
    correlation, correlation_std_error
        Between the two equations' errors.
    effects
        ``leader`` and ``effect``, averaging zero over rows.
    loglik, loglik_restricted
        At these estimates, and at the maximum with no leader effects in either equation.
    lr_test
        The likelihood-ratio test of no leader effects, at the end of the iteration.
    rounds
        How many rounds the iteration took.
    nobs, nobs_promotion
        Rows in the growth equation, and in both.
    """

    model: Model
    method: str
    params: pd.Series
    std_errors: pd.Series
    growth_params: pd.Series
    correlation: float
    correlation_std_error: float
    effects: pd.DataFrame
    loglik: float
    loglik_restricted: float
    lr_test: LeaderTest
    rounds: int
    nobs_promotion: int

    def summary(self) -> Summary:
        test = self.lr_test
        facts = {
            "Rows": f"{self.nobs:,}, of which {self.nobs_promotion:,} with promotion data",
            "Method": self.method,
            "Log likelihood": self.loglik,
            "Correlation of errors": self.correlation,
            "Likelihood ratio": f"{test.statistic:,.2f}, p-value {pvalue_text(test.pvalue)}",
        }
        title = f"Growth and {self.model.replace('_', ' ')} promotion"
        return Summary(title, facts, self.tidy())

    def tidy(self) -> pd.DataFrame:
        """The promotion equation's coefficients, with p-values and 95% intervals."""
        return coefficient_table(self.params, self.std_errors, np.inf)

    def _statistics(self) -> dict[str, object]:
        facts = {"Rows with promotion data": self.nobs_promotion, "ll": self.loglik}
        return {"Model": f"joint, {self.model.replace('_', ' ')}", **facts}


@checks_types
def joint_model(
    data: pd.DataFrame,
    *,
    outcome: str,
    leader: str,
    unit: str,
    time: str,
    promotion: str,
    controls: Names = (),
    moderator: str | None = None,
    covariates: Names = (),
    absorb: Names = (),
    model: Model = "linear",
    method: Literal["iterate", "maximum"] = "iterate",
    tolerance: float = 1e-7,
) -> JointModel:
    r"""Fit the growth and promotion equations as one system that shares the leader effects.

    Parameters
    ----------
    data, outcome, leader, unit, time, controls
        The growth equation, as in `leader_effects`. The data must be one connected group.
    promotion, moderator, covariates, absorb, model
        The promotion equation, as in `promotion_model`. A row with no promotion data still
        counts in the growth equation.
    method
        "iterate" is Yao and Zhang's: maximise with the promotion equation's effects held at
        their last values, and repeat. "maximum" goes on from there to the nearest maximum of
        the likelihood, where promotions also help to determine the effects. With short terms
        there may be none, and `ConvergenceError` is raised.
    tolerance
        The iteration stops when no effect moves by more than this many standard deviations
        of the outcome, net of unit and time effects.

    Returns
    -------
    JointModel

    Notes
    -----
    The errors are bivariate normal with correlation :math:`\rho`. A row contributes

    .. math:: \log \phi(\varepsilon; \sigma^2) + \log f(P \mid \varepsilon),

    without the second term if :math:`P` is missing. Newton's method uses the exact Hessian,
    and eliminates the leader effects at each step.

    There is a parameter for every leader, so large-sample theory needs long terms. With short
    ones "iterate" shrinks :math:`\kappa` and :math:`\rho` towards zero, and "maximum" can
    inflate :math:`\kappa` by fitting the effects to the promotions. The likelihood ratio
    also exceeds its :math:`q` degrees of freedom by chance. Its p-value therefore has
    Bartlett's correction, from the ratio's exact mean in the growth equation,
    :math:`n[\Psi((d+q)/2) - \Psi(d/2)]`, with :math:`d` residual degrees of freedom and
    :math:`\Psi` the digamma function. All of this takes rows as independent.

    Examples
    --------
    >>> panel = pg.movers.simulate_movers(units=40, periods=300, term=30, move=0.8)
    >>> luck = np.random.default_rng(1).normal(size=len(panel))
    >>> panel["rise"] = 0.5 * panel["leader_effect"] + 0.6 * panel["noise"] + 0.8 * luck
    >>> fit = pg.movers.joint_model(panel, promotion="rise",
    ...     outcome="outcome", leader="leader", unit="unit", time="time")
    >>> print(f"{fit.params['effect']:.1f} {fit.correlation:.1f}")
    0.5 0.6
    """
    check_choice("model", model, MODELS)
    check_choice("method", method, ("iterate", "maximum"))
    if not tolerance > 0:
        raise ValueError(f"tolerance={tolerance!r} must be above zero.")
    formula = Formula(
        promotion, moderator, names_of(covariates), roles("absorb", absorb), model
    )
    sample, equation = prepare_careers(data, (outcome, leader, unit, time, controls), formula)
    # Both fits have unit and time effects, and large ones would blunt the search.
    design = sample.design
    y = residuals_of(sample.outcome, design.unit, design.time)[0]
    restricted = System(design, y, equation, with_leaders=False)
    loglik_restricted = restricted.loglik(restricted.climb(restricted.start()))
    system = System(design, y, equation)
    point, rounds = _iterate(system, tolerance * y.std())
    lr_test = _lr_test(system, 2 * (system.loglik(point) - loglik_restricted))
    if method == "maximum":
        point = system.climb(point)
    information = system.newton(point, point.leaders if method == "iterate" else None)[2]
    values, errors = _reported(system, point, information)

    terms, leaders = equation.labels[: equation.reported], sample.panel.labels["leader"]
    slopes = point.growth[len(point.growth) - len(sample.controls) :]
    return JointModel(
        model=model,
        method=method,
        params=by_term(values[:-1], terms),
        std_errors=by_term(errors[:-1], terms, "std_error"),
        growth_params=by_term(slopes, sample.controls),
        correlation=float(values[-1]),
        correlation_std_error=float(errors[-1]),
        effects=pd.DataFrame({"leader": leaders, "effect": point.leaders}),
        loglik=system.loglik(point),
        loglik_restricted=loglik_restricted,
        lr_test=lr_test,
        rounds=rounds,
        nobs=len(y),
        _heading=formula.heading("classical"),
        nobs_promotion=len(equation.rows),
    )


def _iterate(system: System, tolerance: float) -> tuple[Point, int]:
    point = system.start()
    with step_counter("Fitting") as steps:
        for rounds in range(1, _MOST_ROUNDS + 1):
            previous, point = point.leaders, system.climb(point, frozen=point.leaders)
            if abs(point.leaders - previous).max() <= tolerance:
                return point, rounds
            steps.update()
    raise ConvergenceError(f"The leader effects were still moving after {_MOST_ROUNDS} rounds.")


def _lr_test(system: System, statistic: float) -> LeaderTest:
    design = system.design
    effects, terms = len(design.counts) - 1, system.equation.multipliers.shape[1]
    halves = np.array([design.df_resid + effects, design.df_resid]) / 2
    expected = len(system.y) * np.subtract(*special.digamma(halves)) + terms
    df = effects + terms
    pvalue = float(special.chdtrc(df, max(statistic, 0) * df / expected))
    name = "Likelihood-ratio test of no leader effects"
    return LeaderTest(name, statistic, (df,), pvalue, nobs=len(system.y))


def _reported(system: System, point: Point, information: Information) -> tuple[Floats, Floats]:
    """The promotion coefficients on their usual scale, then the correlation; and errors."""
    estimates = point.flat()[len(point.leaders) + len(point.growth) :]
    try:
        covariance = information.tail_covariance()
    except np.linalg.LinAlgError:
        raise ConvergenceError(
            "The search ended at a saddle point of the likelihood."
        ) from None
    linear = system.equation.model == "linear"

    def rescaled(at: Any) -> Any:
        carried = at[len(point.kappa) + len(point.delta)] * np.exp(at[-1])
        total_sd = np.sqrt(carried**2 + (np.exp(2 * at[-2]) if linear else 1))
        coefficients = at[: system.equation.reported] / (1 if linear else total_sd)
        return np.vstack([coefficients, carried / total_sd])

    return delta_method(rescaled, estimates, covariance)[:2]
