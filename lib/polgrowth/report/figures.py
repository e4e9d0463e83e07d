"""Figures and sliders as small images, with a caption, alt text and a digest."""

import base64
import html
import io
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from ..results import Axes
from ..text import in_html, number
from .digest import digest
from .prose import show_exhibit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PIXELS_PER_INCH = 100

# In a notebook that is not yet trusted, JupyterLab drops `hidden` and keeps the style.
_HIDDEN = ' hidden style="display:none"'
_SHOW_FRAME = (
    "const s=this.closest('.pg-slider');"
    "s.querySelectorAll('img').forEach((f,i)=>{f.hidden=i!=this.value;f.style.display='';"
    "if(!f.hidden){s.querySelector('output').textContent=f.dataset.value;"
    "this.setAttribute('aria-valuetext',f.dataset.value)}})"
)


def figure(fig: "Figure | Axes", caption: str, *, alt: str, name: str | None = None) -> None:
    """Show a figure with its caption, and close it.

    Parameters
    ----------
    fig
        A matplotlib figure, or any of its axes.
    caption
        Markdown that states the finding.
    alt
        What the picture looks like, for a reader who cannot see it.
    name
        A short label, such as "botswana-growth", by which a slide can ask for the figure.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> _, ax = plt.subplots()
    >>> _ = ax.plot([1, 2, 4])
    >>> pg.report.figure(ax, "Income doubles.", alt="A rising line.")
    <Figure: A rising line. | values ...>
    **Figure.** Income doubles.
    """
    image, width, checksum = _render(fig, dpi=170)
    words = f"<Figure: {' '.join(alt.split())} | {checksum}>"
    bundle = {"image/png": image, "text/plain": words}
    show_exhibit("Figure", bundle, caption, name, {"image/png": {"width": width}})


def slider(
    draw: Callable[[Any], "Figure | Axes"],
    values: Sequence[Any],
    caption: str,
    *,
    label: str,
    alt: str,
    start: Any = None,
    name: str | None = None,
) -> None:
    """Show a figure with a slider. Every frame is drawn now, so it needs no kernel later.

    Parameters
    ----------
    draw
        Takes one value and returns a new figure. Fix its axis limits, so that only the data
        move between frames.
    values
        The slider's stops; about eight keep a page light.
    caption, alt, name
        As for `figure`.
    label
        The name of what the slider sets.
    start
        The stop to open on; the first by default.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> def draw(slope):
    ...     return plt.subplots()[1].plot([0, slope])[0].axes
    >>> pg.report.slider(draw, [1, 2], "Steeper.", label="Slope", alt="A line.")
    <Slider: A line.>
    Slope 1: values ...
    Slope 2: values ...
    **Figure.** Steeper.
    """
    opening = 0 if start is None else list(values).index(start)
    stops = [value if isinstance(value, str) else _short(value) for value in values]
    alt = " ".join(alt.split())
    frames, lines = [], [f"<Slider: {alt}>"]
    for position, (value, stop) in enumerate(zip(values, stops, strict=True)):
        image, width, checksum = _render(draw(value), dpi=140)
        lines.append(f"{label} {stop}: {checksum}")
        frames.append(
            f'<img src="data:image/png;base64,{image}" width="{width}" '
            f'alt="{html.escape(f"{alt} {label}: {stop}.")}" data-value="{html.escape(stop)}"'
            f"{'' if position == opening else _HIDDEN}>\n"
        )
    control = (
        f"<label>{in_html(label)} "
        f'<input type="range" min="0" max="{len(stops) - 1}" value="{opening}" '
        f'autocomplete="off" oninput="{_SHOW_FRAME}"> '
        f"<output>{in_html(stops[opening])}</output></label>"
    )
    markup = f'<div class="pg-slider"><p>{control}</p>\n{"".join(frames)}</div>'
    show_exhibit("Figure", {"text/html": markup, "text/plain": "\n".join(lines)}, caption, name)


def _short(value: float) -> str:
    return number(value, 4).rstrip("0").rstrip(".")


def _render(drawn: "Figure | Axes", dpi: int) -> tuple[str, int, str]:
    """A figure's image in base64, its width on the page, and its digest."""
    import matplotlib.pyplot as plt
    from PIL import Image

    fig: Any = drawn.figure
    raw, small = io.BytesIO(), io.BytesIO()
    fig.savefig(raw, format="png", dpi=dpi, facecolor="white", pil_kwargs={"compress_level": 0})
    checksum = digest(fig)
    plt.close(fig)
    # A palette makes the stored notebooks a third of the size.
    image = Image.open(raw).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    image.save(small, format="png")
    width = round(fig.get_figwidth() * _PIXELS_PER_INCH)
    return base64.b64encode(small.getvalue()).decode(), width, checksum
