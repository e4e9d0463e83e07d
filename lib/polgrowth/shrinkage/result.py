"""What `value_added` returns, and its pictures."""

import difflib
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ..arrays import Codes, Floats, mean_by, ratio
from ..errors import PanelError, warn
from ..inference import CRITICAL_VALUE, coefficient_table
from ..inputs.panel import Panel
from ..results import Axes, Result, Summary, axes
from ..text import in_figure
from .components import Variances
from .records import Rows
from .sample import SDS, Options

AT_ZERO = (
    "A variance of zero shrinks every effect and its error to zero. That means that the data "
    "cannot rank the leaders, and not that they are all alike. To see the effects at the "
    "upper limit, read the interval from `persistent_value_added`. Pass its `sd_leader_upper` "
    "as `sd_leader` there, or as components={'sd_leader': ...} to `value_added`."
)


class LeaderFit(Result):
    """What both models of value added give."""

    components: pd.DataFrame
    effects: pd.DataFrame
    params: pd.Series
    std_errors: pd.Series

    def tidy(self) -> pd.DataFrame:
        return self.effects.copy()

    def _statistics(self) -> dict[str, object]:
        return {"Leaders": len(self.effects)}

    def _facts(self) -> dict[str, object]:
        """The counts that open the summary, and a line for each control."""
        facts = {"Observations": self.nobs, "Units": self.effects["unit"].nunique()}
        facts |= {"Leaders": len(self.effects)}
        facts["Leaders significant at 5%"] = int(self.effects["significant"].sum())
        for name, slope in self.params.items():
            words = f"{slope:.3g} (standard error {self.std_errors[name]:.3g})"
            facts[f"Slope on {name}"] = words.replace("-", "−")
        return facts


class ValueAdded(LeaderFit):
    """Variance components and each leader's shrunken effect.

    Attributes
    ----------
    components
        A row a group: `sd_leader`, `sd_unit` and `sd_noise`; the estimates `var_leader` and
        `var_unit` before they are floored at zero; and whether either is `negative`.
    effects
        A row a leader: `leader`, `unit`, `tenure`, `raw_mean` of the outcome, the weights
        `gamma` and `psi`, `effect`, `rmse`, whether it is `significant` at 5%, the interval
        from `lower` to `upper`, the chance of a `wrong_sign`, `own_mean` and `others_mean`
        of the residual, the unit's `sd_noise`, `start`, `end` and `group`.
    residuals
        The outcome less any controls and its period mean, on the index of the rows used.
    params, std_errors
        The controls' slopes, and their errors clustered by unit.
    """

    residuals: pd.Series
    _panel: Panel
    _rows: Rows
    _options: Options

    def summary(self) -> Summary:
        columns = list(SDS)
        if self.components["negative"].any():
            columns += ["var_leader", "var_unit", "negative"]
        title = f"Leader value added: {self._options.outcome}"
        return Summary(title, self._facts(), self.components[columns], decimals=2)

    def _coefficients(self) -> pd.DataFrame:
        slopes = coefficient_table(self.params, self.std_errors, self._panel.size("unit") - 1)
        spreads = pd.DataFrame({"estimate": self.components[SDS].stack()})
        return pd.concat([slopes, spread_rows(spreads)])

    def _draw(self, ax: Axes) -> None:
        for clear, colour in ((False, "0.65"), (True, "C0")):
            some = self.effects[self.effects["significant"] == clear]
            name = "Significant at 5%" if clear else "Not significant"
            ax.scatter(some["effect"], some["rmse"], s=14, color=colour, lw=0, label=name)
        top = 1.05 * self.effects["rmse"].max()
        ax.plot(CRITICAL_VALUE * top * np.array([-1, 0, 1]), [top, 0, top], color="0.3", lw=1)
        ax.set_xlabel(in_figure(f"Leader's effect on {self._options.outcome}"))
        ax.set_ylabel("Root mean squared error")
        ax.legend(loc="lower right")

    def plot_unit(self, unit: Hashable, ax: Axes | None = None) -> Axes:
        """Draw one unit's leaders over time, each with a 95% interval, and return the axes."""
        require_unit(unit, labels := self._panel.labels["unit"])
        ax = axes(ax)
        ax.use_sticky_edges = False
        ticks, rows = self._panel.ticks, self._rows
        starts = rows.spell_starts()
        ends = np.append(starts[1:], len(ticks)) - 1
        here = rows.unit[starts] == labels.get_loc(unit)
        spells = self.effects.iloc[rows.leader[starts[here]]]
        left, right = ticks[starts[here]] - 0.5, ticks[ends[here]] + 0.5
        colours = np.where(spells["significant"], "C0", "0.45").tolist()
        height = spells["upper"] - spells["lower"]
        band: dict[str, Any] = {"align": "edge", "alpha": 0.25, "edgecolor": "white"}
        ax.bar(left, height, right - left, spells["lower"], color=colours, **band)
        ax.hlines(spells["effect"], left, right, colors=colours, lw=2.5)
        ax.axhline(0, color="0.2", lw=0.8)
        names = ax.secondary_xaxis("top")
        names.set_xticks((left + right) / 2, map(in_figure, spells["leader"]), rotation=90)
        names.tick_params(length=0, labelsize=7 if len(spells) > 20 else 9)
        names.spines["top"].set_visible(False)
        times = self._panel.labels["time"]
        if not (pd.api.types.is_numeric_dtype(times) and np.isin(ticks, times).all()):
            shown = np.flatnonzero(rows.unit == labels.get_loc(unit))
            shown = shown[:: -(-len(shown) // 5)]
            periods = self._panel.values("time")[shown].astype(str)
            ax.set_xticks(ticks[shown], map(in_figure, periods))
        ax.set_xlabel(in_figure(f"Leaders of {unit}"))
        ax.set_ylabel(in_figure(f"Effect on {self._options.outcome}"))
        return ax


def require_unit(unit: Hashable, labels: pd.Index) -> None:
    """Refuse to draw a unit that is not there, and suggest one that is."""
    if unit not in labels:
        near = difflib.get_close_matches(str(unit).upper(), labels.astype(str), n=1)
        hint = f"Did you mean {near[0]!r}?" if near else f"One of them is {labels[0]!r}."
        raise PanelError(f"{unit!r} is not among the units. {hint}")


def require_value_added(fit: object) -> None:
    """Refuse, by name, what a check of `value_added` cannot start from."""
    if not isinstance(fit, ValueAdded):
        raise TypeError(
            f"`fit` must come from value_added, and is a {type(fit).__name__}. Call "
            "polgrowth.value_added on your table first, and pass what it returns."
        )


def spread_rows(table: pd.DataFrame) -> pd.DataFrame:
    """Rows indexed by group and standard deviation, named for a table of regressions."""
    words = dict(zip(SDS, ("leader effects", "unit effects", "noise"), strict=True))
    words["sd_slow"], grouped = "slow luck", len(table.index.unique(0)) > 1
    terms = [f"SD of {words[sd]}" + f", {group}" * grouped for group, sd in table.index]
    return table.assign(term=terms)


def components_table(found: list[Variances], options: Options) -> pd.DataFrame:
    """`ValueAdded.components`, with a warning of each variance at or below zero."""
    for group, variances in enumerate(found):
        for name, variance in variances._asdict().items():
            start = f"The estimated variance of {name} effects{options.where(group)} is"
            advice = f" {AT_ZERO}" * (name == "leader")
            if variance < 0:
                size = f"negative ({variance:.3g})"
                warn(f"{start} {size}, and is taken as zero for shrinkage.{advice}")
            elif variance == 0 and advice and name not in options.known[group]:
                warn(f"{start} zero.{advice}")
    raw = np.array(found)
    sds = pd.DataFrame(np.sqrt(raw.clip(0)), options.groups, SDS)
    return sds.assign(var_leader=raw[:, 0], var_unit=raw[:, 1], negative=(raw < 0).any(axis=1))


def effects_table(
    panel: Panel, rows: Rows, estimates: dict[str, Floats], options: Options
) -> pd.DataFrame:
    """`ValueAdded.effects`."""
    effect, rmse = estimates["effect"], estimates["rmse"]
    certainty = ratio(np.abs(effect), rmse, np.where(effect == 0, 0, np.inf))
    columns = {
        "raw_mean": mean_by(rows.leader, panel.numbers[options.outcome]),
        **{name: estimates[name] for name in ("gamma", "psi", "effect", "rmse")},
        "significant": certainty > CRITICAL_VALUE,
        "lower": effect - CRITICAL_VALUE * rmse,
        "upper": effect + CRITICAL_VALUE * rmse,
        "wrong_sign": ndtr(-certainty),
        **{name: estimates[name] for name in ("own_mean", "others_mean", "sd_noise")},
    }
    return leader_table(panel, rows.leader, options.groups, columns)


def leader_table(panel: Panel, leader: Codes, groups: pd.Index, columns: Any) -> pd.DataFrame:
    """Some columns with a row a leader, between who each one is and when they served."""
    _, first, tenure = np.unique(leader, return_index=True, return_counts=True)
    last = len(panel) - 1 - np.unique(leader[::-1], return_index=True)[1]
    start, end = (panel.labels["time"][panel.codes["time"][at]] for at in (first, last))
    group = groups[panel.codes.get("group", 0 * leader)[first]]
    who = panel.table(first, "leader", "unit")
    return who.assign(tenure=tenure, **columns, start=start, end=end, group=group)
