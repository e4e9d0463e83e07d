"""Sums up what a figure shows in a line of text, so that nbval notices a changed figure.

Pixels differ between machines, and a hash of rounded values flips when one value sits on a
rounding edge. A weighted sum moves with every plotted value and has one edge, not thousands.
"""

import hashlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..results import Axes
from ..text import number

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def digest(fig: "Figure") -> str:
    """A checksum of each panel's values and limits, and a hash of all labels and scales."""
    sums = ", ".join(number(_checksum(ax), 3) for ax in fig.axes)
    labels = [text.get_text() for text in fig.texts]
    labels += [text.get_text() for legend in fig.legends for text in legend.get_texts()]
    labels += [label for ax in fig.axes for label in _labels(ax)]
    words = hashlib.sha256("\n".join(labels).encode()).hexdigest()[:8]
    return f"values {sums}; labels {words}"


def _checksum(ax: Axes) -> float:
    arrays: list[Any] = [
        np.ma.filled(np.ma.asarray(v, dtype=float), np.nan).ravel() for v in _values(ax)
    ]
    values = np.nan_to_num(np.concatenate([[], *arrays]), nan=0.5, posinf=1e9, neginf=-1e9)
    weights = 1 + (np.arange(len(values)) * np.sqrt(2)) % 1
    # arcsinh answers to absolute changes in small values and relative changes in large ones.
    return float(10 * (weights * np.arcsinh(100 * values)).sum())


def _values(ax: Axes) -> Iterator[Any]:
    from matplotlib.patches import FancyArrowPatch
    from matplotlib.text import Annotation

    for line in ax.lines:
        yield line.get_xydata()
    for collection in ax.collections:
        yield collection.get_offsets()
        yield from (path.vertices for path in collection.get_paths())
        yield collection.get_facecolor()
        if hasattr(collection, "get_sizes"):
            yield collection.get_sizes()
        if collection.get_array() is not None:
            yield collection.get_array()
    for patch in ax.patches:
        if isinstance(patch, FancyArrowPatch):
            # An arrow's outline depends on the layout; its ends do not.
            yield getattr(patch, "_posA_posB", None) or []
        else:
            yield patch.get_patch_transform().transform(patch.get_path().vertices)
    for image in ax.images:
        yield image.get_array()
    for text in ax.texts:
        x, y = text.xy if isinstance(text, Annotation) else text.get_position()
        yield [ax.convert_xunits(x), ax.convert_yunits(y)]
    # Automatic limits follow the values, and those that keep an aspect follow the layout.
    if ax.get_aspect() == "auto" or ax.get_adjustable() == "box":
        yield [] if ax.get_autoscalex_on() else ax.get_xlim()
        yield [] if ax.get_autoscaley_on() else ax.get_ylim()


def _labels(ax: Axes) -> Iterator[str]:
    from matplotlib.ticker import LogFormatter, ScalarFormatter

    yield from (ax.get_title("left"), ax.get_title(), ax.get_xlabel(), ax.get_ylabel())
    yield from (text.get_text() for text in ax.texts)
    if legend := ax.get_legend():
        yield from (text.get_text() for text in legend.get_texts())
    for axis in (ax.xaxis, ax.yaxis):
        yield f"{axis.get_scale()}{' inverted' if axis.get_inverted() else ''}"
        # Automatic ticks follow the layout; ticks that name things are content.
        automatic = isinstance(axis.get_major_formatter(), ScalarFormatter | LogFormatter)
        if not automatic and type(axis.get_major_locator()).__name__ != "AutoLocator":
            yield from (label.get_text() for label in axis.get_ticklabels())
