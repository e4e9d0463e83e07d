"""Joins each figure or table in a page's outputs to its caption, for Sphinx to number.

`polgrowth.report` shows an exhibit as two outputs, so that JupyterLab shows both as they are.
"""

import re
from collections import Counter
from pathlib import Path
from typing import Any

from docutils import nodes
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

from ..pages import outputs
from ..running.exhibits import mark_of, mark_released
from ..running.numbering import prefixes

_FLAG = "polgrowth caption: "
_NOTEBOOK_LINK = re.compile(r'(<a href="[\w./-]+)\.ipynb(?=["#])')
_ALT_TEXT = re.compile(r"<Figure: (.*) \| values .*>", re.DOTALL)


class table_exhibit(nodes.figure):
    """A table in raw HTML with its caption, which the style sheet lifts above it."""


def flag_captions(notebook: NotebookNode) -> None:
    """myst-nb drops an output's metadata, so the kind rides in plain text that is not shown."""
    for output in outputs(mark_released(notebook)):
        if (mark := mark_of(output)).get("part") == "caption":
            output.data["text/plain"] = _FLAG + mark["kind"]


def link_to_pages(notebook: NotebookNode) -> None:
    """Sphinx leaves HTML outputs alone, so their links would still name a page's notebook."""
    for output in outputs(notebook):
        if markup := output.get("data", {}).get("text/html"):
            output.data["text/html"] = _NOTEBOOK_LINK.sub(r"\1.html", markup)


class JoinCaptions(SphinxTransform):
    # Before the standard domain and the table of contents look for things to number.
    default_priority = 200

    def apply(self, **kwargs: Any) -> None:
        counts = {"Figure": 0, "Table": 0}
        for bundle in list(self.document.findall(_is_bundle)):
            plain = [part.astext() for part in bundle if part["mime_type"] == "text/plain"]
            if not plain or not plain[0].startswith(_FLAG):
                continue
            kind, paragraph = plain[0].removeprefix(_FLAG), bundle.next_node(nodes.paragraph)
            mark = paragraph.next_node(nodes.strong)
            counts[kind] += 1
            caption = nodes.caption("", "", *paragraph.children[paragraph.index(mark) + 1 :])
            siblings = bundle.parent
            body = siblings[siblings.index(bundle) + (1 if kind == "Table" else -1)]
            siblings.remove(body)
            _add_alt_text(body)
            exhibit = (table_exhibit if kind == "Table" else nodes.figure)("", body, caption)
            exhibit["ids"] = [f"{kind.lower()}-{counts[kind]}"]
            bundle.replace_self(exhibit)


def _is_bundle(node: nodes.Node) -> bool:
    return isinstance(node, nodes.container) and node.get("nb_element") == "mime_bundle"


def _add_alt_text(bundle: nodes.Element) -> None:
    described = _ALT_TEXT.search(bundle.astext())
    for image in bundle.findall(nodes.image):
        if described:
            image["alt"] = described[1]


def letter_numbers(app: Sphinx, env: Any) -> list[str]:
    """Sphinx has one count for all that is outside the chapters. Give each folder its own."""
    root, counts = Path(app.srcdir), Counter[tuple[str, str]]()
    for page, prefix in prefixes(root).items():
        name = page.relative_to(root).with_suffix("").as_posix()
        for kind, numbers in env.toc_fignumbers.get(name, {}).items():
            for anchor in numbers if not prefix[:1].isdigit() else []:
                counts[prefix, kind] += 1
                numbers[anchor] = (f"{prefix}{counts[prefix, kind]}",)
    return []


def _open(writer: Any, node: table_exhibit) -> None:
    writer.body.append(writer.starttag(node, "figure", CLASS="pg-exhibit"))


def _close(writer: Any, node: table_exhibit) -> None:
    writer.body.append("</figure>\n")


def register(app: Sphinx) -> None:
    app.add_enumerable_node(table_exhibit, "table", html=(_open, _close))
    app.add_transform(JoinCaptions)
    # After Sphinx has numbered them, at priority 500.
    app.connect("env-get-updated", letter_numbers, priority=600)
