"""Tables in the book's style."""

import pandas as pd

from .. import text
from .prose import show_exhibit


def table(
    frame: pd.DataFrame | pd.Series,
    caption: str | None = None,
    *,
    decimals: text.Decimals = 2,
    name: str | None = None,
) -> None:
    """Show a whole table, rounded, under its caption.

    Parameters
    ----------
    frame
        Its column names are the headers. Its index is shown unless it only counts rows. Whole
        numbers with no name are taken to do so, unless they are years or some are negative.
    caption
        Markdown that says what the table shows and in what units.
    decimals
        For all columns of floats, or a mapping from column to decimals (2 for the rest).
        A column or a coefficient that would then show only zeros gets more, and such a p-value
        shows as a bound.
    name
        A short label, such as "tenure-lengths", by which a slide can ask for the table.

    Examples
    --------
    >>> pg.report.table(pd.DataFrame({"Leader": ["Ada", "Bo"], "Effect": [-0.004, 1.5]}))
    Leader Effect
       Ada   0.00
        Bo   1.50
    """
    cells = text.as_text(text.with_index_as_columns(frame), decimals)
    body = {"text/html": text.html_table(cells), "text/plain": text.plain_table(cells)}
    show_exhibit("Table", body, caption or None, name)
