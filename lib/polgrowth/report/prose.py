"""Sends computed prose, and every other output of a page, to the notebook."""

import inspect
from typing import Any


def show(bundle: dict[str, Any], metadata: dict[str, Any] | None = None) -> None:
    """Display a MIME bundle in a notebook, or print its plain text anywhere else."""
    try:
        from IPython import get_ipython
        from IPython.display import display
    except ImportError:
        pass
    else:
        if getattr(get_ipython(), "kernel", None) is not None:
            display(bundle, metadata=metadata or {}, raw=True)
            return
    print(bundle.get("text/plain") or bundle["text/markdown"])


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


def show_caption(kind: str, caption: str) -> None:
    """A caption, which the built book numbers."""
    say(f"**{kind}.** {' '.join(caption.split())}")
