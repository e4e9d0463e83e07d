"""The book's pages: their list, their sources, and their stored notebooks."""

import copy
import hashlib
import json
import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import yaml
from nbformat import NotebookNode

from .running.disk import BookError, write_whole

ROOT = Path(__file__).resolve().parents[2]

# The tables in `book` that a refresh gathers from the pages, and all that a page may read.
GATHERED = ("scorecard", "findings", "exhibits")
_READS = {
    "scorecard": r"\bscorecard\.csv",
    "findings": r"\bfindings\.csv|\bpublished(_interval)?(\(| as \w+[,\n])",
    "exhibits": r"\bexhibits\.csv",
    "calibration": r"\bcalibration(\.csv|\(| as \w+[,\n])",
}
# JupyterLab folds the code that the HTML hides, and the prose that only Sphinx can show.
_FOLDED = {
    "code": {"hide-input", "remove-input", "remove-cell"},
    "markdown": {"html-only"},
    "raw": set(),
}


def contents(root: Path = ROOT) -> dict[str, Any]:
    return dict(yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8")))


def all_pages(root: Path = ROOT) -> list[Path]:
    """The MyST source of every page, in reading order."""
    return list(pages_under(contents(root), root))


def pages_under(entry: Any, root: Path) -> Iterator[Path]:
    """The pages in any part of the table of contents."""
    if isinstance(entry, list):
        for item in entry:
            yield from pages_under(item, root)
    elif isinstance(entry, dict):
        for key, value in entry.items():
            if key in ("root", "file"):
                yield root / f"{value}.md"
            else:
                yield from pages_under(value, root)


def project_of(page: Path) -> Path:
    """The folder of the book that holds a page. A page elsewhere counts as this book's."""
    return next((folder for folder in page.parents if (folder / "_toc.yml").exists()), ROOT)


def read_source(page: Path) -> NotebookNode:
    """A page's MyST source as a notebook with no outputs."""
    return _read(page.with_suffix(".md"))


def read_stored(page: Path) -> NotebookNode:
    """A page's committed notebook."""
    return _read(page.with_suffix(".ipynb"))


def _read(path: Path) -> NotebookNode:
    try:
        return copy.deepcopy(_parse(path.read_text(encoding="utf-8"), path.suffix))
    # The two parsers raise errors of many kinds, and none of them names the file.
    except Exception as error:
        cause = getattr(error, "strerror", None) or error
        raise BookError(f"{path} cannot be read: {cause}") from None


# A command looks at each page several times.
@lru_cache(maxsize=256)
def _parse(text: str, suffix: str) -> NotebookNode:
    if suffix == ".md":
        return jupytext.reads(text, fmt="md:myst")
    return nbformat.reads(text, as_version=4)


def settings(notebook: NotebookNode) -> dict[str, Any]:
    """What a page says under `polgrowth` in its front matter."""
    return dict(notebook.metadata.get("polgrowth") or {})


def needs(notebook: NotebookNode) -> list[str]:
    """The downloads that a page declares."""
    return list(settings(notebook).get("sources", []))


def expected_warnings(notebook: NotebookNode) -> list[str] | None:
    """The starts of the warnings that a page declares, or None if it has no such list."""
    if "warnings" not in settings(notebook):
        return None
    starts = settings(notebook)["warnings"]
    if not isinstance(starts, list) or not all(isinstance(s, str) and s for s in starts):
        raise BookError(
            f"Its front matter has `warnings: {starts!r}`. Give a list of the first words of "
            'each message, in quotes, such as `warnings: ["Dropped 27 rows"]`.'
        )
    return starts


def tags(cell: NotebookNode) -> set[str]:
    return set(cell.metadata.get("tags", []))


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def outputs(notebook: NotebookNode) -> list[NotebookNode]:
    return [output for cell in code_cells(notebook) for output in cell.outputs]


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def fingerprint(notebook: NotebookNode) -> str:
    """A hash of a notebook's code, which a refresh stores to show what it ran."""
    return _hash("\0".join(cell.source for cell in code_cells(notebook)).encode())


def text_digest(notebook: NotebookNode) -> str:
    """A hash of all that a page's two files share: its settings, cells and tags."""
    cells = [(c.cell_type, c.source.strip(), sorted(tags(c))) for c in notebook.cells]
    said = {key: value for key, value in settings(notebook).items() if key != "sources"}
    return _hash(
        json.dumps([needs(notebook), said, cells], sort_keys=True, default=str).encode()
    )


def outputs_digest(notebook: NotebookNode) -> str:
    """A hash of what the outputs say. Pixels are left out, since they differ by machine."""
    words = [
        [out.get("text"), *map(out.get("data", {}).get, ("text/plain", "text/markdown"))]
        + [out.get("metadata", {}).get("polgrowth", {}).get(table) for table in GATHERED]
        for out in outputs(notebook)
    ]
    return _hash(json.dumps(words).encode())


def record(notebook: NotebookNode) -> dict[str, Any]:
    """Hashes of the text, outputs and tables at the last refresh. A released page has none."""
    return dict(notebook.metadata.get("refreshed", {}))


def tables_read(page: Path) -> dict[str, str]:
    """The tables that a page's code reads, each with a hash of what it now holds."""
    source = read_source(page)
    code = "\n".join(cell.source for cell in code_cells(source))
    names = [table for table, pattern in _READS.items() if re.search(pattern, code)]
    if settings(source).get("run_last") and not set(names) & set(GATHERED):
        names += GATHERED
    paths = {name: project_of(page) / "book" / f"{name}.csv" for name in sorted(names)}
    return {
        name: _hash(path.read_bytes().replace(b"\r\n", b"\n") if path.exists() else b"")
        for name, path in paths.items()
    }


def changed_tables(page: Path) -> list[str]:
    """The tables that have changed since a page's stored outputs were made from them."""
    then = record(read_stored(page)).get("tables", {})
    return [name for name, now in tables_read(page).items() if then.get(name, now) != now]


def steady(notebook: NotebookNode) -> NotebookNode:
    """A copy of a notebook with nothing in it that changes from one run to the next."""
    notebook = copy.deepcopy(notebook)
    notebook.nbformat_minor = 5
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    seen: Counter[str] = Counter()
    for cell in notebook.cells:
        stem = id_stem(cell)
        cell["id"] = f"{stem}-{seen[stem]}"
        seen[stem] += 1
        if tags(cell) & _FOLDED[cell.cell_type]:
            cell.metadata["jupyter"] = {"source_hidden": True}
    return notebook


def id_stem(cell: NotebookNode) -> str:
    return _hash(cell.source.encode())[:8]


def write_steady(notebook: NotebookNode, path: Path) -> None:
    write_whole(path, f"{nbformat.writes(steady(notebook))}\n".encode())


def damage(stored: NotebookNode) -> str | None:
    """Why a notebook's outputs are not those that a refresh stored, if they are not."""
    if digest := record(stored).get("outputs"):
        changed = digest != outputs_digest(stored)
        return "its outputs were changed or cleared after its last refresh" if changed else None
    if any(output.output_type == "error" for output in outputs(stored)):
        return "its stored notebook holds an error"
    return _not_one_run(stored)


def _not_one_run(stored: NotebookNode) -> str | None:
    counts = [cell.execution_count for cell in code_cells(stored)]
    if counts != list(range(1, len(counts) + 1)):
        return "its stored notebook was not run from top to bottom"
    if stored.metadata.get("executed_code") != fingerprint(stored):
        return "its code changed after its outputs were stored"
    return None


def staleness(page: Path, *, tables: bool = True) -> str | None:
    """Why a page's stored notebook does not belong to its source, if it does not."""
    if not page.with_suffix(".ipynb").exists():
        return "it has no stored notebook"
    try:
        source, stored = read_source(page), read_stored(page)
    except BookError as error:
        return str(error)
    if text_digest(source) != text_digest(stored):
        return "its source and its stored notebook differ"
    if reason := _not_one_run(stored) or damage(stored):
        return reason
    if tables and (changed := changed_tables(page)):
        return f"book/{changed[0]}.csv changed after its outputs were stored"
    return None
