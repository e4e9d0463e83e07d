"""The linear benchmark: remove unit and time effects, then compare before with after."""

import numpy as np
import pandas as pd

from ...collinearity import absorb
from ...errors import PanelError, checks_types, first_few, warn
from ...inference import one_coefficient, warn_if_few
from ...results import EFFECT, Axes, Heading, Result, Summary
from ..windows import line_up, row_means


class TwoStepDid(Result):
    """The result of `two_step_did`.

    Attributes
    ----------
    estimate, std_error
        The coefficient on "after" in the second step, and its classical standard error.
    effects
        A row for each transition: `unit`, `treated_at`, and its mean residual `before` and
        `after`.
    """

    estimate: float
    std_error: float
    effects: pd.DataFrame
    _recovered: float

    def tidy(self) -> pd.DataFrame:
        """One row: `estimate`, `std_error`, `transitions`."""
        row = {"estimate": self.estimate, "std_error": self.std_error}
        return pd.DataFrame([row | {"transitions": len(self.effects)}])

    def summary(self) -> Summary:
        """The estimate and its standard error."""
        facts = {
            "Share of a true effect that it finds": self._recovered,
            "Caution": "with many controls the error is too small; test with event_study",
        }
        return Summary("Two-step difference in differences", facts, self.tidy(), decimals=2)

    def _coefficients(self) -> pd.DataFrame:
        return one_coefficient(EFFECT, self.estimate, self.std_error, 2 * len(self.effects) - 2)

    def _statistics(self) -> dict[str, object]:
        found = {"Share of a true effect found": self._recovered}
        return {"Transitions": len(self.effects), **found}

    def _draw(self, ax: Axes) -> None:
        means = self.effects[["before", "after"]].to_numpy().T
        ax.plot([0, 1], means, color="C0", alpha=0.3)
        ax.plot([0, 1], means.mean(axis=1), color="C1", marker="o", label="Average")
        ax.set_xticks([0, 1], ["Before", "After"])
        ax.set(ylabel="Mean residual")
        ax.legend()


@checks_types
def two_step_did(
    data: pd.DataFrame,
    units: pd.DataFrame,
    *,
    outcome: str,
    unit: str,
    time: str,
    state: str | None = None,
) -> TwoStepDid:
    """Estimate an effect from residuals averaged before and after each transition.

    Parameters
    ----------
    data, units, outcome, unit, time, state
        As in `matched_did`. No score is needed.

    Returns
    -------
    TwoStepDid

    Notes
    -----
    The method is Bertrand, Duflo and Mullainathan's. The first step regresses the outcome on
    an effect for each row of `units` and each period. The second averages the residuals of
    each transition before and after it, and regresses these means on an "after" dummy.
    The period effects of the first step absorb part of the treatment, so the estimate leans
    towards zero when many units are treated at about the same time. The summary gives the
    share of a constant effect that is left, and there is a warning if it is under a third.

    The standard error takes a transition's two means as independent. But its residuals sum to
    zero, so they move against each other, and with many controls the error is too small by a
    factor of about 1.4. Test with `event_study`.

    Examples
    --------
    >>> data, units = pg.matching.simulate_transitions(effect=2, seed=1)
    >>> names = {"outcome": "growth", "unit": "country", "time": "year"}
    >>> fit = pg.matching.two_step_did(data, units, **names)
    >>> len(fit.effects) == units["treated_at"].count().item()
    True
    """
    windows = line_up(data, units, outcome, unit, time, state)
    treated, seen = windows.is_treated, windows.untreated | windows.treated
    # The same steps on the treatment itself show what they would leave of an effect of one.
    residuals, exposure = np.zeros((2, *seen.shape))
    if seen.any():
        both = np.column_stack([windows.outcome[seen], windows.treated[seen]])
        row, period = np.nonzero(seen)
        residuals[seen], exposure[seen] = absorb(both, row, period)[0].T
    effects = windows.table(
        treated,
        before=row_means(residuals, windows.untreated)[treated],
        after=row_means(residuals, windows.after)[treated],
    )
    one_sided = effects[["before", "after"]].isna().any(axis=1)
    if (~one_sided).sum() < 2:
        raise PanelError("`units` needs at least two transitions with data on both sides.")
    shifts = row_means(exposure, windows.after) - row_means(exposure, windows.untreated)
    recovered = float(np.nanmean(shifts))
    _check_comparison(recovered)
    if one_sided.any():
        names = first_few(effects["unit"][one_sided])
        warn(f"Left out {one_sided.sum():,} of the transitions, with an empty side: {names}.")
    effects = effects[~one_sided].reset_index(drop=True)
    warn_if_few(len(effects), 6, "transitions", "the standard error")
    return TwoStepDid(
        estimate=float(effects["after"].mean() - effects["before"].mean()),
        std_error=float(np.sqrt(effects[["before", "after"]].var().sum() / len(effects))),
        effects=effects,
        _recovered=recovered,
        nobs=windows.count(seen),
        _heading=Heading(outcome, [unit, time], "classical, may be too small"),
    )


def _check_comparison(recovered: float) -> None:
    if abs(recovered) < 1e-9:
        raise PanelError(
            "Every unit is treated at the same time, so the period effects absorb the whole "
            "treatment and no effect can be estimated. Add controls to `units`, with "
            "'treated_at' missing, or units that are treated at another date."
        )
    if recovered < 1 / 3:
        warn(
            "So many units are treated at about the same time that the period effects absorb "
            f"most of the treatment. The estimate would be only {recovered:.0%} of a true "
            "effect. Use `event_study` instead."
        )
