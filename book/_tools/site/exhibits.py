"""Joins each figure or table in a page's outputs to its caption, for Sphinx to number.

`polgrowth.report` shows an exhibit as two outputs, so that JupyterLab shows both as they are.
"""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

_ALT_TEXT = re.compile(r"<Figure: (.*) \| values .*>", re.DOTALL)


class table_exhibit(nodes.figure):
    """A table in raw HTML with its caption, which the style sheet lifts above it."""


class JoinCaptions(SphinxTransform):
    # Before the standard domain and the table of contents look for things to number.
    default_priority = 200

    def apply(self, **kwargs: Any) -> None:
        counts = {"Figure.": 0, "Table.": 0}
        for bundle in list(self.document.findall(_is_bundle)):
            paragraph = bundle.next_node(nodes.paragraph)
            if paragraph is None:
                continue
            mark = paragraph.next_node(nodes.strong)
            if mark is None or mark.astext() not in counts or mark.parent is not paragraph:
                continue
            kind = mark.astext()
            counts[kind] += 1
            caption = nodes.caption("", "", *paragraph.children[paragraph.index(mark) + 1 :])
            siblings = bundle.parent
            body = siblings[siblings.index(bundle) + (1 if kind == "Table." else -1)]
            siblings.remove(body)
            _add_alt_text(body)
            exhibit = (table_exhibit if kind == "Table." else nodes.figure)("", body, caption)
            exhibit["ids"] = [f"{kind[:-1].lower()}-{counts[kind]}"]
            bundle.replace_self(exhibit)


def _is_bundle(node: nodes.Node) -> bool:
    return isinstance(node, nodes.container) and node.get("nb_element") == "mime_bundle"


def _add_alt_text(bundle: nodes.Element) -> None:
    described = _ALT_TEXT.search(bundle.astext())
    for image in bundle.findall(nodes.image):
        if described:
            image["alt"] = described[1]


def _open(writer: Any, node: table_exhibit) -> None:
    writer.body.append(writer.starttag(node, "figure", CLASS="pg-exhibit"))


def _close(writer: Any, node: table_exhibit) -> None:
    writer.body.append("</figure>\n")


def register(app: Sphinx) -> None:
    app.add_enumerable_node(table_exhibit, "table", html=(_open, _close))
    app.add_transform(JoinCaptions)
