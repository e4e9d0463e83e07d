"""Worlds that obey the dynamic panel fitted to the real incomes, with a known slope."""

from functools import cache

import numpy as np
import pandas as pd
import statsmodels.api as sm
from numpy.random import Generator
from scipy.signal import lfilter

import polgrowth as pg
from polgrowth.arrays import Floats
from polgrowth.papers import acemoglu_et_al

PAPERS_SLOPE = 0.787
_LAGS = 4


class FittedModel:
    """The real first years, lags, country and year effects, and shocks with random signs.

    Arrays have a line for each year and a column for each country.
    """

    def __init__(self) -> None:
        self._table = table = pg.datasets.democracy_and_income()
        self._cells = tuple(
            pd.factorize(table[key], sort=True)[0] for key in ("year", "country")
        )
        self._income, self._regime = (
            table.pivot(index="year", columns="country", values=name).to_numpy()
            for name in ("log_income", "democracy")
        )
        slope, *lags = acemoglu_et_al.fit(table).params
        self._lags = np.array(lags)
        # What a slope of one does to income, year by year until it has settled.
        self.response = lfilter([1], [1, *-self._lags], np.ones(1000))

        rest = np.full_like(self._income, np.nan)
        for t in range(_LAGS, len(rest)):
            rest[t] = self._income[t] - slope * self._regime[t] - self._carried(self._income, t)
        self._modelled = ~np.isnan(rest)
        self._shocks = np.nan_to_num(rest)
        for axis in [0, 1] * 200:
            count = self._modelled.sum(axis, keepdims=True).clip(1)
            self._shocks -= self._modelled * self._shocks.sum(axis, keepdims=True) / count
        self._effects = rest - self._shocks
        self._pull = [self._fit_pull(state) for state in (0, 1)]

    def draw(self, rng: Generator, slope: float, feedback: bool) -> pd.DataFrame:
        """With `feedback`, regimes change as often as they did each year, but where the
        drawn growth has been poor."""
        income, regime = self._income.copy(), self._regime.copy()
        shocks = self._shocks * rng.choice([-1, 1], income.shape)
        for t in range(_LAGS, len(income)):
            if feedback:
                regime[t] = self._next_regimes(rng, regime[t - 1], income, t)
            drawn = slope * regime[t] + self._carried(income, t) + self._effects[t] + shocks[t]
            income[t] = np.where(self._modelled[t], drawn, income[t])
        return self._table.assign(log_income=income[self._cells], democracy=regime[self._cells])

    def _carried(self, income: Floats, t: int) -> Floats:
        return self._lags[::-1] @ income[t - _LAGS : t]

    def _fit_pull(self, state: int) -> float:
        """The logit's slope of leaving a regime on recent growth, in the real data."""
        years = range(_LAGS, len(self._income))
        growth = np.array([_recent_growth(self._income, t) for t in years])
        at_risk = (self._regime[_LAGS - 1 : -1] == state) & self._modelled[_LAGS:]
        left = self._regime[_LAGS:][at_risk] != state
        return float(sm.Logit(left, sm.add_constant(growth[at_risk])).fit(disp=0).params[1])

    def _next_regimes(self, rng: Generator, last: Floats, income: Floats, t: int) -> Floats:
        regime = np.where(np.isnan(last) | np.isnan(self._regime[t]), self._regime[t], last)
        for state, pull in enumerate(self._pull):
            changes = np.sum((self._regime[t - 1] == state) & (self._regime[t] == 1 - state))
            at_risk = np.flatnonzero((last == state) & (regime == state))
            # The largest of these are a draw without replacement, with the logit's odds.
            urge = pull * _recent_growth(income, t)[at_risk] + rng.gumbel(size=len(at_risk))
            regime[at_risk[np.argsort(-urge)[:changes]]] = 1 - state
        return regime


def _recent_growth(income: Floats, t: int) -> Floats:
    """Over the three years before, against the world's. The cap keeps oil booms from ruling."""
    growth = (income[t - 1] - income[t - _LAGS]) / (_LAGS - 1)
    return np.nan_to_num(growth - np.nanmean(growth)).clip(-10, 10)


@cache
def fitted_model() -> FittedModel:
    return FittedModel()
