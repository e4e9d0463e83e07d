"""Before-and-after changes of each transition and its controls, and their weighted totals."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Codes, Flags, Floats, alike_rows, ratio
from .kernels import kernel_sums, kernel_weights
from .windows import Windows, row_means

_PAIRS_IN_A_BLOCK = 2**16
# With fewer rows, reading the controls' records costs more than multiplying them.
_LEAST_ROWS = 24
# Transitions that share their periods are summed together, given this many a bandwidth.
_CROWD = 6
# The shared sums are accurate in absolute terms, so a tiny total is redone pair by pair.
_FAINT = 1e-4


@dataclass(frozen=True, eq=False)
class Changes:
    """Transitions and their controls. `treated` and `controls` index rows of the windows."""

    treated: Codes
    controls: Codes
    change: Floats
    before: Flags
    after: Flags
    control_outcome: Floats
    control_seen: Floats

    @classmethod
    def of(cls, windows: Windows, treated: Codes, controls: Codes) -> "Changes":
        before, after = windows.untreated[treated], windows.after[treated]
        outcome, seen = windows.outcome[treated], windows.untreated[controls]
        change = row_means(outcome, after) - row_means(outcome, before)
        others = windows.outcome[controls] * seen
        return cls(treated, controls, change, before, after, others, seen.astype(float))

    def of_controls(
        self, rows: Codes | slice = slice(None), columns: Codes | slice = slice(None)
    ) -> Floats:
        """Each control's change over the periods of each transition; NaN if a side is empty."""
        sides = np.vstack([self.after[rows], self.before[rows]]).astype(float)
        means = sides @ self.control_outcome[columns].T
        with np.errstate(invalid="ignore"):
            means /= sides @ self.control_seen[columns].T
        after, before = np.split(means, 2)
        return after - before


class Totals:
    """What the estimate and its standard errors need from the pairs, without storing them."""

    def __init__(self, changes: Changes, score: Floats, kernel: str, bandwidth: float) -> None:
        self._changes, self._kernel, self._bandwidth = changes, kernel, bandwidth
        self._treated, self._controls = score[changes.treated], score[changes.controls]
        transitions, controls = len(self._treated), len(self._controls)
        self.no_data = np.isnan(changes.change)
        self.partners = np.zeros(transitions, dtype=int)
        self.control_change = np.zeros(transitions)
        self.squared_weights = 0.0
        self.moments = np.zeros(2)
        self.weight = np.zeros(controls)
        self.uses = np.zeros(controls, dtype=int)

        pending = ~self.no_data
        if transitions * controls > _PAIRS_IN_A_BLOCK:
            for rows in self._crowds(np.flatnonzero(pending)):
                pending[self._add_together(rows)] = False
        rows = np.flatnonzero(pending)
        size = max(_LEAST_ROWS, _PAIRS_IN_A_BLOCK // controls)
        rows = rows[np.argsort(self._treated[rows])]
        for block in (rows[at : at + size] for at in range(0, len(rows), size)):
            self._add_pair_by_pair(block, self._within_reach(self._treated[block]))

    @property
    def control_variance(self) -> float:
        """The variance of the controls' changes, over the pairs that have weight."""
        pairs, (total, squares) = self.partners.sum(), self.moments
        return max(squares - total**2 / pairs, 0) / (pairs - 1) if pairs > 1 else np.nan

    def _crowds(self, rows: Codes) -> list[Codes]:
        periods = np.hstack([self._changes.before, self._changes.after])[rows]
        least = _CROWD * (1 + np.ptp(self._controls) / self._bandwidth)
        return [rows[group] for group in alike_rows(periods) if len(group) >= least]

    def _within_reach(self, scores: Floats) -> Codes | slice:
        if self._kernel == "gaussian":
            return slice(None)
        low, high = scores.min() - self._bandwidth, scores.max() + self._bandwidth
        return np.flatnonzero((self._controls >= low) & (self._controls <= high))

    def _add_pair_by_pair(self, rows: Codes, columns: Codes | slice) -> None:
        change = self._changes.of_controls(rows, columns)
        scores = self._treated[rows], self._controls[columns]
        weights = kernel_weights(*scores, ~np.isnan(change), self._kernel, self._bandwidth)
        paired = weights > 0
        change[~paired] = 0
        self.partners[rows] = paired.sum(axis=1)
        self.control_change[rows] = np.einsum("ij,ij->i", weights, change)
        self.squared_weights += np.vdot(weights, weights)
        self.moments += change.sum(), np.vdot(change, change)
        self.weight[columns] += weights.sum(axis=0)
        self.uses[columns] += paired.sum(axis=0)
        if len(alone := rows[self.partners[rows] == 0]):
            self.no_data[alone] = np.isnan(self._changes.of_controls(alone)).all(axis=1)

    def _add_together(self, rows: Codes) -> Codes:
        """Add transitions that share their periods, and return those that were done."""
        change = self._changes.of_controls(rows[:1])[0]
        columns = np.flatnonzero(~np.isnan(change))
        columns = columns[np.argsort(self._controls[columns])]
        rows = rows[np.argsort(self._treated[rows])]
        treated = self._treated[rows] / self._bandwidth
        controls = self._controls[columns] / self._bandwidth
        powers = np.vander(change[columns], 3, increasing=True)

        height, weighted = kernel_sums(treated, controls, powers[:, :2], self._kernel, 1).T
        clear = height > _FAINT * len(columns)
        rows, treated, height = rows[clear], treated[clear], height[clear]
        plain = kernel_sums(treated, controls, powers, self._kernel, 0)
        squares = kernel_sums(treated, controls, powers[:, :1], self._kernel, 2)[:, 0]
        shares, ones = 1 / height[:, None], np.ones((len(rows), 1))

        self.partners[rows] = plain[:, 0]
        self.control_change[rows] = weighted[clear] / height
        self.squared_weights += (squares / height**2).sum()
        self.moments += plain[:, 1:].sum(axis=0)
        self.weight[columns] += kernel_sums(controls, treated, shares, self._kernel, 1)[:, 0]
        uses = kernel_sums(controls, treated, ones, self._kernel, 0)[:, 0]
        self.uses[columns] += uses.astype(int)
        return rows


def average_effect(
    change: Floats, control_change: Floats, weights: Floats, count: Floats
) -> float:
    """The estimate when transitions count `count` times and `weights` need rescaling."""
    effect = change - ratio((weights * control_change).sum(axis=1), weights.sum(axis=1), np.nan)
    count = np.where(np.isnan(effect), 0, count)
    return float(count @ np.nan_to_num(effect) / count.sum()) if count.any() else np.nan
