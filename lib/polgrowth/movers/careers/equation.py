"""The right-hand side of a promotion equation, and its fit with the effects taken as data."""

from dataclasses import dataclass
from itertools import compress
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Codes, Floats
from ...collinearity import independent_columns, negligible_variation
from ...errors import PanelError, warn
from ...inputs.columns import refuse_own_names
from ...inputs.panel import Panel
from ...inputs.regressors import Names, names_of, refuse_own_regressor, report_dropped
from ...newton import maximise, uphill
from ...results import Heading
from ..sample import Sample, prepare, require_something_to_test
from ..solver.algebra import inverse
from .responses import Derivatives, OrderedProbit

Model = Literal["linear", "ordered_probit"]
MODELS = ("linear", "ordered_probit")

_MOST_CATEGORIES = 20


@dataclass(frozen=True, eq=False)
class Equation:
    """Everything in the equation but the leader effects, on the rows that have a response.

    The effect enters multiplied by each column of `multipliers`: one, and the moderator if
    there is one. `fixed` holds the named covariates, then the dummies, all centred, and last
    a constant if the model is linear. `labels` names every column of `regressors`, of which
    the first `reported` are of interest.
    """

    model: Model
    rows: Codes
    response: Floats
    multipliers: Floats
    fixed: Floats
    labels: list[str]
    reported: int

    def regressors(self, effect: Floats) -> Floats:
        """The whole right-hand side, given the effect on each of `rows`."""
        return np.hstack([effect[:, None] * self.multipliers, self.fixed])


class Formula(NamedTuple):
    """The user's names for the parts of a promotion equation. `absorb` maps roles to them."""

    response: str
    moderator: str | None
    covariates: list[str]
    absorb: dict[str, str]
    model: Model = "linear"

    @property
    def names(self) -> list[str]:
        """The moderator, then the covariates, each once."""
        return names_of([*names_of(self.moderator), *self.covariates])

    def heading(self, errors: str) -> Heading:
        return Heading(self.response, list(self.absorb.values()), errors)


def build_equation(panel: Panel, effect: Floats, label: str, formula: Formula) -> Equation:
    """Lay out the regressors of full rank on the rows where none is missing."""
    response, moderator, model = formula.response, formula.moderator, formula.model
    names = formula.names
    if response in names:
        raise PanelError(f"{response!r} is on both sides of the promotion equation.")
    refuse_own_regressor(panel, response, names)
    if moderator in panel.dummies:
        raise PanelError(f"The moderator {moderator!r} must hold numbers, not categories.")
    refuse_own_names(names, [label], "the leader effect")
    names = panel.terms(names)
    rows = np.flatnonzero(~np.isnan(panel.matrix([response, *names])).any(axis=1))
    values = panel.numbers[response][rows]
    _check_response(values, response, model)
    dummies, dummy_labels = _dummies(panel, rows, formula.absorb)
    covariates = panel.matrix(names)[rows]
    multipliers = np.c_[np.ones(len(rows)), covariates[:, : int(moderator is not None)]]
    terms = [label, f"{label}:{moderator}"][: multipliers.shape[1]]

    columns = np.hstack([dummies, covariates, effect[rows, None] * multipliers])
    centred = columns - columns.mean(axis=0)
    free = independent_columns(centred.T @ centred, 1000 * negligible_variation(columns))
    edges = np.cumsum([dummies.shape[1], len(names)])
    free_dummies, free_covariates, free_terms = np.split(free, edges)
    essential = [*free_terms, *free_covariates[: len(terms) - 1]]
    if not all(essential):
        lost = [*terms, moderator][essential.index(False)]
        raise PanelError(f"{lost!r} is constant, or collinear with the other regressors.")
    kept = report_dropped(names, free_covariates, "the constant and dummies")
    fixed = np.hstack([covariates[:, free_covariates], dummies[:, free_dummies]])
    fixed = fixed - fixed.mean(axis=0)
    labels = [*terms, *kept, *compress(dummy_labels, free_dummies)]
    if model == "linear":
        fixed, labels = np.column_stack([fixed, np.ones(len(rows))]), [*labels, "constant"]
    if len(rows) <= len(labels):
        raise PanelError(f"{len(rows)} rows with {response!r} are too few for the regressors.")
    return Equation(model, rows, values, multipliers, fixed, labels, len(terms) + len(kept))


def prepare_careers(
    data: pd.DataFrame,
    growth: tuple[str, str, str, str, Names],
    formula: Formula,
    ids: dict[str, str] | None = None,
) -> tuple[Sample, Equation]:
    """One table checked for both equations: growth on every row, promotion where it is known.

    `growth` names the outcome, leader, unit, time and controls.
    """
    promotion, names = formula.response, formula.names
    sample = prepare(
        data,
        *growth,
        ids=formula.absorb | (ids or {}),
        covariates=[name for name in names if name != promotion],
        optional_numbers=[promotion, *names],
    )
    design, panel = sample.design, sample.panel
    if groups := design.unit_group.max():
        raise PanelError(
            f"The units form {groups + 1:,} connected groups, and leader effects compare only "
            "within one. Keep the rows where connected_groups gives 0."
        )
    require_something_to_test(design, design.without_leaders(), sample.outcome)
    effects = design.fit(sample.outcome).leaders[design.leader]
    equation = build_equation(panel, effects, "effect", formula)
    if lost := pd.notna(panel.numbers[promotion]).sum() - len(equation.rows):
        gaps = [n for n in names if pd.isna(panel.matrix(panel.terms([n]))).any()]
        warn(
            f"Left {lost:,} rows out of the equation for {promotion!r} with a missing "
            f"{', '.join(map(repr, gaps))}."
        )
    return sample, equation


def _check_response(values: Floats, name: str, model: Model) -> None:
    levels = len(np.unique(values))
    if levels < 2:
        raise PanelError(f"Column {name!r} must vary in the rows that have every regressor.")
    if model == "ordered_probit" and levels > _MOST_CATEGORIES:
        raise PanelError(
            f"Column {name!r} has {levels:,} values, and an ordered probit takes at most "
            f"{_MOST_CATEGORIES}. Group them, or use model='linear'."
        )


def _dummies(panel: Panel, rows: Codes, absorb: dict[str, str]) -> tuple[Floats, list[str]]:
    blocks, labels = [np.empty((len(rows), 0))], []
    for role, name in absorb.items():
        codes = panel.codes[role][rows]
        levels = np.unique(codes)[1:]
        blocks.append(1.0 * (codes[:, None] == levels))
        labels += [f"{name}={level}" for level in panel.labels[role][levels]]
    return np.hstack(blocks), labels


@dataclass(frozen=True, eq=False)
class EquationFit:
    """Coefficients and then any cut points, with what a covariance needs."""

    parameters: Floats
    bread: Floats
    scores: Floats
    noise: float
    loglik: float


def fit_equation(equation: Equation, effect: Floats) -> EquationFit:
    """Least squares, or the ordered probit by Newton's method."""
    x, y = equation.regressors(effect), equation.response
    if equation.model == "ordered_probit":
        return _ordered_probit(x, OrderedProbit(y), equation.labels)
    bread = inverse(x.T @ x)
    coefficients = bread @ (x.T @ y)
    left = y - x @ coefficients
    with np.errstate(divide="ignore"):
        loglik = -len(y) / 2 * (np.log(2 * np.pi * np.mean(left**2)) + 1)
    noise = left @ left / (len(y) - x.shape[1])
    return EquationFit(coefficients, bread, x * left[:, None], noise, float(loglik))


def _ordered_probit(x: Floats, response: OrderedProbit, labels: list[str]) -> EquationFit:
    width = x.shape[1]

    def loglik(point: Floats) -> float:
        return response.loglik(x @ point[:width], point[width:])

    def newton(point: Floats) -> tuple[Floats, float, Floats, Derivatives]:
        by = response.derivatives(x @ point[:width], point[width:])
        own, cross = x.T @ (by.index_index[:, None] * x), x.T @ by.index_extra
        information = np.block([[own, cross], [cross.T, by.extra_extra]])
        gradient = np.r_[x.T @ by.index, by.extra.sum(axis=0)]
        step = uphill(information, gradient)
        return step, gradient @ step, information, by

    start = np.r_[np.zeros(width), response.starting_cuts()]
    point = maximise(loglik, lambda at: newton(at)[:2], start)
    step, _, information, by = newton(point)
    # At a maximum the steps vanish. If the likelihood has merely flattened, they do not.
    drift = abs(step[:width]) * np.ptp(x, axis=0)
    if drift.max() > 1e-4:
        raise PanelError(
            f"{labels[int(drift.argmax())]!r} predicts the response perfectly in some rows, so "
            "its coefficient is infinite. Drop it or those rows, or use model='linear'."
        )
    scores = np.hstack([x * by.index[:, None], by.extra])
    return EquationFit(point, inverse(information), scores, 1.0, loglik(point))
