"""Lists the chapters' figures and tables, with the cell and the data behind each."""

import html
import re
from collections import Counter
from pathlib import Path

import pandas as pd
from nbformat import NotebookNode

from ..pages import ROOT, needs, read_stored

_CAPTION = re.compile(r"\*\*(Figure|Table)\.\*\* (.*)", re.DOTALL)
_LOADER = re.compile(r"datasets\.(\w+)\(|\.(simulate_\w+|monte_carlo)\(")
_COLUMNS = ["exhibit", "caption", "page", "cell", "loaders", "downloads"]


def catalogue(pages: list[Path]) -> pd.DataFrame:
    """A row for each exhibit, numbered through its chapter as the built book numbers it."""
    pages = [page for page in pages if page.parent.name not in ("book", "appendix")]
    chapters = list(dict.fromkeys(page.parent for page in pages))
    counts: Counter[tuple[str, int]] = Counter()
    rows = []
    for page in pages:
        notebook, chapter = read_stored(page), chapters.index(page.parent) + 1
        name = page.relative_to(ROOT / "book").as_posix()
        data = [_loaders(notebook), " ".join(needs(notebook))]
        for cell in notebook.cells:
            for output in cell.get("outputs", []):
                if found := _CAPTION.match(output.get("data", {}).get("text/markdown", "")):
                    counts[found[1], chapter] += 1
                    label = f"{found[1]} {chapter}.{counts[found[1], chapter]}"
                    rows.append([label, _opening(found[2]), name, cell.execution_count, *data])
    return pd.DataFrame(rows, columns=_COLUMNS)


def _loaders(notebook: NotebookNode) -> str:
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    return " ".join(sorted({"".join(names) for names in _LOADER.findall(code)}))


def _opening(caption: str) -> str:
    """A caption's first sentence, as plain text."""
    sentence = re.split(r"(?<=[a-z0-9)$%]{2}\.) (?=[A-Z])", caption)[0]
    # TeX and HTML give the Greek letters the same names.
    greek = re.sub(r"\\([A-Za-z]+)", lambda name: html.unescape(f"&{name[1]};"), sentence)
    return re.sub(r"\{eq\}|[$*`\\{}]", "", greek)
