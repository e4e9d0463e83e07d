"""Lists the book's figures and tables, with the cell and the data behind each."""

import html
import re
from pathlib import Path

import pandas as pd
from nbformat import NotebookNode

from ..pages import ROOT, all_pages, needs
from .numbering import numbered_exhibits

_LOADER = re.compile(r"datasets\.(\w+)\(|\.(simulate_\w+|monte_carlo)\(|\b(papers\.\w+)\.")
_COLUMNS = ["exhibit", "caption", "page", "cell", "loaders", "downloads"]


def catalogue(notebooks: dict[Path, NotebookNode], root: Path = ROOT) -> pd.DataFrame:
    """A row for each exhibit, but for those of the front page and the appendices."""
    front, rows = all_pages(root)[0], []
    for page, label, exhibit in numbered_exhibits(notebooks, root):
        if page != front and page.parent.name != "appendix":
            name = page.relative_to(root / "book").as_posix()
            data = [_loaders(notebooks[page]), " ".join(needs(notebooks[page]))]
            cell = exhibit.cell.execution_count
            rows.append([label, _opening(exhibit.caption or ""), name, cell, *data])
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
