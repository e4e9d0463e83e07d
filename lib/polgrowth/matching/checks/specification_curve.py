"""The specification curve: one estimate for every combination of defensible choices."""

from collections.abc import Callable, Iterable, Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ...inference import CRITICAL_VALUE
from ...progress import step_counter
from ...results import Axes, Result, Summary
from ...text import in_figure


class SpecificationCurve(Result):
    """The result of `specification_curve`.

    Attributes
    ----------
    table
        A row for each specification, from the lowest estimate up: a column for each choice,
        `estimate`, `std_error`, and whether it is `significant` at 5%.
    choices
        The options of each choice.
    nobs
        The number of specifications.
    """

    table: pd.DataFrame
    choices: dict[str, list[Any]]

    def tidy(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    def by_option(self) -> pd.DataFrame:
        """A row for each `choice` and `option`: `median` estimate and share `significant`."""
        rows = []
        for choice, options in self.choices.items():
            for option in options:
                part = self.table[self._uses(choice, option)]
                median, share = part["estimate"].median(), part["significant"].mean()
                rows.append((choice, option, median, share))
        return pd.DataFrame(rows, columns=["choice", "option", "median", "significant"])

    def summary(self) -> Summary:
        """The range of the estimates, and the median under each option."""
        estimate = self.table["estimate"]
        facts = {
            "Specifications": len(estimate),
            "Lowest": estimate.min(),
            "Median": estimate.median(),
            "Highest": estimate.max(),
        }
        return Summary("Specification curve", facts, self.by_option(), decimals=2)

    def _uses(self, choice: str, option: Any) -> np.ndarray:
        return np.array([value is option or value == option for value in self.table[choice]])

    def _draw(self, ax: Axes) -> None:
        table, estimate = self.table, self.table["estimate"]
        rank, margin = np.arange(1, len(table) + 1), CRITICAL_VALUE * table["std_error"]
        band = rank, estimate - margin, estimate + margin
        ax.fill_between(*band, step="mid", color="0.85", linewidth=0, label="95% interval")
        ax.axhline(0, color="0.5", linewidth=0.8)
        clear = table["significant"].to_numpy()
        ax.scatter(rank[~clear], estimate[~clear], s=6, color="C0", label="Includes zero")
        ax.scatter(rank[clear], estimate[clear], s=6, color="C1", label="Excludes zero")
        ax.set(xlabel="Specifications, in order of estimate", ylabel="Estimate")
        ax.legend()

    def plot_options(self, ax: Axes) -> Axes:
        """Mark the options behind each estimate, on axes placed beneath those of `plot`."""
        options = [(c, option) for c, listed in self.choices.items() for option in listed]
        colours = np.where(self.table["significant"], "C1", "C0")
        for row, (choice, option) in enumerate(options):
            here = np.flatnonzero(self._uses(choice, option))
            ax.vlines(here + 1, row - 0.35, row + 0.35, colors=list(colours[here]), lw=0.6)
        for edge in np.cumsum([len(listed) for listed in self.choices.values()])[:-1]:
            ax.axhline(edge - 0.5, color="0.6", linewidth=0.6)
        labels = [in_figure(f"{choice}: {option}") for choice, option in options]
        ax.set_yticks(range(len(options)), labels)
        ax.set(xlabel="Specifications, in order of estimate", ylim=(len(options) - 0.5, -0.5))
        ax.grid(False)
        return ax


def specification_curve(
    estimate: Callable[..., tuple[float, float]], *, choices: Mapping[str, Iterable[Any]]
) -> SpecificationCurve:
    """Run an analysis under every combination of some choices.

    Parameters
    ----------
    estimate
        Takes each choice as a keyword, and returns an estimate and its standard error.
    choices
        The options of each choice.

    Returns
    -------
    SpecificationCurve

    Notes
    -----
    The specifications share their data, so the share of them that is significant describes
    how much the choices matter and is not itself a test.

    Examples
    --------
    >>> data, units = pg.matching.simulate_transitions(seed=1)
    >>> def estimate(**options):
    ...     fit = pg.matched_did(
    ...         data, units, outcome="growth", unit="country", time="year", **options
    ...     )
    ...     return fit.estimate, fit.se_upper
    >>> choices = {"kernel": ["epanechnikov", "gaussian"], "bandwidth": [0.1, 0.25, 0.5]}
    >>> len(pg.matching.specification_curve(estimate, choices=choices).table)
    6
    """
    options = {name: [o] if isinstance(o, str) else list(o) for name, o in choices.items()}
    if not options or not all(options.values()):
        raise ValueError("`choices` needs at least one choice, and each at least one option.")
    if taken := {"estimate", "std_error", "significant"} & set(options):
        raise ValueError(f"A choice cannot be called {taken.pop()!r}, which names a result.")
    chosen = [dict(zip(options, values, strict=True)) for values in product(*options.values())]
    fits = [estimate(**one) for one in step_counter("Specifications", chosen)]
    results = pd.DataFrame(fits, columns=["estimate", "std_error"])
    results["significant"] = results["estimate"].abs() > CRITICAL_VALUE * results["std_error"]
    table = pd.concat([pd.DataFrame(chosen, dtype=object), results], axis=1)
    # Rounding keeps equal estimates in the order of the choices, whatever the round-off.
    size = 10 ** np.floor(np.log10(results["estimate"].abs().max() or 1))
    table = table.sort_values("estimate", key=lambda e: (e / size).round(9), kind="stable")
    return SpecificationCurve(table.reset_index(drop=True), options, nobs=len(table))
