"""Finds the likelihood's maximum within bounds, and the ends of a profile interval."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ...arrays import Flags, Floats
from ...errors import ConvergenceError
from .likelihood import Point, evaluate
from .model import PER_GROUP, SLOW, SLOW_CARRY, Model

_MOST_STEPS = 200
_MOST_TRIALS = 30
# In units of deviance, where 3.84 is the whole width of a 95% interval.
_TOLERANCE, _PROFILE_TOLERANCE = 1e-4, 3e-3
_CRITICAL_VALUE = 1.959964
_ADVICE = "The panel may be too small. Try noise='pooled', ends=False or slow=False."


def hold(model: Model, place: int, value: float) -> Model:
    """The same model with one parameter fixed."""
    start, lower, upper = model.start.copy(), model.lower.copy(), model.upper.copy()
    start[place] = lower[place] = upper[place] = value
    return replace(model, start=start, lower=lower, upper=upper)


def maximise(model: Model, start: Floats | None = None, tolerance: float = _TOLERANCE) -> Point:
    """The point of least deviance."""
    best = _climb(model, model.start if start is None else start, tolerance)
    slow = np.unique(model.cells.group) * PER_GROUP + SLOW
    stranded = slow[(best.theta[slow] == 0) & (model.upper[slow] > 0)]
    if not len(stranded):
        return best
    # With no slow luck, its persistence has no slope to follow. So start again from the
    # other side, with plenty of it and of the briefest kind.
    again = best.theta.copy()
    again[stranded], again[stranded - SLOW + SLOW_CARRY] = 3 * model.start[stranded], 0.5
    return min(best, _climb(model, again, tolerance), key=lambda point: point.deviance)


def _climb(model: Model, start: Floats, tolerance: float) -> Point:
    """Newton's steps on the average information, damped whenever one disappoints."""
    theta = np.clip(start, model.lower, model.upper)
    here, damping = evaluate(model, theta), 0.0
    for _ in range(_MOST_STEPS):
        theta = _step(model, here, damping)
        move = theta - here.theta
        promised = -here.gradient @ move - move @ (here.curvature @ move) / 2
        if 0 <= promised * (1 + damping) < tolerance:
            return here
        there = evaluate(model, theta) if promised > 0 else here
        gained = here.deviance - there.deviance
        if gained <= 0.3 * abs(promised):
            damping = max(4 * damping, 0.03)
        elif gained > 0.7 * promised:
            damping = damping / 4 if damping > 0.002 else 0
        here = there if gained > 0 else here
    raise ConvergenceError(
        f"The likelihood was still rising after {_MOST_STEPS} steps. {_ADVICE}"
    )


def _step(model: Model, here: Point, damping: float) -> Floats:
    """Where Newton's step leads, once each parameter that would pass a bound is held there."""
    low = np.maximum(model.lower, here.theta - model.reach / (1 + damping))
    high = np.minimum(model.upper, here.theta + model.reach / (1 + damping))
    theta, free = here.theta.copy(), _is_free(model, here)
    while free.any():
        theta[free] = here.theta[free]
        slope = here.gradient + here.curvature @ (theta - here.theta)
        theta[free] -= _solve(here, free, slope[free], damping)
        beyond = (theta < low) | (theta > high)
        if not beyond.any():
            break
        theta, free = theta.clip(low, high), free & ~beyond
    return theta


def _is_free(model: Model, here: Point) -> Flags:
    pressed = (here.theta <= model.lower) & (here.gradient >= 0)
    pressed |= (here.theta >= model.upper) & (here.gradient <= 0)
    return ~pressed & (here.curvature.diagonal() > 1e-10)


def _solve(here: Point, free: Flags, right: Floats, damping: float = 0) -> Floats:
    curvature = here.curvature[free][:, free]
    ridge = sparse.diags_array((damping + 1e-8) * curvature.diagonal())
    return spsolve(sparse.csc_array(curvature + ridge), right)


class BetterPoint(Exception):
    """The profile passed through a point that beats the supposed maximum."""

    def __init__(self, theta: Floats) -> None:
        self.theta = theta


def profile_end(model: Model, best: Point, place: int, side: int) -> float:
    """The value of a variance, below (-1) or above (1), at which the deviance is 3.84 worse.

    The root of that rise is nearly a straight line, so Newton's method needs few trials.
    """
    inside, outside, here = best.theta[place], None, best
    if side < 0 and inside == 0:
        return 0.0
    path, spread = _path(model, best, place)
    lead = max(best.gradient[place], 0) * spread / 2 if inside == 0 else 0
    value = inside + side * spread * (np.hypot(lead, _CRITICAL_VALUE) - lead)
    for _ in range(_MOST_TRIALS):
        value = max(value, 0.0)
        move = np.clip(path * (value - here.theta[place]), -model.reach, model.reach)
        here = maximise(hold(model, place, value), here.theta + move, _PROFILE_TOLERANCE)
        if (rise := here.deviance - best.deviance) < -10 * _PROFILE_TOLERANCE:
            raise BetterPoint(here.theta)
        root = np.sqrt(max(rise, 0))
        if root < _CRITICAL_VALUE and value == 0:
            return 0.0
        inside, outside = (value, outside) if root < _CRITICAL_VALUE else (inside, value)
        climb, short = side * here.gradient[place], _CRITICAL_VALUE - root
        guess = value + side * 2 * root * short / climb if climb > 0 else np.nan
        if abs(short) < 0.05 and climb > 0:
            return float(max(guess, 0))
        if outside is None:
            far = 4 * value if side > 0 else 0.0
            value = guess if side * value < side * guess < side * far else far
        elif abs(outside - inside) < 1e-3 * max(inside, outside):
            return float(outside)
        else:
            between = side * inside < side * guess < side * outside
            value = guess if between else (inside + outside) / 2
        path = _path(model, here, place)[0]
    raise ConvergenceError(f"The data put no limit on the leaders' variance. {_ADVICE}")


def _path(model: Model, here: Point, place: int) -> tuple[Floats, float]:
    """How the best parameters move with one of them, and its standard error."""
    free = _is_free(model, here)
    free[place] = True
    path = np.zeros(len(free))
    path[free] = _solve(here, free, (np.flatnonzero(free) == place).astype(float))
    return path / path[place], float(np.sqrt(2 * path[place]))
