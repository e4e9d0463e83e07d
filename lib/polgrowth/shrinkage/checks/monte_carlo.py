"""How the estimators fare on a panel's own tenures when the truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import Codes, Floats
from ...errors import checks_types
from ...inference import CRITICAL_VALUE
from ...resampling import replicate
from ...results import Axes, Result, Summary
from ..components import Variances
from ..estimator import estimate
from ..records import Rows
from ..result import ValueAdded, require_value_added
from ..sample import SDS

_ESTIMATORS = ["raw mean", "less unit mean", "zero", "known variances", "estimated variances"]
_MEASURES = ["rmse", "slope", "psi", "gamma", "coverage", "significant", "wrong_sign"]


class MonteCarlo(Result):
    """Five estimators' performance, averaged over simulated panels.

    Attributes
    ----------
    means
        A row an estimator: `rmse`; the `slope` of the truth on the estimate; mean `psi` and
        `gamma`; the `coverage` of 95% intervals; the share `significant`, and the share that
        is significant with the `wrong_sign`; and the estimated standard deviations.
    mc_errors
        The simulation standard error of each mean.
    draws
        The number of simulated panels.
    """

    means: pd.DataFrame
    mc_errors: pd.DataFrame
    draws: int

    def tidy(self) -> pd.DataFrame:
        return self.means.reset_index()

    def summary(self) -> Summary:
        shown = self.means[["rmse", "slope", "psi", "gamma", "coverage"]]
        return Summary("Simulated leaders", {"Draws": self.draws}, shown, decimals=2)

    def _draw(self, ax: Axes) -> None:
        ax.barh(self.means.index, self.means["rmse"], color="C0")
        ax.invert_yaxis()
        ax.set_xlabel("Root mean squared error, simulated")


@checks_types
def monte_carlo(
    fit: ValueAdded,
    *,
    sd_leader: float,
    sd_unit: float,
    sd_noise: float,
    exit_rate: float | None = None,
    exit_slope: float = 0.0,
    draws: int = 500,
    seed: int = 0,
    n_jobs: int = 1,
) -> MonteCarlo:
    """Draw normal effects and noise on a fit's units and tenures, and score the estimators.

    Parameters
    ----------
    fit
        From `value_added`. It gives the panel's shape, `method`, `noise` and `compare_with`.
        Groups are pooled, and no period means are drawn or removed.
    sd_leader, sd_unit, sd_noise
        The truth.
    exit_rate, exit_slope
        Given a rate, tenures are drawn too: after a period with residual g, the leader goes
        with probability `exit_rate + exit_slope * g`.
    draws, seed, n_jobs
        As for `replicate`.

    Returns
    -------
    MonteCarlo

    Examples
    --------
    >>> world = pg.datasets.simulated_world(seed=1)
    >>> fit = pg.value_added(world, outcome="growth", leader="leader", unit="unit", time="year")
    >>> study = pg.shrinkage.monte_carlo(fit, sd_leader=1.5, sd_unit=1, sd_noise=5, draws=20)
    >>> study.means["rmse"].idxmax()
    'raw mean'
    """
    require_value_added(fit)
    if not (sd_leader > 0 and sd_unit >= 0 and sd_noise >= 0):
        raise ValueError("sd_leader must be above 0, and sd_unit and sd_noise at least 0.")
    if exit_rate is None and exit_slope:
        raise ValueError("exit_slope needs an exit_rate.")
    if exit_rate is not None and not 0 < exit_rate < 1:
        raise ValueError(f"exit_rate={exit_rate} must lie between 0 and 1.")
    shape = replace(fit._rows, group=np.zeros_like(fit._rows.group))
    truth = Variances(sd_leader**2, sd_unit**2, sd_noise**2)
    unknown = replace(fit._options, groups=pd.Index(["all"]), known=[{}])
    method = "moments" if unknown.method == "moments" else "exact"
    known = replace(unknown, method=method, known=[truth._asdict()])

    def draw(rng: np.random.Generator) -> Floats:
        rest = rng.normal(0, sd_unit, shape.unit[-1] + 1)[shape.unit]
        rest += rng.normal(0, sd_noise, len(rest))
        leader = shape.leader
        talent = rng.normal(0, sd_leader, len(rest))
        if exit_rate is not None:
            luck = rng.random(len(rest))
            leader, talent = _careers(shape.unit, talent, rest, exit_rate, exit_slope, luck)
        talent = talent[: leader.max() + 1]
        rows = replace(shape, leader=leader, residual=talent[leader] + rest)
        scores = _simple_scores(rows, talent)
        for options in (known, unknown):
            (variances,), found = estimate(rows, options)
            sds = np.sqrt(variances.floored()) if options is unknown else [np.nan] * 3
            scores.append([*_shrunk_scores(found, talent), *sds])
        return np.array(scores)

    results = np.array(replicate(draw, draws, seed=seed, n_jobs=n_jobs))
    index, columns = pd.Index(_ESTIMATORS, name="estimator"), _MEASURES + SDS
    means = pd.DataFrame(results.mean(axis=0), index, columns)
    mc_errors = pd.DataFrame(results.std(axis=0) / np.sqrt(draws), index, columns)
    return MonteCarlo(means, mc_errors, draws, nobs=fit.nobs)


def _careers(
    unit: Codes, talent: Floats, rest: Floats, rate: float, slope: float, luck: Floats
) -> tuple[Codes, Floats]:
    """Each row's leader and each leader's effect. A newcomer takes their first row's talent."""
    length = np.bincount(unit)
    opening = np.cumsum(length) - length
    arrived = np.arange(len(unit))
    for step in range(1, length.max()):
        before = opening[length > step] + step - 1
        stays = luck[before] >= rate + slope * (talent[arrived[before]] + rest[before])
        arrived[before[stays] + 1] = arrived[before[stays]]
    new = arrived == np.arange(len(unit))
    return np.cumsum(new) - 1, talent[new]


def _accuracy(guess: Floats, talent: Floats) -> list[float]:
    spread = guess @ guess
    slope = float(guess @ talent / spread) if spread else np.nan
    return [float(np.sqrt(np.mean((guess - talent) ** 2))), slope]


def _simple_scores(rows: Rows, talent: Floats) -> list[list[float]]:
    records = rows.records()
    unit_mean = records.by_unit(records.years * records.mean) / records.by_unit(records.years)
    guesses = (records.mean, records.mean - unit_mean[records.unit], 0 * talent)
    blank = [np.nan] * (len(_MEASURES + SDS) - 2)
    return [_accuracy(guess, talent) + blank for guess in guesses]


def _shrunk_scores(found: dict[str, Floats], talent: Floats) -> list[float]:
    effect, reach = found["effect"], CRITICAL_VALUE * found["rmse"]
    significant = np.abs(effect) > reach
    covered, wrong_sign = np.abs(effect - talent) <= reach, significant & (effect * talent < 0)
    averaged = (found["psi"], found["gamma"], covered, significant, wrong_sign)
    return _accuracy(effect, talent) + [float(values.mean()) for values in averaged]
