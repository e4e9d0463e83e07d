"""Controls, absorbed effects and clusters: the arguments that name several columns."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..arrays import Codes, Flags, Floats, combine, value_by
from ..errors import PanelError, first_few, warn
from .columns import rows_in_words
from .panel import Panel

Names = str | Iterable[str] | None


def names_of(names: Names) -> list[str]:
    """No column, one or several, as a list with each name once."""
    if isinstance(names, Iterable) and not isinstance(names, str):
        return list(dict.fromkeys(names))
    return [] if names is None else [names]


def roles(kind: str, names: Names) -> dict[str, str]:
    """A role of its own for each of several columns."""
    return {f"{kind} {name}": name for name in names_of(names)}


def combined(panel: Panel, columns: Iterable[str]) -> Codes | None:
    """One code for each combination of the roles, or None if there are none."""
    codes = [panel.codes[role] for role in columns]
    return combine(*codes) if codes else None


def errors_in_words(clustering: Mapping[str, str], otherwise: str = "classical") -> str:
    """The kind of standard error that has one cluster for each combination of the roles."""
    names, cells = "-".join(map(str, clustering.values())), " cells" * (len(clustering) > 1)
    return f"clustered by {names}{cells}" if clustering else otherwise


def time_cells(panel: Panel) -> Codes:
    """A code for each period, or for each region and period if the panel has regions."""
    return combine(*(panel.codes[role] for role in ("region", "time") if role in panel.codes))


def has_company(panel: Panel) -> Flags:
    """The rows whose period, within their region, holds another unit to compare with."""
    cell, unit = time_cells(panel), panel.codes["unit"]
    return (np.bincount(cell, unit != value_by(cell, unit)[cell]) > 0)[cell]


def without_lone_rows(panel: Panel, lone: Flags) -> Panel:
    """Drop, aloud, rows that their own time effect would explain in full."""
    where = "region and period" if "region" in panel.codes else "period"
    if lone.all():
        raise PanelError(
            f"No {where} holds two units, so removing its mean leaves nothing of the outcome."
        )
    if not lone.any():
        return panel
    names = panel.values("unit")[lone].unique()
    warn(
        f"Dropped {rows_in_words(lone.sum())} with no other unit in the same {where} to "
        f"compare with, in {first_few(names)}."
    )
    return panel.only(~lone)


def refuse_own_regressor(panel: Panel, outcome: str, names: Iterable[str]) -> None:
    """Compares values, since a name also finds its column in another letter case."""
    for name in names:
        x, y = panel.numbers.get(name, np.empty(0)), panel.numbers.get(outcome, np.zeros(1))
        if name == outcome or np.array_equal(x, y, equal_nan=True):
            raise PanelError(
                f"{name!r} is both the outcome and a control or other regressor: it has the "
                f"same values as {outcome!r}, and would explain all of it. Leave it out."
            )


def check_weights(values: Floats, name: str) -> None:
    """Refuse negative weights, and a column with no positive one."""
    if (values < 0).any() or not (values > 0).any():
        raise PanelError(
            f"Column {name!r} holds {np.fmin.reduce(values, None):g}. Weights must be "
            "positive, or zero for rows that are to be left out."
        )


def report_dropped(names: Sequence[str], free: Iterable[bool], rivals: str) -> list[str]:
    """Warn of the columns that are not free, and return the rest."""
    kept = [name for name, is_free in zip(names, free, strict=True) if is_free]
    if dropped := [name for name in names if name not in kept]:
        listed = ", ".join(map(repr, dropped))
        warn(f"Dropped {listed}: collinear with {rivals} or with earlier controls.")
    return kept
