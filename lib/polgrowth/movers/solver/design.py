"""Least squares on leader, unit and time dummies and controls, with no dense dummy made.

linearmodels' absorbing regressions give slopes, but not the effects or their errors.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, sparse

from ...arrays import Codes, Flags, Floats, indicators, starts_run, value_by
from ...collinearity import all_but_first, independent_columns, negligible_variation
from ...graph import is_mover, linked, unit_groups
from .algebra import LARGEST_DENSE, Solver, inverse
from .elimination import SparseInverse

# The entries of a dense intermediate, few enough to stay in the processor's cache.
_BLOCK = 2**19


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Leader effects average zero in each group and time effects overall, both over rows."""

    leaders: Floats
    units: Floats
    periods: Floats
    slopes: Floats
    residuals: Floats


class Design:
    """The regressors of the three-way model, ready to be fitted to any outcome.

    Leader dummies are orthogonal, so subtracting leader means removes them exactly. That
    leaves one equation for each unit and period, in which a unit appears only through its
    movers. Fixing one unit of each connected group, and the periods that add nothing, makes
    the system positive definite. Controls follow by the Frisch-Waugh-Lovell theorem.
    Codes must run from 0 without gaps.

    `weights`, of mean one, make every mean and sum of squares a weighted one. `blocks` numbers
    each period's set of periods that share no unit with the rest, as a region's do.
    """

    def __init__(
        self,
        leader: Codes,
        unit: Codes,
        time: Codes,
        controls: Floats,
        weights: Floats | None = None,
        blocks: Codes | None = None,
    ) -> None:
        self.leader, self.unit, self.time = leader, unit, time
        self.weights, self._blocks = weights, blocks
        self.counts = np.bincount(leader, weights)
        self.leader_sums = self.weighted(indicators(leader)).T.tocsr()
        self.unit_group = unit_groups(leader, unit)
        self.leader_group = value_by(leader, self.unit_group[unit])
        self.group_rows = np.bincount(self.leader_group, self.counts)
        self._period_rows = np.bincount(time, weights)
        self.movers = is_mover(leader, unit)
        self.free_units = all_but_first(self.unit_group)
        self._prepare_dummies()

        left, on_dummies = controls, np.empty((self._dummies.shape[1], 0))
        if controls.size:
            left = _centred(controls)
            on_dummies = self._dummy_coefficients(left)
            left = self._within(left - self._dummies @ on_dummies)
        gram = left.T @ self.weighted(left)
        self.free_controls = independent_columns(gram, negligible_variation(controls))
        self.controls = controls[:, self.free_controls]
        self.partialled = left[:, self.free_controls]
        self._controls_on_dummies = on_dummies[:, self.free_controls]
        self.bread = inverse(self.partialled.T @ self.weighted(self.partialled))
        self.rank = len(self.counts) + self._dummies.shape[1] + self.controls.shape[1]
        self.df_resid = len(leader) - self.rank

    def weighted(self, values: Any) -> Any:
        """A vector or a matrix, dense or sparse, with each row times its weight."""
        return values if self.weights is None else _scale_rows(values, self.weights)

    def sum_of_squares(self, residuals: Floats, outcome: Floats) -> float:
        """Weighted. Zero where the residuals are only round-off, which must not be tested."""
        if self.weights is not None:
            residuals, outcome = np.sqrt(self.weights) * [residuals, outcome]
        total = float(residuals @ residuals)
        return total if total > 1e-26 * (outcome @ outcome) else 0.0

    def _prepare_dummies(self) -> None:
        moving_unit = np.where(self.movers[self.leader], self.unit, -1)
        units = _some_indicators(moving_unit, self.free_units)
        dummies = sparse.hstack([units, indicators(self.time)], format="csr")
        sums = self.weighted(dummies).T.tocsr()
        normal = sums @ dummies - self._explained_by_leaders(self.leader_sums @ dummies)
        self.free_periods = self._free_periods(normal)
        free = np.flatnonzero(np.r_[np.ones(units.shape[1], dtype=bool), self.free_periods])
        self._dummies = dummies[:, free]
        self._dummy_sums = self.weighted(self._dummies).T
        self._normal = normal[free][:, free]
        shifts = self._shifts()[free] if len(free) > LARGEST_DENSE else None
        self._solve = Solver(self._normal, units.shape[1], shifts)

    def _shifts(self) -> sparse.csr_array:
        """Changes of the effects that only a fixed unit or period resists: raising the units
        of the largest group, and raising a block's periods while lowering its units."""
        largest = np.r_[self.unit_group[self.free_units] == 0, 0.0 * self.free_periods]
        shifts = [sparse.csr_array(largest[:, None])]
        if self._blocks is not None and self.free_units.any():
            units = indicators(value_by(self.unit, self._blocks[self.time]))
            fixed = np.unique(self.unit_group, return_index=True)[1][self.unit_group]
            lowered = (units[fixed] - units)[self.free_units]
            shifts.append(sparse.vstack([lowered, indicators(self._blocks)], format="csr"))
        return sparse.hstack(shifts, format="csr")

    def _explained_by_leaders(self, totals: sparse.csr_array) -> sparse.csr_array:
        means = _scale_rows(totals, 1 / self.counts)
        if self._blocks is not None and not self.free_units.any():
            return _product_by_block(totals, means, self._blocks)
        if 8 * totals.nnz > totals.shape[0] * totals.shape[1]:
            return sparse.csr_array(totals.toarray().T @ means.toarray())
        return totals.T.tocsr() @ means

    def _free_periods(self, normal: sparse.csr_array) -> Flags:
        """Periods that one leader spans in one unit can be compared, so each set of periods
        linked in that way has at most one redundant dummy. Only those need testing."""
        rows = self._period_rows
        same = ~starts_run(self.leader, self.unit)[1:]
        free = all_but_first(linked(self.time[:-1][same], self.time[1:][same], len(rows)))
        doubtful = self._doubtful(free)
        if not len(doubtful):
            return free
        offset = normal.shape[0] - len(rows)
        sure = np.r_[np.arange(offset), offset + np.flatnonzero(free)]
        columns = normal[:, offset + doubtful].toarray()
        solved = Solver(normal[sure][:, sure], offset)(columns[sure])
        left = columns[offset + doubtful] - columns[sure].T @ solved
        free[doubtful] = independent_columns(left, 1e-9 * rows[doubtful].astype(float))
        return free

    def _doubtful(self, free: Flags) -> Codes:
        """The periods that are not free, less the first of each block: a block's dummies sum
        to those of its units, so that one is always redundant."""
        fixed = np.flatnonzero(~free)
        return fixed[1:] if self._blocks is None else fixed[all_but_first(self._blocks[fixed])]

    def _within(self, values: Floats) -> Floats:
        means = ((self.leader_sums @ values).T / self.counts).T
        return values - means.take(self.leader, axis=0)

    def _dummy_coefficients(self, values: Floats) -> Floats:
        return self._solve(self._dummy_sums @ self._within(values))

    def residuals(self, outcome: Floats) -> Floats:
        """What the model leaves of an outcome."""
        left = self._within(outcome - self._dummies @ self._dummy_coefficients(outcome))
        return left - self.partialled @ (self.bread @ (self.partialled.T @ self.weighted(left)))

    def influence(self, combination: Floats, tolerance: float) -> Floats:
        """How each row's outcome moves a combination of the coefficients of
        `other_regressors`. The design must have no weights."""
        dummies, controls = np.split(combination, [self._dummies.shape[1]])
        moved = self._within(self._dummies @ self._solve(dummies, tolerance))
        if len(controls):
            controls = controls - dummies @ self._controls_on_dummies
            moved += self.partialled @ (self.bread @ controls)
        return moved

    def rss(self, outcome: Floats) -> float:
        """The residual sum of squares."""
        return self.sum_of_squares(self.residuals(outcome), outcome)

    def fit(self, outcome: Floats) -> Coefficients:
        """Every coefficient, and the residuals."""
        slopes, left = np.empty(0), outcome
        if self.controls.size:
            slopes = self.bread @ (self.partialled.T @ self.weighted(self._within(outcome)))
            left = outcome - self.controls @ slopes
        free = self._dummy_coefficients(left)
        units, periods = np.zeros(len(self.free_units)), np.zeros(len(self.free_periods))
        split = np.count_nonzero(self.free_units)
        units[self.free_units], periods[self.free_periods] = free[:split], free[split:]
        if self._blocks is None:
            periods -= periods @ self._period_rows / len(outcome)
        else:
            sums = np.bincount(self._blocks, periods * self._period_rows)
            shifts = sums / np.bincount(self._blocks, self._period_rows)
            periods -= shifts[self._blocks]
            units += shifts[value_by(self.unit, self._blocks[self.time])]
        left = left - units[self.unit] - periods[self.time]
        totals = self.leader_sums @ left
        leaders = totals / self.counts
        levels = np.bincount(self.leader_group, totals) / self.group_rows
        residuals = left - leaders[self.leader]
        leaders, units = leaders - levels[self.leader_group], units + levels[self.unit_group]
        return Coefficients(leaders, units, periods, slopes, residuals)

    def without_leaders(self) -> "Design":
        """The restricted model: units, periods and the controls that this model kept."""
        return self.with_only(self.unit)

    def with_only(self, levels: Codes) -> "Design":
        """The same periods and controls, with one set of effects for leaders' and units'."""
        return Design(levels, 0 * levels, self.time, self.controls, self.weights, self._blocks)

    def confounds_leaders_with_time(self) -> bool:
        """Whether a dropped period dummy can be rebuilt from unequal leader effects."""
        return any(
            abs(self.fit((self.time == period).astype(float)).leaders).max() > 1e-6
            for period in self._doubtful(self.free_periods)
        )

    def explained_products(self, totals: Floats) -> Floats:
        """The cross products that leaders and units explain, given each leader's totals of
        columns that sum to zero in every unit. The design must have a single period."""
        means = totals / self.counts[:, None]
        right = self._dummy_totals @ means
        return totals.T @ means + right.T @ self._solve(right)

    @cached_property
    def _dummy_totals(self) -> sparse.csr_array:
        """A row for each free unit, with the number of rows that each leader has in it."""
        return (self.leader_sums @ _some_indicators(self.unit, self.free_units)).T.tocsr()

    def effect_variances(self) -> Floats:
        """The variance of each leader's effect, for independent errors of variance 1 / weight.

        An effect is the leader's mean outcome less their mean of the other fitted terms, and
        the two are uncorrelated. The second splits into three more uncorrelated parts: from
        units, from periods given units, and from controls given both.
        """
        group, split = self.leader_group, int(self.free_units.sum())
        averaging = _scale_rows(self.leader_sums, 1 / self.counts)
        units = sparse.csr_array(averaging @ _some_indicators(self.unit, self.free_units))
        periods = averaging @ _some_indicators(self.time, self.free_periods)
        means = sparse.hstack([units, periods], format="csr")
        shares = self.counts / self.group_rows[group]
        group_means = sparse.csr_array((shares, (group, np.arange(len(group)))))

        # No two groups share a unit, so one column can hold the centres of them all.
        of_units = SparseInverse(self._normal[:split, :split])
        to_centre = units @ (of_units @ (units.T @ shares)[:, None])[:, 0]
        variances = of_units.forms(units) - 2 * to_centre + (group_means @ to_centre)[group]

        loadings = self._period_loadings(of_units, split)
        loadings = np.vstack([loadings, (group_means @ means) @ loadings])
        centred = sparse.hstack([means, -indicators(group)], format="csr")
        # Taken unit by unit, neighbours read the same loadings.
        order = np.argsort(value_by(self.leader, self.unit))
        for part in np.array_split(order, 1 + len(order) * loadings.shape[1] // _BLOCK):
            spread = centred[part] @ loadings
            variances[part] += np.vecdot(spread, spread)

        controls = averaging @ _centred(self.controls)
        controls -= means @ self._controls_on_dummies
        controls -= (group_means @ controls)[group]
        variances += np.einsum("ij,ij->i", controls @ self.bread, controls)
        return np.maximum(variances + 1 / self.counts - 1 / self.group_rows[group], 0)

    def _period_loadings(self, of_units: SparseInverse, split: int) -> Floats:
        """L, where LL' is what the periods add to the covariance of units and periods."""
        cross = self._normal[:split, split:].tocsc()
        size, step = cross.shape[1], 1 + _BLOCK // (1 + split)
        loadings = np.eye(split + size, size, -split)
        for part in (slice(at, at + step) for at in range(0, size, step)):
            loadings[:split, part] = -(of_units @ cross[:, part].toarray("C"))
        root = np.linalg.cholesky(inverse(self._normal[split:] @ loadings))
        # A triangular product is half the work of a full one.
        return linalg.blas.dtrmm(1, root.T, loadings.T, overwrite_b=True).T

    def other_regressors(self) -> sparse.csr_array:
        """The free units, free periods and centred controls: a basis, with the leaders."""
        units = _some_indicators(self.unit, self.free_units)
        periods = _some_indicators(self.time, self.free_periods)
        return sparse.hstack([units, periods, sparse.csr_array(_centred(self.controls))], "csr")


def _centred(columns: Floats) -> Floats:
    # On a few long columns, numpy's own mean takes five times as long.
    return columns - np.einsum("ij->j", columns) / len(columns)


def _scale_rows(values: Any, factors: Floats) -> Any:
    if not sparse.issparse(values):
        return (values.T * factors).T
    rows = values.tocsr()
    entries = rows.data * factors.repeat(np.diff(rows.indptr))
    return sparse.csr_array((entries, rows.indices.copy(), rows.indptr.copy()), rows.shape)


def _product_by_block(
    left: sparse.csr_array, right: sparse.csr_array, blocks: Codes
) -> sparse.csr_array:
    """left.T @ right, where no row has entries in two blocks of columns. So the blocks of
    `right` can be laid over each other, in a narrow dense matrix."""
    order, sizes = np.argsort(blocks, kind="stable"), np.bincount(blocks)
    opening = (np.cumsum(sizes) - sizes)[blocks]
    overlaid = right @ indicators(np.argsort(order) - opening)
    few = 8 * overlaid.nnz < overlaid.shape[0] * overlaid.shape[1]
    product = sparse.coo_array(left.T @ (overlaid if few else overlaid.toarray()))
    columns = order[opening[product.row] + product.col].astype(product.row.dtype)
    return sparse.csr_array((product.data, (product.row, columns)), shape=(len(blocks),) * 2)


def _some_indicators(codes: Codes, wanted: Flags) -> sparse.csr_array:
    columns = np.append(np.where(wanted, np.cumsum(wanted) - 1, -1), -1)
    return indicators(columns[codes], int(wanted.sum()))
