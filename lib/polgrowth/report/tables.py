"""Tables in the book's style: whole, or long ones that a reader can search with no server."""

import html
import re
from collections.abc import Collection, Mapping
from pathlib import Path

import pandas as pd

from .. import text
from ..errors import check_choice
from .prose import show_exhibit

SCRIPT = Path(__file__).with_name("lookup.js")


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


def lookup(
    frame: pd.DataFrame,
    caption: str,
    *,
    filename: str,
    decimals: text.Decimals = 2,
    name: str | None = None,
    links: Mapping[str, Collection[str]] | None = None,
) -> None:
    """Show a table with a search box, sortable columns and a button that saves the rows shown.

    Parameters
    ----------
    frame, caption, decimals, name
        As for `table`.
    filename
        The name under which the CSV downloads.
    links
        For a column's header, the address that each of its cells leads to, or "" for none.

    Examples
    --------
    >>> pg.report.lookup(pg.datasets.countries(), "Countries.", filename="countries.csv")
    **Table.** Countries.
    <Searchable table of 202 rows: country, name, region, continent, gw, cow>
    """
    cells = text.as_text(text.with_index_as_columns(frame), decimals)
    for column, addresses in (links or {}).items():
        check_choice("links", column, cells.columns)
        if len(addresses) != len(cells):
            raise ValueError(f"links[{column!r}] needs {len(cells)} addresses, one a row.")
    markup = re.sub(
        r"(?s)(<th .*?>)(.*?)</th>",
        r'\1<button type="button">\2</button></th>',
        text.html_table(cells, links),
    )
    # The style is inline, because a notebook has no style sheet and the table may be very long.
    markup = (
        '<div class="pg-lookup"><p><input type="search" placeholder="Search" '
        'aria-label="Search the table" autocomplete="off"> '
        f"<output>{len(cells):,} rows</output> "
        f'<button type="button" value="{html.escape(filename)}">Download CSV</button></p>'
        f'<div class="pg-window" style="max-height: 27rem; overflow: auto">{markup}</div></div>'
        f"<script>{SCRIPT.read_text(encoding='utf-8')}</script>"
    )
    summary = f"<Searchable table of {len(cells)} rows: {', '.join(cells.columns)}>"
    show_exhibit("Table", {"text/html": markup, "text/plain": summary}, caption, name)
