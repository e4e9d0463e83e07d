"""One likelihood for all national leaders, in which their variance follows their regime.

`persistent_value_added` cannot fit this, because its groups are fixed within a country.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import ConvergenceError, check_choice
from ..resampling import one_thread
from ..shrinkage import persistent_value_added, value_added
from ..shrinkage.persistent.likelihood import invert_in_place

_REGIMES = ("autocracy", "democracy")
# Three variances; the logs of the sizes of slow luck and noise, and of their ratios under
# autocracy; and their autocorrelations.
_NAMES = (*_REGIMES, "unit", "slow", "noise", "slow ratio", "noise ratio", "r slow", "r fast")
_BOUNDS = [(0, 100)] * 3 + [(-4, 4)] * 4 + [(0.5, 0.995), (0.001, 0.9)]
_CHI2_95 = 3.841
COLUMNS: dict[str, Any] = dict(outcome="growth", leader="leader", unit="country", time="year")


class RegimeModel:
    """The model with lasting shocks, with one leader variance for each regime.

    It is fitted to growth less the region's mean. Each country's noise keeps the relative size
    that `persistent_value_added` gives it in a model with no leader effects.

    Parameters
    ----------
    data
        From `with_regimes`. Leaders whose regime is unknown are left out.
    luck_by_regime
        Whether slow luck and noise may have another size under autocrats.
    successors
        The correlation between the effects of one leader and the next, from 0 to under 1.
        Leaders of different regimes are taken to be unrelated.
    phase_in
        Growth feels the mean effect of the leaders of so many years, this one included.
    """

    def __init__(
        self,
        data: pd.DataFrame,
        *,
        luck_by_regime: bool = True,
        successors: float = 0,
        phase_in: int = 1,
    ) -> None:
        if not 0 <= successors < 1 or phase_in < 1:
            raise ValueError("successors must be from 0 to under 1, and phase_in at least 1.")
        rows = data.dropna(subset="served_under").sort_values(["country", "year"])
        rows["growth"] = value_added(rows, **COLUMNS, region="region").residuals
        idle = persistent_value_added(rows, **COLUMNS, benchmark=0, sd_leader=0)
        noise = idle.history.set_index(["unit", "time"])["sd_noise"]
        rows = rows.join(noise, on=["country", "year"])

        # Arrays have a line for each country, padded with zeros after its last year.
        place = pd.factorize(rows["country"])[0], rows.groupby("country").cumcount().to_numpy()

        def wide(values: object) -> Floats:
            padded = np.zeros((place[0].max() + 1, place[1].max() + 1))
            padded[place] = values
            return padded

        self._growth, self._noise = wide(rows["growth"]), wide(rows["sd_noise"])
        self._seen, self._autocrat = wide(1), wide(rows["served_under"] == "autocracy")
        self._apart = np.abs(_gaps(wide(rows["year"] - rows["year"].min()))).astype(int)
        turn = rows.groupby("country")["leader"].transform(lambda who: pd.factorize(who)[0])
        alike = successors ** np.abs(_gaps(wide(turn)))
        felt = np.tril(self._apart < phase_in) * _pairs(self._seen)
        felt /= felt.sum(axis=2, keepdims=True).clip(1)
        kinds = self._autocrat, self._seen - self._autocrat
        self._kernels = [felt @ (alike * _pairs(kind)) @ felt.mT for kind in kinds]
        self._kernels.append(_pairs(self._seen))

        parts = idle.components.iloc[0]
        self._fixed = {} if luck_by_regime else {"slow ratio": 0.0, "noise ratio": 0.0}
        self._theta = np.array(
            [0.3, 0.1, 0, np.log(parts["sd_slow"] + 0.1), 0, 0, 0]
            + [parts["slow_persistence"], parts["fast_persistence"]]
        )
        self._least, self._theta = self._minimise({})

    @property
    def sd_leader(self) -> pd.Series:
        """The estimated standard deviation of leader effects under each regime."""
        return pd.Series(np.sqrt(self._theta[:2]), _REGIMES)

    @property
    def luck_ratios(self) -> pd.Series:
        """The sizes of slow luck and of noise under autocrats, over those under democrats."""
        return pd.Series(np.exp(self._theta[5:7]), ["slow", "noise"])

    def likelihood_ratio(self, regime: str, sd_leader: float = 0) -> float:
        """The statistic that tests one value of a regime's standard deviation."""
        check_choice("regime", regime, _REGIMES)
        return max(self._minimise({regime: sd_leader**2})[0] - self._least, 0)

    def upper_limit(self, regime: str) -> float:
        """The top of the 95% profile interval for a regime's standard deviation."""
        from scipy.optimize import brentq

        @cache
        def excess(sd: float) -> float:
            # The root of the ratio is nearly straight, so few fits are needed.
            ratio = 0 if sd == self.sd_leader[regime] else self.likelihood_ratio(regime, sd)
            return ratio**0.5 - _CHI2_95**0.5

        low = self.sd_leader[regime]
        while excess(low + 1) < 0:
            low += 1
        return brentq(excess, low, low + 1, xtol=5e-3)

    def _minimise(self, held: Mapping[str, float]) -> tuple[float, Floats]:
        from scipy.optimize import minimize

        held = self._fixed | dict(held)
        # Steps of these sizes change the deviance about equally, which shortens the search.
        step = np.array([0.3, 0.06, 0.3, 0.1, 0.01, 0.15, 0.02, 0.02, 0.015])
        bounds = [
            (held[name],) * 2 if name in held else ends
            for name, ends in zip(_NAMES, _BOUNDS, strict=True)
        ]

        def scaled(x: Floats) -> tuple[float, Floats]:
            deviance, gradient = self._deviance(x * step)
            return deviance, gradient * step

        with one_thread():
            found = minimize(
                scaled,
                np.clip(self._theta, *np.transpose(bounds)) / step,
                jac=True,
                bounds=np.array(bounds) / step[:, None],
                method="L-BFGS-B",
                options={"ftol": 1e-8, "gtol": 1e-2},
            )
        if not found.success:
            raise ConvergenceError(f"The likelihood's maximum was not found: {found.message}")
        return found.fun, found.x * step

    def _deviance(self, theta: Floats) -> tuple[float, Floats]:
        """The deviance, log|V| + g'V⁻¹g, and its gradient."""
        lags = np.arange(self._apart.max() + 1)
        lucks = [
            _pairs(size * np.exp(scale + ratio * self._autocrat)) * (r**lags)[self._apart]
            for size, scale, ratio, r in zip(
                (self._seen, self._noise), theta[3:5], theta[5:7], theta[7:], strict=True
            )
        ]
        covariance = sum(v * kernel for v, kernel in zip(theta[:3], self._kernels, strict=True))
        covariance += lucks[0] + lucks[1]
        np.einsum("cii->ci", covariance)[:] += 1 - self._seen
        inverse = np.array(covariance)
        log_determinant = invert_in_place(inverse)
        weighted = (inverse @ self._growth[..., None])[..., 0]
        deviance = log_determinant + np.vdot(weighted, self._growth)

        slope = inverse - _pairs(weighted)
        terms = [slope * luck for luck in lucks]
        gradient = [np.vdot(slope, kernel) for kernel in self._kernels]
        gradient += [2 * term.sum() for term in terms]
        gradient += [2 * np.vdot(term.sum(axis=2), self._autocrat) for term in terms]
        gradient += list(np.array([np.vdot(term, self._apart) for term in terms]) / theta[7:])
        return float(deviance), np.array(gradient)


def _pairs(values: Floats) -> Floats:
    return values[:, :, None] * values[:, None, :]


def _gaps(values: Floats) -> Floats:
    return values[:, :, None] - values[:, None, :]
