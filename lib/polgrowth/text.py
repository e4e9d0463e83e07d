"""Formats numbers and escapes users' text for each place where it can be shown."""

import html
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .errors import check_count
from .inputs.columns import as_frame

Decimals = int | Mapping[Any, int]

MISSING = "–"

_SIGNS = "αβγδεζηθικλμµνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ≥≤≠≈±×÷→←∞′√∑∈"
_SIGN_NAMES = """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu mu nu
    xi pi rho sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi
    Omega geq leq neq approx pm times div rightarrow leftarrow infty prime surd Sigma in"""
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
    **{sign: f"$\\{name}$" for sign, name in zip(_SIGNS, _SIGN_NAMES.split(), strict=True)},
    **{sign: f"$^{digit}$" for digit, sign in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{sign: f"$_{digit}$" for digit, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **dict.fromkeys("\xa0\u2009\u202f", "~"),
}
# Columns whose whole numbers are names, which take no thousands mark.
_IDENTIFIER = re.compile(
    r"(leader|unit|term|group|region|time|period|year|start|end|treated.at|predecessor|successor"
    r"|(.*[ _])?(id|code|key|fips|zip)|.*(?-i:[a-z]I[Dd])|gvkey|permno)",
    re.I,
)
_PVALUE = re.compile(r"(.*[ _])?p[-_ ]?value.*", re.I | re.S)
_BESIDE_AN_ERROR = {
    "estimate",
    "std_error",
    "lower",
    "upper",
    "corrected",
    "corrected_std_error",
}
_ROUND_OFF = 1e-13


def number(value: float, decimals: int = 2, *, signed: bool = False) -> str:
    """A number for reading: thousands marked, a true minus sign, and never minus zero."""
    if pd.isna(value):
        return MISSING
    # Trimming round-off first keeps a value like 0.125 from tipping either way between runs.
    steady = float(f"{value:.12g}")
    return f"{steady:{'+' if signed else ''}z,.{decimals}f}".replace("-", "−")


def plain_number(value: float, decimals: int) -> str:
    """The same digits for a program to read."""
    return number(value, decimals).replace("−", "-").replace(",", "")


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
    composed = unicodedata.normalize("NFC", str(text))
    return "".join(_LATEX.get(character, character) for character in composed)


def beyond_pdflatex(latex: str) -> str:
    """The characters, each once, that pdfLaTeX cannot set with its default fonts."""
    # Letters with an ogonek, and those of Icelandic, Sami and Maltese, are not among them.
    known = r"[\n -~À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿ-ăĆ-ďĒ-ėĚ-ĥĨ-ĭİıĹ-ľŁ-ňŌ-ťŨ-űŴ-žȘ-ț–—‘’“”…£€°§·]"
    return "".join(dict.fromkeys(re.sub(known, "", latex)))


def with_index_as_columns(frame: pd.DataFrame | pd.Series) -> pd.DataFrame:
    """Move a meaningful index into the table; drop one that only counts rows."""
    frame = as_frame(
        frame.to_frame(frame.name or "") if isinstance(frame, pd.Series) else frame
    )
    if frame.index.name is None and _counts_rows(frame):
        return frame.reset_index(drop=True)
    names = [" " * at if name is None else name for at, name in enumerate(frame.index.names)]
    return frame.rename_axis(names).reset_index(allow_duplicates=True)


def _counts_rows(frame: pd.DataFrame) -> bool:
    """Filtering leaves any row numbers, but never negative ones, and seldom only years."""
    if not pd.api.types.is_integer_dtype(frame.index):
        return False
    numbers = frame.index.to_series()
    has_years = any(str(name).lower() == "year" for name in frame.columns)
    are_years = len(frame) and numbers.between(1500, 2200).all() and not has_years
    return not (are_years or (numbers < 0).any())


def places_to_show(size: float, decimals: int, digits: int = 1) -> int:
    """The decimals asked for, or enough for two digits if those show fewer than `digits`."""
    if decimals > 0 and _ROUND_OFF < abs(size) < 10.0 ** (digits - 1 - decimals):
        return 1 - int(np.floor(np.log10(abs(float(f"{size:.6g}")))))
    return decimals


def places_by_row(
    frame: pd.DataFrame, position: int, decimals: Decimals, digits: int
) -> list[int]:
    """Decimals for each cell of a column, so that small units do not turn it into zeros.

    Coefficients each have their own units, and follow their standard error. Any other column
    follows its largest value.
    """
    name, values = frame.columns[position], frame.iloc[:, position]
    places = decimals.get(name, 2) if isinstance(decimals, Mapping) else decimals
    check_count("decimals", places, 0)
    names = frame.columns.tolist()
    if values.dtype.kind != "f" or _PVALUE.fullmatch(str(name)):
        return [places] * len(values)
    has_errors = names.count("estimate") == names.count("std_error") == 1
    if has_errors and name in _BESIDE_AN_ERROR:
        both = frame[["estimate", "std_error"]].apply(pd.to_numeric, errors="coerce")
        size, error = np.abs(both.to_numpy(dtype=float, na_value=np.nan)).T
        sizes = np.where(error > 1e-9 * size, error, size)
        return [places_to_show(size, places, digits) for size in sizes]
    sizes = np.abs(values.to_numpy(dtype=float, na_value=np.nan))
    largest = sizes[np.isfinite(sizes)].max(initial=0)
    return [places_to_show(largest, places, digits)] * len(values)


def measure(name: object, value: float, decimals: int) -> str:
    """A number under a heading. A p-value too small to show is a bound, and never zero."""
    if decimals and 0 <= value < 0.5 * 10.0**-decimals and _PVALUE.fullmatch(str(name)):
        return f"<{10.0**-decimals:.{decimals}f}"
    return number(value, decimals)


def as_text(
    frame: pd.DataFrame, decimals: Decimals = 2, *, digits: int = 1, commas: bool = True
) -> pd.DataFrame:
    """Every cell as the text that a reader sees.

    `digits` is as in `places_to_show`. Without `commas` no whole number has a thousands mark.
    """
    columns = []
    for position, (name, values) in enumerate(frame.items()):
        cells, is_name = values.tolist(), bool(_IDENTIFIER.fullmatch(str(name)))
        if is_name and values.dtype.kind == "f" and (values.dropna() % 1 == 0).all():
            cells = [None if pd.isna(value) else int(value) for value in cells]
        whole = [value for value in cells if isinstance(value, int | np.integer)]
        # Years and counts share a type, and 1,990 is a worse misprint than 1990 rows.
        bare = is_name or not commas or all(1700 <= value <= 2200 for value in whole)
        places = places_by_row(frame, position, decimals, digits)
        columns.append([_cell(name, *pair, bare) for pair in zip(cells, places, strict=True)])
    headers = [
        ": ".join(str(part) for part in name if part != "") if isinstance(name, tuple) else name
        for name in frame.columns
    ]
    text = pd.DataFrame(dict(enumerate(columns)), dtype=object)
    return text.set_axis([str(header).strip() for header in headers], axis=1)


def _cell(name: object, value: Any, decimals: int, bare: bool) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return format(value, "" if bare else ",").replace("-", "−")
    if isinstance(value, float | np.floating):
        return measure(name, float(value), decimals)
    return MISSING if value is None or value is pd.NA or value is pd.NaT else str(value)


def numeric_columns(text: pd.DataFrame) -> list[bool]:
    """Which columns of a formatted table hold figures, and so align to the right."""
    figure = rf"[(\[<>±+−-]*\s?\d[\d\s.,%*()\[\]±+−–/-]*(to [−+]?[\d.,]+)?|{MISSING}|"
    return [values.str.fullmatch(figure).mean() > 0.6 for _, values in text.items()]


def html_table(text: pd.DataFrame, links: Mapping[str, Collection[str]] | None = None) -> str:
    """A formatted table as HTML with no ids, so that it is the same on every run."""
    sides = ["right" if numeric else "left" for numeric in numeric_columns(text)]
    markup = text.map(in_html)
    for column, addresses in (links or {}).items():
        markup[column] = [
            f'<a href="{html.escape(address)}">{cell}</a>' if address and cell else cell
            for cell, address in zip(markup[column], addresses, strict=True)
        ]

    def row(tag: str, cells: Iterable[str]) -> str:
        parts = (
            f'<{tag} style="text-align:{side}">{cell}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )
        return f"<tr>{''.join(parts)}</tr>\n"

    header = row("th", map(in_html, text.columns))
    body = "".join(row("td", cells) for cells in markup.to_numpy().tolist())
    return (
        '<div class="pg-scroll mathjax_ignore" tabindex="0"><table class="pg-table">\n'
        f"<thead>{header}</thead><tbody>\n{body}</tbody></table></div>"
    )


def plain_table(text: pd.DataFrame) -> str:
    """A formatted table as text, with no row or column left out."""
    return text.to_string(index=False) if len(text) else "  ".join(text.columns)
