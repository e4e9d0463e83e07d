"""Each estimator's plain call on a simulated panel, for the test of scale."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

import polgrowth as pg

from ..panels import SIMULATED_CONTROLS
from . import Job
from .ours import COLUMNS

_GROWTH: dict[str, Any] = COLUMNS | {"controls": SIMULATED_CONTROLS}
_PANEL: dict[str, Any] = {name: name for name in ("outcome", "unit", "time")}
_placebo = partial(pg.placebo, partial(pg.scaled_r_squared, **COLUMNS), **COLUMNS, draws=20)

OF_LEADERS: dict[str, Callable[[pd.DataFrame], Any]] = {
    "value_added": partial(pg.value_added, **COLUMNS),
    "value_added, REML": partial(pg.value_added, **COLUMNS, method="reml", noise="pooled"),
    "persistent_value_added": partial(pg.shrinkage.persistent_value_added, **COLUMNS),
    "persistent_value_added, regions": partial(
        pg.shrinkage.persistent_value_added, **COLUMNS, region="region"
    ),
    "placebo, flipped shocks": partial(_placebo, world="flipped shocks"),
    "placebo, false dates": partial(_placebo, world="false dates"),
    "robust_intervals": lambda data: pg.shrinkage.robust_intervals(
        pg.value_added(data, **COLUMNS)
    ),
    "rank_intervals": lambda data: pg.shrinkage.rank_intervals(
        pg.value_added(data, **COLUMNS).effects, draws=200
    ),
    "leader_effects": lambda data: pg.leader_effects(data, **_GROWTH).effect_std_errors(),
    "leader_effects, weights and regions": partial(
        pg.leader_effects, **_GROWTH, weights="weight", region="region"
    ),
    "leader_effects, regions": lambda data: pg.leader_effects(
        data, **_GROWTH, region="region"
    ).effect_std_errors(),
    "promotion_model": partial(
        pg.movers.promotion_model,
        promotion="step",
        effect="x1",
        moderator="x2",
        covariates=["x3"],
        model="ordered_probit",
    ),
    "joint_model": partial(pg.movers.joint_model, **_GROWTH, promotion="step"),
    "variance_decomposition": partial(pg.movers.variance_decomposition, **_GROWTH, draws=20),
}
OF_REFORMS: dict[str, Callable[[pd.DataFrame, pd.DataFrame], Any]] = {
    "matched_did": partial(pg.matched_did, **_PANEL),
    "two_step_did": partial(pg.matching.two_step_did, **_PANEL),
    "event_study": partial(pg.matching.event_study, **_PANEL),
}


def _add_leaders(data: pd.DataFrame) -> Callable[[], Any]:
    panel = data[["unit", "outcome"]].assign(time=1900 + data["time"])
    spells = panel.groupby(["unit", data["leader"]])["time"].agg(start="min", end="max")
    names: dict[str, Any] = {name: name for name in ("leader", "unit", "time")}
    return partial(pg.add_leaders, panel, spells.reset_index(), **names)


def _dynamic_panel(data: pd.DataFrame) -> Callable[[], Any]:
    panel = data.assign(treated=(data["time"] >= data["treated_at"]).fillna(False).astype(int))
    return partial(pg.matching.dynamic_panel, panel, **_PANEL, treatment="treated")


# These first make their own input, which is not timed.
PREPARED = {"add_leaders": _add_leaders, "dynamic_panel": _dynamic_panel}


def call(data: pd.DataFrame, estimator: str) -> Job:
    if estimator in PREPARED:
        return PREPARED[estimator](data), lambda _: {}
    if estimator in OF_LEADERS:
        return partial(OF_LEADERS[estimator], data), lambda _: {}
    units = data.drop_duplicates("unit")[["unit", "score", "treated_at"]]
    return partial(OF_REFORMS[estimator], data, units), lambda _: {}
