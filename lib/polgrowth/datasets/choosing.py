"""Applies the settings that a reader types into a page's cell of parameters."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

import pandas as pd

from ..errors import PanelError
from .bundled import countries


def subsample(
    panel: pd.DataFrame, unit: str, years: Any, leave_out: Iterable[str] = (), **only: Any
) -> pd.DataFrame:
    """The rows of one of the book's panels that a reader has asked for.

    Parameters
    ----------
    panel, unit
        A table with a column `year`, and the name of its column of unit codes.
    years
        The first and the last year to keep.
    leave_out
        The codes of the units to drop. A mistyped code is an error.
    **only
        The one value to keep in any other column, or None to keep all of its values.

    Raises
    ------
    PanelError
        If a setting is mistyped, or fewer than three units have five years each.

    Examples
    --------
    >>> spells = pg.datasets.leader_spells()
    >>> few = pg.datasets.subsample(spells, "country", (1990, 1999), ["CHN"])
    >>> "CHN" in set(few["country"]), few["year"].nunique()
    (False, 10)
    """
    try:
        first, last = sorted(map(float, years))
    except (TypeError, ValueError):
        raise PanelError(
            f"years is {years!r}. Give the first and the last year, as in (1970, 1999)."
        ) from None
    names = {code: code for code in panel[unit].unique()}
    if unit == "country":
        names |= countries().set_index("country")["name"].to_dict()
    codes = [leave_out] if isinstance(leave_out, str) else list(leave_out or ())
    for code in codes:
        if code not in names:
            spellings = {word.upper(): key for key in names for word in (key, names[key])}
            near = spellings[get_close_matches(str(code).upper(), spellings, 1, 0)[0]]
            gloss = f" ({names[near]})" * (names[near] != near)
            raise PanelError(
                f"leave_out has {code!r}, which is not the code of a {unit} in the data. The "
                f"nearest code is {near!r}{gloss}."
            )
    kept = panel["year"].between(first, last) & ~panel[unit].isin(codes)
    for column, value in only.items():
        if value is not None:
            if value not in (choices := sorted(panel[column].unique())):
                raise PanelError(f"{column} is {value!r}. Give None, or one of {choices}.")
            kept &= panel[column] == value
    if (enough := (panel.loc[kept, unit].value_counts() >= 5).sum()) < 3:
        raise PanelError(
            "This sample is too small. The page needs at least three units with five years "
            f"each, and your settings leave {enough}. The data run from "
            f"{panel['year'].min()} to {panel['year'].max()}. Widen years, or leave out less."
        )
    return panel[kept]
