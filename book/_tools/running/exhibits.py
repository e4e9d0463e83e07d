"""The figures and tables among a notebook's outputs, found by their metadata."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from nbformat import NotebookNode

from ..pages import code_cells

# Where the caption stands, counted from the figure or table.
_CAPTION_AT = {"Figure": 1, "Table": -1}


@dataclass(frozen=True)
class Exhibit:
    """A figure, slider or table. Only one with a caption is numbered."""

    kind: str
    name: str | None
    caption: str | None
    body: dict[str, Any]
    cell: NotebookNode


def mark_of(output: NotebookNode) -> dict[str, Any]:
    """The kind, name and part that `polgrowth.report` gave an output, if any."""
    return dict(output.get("metadata", {}).get("polgrowth", {}).get("exhibit", {}))


def mark_released(notebook: NotebookNode) -> NotebookNode:
    """Supply the marks that a released page's outputs lack. Nothing else goes by the words."""
    if any(mark_of(output) for cell in code_cells(notebook) for output in cell.outputs):
        return notebook
    for cell in code_cells(notebook):
        for place, output in enumerate(cell.outputs):
            words = output.get("data", {}).get("text/markdown", "")
            for kind, step in _CAPTION_AT.items():
                if words.startswith(f"**{kind}.** ") and 0 <= place - step < len(cell.outputs):
                    for part, at in (("caption", place), ("body", place - step)):
                        metadata = cell.outputs[at].get("metadata", {})
                        mark = {"exhibit": {"kind": kind, "name": None, "part": part}}
                        metadata["polgrowth"] = dict(metadata.get("polgrowth", {})) | mark
    return notebook


def exhibits_of(notebook: NotebookNode) -> Iterator[Exhibit]:
    for cell in code_cells(mark_released(notebook)):
        for place, output in enumerate(cell.outputs):
            if (mark := mark_of(output)).get("part") != "body":
                continue
            kind, at, caption = mark["kind"], place + _CAPTION_AT[mark["kind"]], None
            wanted = mark | {"part": "caption"}
            if 0 <= at < len(cell.outputs) and mark_of(cell.outputs[at]) == wanted:
                caption = cell.outputs[at].data["text/markdown"].removeprefix(f"**{kind}.** ")
            yield Exhibit(kind, mark["name"], caption, output.data, cell)
