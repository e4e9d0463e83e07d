"""A permutation test of leader effects, which needs no F distribution."""

from typing import Literal

import numpy as np
import pandas as pd
from scipy import sparse

from ...arrays import Codes, Floats, combine, indicators, starts_run
from ...collinearity import independent_columns, negligible_variation
from ...errors import check_choice, checks_types
from ...inputs.regressors import Names
from ...resampling import against_draws
from ..sample import Sample, prepare, require_something_to_test
from ..significance import LeaderTest, f_test
from ..solver.design import Design

_LARGEST_DENSE_COPY = 5_000_000


@checks_types
def permutation_test(
    data: pd.DataFrame,
    *,
    outcome: str,
    leader: str,
    unit: str,
    time: str,
    controls: Names = (),
    shuffle: Literal["periods", "rotate", "rows"] = "periods",
    draws: int = 1000,
    seed: int = 0,
    n_jobs: int = 1,
) -> LeaderTest:
    """Compare the F statistic with its values when leaders are given the wrong periods.

    Parameters
    ----------
    data, outcome, leader, unit, time, controls
        As in `leader_effects`. Controls stay with their outcomes, so leave out any that
        depends on who is in office.
    shuffle
        How each unit's history is dealt again to its leaders.

        - "periods": whole periods in random order. Colleagues still share an outcome.
        - "rotate": the history is turned like a wheel by a random number of periods. Most runs
          of good and bad periods survive.
        - "rows": single rows in random order, which parts the rows of a stacked panel.
    draws, seed, n_jobs
        The number of permutations, and as in `polgrowth.replicate`.

    Returns
    -------
    LeaderTest
        With the F statistic of every permutation in ``null``.

    Notes
    -----
    Every leader keeps their units and their number of rows. A period changes places only
    with periods of the same unit that have as many rows.

    Shuffling rejects a true null too often if luck persists. So does rotating, which cuts each
    history once and moves wild periods away from the dates on which leaders tend to change. On
    the Chinese cities all three reject most of the time. Use `polgrowth.placebo` for a verdict.

    Examples
    --------
    >>> panel = pg.movers.simulate_movers(units=20)
    >>> test = pg.movers.permutation_test(
    ...     panel, outcome="outcome", leader="leader", unit="unit", time="time", draws=99)
    >>> test.pvalue
    0.01
    """
    check_choice("shuffle", shuffle, ("periods", "rotate", "rows"))
    rotate = shuffle == "rotate"
    sample = prepare(data, outcome, leader, unit, time, controls, ordered_time=rotate)
    restricted = sample.design.without_leaders()
    require_something_to_test(sample.design, restricted, sample.outcome)
    statistic = _FStatistic(sample, restricted)
    cells = np.arange(len(sample.outcome)) if shuffle == "rows" else sample.cells
    deal = _Dealer(sample.design.unit, cells, rotate=rotate)
    observed = statistic(np.arange(len(sample.outcome)))
    pvalue, null = against_draws(observed, lambda r: statistic(deal(r)), draws, seed, n_jobs)
    name = f"Permutation test of no leader effects ({shuffle})"
    df = (sample.design.rank - restricted.rank, sample.design.df_resid)
    return LeaderTest(name, observed, df, pvalue, null, nobs=len(cells))


class _Dealer:
    """Draws the row from which each row takes its period, controls and outcome."""

    def __init__(self, unit: Codes, cells: Codes, *, rotate: bool) -> None:
        sizes = np.bincount(cells)
        deck = combine(unit, sizes[cells])
        self._rows = np.lexsort([cells, deck])
        self._cells, self._deck = cells[self._rows], deck[self._rows]
        self._rotate = rotate
        self._deck_rows = np.bincount(deck)
        self._cell_rows = sizes[self._cells]
        self._deck_cells = np.bincount(self._deck, weights=1 / self._cell_rows).round()
        # A row's place in its cell breaks ties, which a slower stable sort would otherwise do.
        self._most_rows, rows = sizes.max(), np.arange(len(cells))
        in_cell = rows - np.maximum.accumulate(rows * starts_run(self._cells))
        self._keys = self._deck * len(sizes) * self._most_rows + in_cell

    def __call__(self, rng: np.random.Generator) -> Codes:
        if self._rotate:
            first = (self._deck_rows.cumsum() - self._deck_rows)[self._deck]
            turn = rng.integers(self._deck_cells.astype(int))[self._deck] * self._cell_rows
            place = np.arange(len(first)) - first
            order = first + (place + turn) % self._deck_rows[self._deck]
        else:
            rank = rng.permutation(self._cells.max() + 1)[self._cells]
            order = np.argsort(self._keys + rank * self._most_rows)
        source = np.empty_like(order)
        source[self._rows] = self._rows[order]
        return source


class _FStatistic:
    """Moving outcomes within units leaves the leader and unit dummies and the restricted fit
    as they were, so a draw costs one projection and no factorisation."""

    def __init__(self, sample: Sample, restricted: Design) -> None:
        design = self._design = sample.design
        self._outcome = restricted.residuals(sample.outcome)
        self._restricted = (float(self._outcome @ self._outcome), restricted.rank)
        self._columns: Floats | None = None
        periods = len(design.free_periods)
        if len(design.time) * periods <= _LARGEST_DENSE_COPY:
            no_controls = np.empty((len(design.time), 0))
            self._two_way = Design(design.leader, design.unit, 0 * design.time, no_controls)
            dummies = design.time[:, None] == np.arange(1, periods)
            columns = np.column_stack([dummies, design.controls, self._outcome])
            self._negligible = 1000 * negligible_variation(columns[:, :-1])
            means = indicators(design.unit).T @ columns / np.bincount(design.unit)[:, None]
            self._columns = np.ascontiguousarray(columns - means[design.unit])
            self._products = self._columns.T @ self._columns

    def __call__(self, source: Codes) -> float:
        rss, rank = self._refit(source) if self._columns is None else self._project(source)
        df = (rank - self._restricted[1], len(source) - rank)
        return f_test("", self._restricted[0], rss, df, len(source)).statistic

    def _refit(self, source: Codes) -> tuple[float, int]:
        old = self._design
        new = Design(old.leader, old.unit, old.time[source], old.controls[source])
        return new.rss(self._outcome[source]), new.rank

    def _project(self, source: Codes) -> tuple[float, int]:
        assert self._columns is not None
        sums = self._design.leader_sums
        dealt = sparse.csr_array((sums.data, source[sums.indices], sums.indptr), sums.shape)
        products = self._products - self._two_way.explained_products(dealt @ self._columns)
        free = np.flatnonzero(independent_columns(products[:-1, :-1], self._negligible))
        with_outcome = products[free, -1]
        explained = with_outcome @ np.linalg.solve(products[np.ix_(free, free)], with_outcome)
        return products[-1, -1] - explained, self._two_way.rank + len(free)
