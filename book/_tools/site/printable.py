"""Joins the pages into one document to print, with long tables and solutions at the back."""

import re
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import urldefrag, urljoin

from bs4 import BeautifulSoup

# A table with more rows than this would part the prose by pages.
_LONG = 60
_SCREEN_ONLY = "a.headerlink, details.hide, script, .viewcode-link, .tag_self-check"


@dataclass(frozen=True)
class Entry:
    """A bookmark. Those that begin a sheet are also the lines of the contents."""

    title: str
    anchor: str
    depth: int = 0
    listed: bool = True


def _page_of(anchor: str) -> str:
    """Room for a page number, which is known once the document has been printed."""
    return f'<span class="pg-folio" data-anchor="{anchor}"></span>'


def _pointer(words: str, anchor: str) -> BeautifulSoup:
    link = f'<a href="#{anchor}">{words} page {_page_of(anchor)}</a>'
    return BeautifulSoup(f'<p class="pg-pointer">{link}</p>', "html.parser")


class Printable:
    def __init__(self, pages: list[Path]) -> None:
        self.contents: list[Entry] = []
        self._anchors = {page.as_uri(): f"p{i}" for i, page in enumerate(pages)}
        self._head: dict[str, None] = {}
        self._sheets: list[str] = []
        self._tables: list[str] = []
        self._solutions: list[str] = []
        for page in pages:
            self._add(page)
        for title, parts in (("Long tables", self._tables), ("Solutions", self._solutions)):
            if parts:
                entry = Entry(title, title.lower().replace(" ", "-"))
                self._add_sheet(entry, f"<h1>{title}</h1>{''.join(parts)}")

    def html(self) -> str:
        title = escape(self.contents[0].title)
        # Hidden lines too: Chromium records an anchor's page only if a link names it.
        lines = "".join(
            f'<a href="#{e.anchor}" class="pg-depth-{e.depth}"{"" if e.listed else " hidden"}>'
            f"{escape(e.title)}{_page_of(e.anchor)}</a>"
            for e in self.contents
        )
        return (
            '<!doctype html><html lang="en" data-theme="light"><head><meta charset="utf-8">'
            f'<title>{title}</title>{"".join(self._head)}</head><body class="pg-print">'
            f'<div class="bd-content"><article class="bd-article"><h1>{title}</h1>'
            f'<h2>Contents</h2><div class="pg-contents">{lines}</div>{"".join(self._sheets)}'
            "</article></div></body></html>"
        )

    def _add_sheet(self, entry: Entry, markup: str) -> None:
        self.contents.append(entry)
        self._sheets.append(f'<div class="pg-sheet" id="{entry.anchor}">{markup}</div>')

    def _add(self, page: Path) -> None:
        soup: Any = BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser")
        address, article = page.as_uri(), soup.select_one("article.bd-article")
        anchor = self._anchors[address]
        for element in soup.select("img[src], script[src], link[href]"):
            key = "href" if element.name == "link" else "src"
            if not element[key].startswith("data:"):
                element[key] = urljoin(address, element[key])
        for element in soup.head.select("link[rel=stylesheet], script"):
            if element.name == "link" or "mathjax" in str(element)[:400].lower():
                self._head[str(element)] = None
        for element in article.select(_SCREEN_ONLY):
            element.extract()
        # A header that holds buttons is not repeated on later pages.
        for button in article.select("th button"):
            button.unwrap()
        for element in article.select("[id]"):
            element["id"] = f"{anchor}-{element['id']}"
        for link in article.select("a[href]"):
            self._relink(link, address)
        for details in article.select("details"):
            details["open"] = ""
        self._move_solutions(article)
        self._move_long_tables(article)
        depth = len(soup.select("li.toctree-l2.current", limit=1))
        entry = Entry(article.h1.get_text().strip(), anchor, depth)
        self._add_sheet(entry, article.decode_contents())
        self.contents += [
            Entry(heading.get_text().strip(), heading.parent["id"], depth + 1, listed=False)
            for heading in article.select("section[id] > h2")
        ]

    def _relink(self, link: Any, address: str) -> None:
        """A link stays if it leads within the book or to the web."""
        target, fragment = urldefrag(urljoin(address, link["href"]))
        if anchor := self._anchors.get(target):
            link["href"] = f"#{anchor}-{fragment}" if fragment else f"#{anchor}"
        elif not target.startswith("http"):
            link.unwrap()

    def _move_solutions(self, article: Any) -> None:
        for solution in article.select(".pg-solution"):
            exercise = solution.find_previous(class_="pg-exercise")
            found = exercise and re.search(r"Exercise \w+\.\d+", exercise.get_text())
            if found:
                anchor = f"solution-{len(self._solutions)}"
                solution.summary.extract()
                self._solutions.append(
                    f'<h3 id="{anchor}">{found[0]}</h3>{solution.decode_contents()}'
                )
                solution.replace_with(_pointer("Solution on", anchor))

    def _move_long_tables(self, article: Any) -> None:
        """Leave the caption, and a score table's tally, where the table stood."""
        for figure in article.select("figure.pg-exhibit"):
            if (rows := len(figure.select("tbody tr"))) > _LONG:
                anchor = f"long-table-{len(self._tables)}"
                self._tables.append(f'<div class="cell_output" id="{anchor}">{figure}</div>')
                for part in figure.select(".pg-scroll, .pg-notes"):
                    part.extract()
                figure.append(_pointer(f"Its {rows:,} rows begin on", anchor))
