"""The numbers that the site gives to equations, figures and tables, found without Sphinx."""

import re
from collections import Counter, defaultdict
from typing import Any

from ..pages import ROOT, all_pages, read_stored

_LABEL = re.compile(r"\$\$ *\(([\w-]+)\)")
_CAPTION = re.compile(r"\*\*(Figure|Table)\.\*\* ")


def numbering() -> dict[str, Any]:
    """Each equation's number and page; each page's title, chapter and exhibits before it."""
    chapters: dict[str, str] = {}
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    pages, equations = [], {}
    for page in all_pages():
        if not page.with_suffix(".ipynb").exists():
            continue
        folder, path = page.parent.name, page.relative_to(ROOT).with_suffix(".ipynb").as_posix()
        numbered = folder not in ("book", "appendix")
        prefix = chapters.setdefault(folder, f"{len(chapters) + 1}.") if numbered else ""
        seen, cells = counts[prefix], read_stored(page).cells
        title = cells[0].source.partition("\n")[0].lstrip("# ")
        before = {kind: seen[kind] for kind in ("Figure", "Table")}
        pages.append({"path": path, "title": title, "prefix": prefix, "before": before})
        for cell in cells:
            for label in _LABEL.findall(cell.source):
                seen["equation"] += 1
                equations[label] = {"number": f"{prefix}{seen['equation']}", "path": path}
            for output in cell.get("outputs", []):
                if found := _CAPTION.match(output.get("data", {}).get("text/markdown", "")):
                    seen[found[1]] += 1
    return {"pages": pages, "equations": equations}
