"""Writes a table for a paper or a spreadsheet, keeping users' text as text."""

import os
from pathlib import Path
from typing import Any, cast

import pandas as pd

from .. import text
from ..errors import warn
from ..results import Result


def export_table(
    result: Result | pd.DataFrame, path: str | os.PathLike[str], *, decimals: text.Decimals = 2
) -> Path:
    """Write a result's `tidy()` table, or any table, in the format that the suffix names.

    Parameters
    ----------
    result
        A result of this library, a DataFrame, or a table from `maketables.ETable`. Only its
        cells are written, with no caption or notes.
    path
        Ends in .tex (a `tabular` that needs the booktabs package), .xlsx, .html or .md. A
        file that is already there is replaced. If pdfLaTeX cannot set some of the text, a
        warning and the file's first line name the engine that can.
    decimals
        As for `table`, but small numbers keep two significant digits. A spreadsheet shows this
        many, and keeps all.

    Returns
    -------
    pathlib.Path
        The file.

    Examples
    --------
    >>> import tempfile
    >>> leaders = pd.DataFrame({"leader": ["Smith & Son"], "effect": [1.234]})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pg.report.export_table(leaders, f"{folder}/leaders.md")
    ...     print(path.read_text(encoding="utf-8").splitlines()[-1])
    | Smith \\& Son | 1.23 |
    """
    path = Path(path)
    writers = {".tex": _latex, ".html": _html, ".md": _markdown}
    if path.suffix.lower() not in (*writers, ".xlsx"):
        raise ValueError(
            f"The suffix of {path.name!r} must be .tex, .xlsx, .html or .md. For a CSV file, "
            "use the table's own to_csv."
        )
    package = type(result).__module__.partition(".")[0]
    if package == "maketables":
        result = cast(Any, result).df.droplevel(0)
    elif isinstance(result, list | tuple) or package == "statsmodels":
        raise TypeError(
            f"`result` takes one of our results or a table, not {type(result).__name__}. Put "
            "several fits, or those of statsmodels, in a maketables.ETable and pass that."
        )
    frame = text.with_index_as_columns(result.tidy() if isinstance(result, Result) else result)
    if isinstance(result, Result) and frame.empty:
        raise ValueError(
            "This result's tidy() table has no rows. Pass the table that you want."
        )
    if path.suffix.lower() == ".xlsx":
        _spreadsheet(frame, path, decimals)
    else:
        content = writers[path.suffix.lower()](_as_text(frame, decimals))
        path.write_text(content + "\n", encoding="utf-8")
    return path


def _as_text(frame: pd.DataFrame, decimals: text.Decimals) -> pd.DataFrame:
    # Any column of whole numbers may be an identifier, which a comma would spoil.
    return text.as_text(frame, decimals, digits=2, commas=False)


def _lines(cells: pd.DataFrame) -> list[list[str]]:
    rows = [list(cells.columns), *cells.to_numpy().tolist()]
    return [[" ".join(cell.splitlines()) for cell in row] for row in rows]


def _latex(cells: pd.DataFrame) -> str:
    sides = "".join("r" if numeric else "l" for numeric in text.numeric_columns(cells))
    header, *body = (" & ".join(map(text.in_latex, row)) + r" \\" for row in _lines(cells))
    opening = [rf"\begin{{tabular}}{{{sides}}}", r"\toprule", header, r"\midrule"]
    content = "\n".join([*opening, *body, r"\bottomrule", r"\end{tabular}"])
    if not (beyond := text.beyond_pdflatex(content)):
        return content
    need = (
        f"This table needs XeLaTeX or LuaLaTeX, and a font that has {beyond[:10]!r}. For "
        "Chinese, load the ctex package."
    )
    warn(need)
    return f"% {need}\n{content}"


def _html(cells: pd.DataFrame) -> str:
    return f'<meta charset="utf-8">\n{text.html_table(cells)}'


def _markdown(cells: pd.DataFrame) -> str:
    header, *body = (map(text.in_markdown, row) for row in _lines(cells))
    rule = ["---:" if numeric else ":---" for numeric in text.numeric_columns(cells)]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *body])


def _spreadsheet(frame: pd.DataFrame, path: Path, decimals: text.Decimals) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    shown = _as_text(frame, decimals)
    book = Workbook()
    sheet = book.active
    for position, (_, values) in enumerate(frame.items()):
        places = text.places_by_row(frame, position, decimals, 2)
        header, column = shown.columns[position], shown.iloc[:, position]
        for row, value in enumerate([header, *values.tolist()], start=1):
            if pd.isna(value):
                continue
            cell = sheet.cell(row, position + 1)
            # A spreadsheet keeps 15 digits, which would merge longer identifiers.
            largest = 1e15 if isinstance(value, int) else float("inf")
            if row > 1 and isinstance(value, int | float) and abs(value) < largest:
                cell.value = value
                if isinstance(value, float):
                    cell.number_format = f"{0:.{places[row - 2]}f}"
                    if column.iloc[row - 2].startswith("<"):
                        cell.number_format = "0.0E+00"
            else:
                cell.value = ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value))
                # Otherwise text that starts with "=" is stored as a formula.
                cell.data_type = "s"
        top = sheet.cell(1, position + 1)
        top.font = Font(bold=True)
        widest = max(map(len, [header, *column]))
        sheet.column_dimensions[top.column_letter].width = min(widest + 2, 50)
    sheet.freeze_panes = "A2"
    book.save(path)
