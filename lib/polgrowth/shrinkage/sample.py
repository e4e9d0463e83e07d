"""Prepares the table, its controls and the options, for both models of value added."""

from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Real
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..arrays import Floats, combine
from ..collinearity import absorb, independent_columns, negligible_variation
from ..errors import PanelError, check_choice, warn
from ..inference import by_term, sandwich, warn_if_thin
from ..inputs.columns import as_frame
from ..inputs.outcomes import warn_of_wild_values, without_constant_units
from ..inputs.panel import Panel, check_panel
from ..inputs.regressors import refuse_own_regressor, report_dropped, time_cells
from .records import comparable_units

Ids = Mapping[str, str | None]
Known: TypeAlias = pd.DataFrame | Mapping[str, float] | None

SDS = ["sd_leader", "sd_unit", "sd_noise"]


@dataclass(frozen=True, eq=False)
class Options:
    """How a fit was made, so that it can be made again on other rows."""

    outcome: str
    method: str
    noise: str
    compare_with: str
    groups: pd.Index
    known: list[dict[str, float]]

    def where(self, group: int) -> str:
        """Names a group in a message, if there are several."""
        return f" in group {self.groups.tolist()[group]!r}" if len(self.groups) > 1 else ""


def prepare(
    data: pd.DataFrame,
    ids: Ids,
    time: str,
    outcome: str,
    controls: list[str],
    *,
    method: str,
    noise: str,
    compare_with: str,
    benchmark: float | None,
    components: Known,
) -> tuple[Panel, Options]:
    """The panel, sorted by unit and time, and the options."""
    check_choice("method", method, ("moments", "exact", "reml"))
    check_choice("noise", noise, ("unit", "pooled"))
    check_choice("compare_with", compare_with, ("others", "predecessors", "nobody"))
    if method != "moments" and compare_with != "others":
        raise ValueError(f"compare_with={compare_with!r} needs method='moments'.")
    if method == "reml" and components is not None:
        raise ValueError("method='reml' estimates the components. To fix them, use 'exact'.")

    ordered = compare_with == "predecessors"
    panel = histories(
        data,
        ids,
        time,
        outcome,
        controls,
        benchmark,
        unique=("unit", "time"),
        ordered_time=ordered,
    )
    if benchmark is None:
        panel = comparable_units(panel)
    warn_of_wild_values(panel, outcome)
    groups = groups_of(panel, ids["group"])
    known = _known(components, groups)
    if noise == "unit" and "sd_noise" in getattr(components, "columns", ()):
        warn(
            "The column 'sd_noise' of `components` gives every unit the same noise, which "
            "changes the effects. To keep each unit's own, drop that column. If you meant it, "
            "pass noise='pooled'."
        )
    return panel, Options(outcome, method, noise, compare_with, groups, known)


def histories(
    data: pd.DataFrame,
    ids: Ids,
    time: str,
    outcome: str,
    controls: list[str],
    benchmark: float | None,
    *,
    unique: tuple[str, ...],
    ordered_time: bool,
) -> Panel:
    """The panel of either model of value added, sorted by unit and time."""
    if benchmark is not None and (
        ids["region"] is not None or isinstance(benchmark, bool) or not np.isfinite(benchmark)
    ):
        raise ValueError("`benchmark` must be a number, and cannot be used with `region`.")
    numbers = [outcome, *controls]
    panel = check_panel(
        data, ids, time, numbers, controls=controls, unique=unique, ordered_time=ordered_time
    )
    refuse_own_regressor(panel, outcome, controls)
    return without_constant_units(panel, outcome).sorted_by("unit", "time")


def groups_of(panel: Panel, group: str | None) -> pd.Index:
    """The labels of the groups, each of which must hold whole units."""
    if group is None:
        return pd.Index(["all"], name="group")
    switches = (np.diff(panel.codes["unit"]) == 0) & (np.diff(panel.codes["group"]) != 0)
    if switches.any():
        raise PanelError(
            f"Column {group!r} must be fixed within a unit, but changes in "
            f"{panel.values('unit')[switches.argmax()]}. "
            "Give each unit one group, or split the unit."
        )
    return panel.labels["group"].rename(group)


def _known(components: Known, groups: pd.Index) -> list[dict[str, float]]:
    """For each group, the variances that the caller has fixed."""
    if hasattr(components, "columns"):
        given = _rows_of(as_frame(components, "components"), groups).to_dict("records")
    else:
        try:
            given = [dict({} if components is None else components)] * len(groups)
        except (TypeError, ValueError):
            raise TypeError(
                "`components` takes a dictionary such as {'sd_leader': 1.0}, or a table like a "
                f"fit's own `components`, and you gave the type {type(components).__name__}."
            ) from None
    for name, sd in (item for sds in given for item in sds.items()):
        check_choice("a key of components", name, SDS)
        if not isinstance(sd, Real) or not 0 <= float(sd) < np.inf:
            raise ValueError(f"{name}={sd!r} in `components` must be a number, at least 0.")
    return [{name[3:]: float(sd) ** 2 for name, sd in sds.items()} for sds in given]


def _rows_of(table: pd.DataFrame, groups: pd.Index) -> pd.DataFrame:
    """The standard deviations in a table of components, with a row for each group."""
    table = table.set_index(groups.name) if groups.name in table else table
    for label in groups:
        if (rows := table.index.tolist().count(label)) != 1:
            count = f"{rows} rows" if rows else "no row"
            raise PanelError(f"`components` has {count} for the group {label!r}.")
    if table.filter(SDS).empty:
        raise PanelError(f"`components` has none of the columns {', '.join(SDS)}.")
    absent = [sd for sd in SDS if sd not in table]
    for name in table:
        if near := get_close_matches(str(name).lower(), absent, 1, cutoff=0.85):
            warn(f"The column {name!r} of `components` is not read. Did you mean {near[0]!r}?")
    return table.filter(SDS).reindex(groups)


def less_controls(
    panel: Panel, outcome: str, names: list[str], time_effects: bool
) -> tuple[Floats, pd.Series, pd.Series]:
    """The outcome at the controls' means, and their slopes, with errors clustered by unit.

    Least squares has a dummy for each leader, so leaders' own quality cannot bias the slopes.
    """
    y, unit = panel.numbers[outcome], panel.codes["unit"]
    if not names:
        nothing = by_term(np.empty(0), [])
        return y, nothing, nothing.rename("std_error")
    x = panel.matrix(names)
    negligible, x = negligible_variation(x), x - x.mean(axis=0)
    left, rank = absorb(
        np.column_stack([x, y - y.mean()]),
        combine(unit, panel.codes["leader"]),
        time_cells(panel) if time_effects else 0 * unit,
    )
    free = independent_columns(left[:, :-1].T @ left[:, :-1], negligible)
    kept = report_dropped(names, free, "the leader and time effects")
    within = left[:, :-1][:, free]
    bread = np.linalg.inv(within.T @ within).astype(float)
    slopes = bread @ (within.T @ left[:, -1])
    errors = np.full(len(kept), np.nan)
    if (df := len(y) - rank - len(kept)) > 0 and unit.max() > 0:
        scores = within * (left[:, -1] - within @ slopes)[:, None]
        errors = np.sqrt(sandwich(bread, scores, unit, df).diagonal())
        warn_if_thin(within @ bread, unit, kept, labels=panel.labels["unit"])
    return y - x[:, free] @ slopes, by_term(slopes, kept), by_term(errors, kept, "std_error")
