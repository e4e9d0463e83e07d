"""What `persistent_value_added` returns: tables in the outcome's units, and a picture."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ...inference import CRITICAL_VALUE, coefficient_table
from ...results import Axes, Summary, axes
from ...text import in_figure, number
from ..result import LeaderFit, require_unit, spread_rows
from .likelihood import Solution
from .model import LEADER, SLOW, SLOW_CARRY, UNIT, in_office

_PARTS = ["residual", "unit_effect", "leader_effect", "slow", "sd_noise"]


class PersistentValueAdded(LeaderFit):
    """Leaders' effects, and the runs of luck that were allowed for.

    Attributes
    ----------
    components
        A row a group: `sd_leader`, with its 95% interval from `sd_leader_lower` to
        `sd_leader_upper`; `sd_unit`; `sd_slow` and `slow_persistence`; `sd_noise`, the root
        mean square over rows of the fast part, and `fast_persistence`; and the factors on
        its variance in the `first_period`, `last_period` and `only_period` of a spell,
        each of which stays at one if under ten rows are of its kind.
    effects
        A row a leader: `leader`, `unit`, `tenure`, `effect`, `rmse`, whether it is
        `significant` at 5%, `start`, `end` and `group`. The errors take the variances as
        known, so where `sd_leader` is zero they are too: read its interval instead.
    history
        A row for each `unit` and `time`: the `residual`, which is the outcome less the time
        effects and controls; its split into `unit_effect`, `leader_effect`, `slow` and
        `noise`; and the `sd_noise` of that row.
    params, std_errors
        The controls' slopes.
    deviance
        Minus twice the restricted log-likelihood. It compares fits with the same controls.
    """

    history: pd.DataFrame
    deviance: float
    _bounds: list[str]
    _steps: np.ndarray
    _turnovers: np.ndarray

    def summary(self) -> Summary:
        facts = self._facts()
        if self._bounds:
            facts["At a bound"] = "; ".join(self._bounds)
        places = int(np.clip(2 - np.floor(np.log10(self.components["sd_noise"].min())), 2, 12))
        table = self.components.T.map(lambda x: x if np.isnan(x) else number(x, places))
        table = table.rename_axis(index="component", columns=None).rename(columns=str)
        return Summary(f"Leaders and persistent luck: {self._model.outcome}", facts, table)

    def _coefficients(self) -> pd.DataFrame:
        parts = self.components
        spreads = {"estimate": parts[["sd_leader", "sd_unit", "sd_slow", "sd_noise"]].stack()}
        for end in ("lower", "upper"):
            spreads[end] = parts[f"sd_leader_{end}"].to_frame("sd_leader").stack()
        slopes = coefficient_table(self.params, self.std_errors, np.inf)
        return pd.concat([slopes, spread_rows(pd.concat(spreads, axis=1))])

    def plot(self, ax: Axes | None = None, *, unit: Hashable | None = None) -> Axes:
        """Split one unit's history into leader, slow luck and noise, and return the axes.

        By default the unit is the one whose lasting parts move most.
        """
        ax = axes(ax)
        self._draw(ax, unit)
        return ax

    def _draw(self, ax: Axes, unit: Hashable | None = None) -> None:
        units = self.history["unit"]
        if unit is None:
            lasting = self.history["slow"] + self.history["leader_effect"]
            unit = lasting.groupby(units).std().idxmax()
        require_unit(unit, pd.Index(units.unique()))
        here = (units == unit).to_numpy()
        rows, steps = self.history[here], self._steps[here]
        numeric = pd.api.types.is_numeric_dtype(rows["time"])
        x = rows["time"].to_numpy(dtype=float) if numeric else steps
        luck = rows["unit_effect"] + rows["slow"]
        total = luck + rows["leader_effect"]
        changes = ((x + np.roll(x, 1)) / 2)[self._turnovers[here]]
        span = ax.get_xaxis_transform()
        ax.vlines(changes, 0, 1, transform=span, color="0.8", lw=0.8, ls=":", zorder=0)
        ax.axhline(0, color="0.2", lw=0.8)
        ax.vlines(x, total, rows["residual"], color="0.75", lw=0.8)
        ax.plot(x, rows["residual"], "o", color="0.45", ms=3, label="With noise")
        ax.plot(x, luck, color="C0", label="Unit and slow luck")
        ax.fill_between(x, luck, total, color="C1", alpha=0.6, lw=0, label="Leader")
        ax.grid(axis="x", visible=False)
        if not numeric:
            shown = slice(None, None, -(-len(x) // 5))
            ax.set_xticks(x[shown], map(in_figure, rows["time"].astype(str).iloc[shown]))
        ax.set_xlabel(in_figure(f"{unit}: dotted lines mark changes of leader"))
        ax.set_ylabel(in_figure(f"{self._model.outcome}, less time effects"))
        ax.legend()


def predictions(solution: Solution, scale: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The best linear predictions: of each cell's parts, and of each leader's effect."""
    cells = solution.model.cells
    parts = np.zeros((len(cells.unit), len(_PARTS)))
    effect, explained, prior = np.zeros((3, cells.leaders.max() + 1))
    for covariance, residual, pull, projection in solution.projected():
        block, variance = covariance.block, covariance.of(LEADER)
        columns = [
            residual,
            covariance.of(UNIT) * pull.sum(axis=1, keepdims=True) + 0 * pull,
            variance * (block.same_leader @ pull),
            covariance.of(SLOW) * (covariance.decay(SLOW_CARRY) @ pull),
            covariance.noise_sd,
        ]
        parts[block.rows] = np.concatenate(columns, axis=2)
        leaders = cells.leaders[block.rows]
        for holder, served in zip(np.moveaxis(leaders, 2, 0), in_office(leaders), strict=True):
            held = holder >= 0
            prior[holder[held]] = np.broadcast_to(variance[:, 0], held.shape)[held]
            np.add.at(effect, holder[held], pull[held, 0])
            np.add.at(explained, holder[held], (projection * served).sum(axis=2)[held])
    history = pd.DataFrame(scale * parts, columns=_PARTS)
    history.insert(4, "noise", history["residual"] - history[_PARTS[1:4]].sum(axis=1))
    rmse = np.sqrt(np.clip(prior - prior**2 * explained, 0, None))
    effects = scale * pd.DataFrame({"effect": prior * effect, "rmse": rmse})
    clear = effects["effect"].abs() > CRITICAL_VALUE * effects["rmse"]
    return history, effects.assign(significant=clear)
