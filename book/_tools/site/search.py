"""Decides which words the site's search knows. _static/search.js shows the results."""

import html
import re
import unicodedata
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.builders.html import StandaloneHTMLBuilder

_MARKUP = re.compile(r"<(script|style)\b.*?</\1>|<[^<>]+>", re.DOTALL | re.IGNORECASE)


def _is_folded_code(node: nodes.Node) -> bool:
    return (
        isinstance(node, nodes.container)
        and node.get("nb_element") == "cell_code_source"
        and any("tag_hide-input" in cell["classes"] for cell in _ancestors(node))
    )


def _ancestors(node: nodes.Node) -> list[Any]:
    return [node.parent, *_ancestors(node.parent)] if node.parent else []


def _without_accents(text: str) -> str:
    return "".join(
        c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c)
    )


def searchable(page: nodes.document) -> nodes.document:
    """A copy of a page without its folded code, and with each word also in plain letters."""
    page = page.deepcopy()
    for code in list(page.findall(_is_folded_code)):
        code.parent.remove(code)
    for raw in list(page.findall(nodes.raw)):
        # Sphinx drops tags and leaves no space, which runs a table's cells into one word.
        raw.parent.replace(raw, nodes.Text(html.unescape(_MARKUP.sub(" ", raw.astext()))))
    words = set(re.findall(r"\w+", " ".join(page.findall(nodes.Text))))
    page += nodes.Text(" ".join(_without_accents(w) for w in words if not w.isascii()))
    return page


class Builder(StandaloneHTMLBuilder):
    def index_page(self, pagename: str, doctree: nodes.document, title: str) -> None:
        super().index_page(pagename, searchable(doctree), title)


def register(app: Sphinx) -> None:
    app.add_builder(Builder, override=True)
