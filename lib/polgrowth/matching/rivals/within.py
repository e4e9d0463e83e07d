"""The rows that `dynamic_panel` can use, and least squares within units and periods."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Codes, Floats, combine
from ...collinearity import absorb, independent_columns
from ...errors import PanelError, warn
from ...inference import sandwich
from ...inputs.columns import refuse_own_names, rows_in_words
from ...inputs.panel import Panel, check_panel
from ...inputs.regressors import (
    check_weights,
    names_of,
    refuse_own_regressor,
    report_dropped,
)
from ...inputs.sequences import periods

# Up to this share, units with one row hardly move the errors, and are kept.
_FEW_SINGLE_ROWS = 0.1


@dataclass(frozen=True, eq=False)
class Rows:
    """Complete rows, by unit and time. `terms` are the treatment, the lags and the controls."""

    panel: Panel
    outcome: str
    terms: list[str]
    lags: int
    weights: str | None

    @property
    def cluster(self) -> Codes:
        return combine(*(c for role, c in self.panel.codes.items() if "cluster" in role))

    def nests(self, role: str) -> bool:
        """Whether each unit, or each period, lies within one cluster."""
        return combine(self.panel.codes[role], self.cluster).max() + 1 == self.panel.size(role)

    def halves(self) -> list["Rows"]:
        """The earlier and the later half of each unit's rows. A middle row is in both."""
        unit = self.panel.codes["unit"]
        earlier = np.arange(len(unit)) - unit.searchsorted(unit)
        lead = 2 * earlier + 1 - np.bincount(unit)[unit]
        return [replace(self, panel=self.panel.only(half)) for half in (lead <= 0, lead >= 0)]


class Within(NamedTuple):
    """`influence` has a column for each of the `terms`, with each row's weight in its slope."""

    terms: list[str]
    slopes: Floats
    covariance: Floats
    influence: Floats
    residuals: Floats


def with_lags(
    data: pd.DataFrame,
    outcome: str,
    treatment: str,
    unit: str,
    time: str,
    lags: int,
    controls: list[str],
    weights: str | None,
    clustering: dict[str, str],
) -> Rows:
    """Check the table, add the outcome's lags, and keep the rows that have every number."""
    needed = list(dict.fromkeys([treatment, *controls, *names_of(weights)]))
    panel = check_panel(
        data,
        ids={"unit": unit, **clustering},
        time=time,
        numbers=[outcome],
        optional_numbers=needed,
        controls=set(controls) - {outcome, treatment, weights},
        unique=("unit", "time"),
        ordered_time=lags > 0,
    ).sorted_by("unit", "time")
    refuse_own_regressor(panel, outcome, [treatment, *controls])
    units, past = panel.codes["unit"], {}
    if lags:
        period = periods(panel)
        known = pd.Series(panel.numbers[outcome], pd.MultiIndex.from_arrays([units, period]))
        for j in range(1, lags + 1):
            earlier = pd.MultiIndex.from_arrays([units, period - j])
            past[f"lag {j}"] = known.reindex(earlier).to_numpy()
    refuse_own_names([outcome, *needed], past, "a lag of the outcome")
    terms = list(dict.fromkeys([treatment, *past, *panel.terms(controls)]))
    panel = replace(panel, numbers=panel.numbers | past)

    keep = ~np.isnan(panel.matrix(list(past)).sum(axis=1))
    gaps = {f"a missing {n!r}": np.isnan(panel.matrix(panel.terms([n]))).any(1) for n in needed}
    if weights is not None:
        check_weights(panel.numbers[weights], weights)
        gaps[f"a zero {weights!r}"] = panel.numbers[weights] == 0
    for cause, blank in gaps.items():
        lost = blank & keep
        if lags and cause == f"a missing {treatment!r}":
            # Outcomes from before the treatment is first recorded are there to serve as lags.
            lost = blank & ~pd.Series(blank).groupby(units).cummin().to_numpy()
        if lost.any():
            some = f"{rows_in_words(lost.sum())} with {cause}"
            warn(f"Used {some} only as lags." if lags else f"Dropped {some}.")
        keep &= ~blank
    counts = np.bincount(units, keep)
    if (counts > 1).any() and (counts == 1).sum() > _FEW_SINGLE_ROWS * (counts > 0).sum():
        warn(
            f"Dropped {(counts == 1).sum():,} of the units, which have one usable row each. "
            "They say nothing of the slopes, and as clusters would make the errors too small."
        )
        keep &= counts[units] > 1
    rows = Rows(panel.only(keep), outcome, terms, lags, weights)
    if keep.any() and not rows.nests("unit"):
        warn(
            "The clusters split some units, so the standard errors take a unit's periods in "
            "different clusters as independent. If its shocks last, the errors are too small. "
            f"Cluster by {unit!r}, or by one column that groups whole units."
        )
    return rows


def fit_within(rows: Rows, required: list[str] | None = None) -> Within:
    """Controls that add nothing are dropped, except in a half that must have `required`."""
    panel, terms = rows.panel, required or rows.terms
    where = "half of `data`, which the split-panel correction needs" if required else "`data`"
    size, units, times = len(panel), panel.size("unit"), panel.size("time")
    too_few = PanelError(
        f"There are too few periods or units in {where}: {rows_in_words(size)} with every "
        f"regressor and all {rows.lags} lags of the outcome. Give fewer lags or controls, or "
        "more consecutive periods."
    )
    if size <= units + times + rows.lags or min(units, times) < 2:
        raise too_few
    w = np.ones(size) if rows.weights is None else panel.numbers[rows.weights]
    columns, w = panel.matrix([rows.outcome, *terms]), w / w.mean()
    left = absorb(columns, panel.codes["unit"], panel.codes["time"], w)[0]
    y, x = left[:, 0], left[:, 1:]
    gram = (x.T * w) @ x
    # Of a column that the effects explain, round-off is left, in proportion to its size.
    free = independent_columns(gram, 1e-12 * gram.diagonal() + 1e-24 * w @ columns[:, 1:] ** 2)
    if not free[: rows.lags + 1].all():
        raise PanelError(
            f"In {where}, {terms[0]!r}{' or a lag of the outcome' * bool(rows.lags)} cannot be "
            "told from the unit and time effects and any other lags. The treatment must change "
            "in some units while it does not in others, and the outcome must vary beyond a "
            "fixed pattern."
        )
    if required and not free.all():
        raise PanelError(
            f"In {where}, the control {terms[free.argmin()]!r} adds nothing to the effects. "
            "Leave out that control, or the correction."
        )
    terms = report_dropped(terms, free, "the unit and time effects, the treatment or the lags,")
    if size < units + times + len(terms):
        raise too_few
    x, gram = x[:, free], gram[free][:, free]
    scale = np.sqrt(np.outer(gram.diagonal(), gram.diagonal()))
    influence = (x * w[:, None]) @ (np.linalg.inv(gram / scale) / scale)
    slopes = y @ influence
    residuals = y - x @ slopes
    # Effects that lie within the clusters cost no degrees of freedom.
    costs = [panel.size(role) - 1 for role in ("unit", "time") if not rows.nests(role)]
    df, scores = size - len(terms) - 1 - sum(costs), influence * residuals[:, None]
    covariance = sandwich(np.eye(len(terms)), scores, rows.cluster, df)
    return Within(terms, slopes, covariance, influence, residuals)
