"""Solving, inverting and finding the rank of positive definite matrices."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import SuperLU, splu

from ...arrays import Floats, ratio
from ...errors import ConvergenceError, PanelError

Map = Callable[[Floats], Floats]

LARGEST_DENSE = 600
_LARGEST_INVERSE = 12_000
_WIDEST_BAND = 50
_CG_TOLERANCE = 1e-14
_CG_ITERATIONS = 2000
_INNER_TOLERANCE = 0.2
_WORST_BACKWARD_ERROR = 1e-10


class Solver:
    """Solves a sparse positive definite system, by a method that suits its graph.

    A well-mixed mover graph fills a sparse factorisation in, but conjugate gradients cross it
    in a few hundred steps. A long chain of units is the reverse. So a large system tries
    conjugate gradients, and is factorised if they stall. Either answer is checked.

    The first `units` unknowns take many steps but hold few of the entries, most of which tie
    units to periods. So each step on the whole system follows a rough solution for the units
    alone, and an exact one for the rest. The columns of `shifts` are directions that the
    system barely resists. Neither rough solution sees them, so each gets a step of its own.
    """

    def __init__(
        self, matrix: sparse.csr_array, units: int, shifts: sparse.csr_array | None = None
    ) -> None:
        self._matrix, self._units = matrix, units
        self._shifts = sparse.csr_array((matrix.shape[0], 0)) if shifts is None else shifts
        small = matrix.shape[0] <= LARGEST_DENSE
        self._cholesky = linalg.cho_factor(matrix.toarray()) if small else None
        self._factors: SuperLU | None = None
        self._roughly: Map | None = None

    def __getstate__(self) -> dict[str, Any]:
        # SuperLU cannot be sent to another process, which factorises again if it must.
        return {**self.__dict__, "_factors": None, "_roughly": None}

    def __call__(self, right: Floats, tolerance: float = 0) -> Floats:
        """The solution for one right-hand side, or for a column of them each. A `tolerance`
        allows that much of it to stay unexplained."""
        if self._cholesky is not None:
            return linalg.cho_solve(self._cholesky, right, check_finite=False)
        if right.ndim == 2:
            return np.column_stack([self(column, tolerance) for column in right.T])
        if self._factors is None:
            self._roughly = self._roughly or self._rough_solver()
            try:
                solution = conjugate_gradients(
                    self._matrix.dot, right, self._roughly, max(tolerance, _CG_TOLERANCE)
                )
            except (ConvergenceError, linalg.LinAlgError):
                self._factors = factorise(self._matrix)
        if self._factors is not None:
            solution = self._factors.solve(right)
        scale = self._matrix.diagonal().max() * abs(solution).max() + abs(right).max()
        allowed = _WORST_BACKWARD_ERROR * scale + tolerance * np.linalg.norm(right)
        if not abs(self._matrix @ solution - right).max() <= allowed:
            raise ConvergenceError(
                "The equations for the unit and time effects were not solved to tolerance."
            )
        return solution

    def _rough_solver(self) -> Map:
        matrix, k, shifts = self._matrix, self._units, self._shifts
        among, rest = matrix[:k, :k], factorise(matrix[k:, k:])
        diagonal, chain = among.diagonal(), factorise_if_narrow(among)
        along, lengths = shifts.T, ratio(1, (shifts * (matrix @ shifts)).sum(axis=0))

        def roughly(left: Floats) -> Floats:
            if chain is not None:
                own = chain.solve(left[:k])
            else:
                own = conjugate_gradients(
                    among.dot, left[:k], lambda v: v / diagonal, _INNER_TOLERANCE
                )
            return np.append(own, rest.solve(left[k:])) + shifts @ (lengths * (along @ left))

        return roughly


def conjugate_gradients(times: Map, right: Floats, roughly: Map, tolerance: float) -> Floats:
    """Solve a system, given its product with a vector and a rough solver.

    Unlike scipy's, it lets the rough solver vary from step to step, and raises `LinAlgError`
    on meeting a direction in which the matrix is not positive.
    """
    solution, left = np.zeros(len(right)), np.array(right, dtype=float)
    enough = tolerance**2 * (left @ left)
    direction, image, curvature = solution, solution, 1.0
    for _ in range(_CG_ITERATIONS):
        if left @ left <= enough:
            return solution
        guess = roughly(left)
        direction = guess - (guess @ image) / curvature * direction
        image = times(direction)
        if not (curvature := float(direction @ image)) > 0:
            raise linalg.LinAlgError("The matrix is not positive definite.")
        length = (direction @ left) / curvature
        solution += length * direction
        left -= length * image
    raise ConvergenceError("Conjugate gradients stalled.")


def factorise(matrix: sparse.sparray) -> SuperLU:
    """A sparse factorisation of a positive definite matrix."""
    symmetric = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    return splu(sparse.csc_matrix(matrix), permc_spec="MMD_AT_PLUS_A", **symmetric)


def factorise_if_narrow(matrix: sparse.csr_array) -> SuperLU | None:
    """Units in a chain or a ring are slow to iterate over, but their factors do not fill in."""
    if not matrix.shape[0]:
        return None
    place, links = np.argsort(reverse_cuthill_mckee(matrix, True)), matrix.tocoo()
    width = abs(place[links.row] - place[links.col]).max()
    return factorise(matrix) if width <= _WIDEST_BAND else None


def inverse(matrix: Floats | sparse.sparray) -> Floats:
    """The inverse of a positive definite matrix, whatever the units of its columns."""
    size = matrix.shape[0]
    if size > _LARGEST_INVERSE:
        raise PanelError(
            f"This needs a dense inverse with a row for each of {size:,} units, periods or "
            f"controls, and the limit is {_LARGEST_INVERSE:,}. Use fewer units or periods."
        )
    if size == 0:
        return np.empty((0, 0))
    dense = np.array(matrix) if isinstance(matrix, np.ndarray) else matrix.toarray()
    # LAPACK works in place on the transpose, and fills one triangle.
    factor = linalg.cholesky(dense.T, overwrite_a=True)
    half = linalg.lapack.dpotri(factor, overwrite_c=True)[0]
    whole = np.add(half, half.T, order="C")
    np.fill_diagonal(whole, half.diagonal())
    return whole
