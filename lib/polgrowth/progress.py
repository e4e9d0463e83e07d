"""Progress bars that a person sees, and that leave nothing in a notebook's stored outputs."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm

SECONDS_UNSEEN = 2.0


def notebook_kernel() -> Any:
    """The kernel in which this code runs, or None outside a notebook."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "kernel", None)


def progress_bar(**options: Any) -> tqdm:
    """A tqdm bar that vanishes when closed, and is silent in a build or a redirected run."""
    if (kernel := notebook_kernel()) is None:
        watched = sys.stderr is not None and sys.stderr.isatty()
        return tqdm(leave=False, disable=not watched, **options)
    # A notebook's front end offers keyboard input; nbclient and nbval do not.
    watched = kernel.get_parent().get("content", {}).get("allow_stdin")
    return tqdm(leave=False, disable=not watched, file=_NotebookLine(), ncols=72, **options)


def step_counter(task: str, steps: Iterable[Any] | None = None) -> tqdm:
    """For a search, or a list of fits. A quick one ends before anything is shown."""
    return progress_bar(iterable=steps, desc=task, unit=" steps", delay=SECONDS_UNSEEN)


class _NotebookLine:
    """One output, redrawn in place. On stderr a finished bar would leave a red blank line."""

    encoding = "utf-8"

    def __init__(self) -> None:
        self._handle: Any = None

    def write(self, text: str) -> None:
        from IPython.display import display

        line = text.strip()
        if self._handle is not None:
            self._handle.update({"text/plain": line} if line else {}, raw=True)
        elif line:
            self._handle = display({"text/plain": line}, raw=True, display_id=True)
