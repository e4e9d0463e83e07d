"""A long table that a reader can search, sort and download, with no server."""

import base64
import html

import pandas as pd

from .. import text
from .prose import show_exhibit

_FILTER = (
    "const box=this.closest('.pg-lookup'),"
    "plain=s=>s.normalize('NFD').replace(/\\p{M}/gu,'').toLowerCase(),"
    "words=plain(this.value).split(/\\s+/);let n=0;"
    "for(const row of box.querySelectorAll('tbody tr')){"
    "const all=plain([...row.cells].map(c=>c.textContent).join(' '));"
    "row.hidden=!words.every(w=>all.includes(w));n+=!row.hidden}"
    "box.querySelector('output').textContent=n+(n==1?' row':' rows')"
)
_SORT = (
    "const th=this.parentNode,body=th.closest('table').tBodies[0],"
    "up=th.getAttribute('aria-sort')!='ascending',"
    "key=r=>r.cells[th.cellIndex].textContent,"
    "value=r=>Number(key(r).replace('−','-').replaceAll(',',''));"
    "for(const h of th.parentNode.cells)h.removeAttribute('aria-sort');"
    "th.setAttribute('aria-sort',up?'ascending':'descending');"
    "body.append(...[...body.rows].sort((a,b)=>(up?1:-1)*"
    "(isNaN(value(a)-value(b))?key(a).localeCompare(key(b)):value(a)-value(b))))"
)


def lookup(
    frame: pd.DataFrame,
    caption: str,
    *,
    filename: str,
    decimals: text.Decimals = 2,
    name: str | None = None,
) -> None:
    """Show a table with a search box, sortable columns and a link to its CSV.

    Parameters
    ----------
    frame, caption, decimals, name
        As for `table`.
    filename
        The name under which the CSV downloads.

    Examples
    --------
    >>> pg.report.lookup(pg.datasets.countries(), "Countries.", filename="countries.csv")
    **Table.** Countries.
    <Searchable table of 202 rows: country, name, region, continent, gw, cow>
    """
    cells = text.as_text(text.with_index_as_columns(frame), decimals)
    markup = text.html_table(cells)
    # Inline, because a notebook has no style sheet and the table may be very long.
    markup = f'<div class="pg-window" style="max-height: 27rem; overflow: auto">{markup}</div>'
    for header in cells.columns:
        label = text.in_html(header)
        button = f'<button type="button" onclick="{html.escape(_SORT)}">{label}</button>'
        markup = markup.replace(f">{label}</th>", f">{button}</th>", 1)
    csv = _machine_readable(cells).to_csv(index=False, lineterminator="\n")
    address = "data:text/csv;base64," + base64.b64encode(csv.encode("utf-8-sig")).decode()
    controls = (
        '<p><input type="search" placeholder="Search" aria-label="Search the table" '
        f'autocomplete="off" oninput="{html.escape(_FILTER)}"> <output>{len(cells)} rows'
        f'</output> <a download="{html.escape(filename)}" href="{address}">Download CSV</a></p>'
    )
    headers = ", ".join(cells.columns)
    body = {
        "text/html": f'<div class="pg-lookup">{controls}{markup}</div>',
        "text/plain": f"<Searchable table of {len(cells)} rows: {headers}>",
    }
    show_exhibit("Table", body, caption, name)


def _machine_readable(cells: pd.DataFrame) -> pd.DataFrame:
    def plain(cell: str) -> str:
        figure = cell.replace("−", "-").replace(",", "")
        if cell == text.MISSING:
            return ""
        if figure.removeprefix("-").replace(".", "", 1).isdigit():
            return figure
        # A spreadsheet would run these as formulas.
        return f"'{cell}" if cell.startswith(("=", "+", "-", "@")) else cell

    return cells.map(plain)
