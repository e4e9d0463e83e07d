"""Decides which outputs a save from JupyterLab keeps: the tab's, or those already stored."""

from difflib import SequenceMatcher

from nbformat import NotebookNode

from ..pages import code_cells, damage, fingerprint, record, steady, text_digest

# Jupytext drops this from the notebook that it saves, and a refresh would put it back.
_REPRESENTATION = {"extension": ".md", "format_name": "myst"}


def to_store(tab: NotebookNode, stored: NotebookNode) -> NotebookNode:
    """The tab's text. Its outputs replace a refresh's only after a full run of changed code."""
    ours, theirs = ([c for c in code_cells(one) if c.source.strip()] for one in (tab, stored))
    new, old = ([cell.source.strip() for cell in cells] for cells in (ours, theirs))
    refreshed = stored.metadata.get("executed_code") == fingerprint(stored) and not damage(
        stored
    )
    if (refreshed and new == old) or not all(map(_ran, ours)):
        blocks = SequenceMatcher(None, new, old, autojunk=False).get_opcodes()
        for change, start, stop, their_start, their_stop in blocks:
            for cell, twin in zip(
                ours[start:stop], theirs[their_start:their_stop], strict=False
            ):
                if change == "equal" or not _ran(cell):
                    cell.outputs, cell.execution_count = twin.outputs, twin.execution_count
    # These describe the last refresh, which may be later than the tab.
    for key in ("executed_code", "refreshed"):
        if key in stored.metadata:
            tab.metadata[key] = stored.metadata[key]
    if not tab.metadata.get("jupytext", {}).get("formats"):
        # The source is not written, so the next refresh must see these as edits.
        return tab
    tab.metadata.jupytext["text_representation"] = _REPRESENTATION
    if record(tab):
        tab.metadata.refreshed["text"] = text_digest(tab)
    return steady(tab)


def _ran(cell: NotebookNode) -> bool:
    failed = any(output.output_type == "error" for output in cell.outputs)
    return bool(cell.execution_count) and not failed
