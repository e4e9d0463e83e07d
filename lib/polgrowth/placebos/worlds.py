"""The two placebo worlds: one redraws the signs of the shocks, and one the leaders' dates."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np
import pandas as pd
from scipy.linalg import solve_toeplitz

from ..arrays import Codes, Floats, combine, ratio, starts_run
from ..collinearity import absorb
from ..errors import PanelError, warn
from ..inputs.sequences import whole_steps
from .history import History

_FEWEST_PERIODS = 8
_USUAL_LAGS = 8
_CELLS_A_LAG = 20
# Quiet units tend to have the more persistent luck, so each band of noise has its own filter.
_MOST_BANDS, _CELLS_A_BAND = 4, 1000
_MOST_PERSISTENT = 0.6
_FEWEST_FOR_A_FACTOR = 20
# How far each trial draw moves the tuning: boldly at first, and then to average out its noise.
_TUNING = (1, 1, 1, 1, 0.7, 0.5, 0.4, 0.3, 0.25, 0.2, 0.17, 0.15)
_ROUNDS = 2


class FlippedShocks:
    """Draws tables whose outcome is the real unit and period means, plus redrawn luck.

    Luck is held with a line for each unit, from its first period on, and zeros in its gaps.
    """

    def __init__(self, history: History, lags: int | None) -> None:
        from scipy.signal import lfilter

        self._history, first = history, history.first_rows
        self._place = history.panel.codes["unit"][first], _steps(history)
        self._lags = _memory(history, lags)
        self._shape = (self._place[0].max() + 1, self._place[1].max() + 1 + self._lags)
        self._seen = self._wide(np.ones(len(first)))
        self._period = self._wide(combine(history.region, history.panel.codes["time"])[first])
        self._period_cells = np.bincount(self._period[self._place])
        self._unit_cells = self._seen.sum(axis=1)

        luck = self._real_luck(history.values[first])
        self._means, self._size = history.values[first] - luck[self._place], self._sd(luck)
        noisy = np.flatnonzero(self._size)
        # Flipping leaves the size of the shocks alone, so banding on it favours no world.
        noise = self._sd(lfilter(self._fit(luck, noisy), 1, luck) * self._seen)
        bands = np.clip(len(first) // _CELLS_A_BAND, 1, min(_MOST_BANDS, len(noisy)))
        self._bands = np.array_split(noisy[np.argsort(noise[noisy], kind="stable")], bands)
        self._filters = self._fits(luck)
        _warn_if_too_persistent(luck[noisy], history)

        # A loud period should not echo in the quiet ones after it, so even them out first.
        self._ends = self._wide(history.ends)
        self._loudness = self._loud(luck, self._wide(history.panel.codes["time"][first]))
        self._loudness *= self._loud(luck / self._loudness, self._ends)
        self._shocks, even = np.zeros_like(luck), luck / self._loudness
        self._colours = self._fits(even)
        for band, colour in zip(self._bands, self._colours, strict=True):
            self._shocks[band] = lfilter(colour, 1, even[band])
        self._tune(luck)

    def __call__(self, rng: np.random.Generator) -> pd.DataFrame:
        history = self._history
        values = np.empty(len(history.rows))
        values[history.rows] = self.outcomes(rng)
        world = history.table.copy()
        world[history.outcome] = values
        return world

    def outcomes(self, rng: np.random.Generator) -> Floats:
        """A draw, on the rows of the history's panel."""
        return (self._means + self._luck(rng)[self._place])[self._history.cell]

    def _flipped(self, rng: np.random.Generator) -> Floats:
        from scipy.signal import lfilter

        luck = self._shocks * (2 * rng.integers(2, size=self._shape) - 1)
        for band, colour in zip(self._bands, self._colours, strict=True):
            luck[band] = lfilter([1.0], colour, luck[band])
        return self._centred(luck * self._loudness)

    def _tune(self, real: Floats) -> None:
        """Taking out means makes luck look less persistent and more even, the data's included.
        So adjust both until draws look like the data, once their own means are out too."""
        rng, at_ends = np.random.default_rng(0), self._loud(real, self._ends)
        for step in _TUNING:
            luck = self._flipped(rng)
            self._colours += step * (self._filters - self._fits(luck))
            self._loudness *= (at_ends / self._loud(luck, self._ends)) ** step

    def _luck(self, rng: np.random.Generator) -> Floats:
        """A draw, with the persistence that it has by chance traded for the data's."""
        from scipy.signal import lfilter

        luck = self._flipped(rng)
        for _ in range(_ROUNDS):
            for band, real in zip(self._bands, self._filters, strict=True):
                luck[band] = lfilter(self._fit(luck, band), real, luck[band])
            luck = self._centred(luck)
        size = self._sd(luck)
        for band in self._bands:
            luck[band] *= np.exp(np.log(self._size[band] / size[band]).mean())
        return luck

    def _real_luck(self, values: Floats) -> Floats:
        left = absorb(values, self._place[0], self._period[self._place])[0]
        luck, tiny = self._wide(left), 1e-12 * np.abs(values).max()
        luck[np.abs(luck).max(axis=1) <= tiny] = 0
        if not luck.any():
            raise PanelError(
                f"Unit and period means leave nothing of {self._history.outcome!r}, so it has "
                "no shocks to flip."
            )
        return luck

    def _wide(self, values: np.ndarray) -> np.ndarray:
        wide = np.zeros(self._shape, dtype=values.dtype)
        wide[self._place] = values
        return wide

    def _centred(self, luck: Floats) -> Floats:
        luck = luck * self._seen
        means = np.bincount(self._period.ravel(), luck.ravel()) / self._period_cells
        luck -= means[self._period] * self._seen
        return luck - (luck.sum(axis=1) / self._unit_cells)[:, None] * self._seen

    def _sd(self, luck: Floats, units: Codes | slice = slice(None)) -> Floats:
        return np.sqrt(np.vecdot(luck[units], luck[units]) / self._unit_cells[units])

    def _loud(self, luck: Floats, kind: Codes) -> Floats:
        """For each cell, the relative size of the luck in cells of its kind."""
        noisy = self._seen * (self._size > 0)[:, None]
        scaled = ratio(luck, self._sd(luck)[:, None]) * noisy
        counts = np.bincount(kind.ravel(), noisy.ravel())
        squares = ratio(np.bincount(kind.ravel(), scaled.ravel() ** 2), counts)
        return np.sqrt(np.where(counts >= _FEWEST_FOR_A_FACTOR, squares.clip(0.05), 1))[kind]

    def _fits(self, luck: Floats) -> Floats:
        return np.array([self._fit(luck, band) for band in self._bands])

    def _fit(self, luck: Floats, units: Codes) -> Floats:
        """The filter that turns luck into shocks, by Yule-Walker with units scaled alike."""
        # Each line ends in zeros, so no lag reaches from one unit into the next.
        flat = (luck[units] / self._sd(luck, units)[:, None]).ravel()
        products = np.correlate(np.append(flat, np.zeros(self._lags)), flat)
        return np.append(1, -solve_toeplitz(products[:-1], products[1:], check_finite=False))


def _warn_if_too_persistent(luck: Floats, history: History) -> None:
    carried = np.mean(np.vecdot(luck[:, 1:], luck[:, :-1]) / np.vecdot(luck, luck))
    if carried > _MOST_PERSISTENT:
        warn(
            f"{history.outcome!r} has an autocorrelation of {carried:.2f} within units. Above "
            f"{_MOST_PERSISTENT}, flipped shocks can reject too often. Use its changes, or "
            "world='false dates'."
        )


def _steps(history: History) -> Codes:
    """For each cell, the periods since its unit's first."""
    first = history.first_rows
    unit, ticks = history.panel.codes["unit"][first], whole_steps(history.panel)[first]
    periods = np.median(np.bincount(unit))
    if periods < _FEWEST_PERIODS:
        raise PanelError(
            f"The median unit has {periods:g} periods. Flipped shocks need {_FEWEST_PERIODS}, "
            "to learn how long luck lasts. Try world='false dates'."
        )
    opens = starts_run(unit)
    if (adjacent := np.mean(np.diff(ticks)[~opens[1:]] == 1)) < 0.5:
        raise PanelError(
            f"Only {adjacent:.0%} of the periods come straight after the unit's last one. "
            "Flipped shocks need most to, so as to follow its luck. Try world='false dates'."
        )
    return ticks - ticks[opens][unit]


def _memory(history: History, lags: int | None) -> int:
    codes, cells = history.panel.codes, len(history.first_rows)
    periods = np.median(np.bincount(codes["unit"][history.first_rows]))
    most = int(min(periods // 2, cells // _CELLS_A_LAG))
    if most < _FEWEST_PERIODS // 2:
        raise PanelError(
            f"Flipped shocks need {_CELLS_A_LAG * _FEWEST_PERIODS // 2} periods over all "
            f"units, to learn how long luck lasts, and there are {cells}."
        )
    if lags is None:
        spell = len(history.cell) / (combine(codes["unit"], codes["leader"]).max() + 1)
        return min(most, max(_USUAL_LAGS, int(3.5 * spell)))
    if not isinstance(lags, int | np.integer) or not 1 <= lags <= most:
        raise ValueError(
            f"lags={lags!r} must be a whole number from 1 to {most} on this panel."
        )
    return lags


class FalseDates:
    """Draws tables in which units with rows in the same periods have traded calendars."""

    def __init__(self, history: History) -> None:
        self._table, self._rows = history.table, history.rows
        self._moving = _leaders_columns(history)
        unit, time = history.panel.codes["unit"], history.panel.codes["time"]
        alike = defaultdict(list)
        for rows in np.split(np.arange(len(unit)), np.flatnonzero(starts_run(unit))[1:]):
            alike[time[rows].tobytes(), history.region[rows].tobytes()].append(self._rows[rows])
        self._pools: list[Codes] = [np.array(pool) for pool in alike.values() if len(pool) > 1]

        share = sum(pool.size for pool in self._pools) / len(unit)
        remedy = "Keep the periods that most units have, or use world='flipped shocks'."
        where = " of one region" if "region" in history.panel.codes else ""
        if share == 0:
            raise PanelError(
                f"No two units{where} have rows in exactly the same periods, so none can trade "
                f"calendars. {remedy}"
            )
        if share < 0.5:
            warn(
                f"Only {share:.0%} of the rows are in units that share their periods with "
                f"another{where}. The rest keep their real dates, which costs power. {remedy}"
            )

    def __call__(self, rng: np.random.Generator) -> pd.DataFrame:
        source = np.arange(len(self._table))
        for pool in self._pools:
            source[pool] = rng.permutation(pool)
        world = self._table.copy()
        for name in self._moving:
            world[name] = self._table[name].array.take(source)
        return world


def _leaders_columns(history: History) -> list[Hashable]:
    """The leader, and whatever else tells apart the rows of one unit and period."""
    colleagues = np.flatnonzero(~starts_run(history.cell))
    one, other = history.rows[colleagues], history.rows[colleagues - 1]
    names = [history.leader]
    for name, values in history.table.items():
        if len(colleagues) and name != history.leader:
            codes = pd.factorize(values)[0]
            names += [name] if (codes[one] != codes[other]).any() else []
    return names
