"""The joint model's information matrix, which is sparse among the units."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from ...arrays import Floats
from ...errors import ConvergenceError
from ...newton import uphill
from ..solver import algebra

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
        return np.block([[growth.toarray(), cross], [cross.T, self.tail]]) + np.outer(
            lift, lift
        )

    def _solver(self, damping: float) -> Callable[[Floats], Floats]:
        units, split = self.units, len(self.cross)
        diagonal = abs(np.r_[self.growth.diagonal(), self.tail.diagonal()] + self.lift**2)
        ridge, scale = damping * diagonal, np.sqrt((1 + damping) * diagonal)
        rest = linalg.cho_factor(self._dense(units) + np.diag(ridge[units:]))
        # Only `lift` fixes the units' common level, so here the first unit stands in for it.
        held = sparse.diags_array(ridge[:units] + diagonal[0] * (np.arange(units) == 0))
        chain = algebra.factorise_if_narrow(
            sparse.csr_array(self.growth[:units, :units] + held)
        )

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
