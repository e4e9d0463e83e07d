"""The joint likelihood of growth and promotion, with Newton steps that eliminate leaders."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from ...arrays import Floats, indicators
from ...errors import ConvergenceError
from ...newton import maximise, uphill
from ..solver import algebra
from ..solver.design import Design
from .equation import Equation, fit_equation
from .responses import Normal, OrderedProbit

_TOLERANCE = 1e-11


@dataclass(frozen=True, eq=False)
class Information:
    """[[growth, cross], [cross', tail]] plus the outer product of `lift` with itself.

    The first `units` parameters are the units' effects. Where they are many the matrix is
    solved by conjugate gradients, and is made dense only if those fail.
    """

    growth: sparse.csr_array
    cross: Floats
    tail: Floats
    lift: Floats
    units: int

    def uphill(self, gradient: Floats) -> Floats:
        """Newton's step, damped where the surface is not concave."""
        if self.units > algebra.LARGEST_DENSE:
            with suppress(ConvergenceError):
                for damping in (0, *np.logspace(-6, 6, 25)):
                    with suppress(linalg.LinAlgError):
                        return self._solver(damping)(gradient)
        return uphill(self._dense(), gradient)

    def tail_covariance(self) -> Floats:
        """The inverse's last block. `LinAlgError` means that this is no maximum."""
        split, size = self.cross.shape
        if self.units > algebra.LARGEST_DENSE:
            with suppress(ConvergenceError):
                solve = self._solver(0)
                columns = np.eye(size, split + size, split)
                return np.array([solve(column)[split:] for column in columns])
        return algebra.inverse(self._dense())[split:, split:]

    def _dense(self, first: int = 0) -> Floats:
        growth = self.growth[first:, first:] if first else self.growth
        cross, lift = self.cross[first:], self.lift[first:]
        blocks = np.block([[growth.toarray(), cross], [cross.T, self.tail]])
        return blocks + np.outer(lift, lift)

    def _solver(self, damping: float) -> algebra.Map:
        units, split = self.units, len(self.cross)
        diagonal = abs(np.r_[self.growth.diagonal(), self.tail.diagonal()] + self.lift**2)
        ridge, scale = damping * diagonal, np.sqrt((1 + damping) * diagonal)
        rest = linalg.cho_factor(self._dense(units) + np.diag(ridge[units:]))
        # Only `lift` fixes the units' common level, so here the first unit stands in for it.
        held = sparse.diags_array(ridge[:units] + diagonal[0] * (np.arange(units) == 0))
        chain = algebra.factorise_if_narrow((self.growth[:units, :units] + held).tocsr())

        # Both act on parameters scaled to unit information, so that no regressor's units count.
        def times(scaled: Floats) -> Floats:
            v = scaled / scale
            top = self.growth @ v[:split] + self.cross @ v[split:]
            image = np.concatenate([top, v[:split] @ self.cross + self.tail @ v[split:]])
            return (image + self.lift * (self.lift @ v) + ridge * v) / scale

        def roughly(left: Floats) -> Floats:
            own, others = np.split(left * scale, [units])
            own = own / scale[:units] ** 2 if chain is None else chain.solve(own)
            return np.append(own, linalg.cho_solve(rest, others, check_finite=False)) * scale

        return lambda right: (
            algebra.conjugate_gradients(times, right / scale, roughly, _TOLERANCE) / scale
        )


@dataclass(frozen=True, eq=False)
class Point:
    """The parameters. Promotion is written given the growth error, which has the coefficient
    `carry`; `extra` is the response's log standard deviation or cut points."""

    leaders: Floats
    growth: Floats
    kappa: Floats
    delta: Floats
    carry: Floats
    extra: Floats
    log_sd: Floats

    def flat(self) -> Floats:
        return np.concatenate(list(vars(self).values()))

    def like(self, flat: Floats) -> "Point":
        """A flat vector cut into pieces of the same sizes."""
        return Point(*np.split(flat, np.cumsum([len(v) for v in vars(self).values()])[:-1]))


class System:
    """A bivariate normal is the growth error's density times promotion's given that error,
    so the two models differ only in `response`, and a row with no promotion data has the
    first factor alone. The design must be one connected group."""

    def __init__(
        self, design: Design, y: Floats, equation: Equation, *, with_leaders: bool = True
    ) -> None:
        self.design, self.y, self.equation = design, y, equation
        self.with_leaders = with_leaders
        linear = equation.model == "linear"
        self.response = (Normal if linear else OrderedProbit)(equation.response)
        others = design.other_regressors()[:, design.free_units.sum() :]
        self._growth = sparse.hstack([indicators(design.unit), others], format="csr")
        self._growth_seen = self._growth[equation.rows]
        self._leader_seen = design.leader[equation.rows]
        self._sums_seen = design.leader_sums[:, equation.rows]
        self._gram = sparse.csr_array(self._growth.T @ self._growth)
        self._units = len(design.free_units)
        self._leader_totals = design.leader_sums @ self._growth

    def start(self) -> Point:
        """The two equations estimated one after the other."""
        leaders = self.design.fit(self.y).leaders
        single = fit_equation(self.equation, leaders[self._leader_seen])
        terms = self.equation.multipliers.shape[1]
        kappa, delta, extra = np.split(single.parameters, [terms, len(self.equation.labels)])
        if self.equation.model == "linear":
            extra = np.array([np.log(single.noise) / 2])
        if not self.with_leaders:
            leaders, kappa = 0 * leaders, kappa[:0]
        left = self.y - leaders[self.design.leader]
        growth = algebra.Solver(self._gram, self._units)(self._growth.T @ left)
        log_sd = np.log([np.std(left - self._growth @ growth)])
        return Point(leaders, growth, kappa, delta, np.zeros(1), extra, log_sd)

    def _parts(self, at: Point, frozen: Floats | None) -> tuple[Floats, Floats]:
        """The growth errors, and the regressors of promotion given them."""
        errors = self.y - at.leaders[self.design.leader] - self._growth @ at.growth
        effect = (at.leaders if frozen is None else frozen)[self._leader_seen]
        terms = effect[:, None] * self.equation.multipliers[:, : len(at.kappa)]
        return errors, np.column_stack([terms, self.equation.fixed, errors[self.equation.rows]])

    def loglik(self, at: Point, frozen: Floats | None = None) -> float:
        """With `frozen`, promotion uses those effects and not the ones in `at`."""
        errors, x = self._parts(at, frozen)
        promotion = self.response.loglik(x @ np.r_[at.kappa, at.delta, at.carry], at.extra)
        return Normal(errors).loglik(0 * errors, at.log_sd) + promotion

    def climb(self, start: Point, frozen: Floats | None = None) -> Point:
        """The nearest maximum."""

        def newton(flat: Floats) -> tuple[Floats, float]:
            return self.newton(start.like(flat), frozen)[:2]

        flat = maximise(lambda v: self.loglik(start.like(v), frozen), newton, start.flat())
        return start.like(flat)

    def newton(self, at: Point, frozen: Floats | None) -> tuple[Floats, float, Information]:
        """The step, its product with the gradient, and the information in all parameters but
        the leader effects, once those are eliminated."""
        errors, x = self._parts(at, frozen)
        by = self.response.derivatives(x @ np.r_[at.kappa, at.delta, at.carry], at.extra)
        precision, carry, weight = np.exp(-2 * at.log_sd[0]), at.carry[0], by.index_index
        seen = self._growth_seen
        # Each row's second derivatives between its index and the parameters after `growth`.
        mixed = np.column_stack([weight[:, None] * x, by.index_extra, np.zeros(len(x))])
        at_carry = x.shape[1] - 1

        growth_tail = -carry * (seen.T @ mixed)
        growth_tail[:, at_carry] += seen.T @ by.index
        growth_tail[:, -1] = 2 * precision * (self._growth.T @ errors)
        tail = np.zeros((mixed.shape[1], mixed.shape[1]))
        tail[: x.shape[1]] = x.T @ mixed
        tail[x.shape[1] :, : x.shape[1]] = tail[: x.shape[1], x.shape[1] :].T
        tail[x.shape[1] : -1, x.shape[1] : -1] = by.extra_extra
        tail[-1, -1] = 2 * precision * errors @ errors
        weighted = seen.T @ seen.multiply(weight[:, None])
        growth = precision * self._gram + carry**2 * weighted
        gradient = np.r_[
            precision * (self._growth.T @ errors) - carry * (seen.T @ by.index),
            x.T @ by.index,
            by.extra.sum(axis=0),
            precision * errors @ errors - len(errors),
        ]
        if not self.with_leaders:
            information = Information(growth, growth_tail, tail, 0 * gradient, self._units)
            step = information.uphill(gradient)
            return np.r_[0 * at.leaders, step], gradient @ step, information

        sums, counts = self._sums_seen, self.design.counts
        slope, multipliers = np.full(len(x), -carry), self.equation.multipliers
        if frozen is None:
            slope += multipliers @ at.kappa
        leader_tail = sums @ (slope[:, None] * mixed)
        leader_tail[:, at_carry] += sums @ by.index
        if frozen is None:
            leader_tail[:, : len(at.kappa)] -= sums @ (by.index[:, None] * multipliers)
        pull = precision * (self.design.leader_sums @ errors)
        leader_tail[:, -1] = 2 * pull
        shared = sums @ seen.multiply((weight * slope)[:, None])
        leader_growth = precision * self._leader_totals - carry * shared
        diagonal = precision * counts + sums @ (weight * slope**2)
        leader_gradient = pull + sums @ (by.index * slope)

        # The leaders' block is diagonal. Invert it among effects that average zero over rows.
        ratio = counts / diagonal

        def solve(right: Floats) -> Floats:
            return right / diagonal - ratio * (ratio @ right) / (ratio @ counts)

        def crossed(values: Floats) -> Floats:
            return np.concatenate([leader_growth.T @ values, leader_tail.T @ values])

        split, through_mean = len(growth_tail), crossed(ratio)
        with_tail = crossed(leader_tail / diagonal[:, None])
        with_growth = leader_growth.T @ (sparse.diags_array(1 / diagonal) @ leader_growth)
        information = Information(
            growth - with_growth,
            growth_tail - with_tail[:split],
            tail - with_tail[split:],
            through_mean / np.sqrt(ratio @ counts),
            self._units,
        )
        step = information.uphill(gradient - crossed(solve(leader_gradient)))
        moved = leader_growth @ step[:split] + leader_tail @ step[split:]
        leader_step = solve(leader_gradient - moved)
        decrement = leader_gradient @ leader_step + gradient @ step
        return np.r_[leader_step, step], decrement, information
