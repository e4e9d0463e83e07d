"""The numbers that the site gives to equations, figures and tables, found without Sphinx."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from ..pages import ROOT, all_pages, contents, pages_under, read_stored
from .disk import BookError
from .exhibits import Exhibit, exhibits_of

_LABEL = re.compile(r"\$\$ *\(([\w-]+)\)")


def prefixes(root: Path = ROOT) -> dict[Path, str]:
    """What each page's numbers begin with: "2." in chapter 2, and "A." in `book/audits`.

    The front page and the appendices have nothing, and share one count.
    """
    found = {
        page: ""
        if page.parent.name in ("book", "appendix")
        else f"{page.parent.name[0]}.".upper()
        for page in all_pages(root)
    }
    toc = contents(root)
    parts = toc.get("parts") or [toc | toc.get("options", {})]
    numbered = [part for part in parts if (toc.get("defaults", {}) | part).get("numbered")]
    chapters = [chapter for part in numbered for chapter in part.get("chapters", [])]
    for number, chapter in enumerate(chapters, start=1):
        found |= dict.fromkeys(pages_under(chapter, root), f"{number}.")
    return found


def numbered_exhibits(
    notebooks: dict[Path, NotebookNode], root: Path = ROOT
) -> Iterator[tuple[Path, str, Exhibit]]:
    """Each exhibit that has a caption, after its page and a label such as "Table 2.3"."""
    counts: Counter[tuple[str, str]] = Counter()
    starts = prefixes(root)
    for page, notebook in notebooks.items():
        for exhibit in exhibits_of(notebook):
            if exhibit.caption is not None:
                key = exhibit.kind, starts.get(page, "")
                counts[key] += 1
                yield page, f"{key[0]} {key[1]}{counts[key]}", exhibit


def numbering(root: Path = ROOT) -> dict[str, Any]:
    """Each equation's number and page; each page's title, chapter and exhibits before it."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    pages, equations = [], {}
    for page, prefix in prefixes(root).items():
        try:
            notebook = read_stored(page)
        except BookError:
            # JupyterLab must still start, since the page may be mended there.
            continue
        path, seen = page.relative_to(root).with_suffix(".ipynb").as_posix(), counts[prefix]
        title = notebook.cells[0].source.partition("\n")[0].lstrip("# ")
        before = {kind: seen[kind] for kind in ("Figure", "Table")}
        about = {"path": path, "title": title, "prefix": prefix, "before": before}
        pages.append(about | {"code": notebook.metadata.get("executed_code")})
        seen.update(one.kind for one in exhibits_of(notebook) if one.caption is not None)
        for cell in notebook.cells:
            for label in _LABEL.findall(cell.source):
                seen["equation"] += 1
                equations[label] = {"number": f"{prefix}{seen['equation']}", "path": path}
    return {"pages": pages, "equations": equations}
