"""Turns the fitted parameters into the result's tables, in the outcome's own units."""

import numpy as np
import pandas as pd

from ...arrays import Floats, mean_by
from ...errors import first_few
from ...inference import CRITICAL_VALUE
from .likelihood import Solution
from .model import (
    FAST_CARRY,
    FIRST,
    LEADER,
    PER_GROUP,
    SHARED_NOISE,
    SLOW,
    SLOW_CARRY,
    UNIT,
    Model,
    in_office,
)

_PARTS = ["residual", "unit_effect", "leader_effect", "slow", "sd_noise"]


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


def components(
    model: Model, theta: Floats, limits: Floats, sd_noise: Floats, scale: float
) -> pd.DataFrame:
    """A row a group. `limits` holds the ends of each group's interval."""
    own = theta[: len(limits) * PER_GROUP].reshape(-1, PER_GROUP)
    first, last, only = np.exp(own[:, FIRST:SHARED_NOISE]).T
    columns = {
        "sd_leader": scale * np.sqrt(own[:, LEADER]),
        "sd_leader_lower": scale * np.sqrt(limits[:, 0]),
        "sd_leader_upper": scale * np.sqrt(limits[:, 1]),
        "sd_unit": scale * np.sqrt(own[:, UNIT]),
        "sd_slow": scale * np.sqrt(own[:, SLOW]),
        "slow_persistence": np.where(own[:, SLOW] > 0, own[:, SLOW_CARRY], np.nan),
        "sd_noise": np.sqrt(mean_by(model.cells.group, sd_noise**2)),
        "fast_persistence": own[:, FAST_CARRY],
    }
    return pd.DataFrame(
        columns | {"first_period": first, "last_period": last, "only_period": only}
    )


def bounds_reached(model: Model, theta: Floats, groups: pd.Index, units: pd.Index) -> list[str]:
    """In words, each estimate that stopped at the edge of its range."""
    stuck = ((theta <= model.lower) | (theta >= model.upper)) & (model.lower < model.upper)
    names = ["sd_leader", "sd_unit", "sd_slow", "slow_persistence", "fast_persistence"]
    names += ["first_period", "last_period", "only_period"]
    found = []
    for code, label in enumerate(groups):
        own, where = theta[code * PER_GROUP :], f" in group {label!r}" * (len(groups) > 1)
        for place in np.flatnonzero(stuck[code * PER_GROUP :][:SHARED_NOISE]):
            if place != SLOW_CARRY or own[SLOW] > 0:
                value = own[place] if place < FIRST else np.exp(own[place])
                found.append(f"{names[place]} is {value:.3g}{where}")
    for size, edge in (("near zero", theta <= model.lower), ("vast", theta >= model.upper)):
        if len(named := units[edge[model.noise_place]]):
            found.append(
                f"the noise is {size} in {len(named)} of the units ({first_few(named)})"
            )
    return found
