"""What `matched_did` returns."""

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..inference import one_coefficient
from ..results import EFFECT, Axes, Result, Summary
from ..text import in_figure
from .pairs import Changes, Totals, average_effect, kernel_weights
from .windows import Windows


class MatchedDid(Result):
    """The result of `matched_did`.

    Attributes
    ----------
    estimate
        The mean effect over the matched transitions.
    se_lower, se_upper
        Its standard error if the uses of a control are independent, and if they are perfectly
        correlated. NaN with a single transition. The lower is usually too small, so test with
        the upper or with `matched_bootstrap`.
    effects
        A row for each matched transition: `unit`, `treated_at`, `score`, `periods_before`,
        `periods_after`, its own `change`, the weighted `control_change`, their difference
        `effect`, and the number of `controls` with weight.
    unmatched
        The other transitions: `unit`, `treated_at`, `score` and `reason`.
    controls
        A row for each control with weight: `unit`, `score`, its number of `uses`, and its
        total `weight`. The weights sum to the number of matched transitions.
    kernel, bandwidth
        As given.
    nobs
        The rows of `data` before and after the matched transitions, and those of the controls
        with weight in the same periods.
    """

    estimate: float
    se_lower: float
    se_upper: float
    effects: pd.DataFrame
    unmatched: pd.DataFrame
    controls: pd.DataFrame
    kernel: str
    bandwidth: float
    _windows: Windows
    _changes: Changes

    @property
    def n_pairs(self) -> int:
        """The number of pairs of a transition and a control that have weight."""
        return int(self.effects["controls"].sum())

    def pairs(self) -> pd.DataFrame:
        """A row a pair: `unit`, `treated_at`, `control`, the control's `change`, `weight`."""
        change = self._changes.of_controls()
        weights = self._weights(~np.isnan(change))
        rows, columns = np.nonzero(weights)
        return self._windows.table(
            self._changes.treated[rows],
            control=self._windows.labels[self._changes.controls[columns]],
            change=change[rows, columns],
            weight=weights[rows, columns],
        )

    def leave_one_out(self) -> pd.DataFrame:
        """The `estimate` without each `unit` in turn, and whether it is `treated`.

        Scores are held fixed, and the weights of the remaining controls rescaled.
        """
        changes, windows = self._changes, self._windows
        change = changes.of_controls()
        available, change = ~np.isnan(change), np.nan_to_num(change)
        weights = self._weights(available)
        treated = windows.unit[changes.treated]
        controls = windows.unit[changes.controls]
        matched = treated[weights.any(axis=1)]
        rows = []
        for code in np.union1d(matched, controls[weights.any(axis=0)]):
            gone = controls == code
            kept = self._weights(available & ~gone) if gone.any() else weights
            estimate = average_effect(changes.change, change, kept, 1.0 * (treated != code))
            label = windows.labels[np.searchsorted(windows.unit, code)]
            rows.append((label, code in matched, estimate))
        return pd.DataFrame(rows, columns=["unit", "treated", "estimate"])

    def _weights(self, available: np.ndarray) -> Floats:
        score, changes = self._windows.numbers["score"], self._changes
        treated, controls = score[changes.treated], score[changes.controls]
        return kernel_weights(treated, controls, available, self.kernel, self.bandwidth)

    def tidy(self) -> pd.DataFrame:
        """One row: the estimate, both standard errors and the counts."""
        row = {
            "estimate": self.estimate,
            "se_lower": self.se_lower,
            "se_upper": self.se_upper,
            "transitions": len(self.effects),
            "controls": self.controls["unit"].nunique(),
            "pairs": self.n_pairs,
        }
        return pd.DataFrame([row])

    def summary(self) -> Summary:
        """The estimate, with the number of transitions left unmatched."""
        facts = {
            "Kernel": f"{self.kernel.capitalize()}, bandwidth {self.bandwidth:g}",
            "Unmatched transitions": len(self.unmatched),
            "Caution": "se_lower is too small when controls are reused; test with se_upper",
        }
        return Summary("Matched difference in differences", facts, self.tidy(), decimals=2)

    def _coefficients(self) -> pd.DataFrame:
        return one_coefficient(EFFECT, self.estimate, self.se_upper, np.inf)

    def _statistics(self) -> dict[str, object]:
        return {"Transitions": len(self.effects)}

    def _draw(self, ax: Axes) -> None:
        effects = self.effects
        ax.axhline(0, color="0.6", linewidth=0.8)
        ax.axhline(self.estimate, color="C1", label="Average effect")
        ax.scatter(effects["score"], effects["effect"], color="C0", s=22, label="A transition")
        distance = (effects["effect"] - self.estimate).abs().round(9)
        for row in effects.loc[distance.nlargest(5).index].itertuples():
            place = (row.score, row.effect)
            ax.annotate(in_figure(row.unit), place, xytext=(4, 3), textcoords="offset points")
        ax.set(xlabel="Propensity score", ylabel="Effect of the transition")
        ax.legend()


def rows_used(windows: Windows, changes: Changes, pairs: Totals) -> int:
    """`MatchedDid.nobs`."""
    used, matched = np.zeros_like(windows.treated), pairs.partners > 0
    used[changes.treated[matched]] = (changes.before | changes.after)[matched]
    controls = changes.controls[pairs.uses > 0]
    used[controls] = windows.untreated[controls] & used.any(axis=0)
    return windows.count(used)


def effects_table(
    windows: Windows, changes: Changes, pairs: Totals, effect: Floats
) -> pd.DataFrame:
    """`MatchedDid.effects`, given the effect of each matched transition."""
    matched = pairs.partners > 0
    rows = changes.treated[matched]
    return windows.table(
        rows,
        score=windows.numbers["score"][rows],
        periods_before=changes.before[matched].sum(axis=1),
        periods_after=changes.after[matched].sum(axis=1),
        change=changes.change[matched],
        control_change=pairs.control_change[matched],
        effect=effect,
        controls=pairs.partners[matched],
    )


def controls_table(windows: Windows, changes: Changes, pairs: Totals) -> pd.DataFrame:
    """`MatchedDid.controls`."""
    used = pairs.uses > 0
    rows = changes.controls[used]
    who = {"unit": windows.labels[rows], "score": windows.numbers["score"][rows]}
    return pd.DataFrame(who).assign(uses=pairs.uses[used], weight=pairs.weight[used])
