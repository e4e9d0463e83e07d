"""Formats numbers and escapes users' text for each place where it can be shown."""

import html
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

Decimals = int | Mapping[Any, int]

MISSING = "–"

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "−": "$-$",
    **{special: "\\" + special for special in "&%$#_{}"},
}


def number(value: float, decimals: int = 2, *, signed: bool = False) -> str:
    """A number for reading: thousands marked, a true minus sign, and never minus zero."""
    if pd.isna(value):
        return MISSING
    # Trimming round-off first keeps a value like 0.125 from tipping either way between runs.
    steady = float(f"{value:.12g}")
    return f"{steady:{'+' if signed else ''}z,.{decimals}f}".replace("-", "−")


def in_html(text: object) -> str:
    """Text that HTML shows as typed. A dollar in its own element cannot open an equation."""
    return html.escape(str(text)).replace("$", "<span>$</span>")


def in_markdown(text: object) -> str:
    """Text that Markdown shows as typed."""
    return re.sub(r"([\\`*_{}\[\]<>$&#|~@\"'])", r"\\\1", str(text))


def in_figure(text: object) -> str:
    """Text that matplotlib draws as typed."""
    return str(text).replace("$", r"\$")


def in_latex(text: object) -> str:
    """Text that LaTeX sets as typed."""
    return "".join(_LATEX.get(character, character) for character in str(text))


def with_index_as_columns(frame: pd.DataFrame | pd.Series) -> pd.DataFrame:
    """Move a meaningful index into the table; drop one that only counts rows."""
    frame = frame.to_frame(frame.name or "") if isinstance(frame, pd.Series) else frame
    if frame.index.name is None and pd.api.types.is_integer_dtype(frame.index):
        return frame.reset_index(drop=True)
    names = [
        " " * level if name is None else name for level, name in enumerate(frame.index.names)
    ]
    return frame.rename_axis(names).reset_index(allow_duplicates=True)


def decimals_of(column: Any, decimals: Decimals) -> int:
    return decimals.get(column, 2) if isinstance(decimals, Mapping) else decimals


def as_text(frame: pd.DataFrame, decimals: Decimals = 2) -> pd.DataFrame:
    """Every cell as the text that a reader sees."""
    columns = []
    for name, values in frame.items():
        places = decimals_of(name, decimals)
        cells = values.tolist()
        whole = [value for value in cells if isinstance(value, int | np.integer)]
        # Years and counts share a type, and 1,990 is a worse misprint than 1990 rows.
        years = all(1700 <= value <= 2200 for value in whole)
        columns.append([_cell(value, places, years) for value in cells])
    headers = [
        ": ".join(str(part) for part in name if part != "") if isinstance(name, tuple) else name
        for name in frame.columns
    ]
    text = pd.DataFrame(dict(enumerate(columns)), dtype=object)
    return text.set_axis([str(header).strip() for header in headers], axis=1)


def _cell(value: Any, decimals: int, years: bool) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return str(value) if years else f"{value:,}".replace("-", "−")
    if isinstance(value, float | np.floating):
        return number(float(value), decimals)
    return MISSING if value is None or value is pd.NA or value is pd.NaT else str(value)


def numeric_columns(text: pd.DataFrame) -> list[bool]:
    """Which columns of a formatted table hold figures, and so align to the right."""
    figure = rf"[(\[<>±+−-]*\s?\d[\d\s.,%*()\[\]±+−–/-]*(to [−+]?[\d.,]+)?|{MISSING}|"
    return [values.str.fullmatch(figure).mean() > 0.6 for _, values in text.items()]


def html_table(text: pd.DataFrame) -> str:
    """A formatted table as HTML with no ids, so that it is the same on every run."""
    sides = ["right" if numeric else "left" for numeric in numeric_columns(text)]

    def row(tag: str, cells: list[str]) -> str:
        parts = (
            f'<{tag} style="text-align:{side}">{in_html(cell)}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )
        return f"<tr>{''.join(parts)}</tr>\n"

    body = "".join(row("td", cells) for cells in text.to_numpy().tolist())
    return (
        '<div class="pg-scroll mathjax_ignore" tabindex="0"><table class="pg-table">\n'
        f"<thead>{row('th', list(text.columns))}</thead><tbody>\n{body}</tbody></table></div>"
    )


def plain_table(text: pd.DataFrame) -> str:
    """A formatted table as text, with no row or column left out."""
    return text.to_string(index=False) if len(text) else "  ".join(text.columns)
