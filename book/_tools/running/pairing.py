"""Finds out which of a page's two files was edited, so that no edit is written over."""

import hashlib
import re
from pathlib import Path

import jupytext
from jupytext.config import load_jupytext_configuration_file
from nbformat import NotebookNode

from ..pages import (
    ROOT,
    id_stem,
    project_of,
    read_source,
    read_stored,
    record,
    settings,
    steady,
    text_digest,
    write_steady,
)
from .disk import BookError, write_whole

_FRONT_MATTER = re.compile(r"\A---\n.*?\n---\n", re.DOTALL)


class BothEdited(BookError):
    """Each of a page's two files holds an edit that the other lacks."""


def reconcile(page: Path) -> str | None:
    """Make it safe to rewrite the notebook from the source, and say what that took."""
    twin = page.with_suffix(".ipynb")
    if not twin.exists():
        return None
    source = read_source(page)
    try:
        stored = read_stored(page)
    except BookError:
        return f"{twin.name} cannot be read. A copy is in {set_aside(twin)}."
    if text_digest(source) == text_digest(stored):
        return None
    # A cell's id is a hash of its text, which is all that a released page has to go by.
    edited = [c for c in stored.cells if not c.get("id", "").startswith(f"{id_stem(c)}-")]
    if agreed := record(stored).get("text"):
        notebook_edited = text_digest(stored) != agreed
        source_edited = text_digest(source) != agreed
    else:
        ours = [c["id"] for c in stored.cells if re.fullmatch(r"\w{8}-\d+", c.get("id", ""))]
        notebook_edited = bool(edited)
        source_edited = ours != [cell["id"] for cell in steady(source).cells]
    if not notebook_edited:
        return None
    if not source_edited:
        _write_source(page, stored)
        return f"{page.name} has taken the edits that were made in {twin.name}."
    known = {cell.source.strip() for cell in source.cells}
    lacking = [cell.source for cell in edited if cell.source.strip() not in known]
    if edited and not lacking:
        # Jupytext saved both files, and the source has been edited since.
        return f"{twin.name} is older than its source. A copy is in {set_aside(twin)}."
    example = f', such as the cell that begins "{lacking[0][:50]}"' if lacking else ""
    raise BothEdited(
        f"{page.name} and {twin.name} have both been edited, and the notebook has changes "
        f"that the source lacks{example}. Copy those that you want into {page.name}. Then run "
        f"`python -m book._tools.refresh --keep-source {page}`."
    )


def set_aside(path: Path) -> Path:
    """Keep a copy of a file that is about to be replaced."""
    content = path.read_bytes()
    name = f"{path.parent.name}-{path.stem}-{hashlib.sha256(content).hexdigest()[:8]}"
    kept = path.parent / ".ipynb_checkpoints" / f"{name}{path.suffix}"
    write_whole(kept, content)
    return kept.relative_to(root) if kept.is_relative_to(root := project_of(path)) else kept


def _write_source(page: Path, stored: NotebookNode) -> None:
    notebook = read_source(page)
    same_settings = settings(notebook) == settings(stored)
    notebook.cells, notebook.metadata["polgrowth"] = stored.cells, settings(stored)
    config = load_jupytext_configuration_file(str(ROOT / "pyproject.toml"))
    text = jupytext.writes(notebook, fmt="md:myst", config=config)
    if same_settings and (head := _FRONT_MATTER.match(page.read_text(encoding="utf-8"))):
        text = head[0] + _FRONT_MATTER.sub("", text)
    if text_digest(jupytext.reads(text, fmt="md:myst")) != text_digest(stored):
        raise BothEdited(
            f"The edits in {page.stem}.ipynb cannot be written as MyST without a change. Make "
            f"them in {page.name}. Then run "
            f"`python -m book._tools.refresh --keep-source {page}`."
        )
    write_whole(page, text.encode())
    # The two now agree. Should the run fail, a repair of the source is no conflict.
    if record(stored):
        stored.metadata.refreshed["text"] = text_digest(stored)
    write_steady(stored, page.with_suffix(".ipynb"))
