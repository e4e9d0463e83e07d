"""Each transition's and control's change, the kernel weights of the pairs, and their totals."""

from dataclasses import dataclass
from math import comb
from numbers import Real

import numpy as np
from scipy.special import factorial

from ..arrays import Codes, Flags, Floats, alike_rows, ratio
from ..errors import check_choice
from .windows import Windows, row_means

# A control one bandwidth away gets no weight, whichever way the subtraction rounds.
_EDGE = 1 - 1e-9
# Past this distance, and past this many terms of its series, the Gaussian is below round-off.
_GAUSSIAN_REACH = 10.0
_GAUSSIAN_TERMS = 26
_PAIRS_IN_A_BLOCK = 2**16
# With fewer rows, reading the controls' records costs more than multiplying them.
_LEAST_ROWS = 24
# Transitions that share their periods are summed together, given this many a bandwidth.
_CROWD = 6
# The shared sums are accurate in absolute terms, so a tiny total is redone pair by pair.
_FAINT = 1e-4


def check_kernel(kernel: str, bandwidth: float) -> None:
    check_choice("kernel", kernel, ("epanechnikov", "gaussian"))
    if not isinstance(bandwidth, Real) or not bandwidth > 0:
        raise ValueError(f"bandwidth={bandwidth!r} must be a number above 0.")


def kernel_weights(
    treated: Floats, controls: Floats, available: Flags, kernel: str, bandwidth: float
) -> Floats:
    """Weights with a row for each treated score. A row sums to 1, or to 0 if none is near."""
    squared = np.where(available, ((controls - treated[:, None]) / bandwidth) ** 2, np.inf)
    if kernel == "epanechnikov":
        heights = np.where(squared < _EDGE**2, 1 - squared, 0.0)
    else:
        # Measuring from the nearest control keeps a narrow kernel from underflowing to zero.
        nearest = squared.min(axis=1, keepdims=True, initial=np.finfo(float).max)
        heights = np.exp(np.maximum((nearest - squared) / 2, -700)) * available
    totals = heights.sum(axis=1, keepdims=True)
    return heights / np.where(totals > 0, totals, 1)


def kernel_sums(
    targets: Floats, sources: Floats, values: Floats, kernel: str, power: int
) -> Floats:
    """For each target t, the sum over sources s of K(s - t) ** power times a row of values.

    Positions are in bandwidths and `sources` is sorted. Power 0 sums over the sources that
    have any weight. Targets are taken one bandwidth at a time, so that every expansion is
    about a nearby centre and loses no digits.

    This is here for speed alone: all pairs would take time quadratic in the units.
    """
    if kernel == "gaussian":
        if power == 0:
            return np.tile(values.sum(axis=0), (len(targets), 1))
        targets, sources = targets * np.sqrt(power), sources * np.sqrt(power)
    reach = 0.5 + (_GAUSSIAN_REACH if kernel == "gaussian" else 1)
    sums = np.empty((len(targets), values.shape[1]))
    centres = np.floor(targets) + 0.5
    for centre in np.unique(centres):
        here = centres == centre
        near = slice(*np.searchsorted(sources, [centre - reach, centre + reach]))
        local = (targets[here] - centre, sources[near] - centre, values[near])
        sums[here] = _gaussian(*local) if kernel == "gaussian" else _parabolic(*local, power)
    return sums


def _gaussian(targets: Floats, sources: Floats, values: Floats) -> Floats:
    """exp(-(s - t)² / 2) is a factor in s, a factor in t, and the series of exp(st)."""
    source_terms = np.vander(sources, _GAUSSIAN_TERMS, increasing=True)
    moments = source_terms.T @ (np.exp(-(sources**2) / 2)[:, None] * values)
    target_terms = np.vander(targets, _GAUSSIAN_TERMS, increasing=True)
    target_terms /= factorial(np.arange(_GAUSSIAN_TERMS))
    return np.exp(-(targets**2) / 2)[:, None] * (target_terms @ moments)


def _parabolic(targets: Floats, sources: Floats, values: Floats, power: int) -> Floats:
    """(1 - (s - t)²) ** power is a polynomial, so running totals of s ** k suffice."""
    first = np.searchsorted(sources, targets - _EDGE, side="right")
    last = np.searchsorted(sources, targets + _EDGE, side="left")
    sums = np.zeros((len(targets), values.shape[1]))
    running = np.zeros((len(sources) + 1, values.shape[1]))
    for degree in range(2 * power + 1):
        coefficient = np.zeros(len(targets))
        for k in range((degree + 1) // 2, power + 1):
            scale = (-1) ** k * comb(power, k) * comb(2 * k, degree)
            coefficient += scale * (-targets) ** (2 * k - degree)
        np.cumsum(values, axis=0, out=running[1:])
        sums += coefficient[:, None] * (running[last] - running[first])
        values = values * sources[:, None]
    return sums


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
