"""Finds text that runs off a figure, or into a panel's title, while nbval runs a page.

Matplotlib calls `watch` on each new figure. Only the tests ask it to, in `nbval_kernels.py`.
"""

import sys
from collections.abc import Iterator
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text

# A text's box is a little larger than its ink.
_SLACK_IN_POINTS = 1


def _drawn_texts(artist: Artist) -> Iterator[Text]:
    if not artist.get_visible():
        return
    if isinstance(artist, Text) and artist.get_text().strip():
        yield artist
    children = artist.get_children()
    if isinstance(artist, Axes) and not artist.axison:
        children = [child for child in children if not isinstance(child, Axis)]
    if isinstance(artist, Axis):
        # An axis also keeps ticks that lie beyond its limits.
        low, high = sorted(artist.get_view_interval())
        ticks = [*artist.get_major_ticks(), *artist.get_minor_ticks()]
        children = [artist.label, artist.offsetText]
        children += [tick for tick in ticks if low <= tick.get_loc() <= high]
    for child in children:
        yield from _drawn_texts(child)


def misplaced(fig: Figure, renderer: Any) -> Iterator[str]:
    """A sentence for each fault in a figure that has just been drawn."""
    slack = renderer.points_to_pixels(_SLACK_IN_POINTS)
    boxes = {t: t.get_window_extent(renderer).padded(-slack) for t in _drawn_texts(fig)}
    for text, box in boxes.items():
        # Matplotlib gives a box of one pixel to a note whose point is out of view.
        if box.width > 0 and not all(fig.bbox.contains(*corner) for corner in box.corners()):
            yield f"{text.get_text()!r} runs off the image."
    for ax in fig.axes:
        own = set(_drawn_texts(ax))
        for title in own.intersection(ax.get_children()).difference(ax.texts):
            for text, box in boxes.items():
                if text not in own and box.overlaps(boxes[title]):
                    yield f"{text.get_text()!r} overlaps the title {title.get_text()!r}."


def watch(fig: Figure) -> None:
    """Write the faults to stderr, which fails the page, when the figure is saved."""
    save = fig.savefig

    def save_and_check(*arguments: Any, **options: Any) -> None:
        faults: list[str] = []

        def check(event: Any) -> None:
            faults[:] = misplaced(fig, event.renderer)

        listener = fig.canvas.mpl_connect("draw_event", check)
        save(*arguments, **options)
        fig.canvas.mpl_disconnect(listener)
        for fault in faults:
            print(f"In a figure, {fault}", file=sys.stderr)

    fig.savefig = save_and_check  # type: ignore[method-assign]
