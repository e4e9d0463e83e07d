"""What every result shares: a summary, a tidy table, a plot and a notebook display."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from . import text
from .regression_tables import Column

if TYPE_CHECKING:
    from matplotlib.axes import Axes
else:
    # Only annotations need the name, and importing matplotlib is slow.
    Axes = Any


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """A title, a few facts and a small table, readable as text and in a notebook."""

    title: str
    facts: dict[str, Any]
    table: pd.DataFrame | None = None
    decimals: text.Decimals = 3

    def _facts(self) -> list[tuple[str, str]]:
        places = self.decimals if isinstance(self.decimals, int) else 3
        return [(name, _fact(name, value, places)) for name, value in self.facts.items()]

    def _table(self) -> pd.DataFrame | None:
        if self.table is None or self.table.empty:
            return None
        return text.as_text(text.with_index_as_columns(self.table), self.decimals)

    def __repr__(self) -> str:
        lines = [self.title, *(f"{name}: {value}" for name, value in self._facts())]
        if (table := self._table()) is not None:
            lines += ["", text.plain_table(table)]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        facts = "<br>".join(text.in_html(f"{name}: {value}") for name, value in self._facts())
        table = self._table()
        return (
            f'<div class="pg-summary mathjax_ignore"><p><b>{text.in_html(self.title)}</b><br>'
            f"{facts}</p>{'' if table is None else text.html_table(table)}</div>"
        )


def caution(when: str) -> dict[str, str]:
    """The fact that says when a test or an interval misleads."""
    return {"Caution": f"{when}. Check it with polgrowth.placebo."}


def _fact(name: str, value: Any, decimals: int) -> str:
    if isinstance(value, str):
        return value
    if pd.api.types.is_integer(value) or pd.isna(value):
        return text.number(value, 0)
    if "p-value" not in name:
        decimals = text.places_to_show(value, decimals)
    return text.measure(name, value, decimals)


class Result(Column):
    """Base of the results. Declare each as `@dataclass(frozen=True, eq=False, repr=False)`."""

    @abstractmethod
    def summary(self) -> Summary:
        """The main facts and estimates, for reading."""

    def _draw(self, ax: Axes) -> None:
        """Draw with the colours "C0", "C1", ..., so that the user's style applies."""
        table = self._coefficients()
        places = range(len(table))[::-1]
        ax.axvline(0, color="0.6", linewidth=1)
        ax.hlines(places, table["lower"], table["upper"], color="C0")
        ax.plot(table["estimate"], places, "o", color="C0")
        ax.set_yticks(places, [text.in_figure(term) for term in table["term"]])
        ax.set(xlabel="Estimate and 95% interval", ylim=(-0.5, len(table) - 0.5))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the result on `ax`, or on a new figure, and return the axes."""
        ax = axes(ax)
        self._draw(ax)
        return ax

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def axes(ax: Axes | None) -> Axes:
    """The axes given, or those of a new figure."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]
