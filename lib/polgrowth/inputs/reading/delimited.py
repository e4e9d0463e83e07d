"""Splits delimited text into a grid of cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice

import pandas as pd

from ...errors import PanelError
from .containers import Limit
from .layout import Grid

# In order of preference: a comma is the likeliest to occur inside a value.
_SEPARATORS = "\t;|,"


def split(text: str, sep: str | None, limit: Limit) -> tuple[Grid, str]:
    """The cells, indexed by line number, and the separator."""
    if "\0" in text:
        raise PanelError("The file is not text, nor an Excel, Stata, R or Parquet file.")
    text = text.rstrip("\x1a")
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text):
        sep, text = sep or declared[1], text[declared.end() :]
    sep = sep or _likeliest_separator(text[:200_000])
    if len(sep) != 1:
        raise PanelError(f"sep={sep!r} must be a single character.")
    limit.check_cells(text.count(sep) + max(text.count("\n"), text.count("\r")))
    # A space after a closing quote is padding, but the strict reader would refuse it.
    text = re.sub(rf'(?<!")" +(?={re.escape(sep)}|\r|\n|\Z)', '"', text) if sep != " " else text
    reader = csv.reader(
        io.StringIO(text, newline=None), delimiter=sep, skipinitialspace=True, strict=True
    )
    rows, lines = [], [1]
    try:
        for row in reader:
            rows.append(row)
            lines.append(reader.line_num + 1)
    except csv.Error as error:
        if '\\"' in text:
            # Dataverse and some databases put a backslash before a quote, and do not double it.
            return split(re.sub(r'(?<!\\)\\+"', '""', text), sep, limit)
        raise PanelError(
            f"Line {lines[-1]} cannot be split ({error}). Look for a quote that is not closed."
        ) from None
    if not rows:
        raise PanelError("The file is empty.")
    widths = pd.Series(map(len, rows), lines[:-1])
    limit.check_grid(len(rows), widths.max(), widths.idxmax())
    widest = widths.max()
    for row in rows:
        row += [""] * (widest - len(row))
    return Grid(pd.DataFrame(rows, index=widths.index, dtype=object), limit, widths), sep


def _likeliest_separator(sample: str) -> str:
    def regular_rows(sep: str) -> int:
        reader = csv.reader(
            io.StringIO(sample, newline=None), delimiter=sep, skipinitialspace=True
        )
        try:
            widths = Counter(len(row) for row in islice(reader, 200) if len(row) > 1)
        except csv.Error:
            return 0
        return max(widths.values(), default=0)

    counts = {sep: regular_rows(sep) for sep in _SEPARATORS}
    # A title with a comma in it must not outvote the table's own separator.
    enough = max(0.7 * max(counts.values()), 1)
    return next((sep for sep, count in counts.items() if count >= enough), ",")
