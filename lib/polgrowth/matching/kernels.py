"""Kernel weights: pair by pair for small samples, and as sums in linear time for large ones.

The sums are here for speed alone: all pairs would take time quadratic in the units.
"""

from math import comb
from numbers import Real

import numpy as np
from scipy.special import factorial

from ..arrays import Flags, Floats
from ..errors import check_choice

# A control one bandwidth away gets no weight, whichever way the subtraction rounds.
_EDGE = 1 - 1e-9
# Past this distance, and past this many terms of its series, the Gaussian is below round-off.
_GAUSSIAN_REACH = 10.0
_GAUSSIAN_TERMS = 26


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
