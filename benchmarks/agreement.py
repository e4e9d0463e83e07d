"""A time counts only if the answer is the same."""

from collections.abc import Mapping

import numpy as np

Answers = Mapping[str, np.ndarray]


class Disagreement(AssertionError):
    """A peer's answer is not ours."""


def largest_gap(ours: Answers, theirs: Answers, tolerances: Mapping[str, float]) -> float:
    """Compare the named answers, each relative to our largest value of it in magnitude."""
    gaps = []
    for name, tolerance in tolerances.items():
        mine, other = np.asarray(ours[name]), np.asarray(theirs[name])
        if mine.shape != other.shape:
            raise Disagreement(f"{name}: {mine.size:,} values against {other.size:,}")
        gaps.append(float(np.abs(mine - other).max() / np.abs(mine).max()))
        if not gaps[-1] <= tolerance:
            raise Disagreement(f"{name}: a gap of {gaps[-1]:.1e}, over {tolerance:.0e}")
    return max(gaps)
