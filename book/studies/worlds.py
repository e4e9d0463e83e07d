"""Worlds on a real calendar of leaders, in which the leaders' effects are known.

Each has the columns `growth`, `leader`, `unit` and `year`, and the truth in `true_effect`.
"""

import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter

import polgrowth as pg
from polgrowth.arrays import Codes, Floats, mean_by
from polgrowth.placebos.history import History, read_history
from polgrowth.placebos.worlds import FalseDates, FlippedShocks

COLUMNS: dict[str, Any] = {
    "outcome": "growth",
    "leader": "leader",
    "unit": "unit",
    "time": "year",
}
_TAILS = 5
_BURN_IN = 80


class Design:
    """A real panel, and the model of its luck that `persistent_value_added` fits."""

    def __init__(
        self, load: Callable[[], pd.DataFrame], region: str | None, noise: Any
    ) -> None:
        self._load, self.region, self._noise = load, region, noise

    @cached_property
    def data(self) -> pd.DataFrame:
        return self._load()

    def flipped_shocks(self, rng: Generator, sd: float) -> pd.DataFrame:
        """The real shocks, with random signs."""
        return with_leaders(self._flip(rng), rng, sd)

    def false_dates(self, rng: Generator, sd: float) -> pd.DataFrame:
        """The real growth, under other units' leaders."""
        return with_leaders(self._trade(rng), rng, sd)

    def simulated_luck(self, rng: Generator, sd: float) -> pd.DataFrame:
        """Slow luck and noise as large as the real ones, both with heavy tails.

        Noise differs by unit and at the ends of a tenure, and for cities by year.
        """
        return with_leaders(self.luck(rng), rng, sd)

    def luck(
        self,
        rng: Generator,
        *,
        slow: bool = True,
        carry: float | None = None,
        shared_by: str | None = None,
    ) -> pd.DataFrame:
        """Without `slow` luck, units differ for good. A region may share its luck too."""
        parts, unit, step = self._model.components.iloc[0], self._codes("unit"), self._steps
        carry = parts["fast_persistence"] if carry is None else carry

        def draw(codes: Codes) -> Floats:
            lasting = _series(rng, codes, step, parts["slow_persistence"]) * parts["sd_slow"]
            fixed = rng.normal(0, parts["sd_slow"] / 2, codes.max() + 1)[codes]
            return _series(rng, codes, step, carry) * self._sd_noise + (
                lasting if slow else fixed
            )

        growth = draw(unit)
        if shared_by:
            share = self._share_of(shared_by)
            growth = np.sqrt(1 - share) * growth + np.sqrt(share) * draw(self._codes(shared_by))
        return self.data.assign(growth=growth)

    def changing_luck(self, rng: Generator) -> pd.DataFrame:
        """Noise has an autocorrelation of 0 in the first half of the years, and then of 0.5."""
        slow, _ = self._parts(rng)
        early, late = (_series(rng, self._codes("unit"), self._steps, r) for r in (0, 0.5))
        noise = np.where(self._steps <= np.median(self._steps), early, late) * self._sd_noise
        return self.data.assign(growth=slow + noise)

    def echoing_luck(self, rng: Generator) -> pd.DataFrame:
        """The larger shocks of a change of leader carry over into the years that follow."""
        slow, _ = self._parts(rng)
        unit, carry = self._codes("unit"), self._model.components["fast_persistence"].item()
        shocks = np.zeros((unit.max() + 1, self._steps.max() + 1))
        shocks[unit, self._steps] = _series(rng, unit, self._steps, 0) * self._sd_noise
        noise = lfilter([np.sqrt(1 - carry**2)], [1, -carry], shocks)[unit, self._steps]
        return self.data.assign(growth=slow + noise)

    def scaled_luck(self, rng: Generator, slow_by: Floats, noise_by: Floats) -> pd.DataFrame:
        """Each row's slow luck and noise are multiplied by these factors."""
        slow, noise = self._parts(rng)
        return self.data.assign(growth=slow * slow_by + noise * noise_by)

    def _parts(self, rng: Generator) -> tuple[Floats, Floats]:
        parts, unit = self._model.components.iloc[0], self._codes("unit")
        slow, noise = (
            _series(rng, unit, self._steps, parts[f"{kind}_persistence"])
            for kind in ("slow", "fast")
        )
        return slow * parts["sd_slow"], noise * self._sd_noise

    def _codes(self, column: str) -> Codes:
        return pd.factorize(self.data[column])[0]

    def _share_of(self, region: str) -> float:
        """The share of the variance within a year that a region's units have in common."""
        cells = self.data.drop_duplicates(["unit", "year"])
        left = []
        for keys in (["year"], [region, "year"]):
            by = cells.groupby(keys)["growth"]
            squares = ((cells["growth"] - by.transform("mean")) ** 2).sum()
            left.append(squares / (len(cells) - by.ngroups))
        return float(1 - left[1] / left[0])

    @cached_property
    def _steps(self) -> Codes:
        return (self.data["year"] - self.data["year"].min()).to_numpy()

    @cached_property
    def _history(self) -> History:
        return read_history(self.data, "growth", "leader", "unit", "year", self.region)

    @cached_property
    def _flip(self) -> FlippedShocks:
        return FlippedShocks(self._history, None)

    @cached_property
    def _trade(self) -> FalseDates:
        return FalseDates(self._history)

    @cached_property
    def _model(self) -> pg.shrinkage.PersistentValueAdded:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pg.PanelWarning)
            return pg.shrinkage.persistent_value_added(
                one_row_a_leader(self.data),
                **COLUMNS,
                region=self.region,
                noise=self._noise,
                sd_leader=0,
            )

    @cached_property
    def _sd_noise(self) -> Floats:
        history = self._model.history.rename(columns={"time": "year"})
        return self.data[["unit", "year"]].merge(history, how="left")["sd_noise"].to_numpy()


def one_row_a_leader(table: pd.DataFrame) -> pd.DataFrame:
    """Someone who holds two posts in a year has one effect on it."""
    return table.drop_duplicates(["unit", "year", "leader"])


def with_leaders(world: pd.DataFrame, rng: Generator, sd: float) -> pd.DataFrame:
    """Give each person a normal effect. Those in office together add theirs."""
    person = pd.factorize(world["leader"])[0]
    effect = rng.normal(0, sd, person.max() + 1)[person]
    cell = world.groupby(["unit", "year"]).ngroup().to_numpy()
    held = cell * (person.max() + 1) + person
    posts = np.unique(held, return_inverse=True, return_counts=True)
    added = np.bincount(cell, effect / posts[2][posts[1]])[cell]
    return world.assign(growth=world["growth"] + added, true_effect=effect)


def centred_within(values: pd.Series, by: pd.Series) -> Floats:
    codes = pd.factorize(by)[0]
    return values.to_numpy() - mean_by(codes, values.to_numpy())[codes]


def _series(rng: Generator, codes: Codes, step: Codes, carry: float) -> Floats:
    """An autoregression of variance one for each code, with Student's t shocks."""
    shocks = rng.standard_t(_TAILS, (codes.max() + 1, step.max() + 1 + _BURN_IN))
    scale = np.sqrt((1 - carry**2) * (1 - 2 / _TAILS))
    return lfilter([scale], [1, -carry], shocks)[codes, step + _BURN_IN]
