"""What every result shares: a summary, a tidy table, a plot and a place in tables of fits."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, dataclass_transform

import pandas as pd
from numpy.typing import ArrayLike

from . import text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
else:
    # Only annotations need the name, and importing matplotlib is slow.
    Axes = Any

# The estimators of a transition's effect share a row of the table.
EFFECT = "Effect on the treated"
_TOKENS = {"estimate": "b", "std_error": "se", "pvalue": "p"}
_TOKENS |= {"lower": "ci95l", "upper": "ci95u"}


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """A title, a few facts and a small table, readable as text and in a notebook."""

    title: str
    facts: Mapping[str, object]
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


class Heading(NamedTuple):
    """The user's names for the outcome and the fixed effects, and the errors' kind in words.

    Each of the `options` that was used gets a row beneath the coefficients.
    """

    outcome: str
    fixed_effects: Sequence[str]
    errors: str
    options: Mapping[str, str | None] = {}


def time_effects(time: str, region: str | None) -> str:
    """The name of the time effects in a table."""
    return time if region is None else f"{region} × {time}"


@dataclass_transform(eq_default=False, frozen_default=True)
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(ABC):
    """Base of the results, each of which becomes a frozen dataclass by inheriting from it.

    `nobs` counts the rows of the user's table that were used, unless a result says otherwise.
    A fit has a `_heading`, and can then be a column of `maketables.ETable`, which looks for the
    attributes at the end of this class.
    """

    nobs: int
    _heading: Heading | None = None

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, eq=False, repr=False)(cls)

    @abstractmethod
    def tidy(self) -> pd.DataFrame:
        """The estimates as a plain table, a row each."""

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

    def _coefficients(self) -> pd.DataFrame:
        """The rows of the plot and of the column, as `coefficient_table` gives them."""
        return self.tidy()

    def _statistics(self) -> dict[str, object]:
        """What goes beneath them, by maketables' key or else by the label to print."""
        return {}

    @property
    def _model(self) -> Heading:
        if self._heading is None:
            raise TypeError(
                f"A {type(self).__name__} is not one fitted equation, so it cannot be a column "
                "in a table of regressions. Its tidy() gives its numbers as a plain table."
            )
        return self._heading

    @property
    def __maketables_coef_table__(self) -> pd.DataFrame | None:
        # maketables would hide an error raised here, so the refusal waits for its next step.
        if self._heading is None:
            return None
        table = self._coefficients().set_index("term").rename(index=str, columns=_TOKENS)
        table = table.reindex(columns=list(_TOKENS.values())).astype(float)
        return table.assign(t=table["b"] / table["se"])

    @property
    def __maketables_depvar__(self) -> str:
        return str(self._model.outcome)

    @property
    def __maketables_fixef_string__(self) -> str:
        return "+".join(str(name).replace("+", "plus") for name in self._model.fixed_effects)

    @property
    def __maketables_default_stat_keys__(self) -> list[str]:
        return ["N", *self._words(), *self._statistics()]

    def __maketables_stat__(self, key: str) -> Any:
        return {"N": self.nobs, **self._words(), **self._statistics()}.get(key)

    def _words(self) -> dict[str, str]:
        # maketables escapes nothing for LaTeX, and its `labels` do not reach these cells.
        rows = {"se_type": self._model.errors, **self._model.options}.items()
        return {k: re.sub(r"[_%&#$^~{}\\]", " ", str(v)) for k, v in rows if v is not None}


def axes(ax: Axes | None) -> Axes:
    """The axes given, or those of a new figure."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


def draw_path(ax: Axes, path: pd.DataFrame, **style: Any) -> None:
    """Draw an effect at each horizon, inside its interval."""
    band = path["horizon"], path["lower"], path["upper"]
    ax.fill_between(*band, color="C0", alpha=0.2, linewidth=0, label="95% interval")
    ax.plot(path["horizon"], path["estimate"], color="C0", **style)
    ax.legend()


def draw_null(ax: Axes, null: ArrayLike, observed: float, drawn: str, real: str) -> None:
    """Draw a statistic against a histogram of its values in random draws."""
    ax.hist(null, bins=30, color="0.65", label=drawn)
    ax.axvline(observed, color="C1", label=real)
    ax.legend()
