"""Lets a fit be a column of `maketables.ETable`, which looks for the attributes below."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

# The estimators of a transition's effect share a row of the table.
EFFECT = "Effect on the treated"
_TOKENS = {"estimate": "b", "std_error": "se", "pvalue": "p"}
_TOKENS |= {"lower": "ci95l", "upper": "ci95u"}


class Heading(NamedTuple):
    """The user's names for the outcome and the fixed effects, and the errors' kind in words."""

    outcome: str
    fixed_effects: Sequence[str]
    errors: str


def time_effects(time: str, region: str | None) -> str:
    """The name of the time effects in a table."""
    return time if region is None else f"{region} × {time}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Column(ABC):
    """The part of every result that maketables reads. Only a fit has a `_heading`.

    `nobs` counts the rows of the user's table that were used, unless a result says otherwise.
    """

    nobs: int
    _heading: Heading | None = None

    @abstractmethod
    def tidy(self) -> pd.DataFrame:
        """The estimates as a plain table, a row each."""

    def _coefficients(self) -> pd.DataFrame:
        """The rows of the column, as `coefficient_table` gives them."""
        return self.tidy()

    def _statistics(self) -> dict[str, Any]:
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
        return ["N", "se_type", *self._statistics()]

    def __maketables_stat__(self, key: str) -> Any:
        # maketables escapes nothing for LaTeX, and its `labels` do not reach this cell.
        errors = re.sub(r"[_%&#$^~{}\\]", " ", self._model.errors)
        return {"N": self.nobs, "se_type": errors, **self._statistics()}.get(key)
