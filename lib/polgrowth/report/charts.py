"""The charts that several pages draw."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..results import Axes
from ..text import in_figure, number
from .phrases import three_numbers
from .style import BLUE, GREY, ORANGE

__all__ = ["bar_chart", "interval_chart", "placebo_chart"]

# Keeps a line of reference from running through a label.
_CLEAR = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}


def interval_chart(
    rows: Mapping[str, Any],
    xlabel: str,
    *,
    colours: str | Sequence[str] = BLUE,
    ax: Axes | None = None,
) -> Axes:
    """A dot and a bar for each estimate, from top to bottom, with its value above it.

    Each row is as for `with_interval`, with missing limits for no bar, or None for a heading.
    `colours` is one for all, or one for each row that is not a heading.
    """
    ax, places = _rows(rows, xlabel, ax)
    values = np.array([three_numbers(row) for row in rows.values() if row is not None])
    ax.axvline(0, color=GREY, lw=1)
    ax.hlines(places, values[:, 1], values[:, 2], colors=colours, lw=6, alpha=0.35)
    ax.scatter(values[:, 0], places, c=colours, s=50, zorder=3)
    above: Any = {"xytext": (0, 7), "textcoords": "offset points", "ha": "center", "size": 10}
    reach = np.nanmax(np.abs(values)) or 1
    decimals = 1 if reach >= 0.3 else 1 - int(np.floor(np.log10(reach)))
    for place, estimate in zip(places, values[:, 0], strict=True):
        ax.annotate(number(estimate, decimals), (estimate, place), bbox=_CLEAR, **above)
    ax.set_ylim(top=-0.8)
    return ax


def bar_chart(
    rows: Mapping[str, float | None],
    xlabel: str,
    *,
    colours: str | Sequence[str] = BLUE,
    decimals: int = 1,
    ax: Axes | None = None,
) -> Axes:
    """A labelled bar for each value, from top to bottom. A value of None makes a heading."""
    ax, places = _rows(rows, xlabel, ax)
    values = [value for value in rows.values() if value is not None]
    bars = ax.barh(places, values, 0.65, color=colours)
    labels = [number(value, decimals) for value in values]
    ax.bar_label(bars, labels, padding=4, size=10, bbox=_CLEAR)
    ax.margins(x=0.15)
    return ax


def placebo_chart(null: Any, observed: float, xlabel: str, *, bins: Any = 30) -> Axes:
    """A histogram of a statistic in the placebos, and a line at its value in the real data."""
    import matplotlib.pyplot as plt

    _, ax = plt.subplots(figsize=(7.4, 3.1))
    ax.hist(null, bins, color=GREY, label="Simulated data with no effect")
    ax.axvline(observed, color=ORANGE, label="The real data")
    ax.set(xlabel=xlabel, ylabel="Simulations")
    ax.figure.legend(loc="outside upper center", ncols=2)
    return ax


def _rows(rows: Mapping[str, Any], xlabel: str, ax: Axes | None) -> tuple[Axes, list[int]]:
    """Axes with a label for each row, and the places of the rows that are not headings."""
    import matplotlib.pyplot as plt

    if ax is None:
        _, ax = plt.subplots(figsize=(7.4, 1 + 0.42 * len(rows)))
    ax.set_yticks(range(len(rows)), [in_figure(label) for label in rows])
    # A panel that shares its axis with another shows no labels.
    for tick, row in zip(ax.get_yticklabels(), rows.values(), strict=False):
        tick.set_fontweight("bold" if row is None else "normal")
    ax.set(xlabel=xlabel, ylim=(len(rows) - 0.4, -0.6))
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="y", visible=False)
    return ax, [place for place, row in enumerate(rows.values()) if row is not None]
