"""Variances of leader effects, unit effects and noise: from pairs of years, or by REML."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, ratio
from ..errors import ConvergenceError, PanelError, warn
from .records import Records, Rows


class Variances(NamedTuple):
    """The three variances. A moment estimate of the first two can be negative."""

    leader: float
    unit: float
    noise: float

    def floored(self) -> "Variances":
        return Variances(*(max(variance, 0.0) for variance in self))


def pair_sums(records: Records) -> Floats:
    """A row a unit: three sums, each followed by its count.

    They are the products of two years under one leader, the products of two years under
    different leaders, and the squares around leaders' means. A square of sums holds every
    product, so no loop over pairs is needed.
    """
    years, total = records.years, records.years * records.mean
    by_unit = records.by_unit
    return np.column_stack(
        [
            by_unit(total**2 - total * records.mean - records.squares),
            by_unit(years * (years - 1)),
            by_unit(total) ** 2 - by_unit(total**2),
            by_unit(years) ** 2 - by_unit(years**2),
            by_unit(records.squares),
            by_unit(years - 1),
        ]
    )


def from_sums(sums: Floats) -> Variances:
    """The moment estimates, from `pair_sums` added over units."""
    same_leader, same_unit, noise = ratio(sums[::2], sums[1::2], np.nan)
    return Variances(float(same_leader - same_unit), float(same_unit), float(noise))


def moments(records: Records, where: str) -> Variances:
    """Easterly and Pennings' equations 9 to 11."""
    sums = pair_sums(records).sum(axis=0)
    require_contrasts(sums[1] > 0, sums[3] > 0, where)
    return from_sums(sums)


def require_contrasts(some_last: bool, some_change: bool, where: str) -> None:
    """Either model needs a leader with two periods, and a unit with two leaders."""
    if not some_last:
        raise PanelError(
            f"No leader{where} lasts two periods, so leaders cannot be told from noise."
        )
    if not some_change:
        raise PanelError(
            f"No unit{where} has two leaders, so leaders cannot be told from units."
        )


def warn_if_units_swamp_leaders(rows: Rows, group: int, found: Variances, where: str) -> None:
    """The two kinds of pair weight units differently, so large unit effects fail to cancel."""
    if found.unit <= found.noise / 4:
        return
    records = rows.in_group(group).records()
    sums, leaders = pair_sums(records), records.by_unit(np.ones(len(records.unit)))
    imbalance = sums[:, 1] / sums[:, 1].sum() - sums[:, 3] / sums[:, 3].sum()
    stray = found.unit * np.sqrt(2 * imbalance @ imbalance)
    gaps = records.mean - (records.by_unit(records.mean) / leaders)[records.unit]
    spread = gaps @ gaps / (leaders - 1).sum()
    if found.unit > 3 * spread and stray > spread / 4:
        warn(
            f"Units{where} differ far more than their leaders do, which adds an error of about "
            f"{stray:.2g} to the moment estimate of the leaders' variance, {found.leader:.2g}. "
            "Use method='reml'."
        )


def unit_noise(records: Records, pooled: float) -> Floats:
    """For each leader, the noise variance of the unit, or `pooled` where it has no estimate."""
    squares, freedom = records.by_unit(records.squares), records.by_unit(records.years - 1)
    return ratio(squares, freedom, pooled)[records.unit]


def reml(records: Records, start: Variances, *, by_unit: bool) -> tuple[Variances, float]:
    """Restricted maximum likelihood for the nested model with a constant, and that constant.

    With `by_unit`, each unit's noise variance is held at its own within-leader estimate. This
    works on each leader's sums, since statsmodels' MixedLM is too slow for the benchmark.
    """
    from scipy.optimize import minimize, root

    if start.noise == 0 or len(records.by_unit(records.years)) < 2:
        raise PanelError("REML needs two units and some noise. Use method='exact'.")
    held = np.maximum(unit_noise(records, start.noise), 1e-9 * start.noise) if by_unit else None

    years, of_unit = records.years, records.unit

    def deviance(shares: Floats) -> tuple[float, Floats, float]:
        """Minus twice the restricted log-likelihood, its gradient and the constant, with
        variances in units of the noise."""
        leader, unit, *rest = shares * start.noise
        noise = rest[0] if held is None else held
        precision = 1 / (leader + noise / years)
        weight = records.by_unit(precision)
        level = records.by_unit(precision * records.mean) / weight
        trust = 1 / (unit + 1 / weight)
        total = trust.sum()
        constant = trust @ level / total
        value = (
            ((years - 1) * np.log(noise) + records.squares / noise).sum()
            + (precision * (records.mean - level[of_unit]) ** 2 - np.log(precision)).sum()
            + (trust * (level - constant) ** 2 + np.log(weight / trust)).sum()
            + np.log(total)
        )
        # With REML's projection P, an effect with design Z has the slope tr(Z'PZ) - |Z'Py|².
        pull, kept = trust * (level - constant), trust / weight
        residual = records.mean - constant - unit * pull[of_unit]
        shared = (kept * (unit + kept / total))[of_unit]
        by_leader = precision - precision**2 * (shared + residual**2)
        slopes = [
            by_leader.sum(),
            (trust - trust**2 / total - pull**2).sum(),
            (by_leader / years + (years - 1 - records.squares / noise) / noise).sum(),
        ]
        gradient = np.array(slopes[: len(shares)]) * start.noise
        return value / len(years), gradient / len(years), float(constant)

    def gradient(shares: Floats) -> Floats:
        return deviance(shares)[1]

    guess = np.maximum(start, 0.01 * start.noise)[: 2 if by_unit else 3] / start.noise
    shares = minimize(
        lambda shares: deviance(shares)[:2],
        guess,
        jac=True,
        bounds=[(0, None), (0, None), (1e-6, None)][: len(guess)],
        options={"ftol": 1e-15, "gtol": 1e-9},
    ).x
    free = shares > 0

    def inside(values: Floats) -> Floats:
        shares[free] = values
        return gradient(shares)[free]

    # The likelihood is too flat at its top to pin the last digits; its slope is not.
    if free.any():
        inside(root(inside, shares[free], tol=1e-12).x)
    if not (np.abs(gradient(shares) * shares) < 1e-7).all() or (shares < 0).any():
        raise ConvergenceError("REML did not converge. Use method='exact'.")
    leader, unit, *rest = (shares * start.noise).tolist()
    return Variances(leader, unit, rest[0] if rest else start.noise), deviance(shares)[2]
