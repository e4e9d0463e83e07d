"""One table checked for both equations: growth on every row, promotion where it is known."""

import pandas as pd

from ...errors import PanelError, warn
from ...inputs.regressors import Names, names_of, roles
from ..sample import Sample, prepare, require_something_to_test
from .equation import Equation, Model, build_equation, covariate_names


def prepare_careers(
    data: pd.DataFrame,
    growth: tuple[str, str, str, str, Names],
    *,
    promotion: str,
    moderator: str | None,
    covariates: Names,
    absorb: Names,
    model: Model,
    ids: dict[str, str] | None = None,
) -> tuple[Sample, Equation]:
    """`growth` names the outcome, leader, unit, time and controls."""
    names, dummy_roles = names_of(covariates), roles("absorb", absorb)
    sample = prepare(
        data,
        *growth,
        ids=dummy_roles | (ids or {}),
        covariates=[name for name in covariate_names(moderator, names) if name != promotion],
        optional_numbers=[promotion, *covariate_names(moderator, names)],
    )
    design, panel = sample.design, sample.panel
    if groups := design.unit_group.max():
        raise PanelError(
            f"The units form {groups + 1:,} connected groups, and leader effects compare only "
            "within one. Keep the rows where connected_groups gives 0."
        )
    require_something_to_test(design, design.without_leaders(), sample.outcome)
    equation = build_equation(
        panel,
        design.fit(sample.outcome).leaders[design.leader],
        model=model,
        response=promotion,
        effect_name="effect",
        moderator=moderator,
        controls=names,
        absorb=dummy_roles,
    )
    if lost := pd.notna(panel.numbers[promotion]).sum() - len(equation.rows):
        needed = covariate_names(moderator, names)
        gaps = [n for n in needed if pd.isna(panel.matrix(panel.terms([n]))).any()]
        warn(
            f"Left {lost:,} rows out of the equation for {promotion!r} with a missing "
            f"{', '.join(map(repr, gaps))}."
        )
    return sample, equation
