"""Sends computed prose, and every other output of a page, to the notebook."""

import inspect
from typing import Any

from ..progress import notebook_kernel


def show(bundle: dict[str, Any], metadata: dict[str, Any] | None = None) -> None:
    """Display a MIME bundle in a notebook, or print its plain text anywhere else."""
    if notebook_kernel() is None:
        return print(bundle.get("text/plain") or bundle["text/markdown"])
    from IPython.display import display

    display(bundle, metadata=metadata or {}, raw=True)


def say(markdown: str) -> None:
    """Show Markdown as part of a page's prose, so that its numbers can be computed.

    Parameters
    ----------
    markdown
        Usually an f-string. Pass names from the data through `escape`.

    Examples
    --------
    >>> pg.report.say(f"Growth fell by {pg.report.number(1.974)} points.")
    Growth fell by 1.97 points.
    """
    show({"text/markdown": inspect.cleandoc(markdown)})


def caveats(markdown: str) -> None:
    """Show Markdown in a folded box headed "How far can this be trusted?".

    Examples
    --------
    >>> pg.report.caveats("The sample is small.")
    <details class="pg-caveats"><summary>How far can this be trusted?</summary>...
    """
    opening = '<details class="pg-caveats"><summary>How far can this be trusted?</summary>'
    show({"text/markdown": f"{opening}\n\n{inspect.cleandoc(markdown)}\n\n</details>"})


def show_exhibit(
    kind: str,
    body: dict[str, Any],
    caption: str | None,
    name: str | None,
    metadata: dict[str, Any] | None = None,
) -> None:
    """Show a "Figure" above its caption, or a "Table" below it.

    Both outputs carry the kind and the name, so that the book's tools need not read the words.
    """
    metadata = metadata or {}

    def marked(part: str) -> dict[str, Any]:
        return {"exhibit": {"kind": kind, "name": name, "part": part}}

    ours = metadata.get("polgrowth", {}) | marked("body")
    outputs = [(body, metadata | {"polgrowth": ours})]
    if caption is not None:
        words = {"text/markdown": f"**{kind}.** {' '.join(caption.split())}"}
        outputs.insert(int(kind == "Figure"), (words, {"polgrowth": marked("caption")}))
    for bundle, marks in outputs:
        show(bundle, marks)
