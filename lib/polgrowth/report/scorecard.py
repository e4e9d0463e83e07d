"""Sets each printed result beside ours, and judges the pair by one rule."""

import re

import numpy as np
import pandas as pd

from .. import text
from ..errors import check_choice
from ..files import project_file
from .score_table import VERDICTS, show_scores

PAPERS = {
    "easterly_pennings": "Easterly and Pennings",
    "yao_zhang": "Yao and Zhang",
    "persson_tabellini": "Persson and Tabellini",
    # Michael Wiebe's runs of the authors' code, which stand in for tables that our copy lacks.
    "yao_zhang_wiebe": "Wiebe's reruns of Yao and Zhang",
}
COLUMNS = ["paper", "exhibit", "quantity", "printed", "ours", "verdict", "note"]

_NUMBER = re.compile(r"([<>]?)(-?\d+(?:\.(\d+))?)")
_FRACTION = re.compile(r"about (\d+)/(\d+)")


def verdict(
    printed: str, ours: float | str | None, *, printed_se: float = 0, mc_error: float = 0
) -> str:
    """The one rule. `printed` is text, because its digits carry the paper's rounding."""
    if ours is None:
        return "no data"
    if isinstance(ours, str):
        return "reproduced" if ours == printed else "differs"
    if rough := _FRACTION.fullmatch(printed):
        # A rough figure has no last digit to equal.
        return "close" if abs(ours * int(rough[2]) / int(rough[1]) - 1) <= 0.05 else "differs"
    parts = _NUMBER.fullmatch(printed)
    if parts is None:
        raise ValueError(f"The printed value {printed!r} is text, so ours must be text too.")
    bound, value = parts[1], float(parts[2])
    if bound:
        return "reproduced" if (ours < value if bound == "<" else ours > value) else "differs"
    gap = abs(ours - value)
    rounding = 0.5 * 10.0 ** -len(parts[3] or "") * (1 + 1e-9)
    if gap <= rounding + 2 * mc_error:
        return "reproduced"
    if mc_error and gap > rounding + 4 * mc_error:
        return "differs"
    return "close" if gap <= max(0.05 * abs(value), 0.25 * printed_se) else "differs"


def printed_values(paper: str) -> pd.DataFrame:
    """Every result that a paper prints, as text."""
    check_choice("paper", paper, PAPERS)
    path = project_file(f"data/printed/{paper}.csv")
    return pd.read_csv(path, dtype=str, keep_default_na=False)


class Scorecard:
    """One page's checks of one paper.

    Parameters
    ----------
    paper
        "easterly_pennings", "yao_zhang", "persson_tabellini" or "yao_zhang_wiebe".

    Examples
    --------
    >>> card = pg.report.Scorecard("easterly_pennings")
    >>> card.printed("Table 2", "Pooled: sd of leader effects")
    1.33
    >>> card.add("Table 2", "Pooled: sd of leader effects", 1.301)
    >>> card.rows["verdict"].tolist()
    ['close']
    """

    def __init__(self, paper: str) -> None:
        self._paper = paper
        self._printed = printed_values(paper).set_index(["exhibit", "quantity"])
        self._rows: dict[tuple[str, str], list[str]] = {}

    def printed(self, exhibit: str, quantity: str) -> float:
        """The paper's value, for use in prose and figures."""
        printed = self._entry(exhibit, quantity)["printed"]
        rough = _FRACTION.fullmatch(printed)
        return int(rough[1]) / int(rough[2]) if rough else float(printed.lstrip("<>"))

    def add(
        self,
        exhibit: str,
        quantity: str,
        ours: float | str | None,
        *,
        mc_error: float = 0,
        note: str = "",
        chosen: str = "",
        at_best: str = "reproduced",
    ) -> None:
        """Judge one result.

        Parameters
        ----------
        exhibit, quantity
            A row of the paper's file in `data/printed`.
        ours
            A number; text, for names and dates, which must be equal; or None for no data.
        mc_error
            The standard error of the gap that comes from simulation alone.
        note
            The cause of a difference, or what was tried. Left out if the value reproduces.
        chosen
            A choice of ours on which the match depends. It is shown whatever the verdict.
        at_best
            The best verdict that the row can get, where a match would prove little.
        """
        entry = self._entry(exhibit, quantity)
        if not isinstance(ours, str | None) and np.isnan(ours):
            raise ValueError(f"{exhibit}, {quantity}: ours is NaN. For no data, pass None.")
        printed_se = float(entry["printed_se"] or 0)
        judged = verdict(entry["printed"], ours, printed_se=printed_se, mc_error=mc_error)
        check_choice("at_best", at_best, VERDICTS[:3])
        judged = max(judged, at_best, key=VERDICTS.index)
        note = " ".join(f"{'' if judged == 'reproduced' else note} {chosen}".split())
        if judged in ("differs", "no data") and not note:
            raise ValueError(
                f"{exhibit}, {quantity}: printed {entry['printed']}, ours {ours}. "
                f"The verdict {judged!r} needs a note."
            )
        shown = _like(entry["printed"], ours)
        row = [self._paper, exhibit, quantity, entry["printed"], shown, judged, note]
        self._rows[exhibit, quantity] = row

    @property
    def rows(self) -> pd.DataFrame:
        """What has been added, in the order of the paper's file."""
        rows = [self._rows[key] for key in self._printed.index if key in self._rows]
        return pd.DataFrame(rows, columns=COLUMNS)

    def show(self, *exhibits: str, caption: str | None = None, name: str | None = None) -> None:
        """Show printed beside ours for these exhibits (all, if none is named).

        Only rows that a page shows reach `book/scorecard.csv`. A long table is folded.
        `caption` and `name` are as for `table`.
        """
        rows = self.rows
        for exhibit in exhibits:
            check_choice("exhibit", exhibit, rows["exhibit"].unique())
        if exhibits:
            rows = rows[rows["exhibit"].isin(exhibits)]
        named = ", ".join(rows["exhibit"].unique())
        show_scores(rows, caption or f"The paper's values beside ours: {named}.", name)

    def _entry(self, exhibit: str, quantity: str) -> pd.Series:
        if (exhibit, quantity) not in self._printed.index:
            raise KeyError(f"data/printed/{self._paper}.csv has no {exhibit}, {quantity!r}.")
        return self._printed.loc[exhibit, quantity]


def _like(printed: str, ours: float | str | None) -> str:
    """Ours with one more digit than the paper gives; counts stay whole."""
    if ours is None or isinstance(ours, str):
        return ours or ""
    decimals = 2 if _FRACTION.fullmatch(printed) else len(printed.partition(".")[2]) + 1
    if decimals == 1 and float(ours).is_integer():
        decimals = 0
    return text.plain_number(ours, decimals)
