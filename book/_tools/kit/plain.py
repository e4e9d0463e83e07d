"""Rewrites a page so that any Jupyter shows it properly, with no extension for MyST."""

import os
import re
from collections import Counter
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from ..bibliography import works
from ..pages import ROOT, all_pages, outputs, tags
from ..running.exhibits import exhibits_of, mark_of, mark_released
from ..running.numbering import numbering

# Gives the address of another page, or None if the notebook's reader cannot reach that page.
Address = Callable[[Path], str | None]

_PAGE_LINK = re.compile(r"\[([^\]]+)\]\(([\w./-]+)\.ipynb(?:#([^)\s]+))?\)")
_HTML_LINK = re.compile(r'<a href="([\w./-]+)\.ipynb(#[^"]*)?">(.*?)</a>')
_LABELLED = re.compile(r"\s*\$\$ *\(([\w-]+)\)")
_ADMONITION = re.compile(r"^:::\{(\w+)\} *(.*)\n(?::\w+:.*\n)*((?:.*\n)*?):::$", re.MULTILINE)
_DEFINITION = re.compile(r"^(\S.*)\n: (.*(?:\n+  .*)*)", re.MULTILINE)


@cache
def _numbers() -> dict[str, Any]:
    found = numbering()
    return found | {"pages": {ROOT / page["path"]: page for page in found["pages"]}}


def _about(page: Path) -> dict[str, Any]:
    outside = {"title": page.stem, "prefix": "", "before": {}}
    return dict(_numbers()["pages"].get(page.with_suffix(".ipynb"), outside))


@cache
def file_stems() -> dict[Path, str]:
    """A name for each page that no other has, such as 1-1-leader-value-added."""
    stems, counts = {}, Counter[str]()
    for page in all_pages():
        about, folder = _about(page), page.parent.name
        chapter = "0" if folder == "foundations" else about["prefix"].rstrip(".")
        counts[chapter] += 1
        lesson = f"{chapter}-{counts[chapter]}-{about['title']}"
        words = lesson if chapter.isdigit() else f"{folder}-{page.stem}"
        stems[page] = "-".join(re.findall("[a-z0-9]+", words.lower().replace("'", "")))
    return stems


class _Rewriter:
    """Turns MyST into common Markdown, and notes which works are cited."""

    def __init__(self, page: Path, address: Address) -> None:
        self.page, self.address, self.cited = page, address, set[str]()

    def __call__(self, text: str) -> str:
        text = _LABELLED.sub(lambda m: f"\n\\tag{{{self._equation(m[1])['number']}}}\n$$", text)
        text = re.sub(r"\{eq\}`([\w-]+)`", self._reference, text)
        text = _PAGE_LINK.sub(self._link, text)
        # Each kind of Jupyter names a heading's anchor in its own way.
        text = re.sub(r"\[([^\]]+)\]\((?:#|\.\./)[^)]*\)", r"\1", text)
        text = _ADMONITION.sub(self._quotation, text)
        return _DEFINITION.sub(lambda m: f"**{m[1]}**  \n" + m[2].replace("\n  ", "\n"), text)

    def html(self, markup: str) -> str:
        """A table's links to other pages lead where the prose's do, or become plain text."""

        def mended(link: re.Match[str]) -> str:
            page = Path(os.path.normpath(self.page.parent / f"{link[1]}.md"))
            address = page in file_stems() and self.address(page)
            return f'<a href="{address}{link[2] or ""}">{link[3]}</a>' if address else link[3]

        return _HTML_LINK.sub(mended, markup)

    @staticmethod
    def _equation(label: str) -> dict[str, str]:
        # The build has its own warning for a mistyped label.
        return dict(_numbers()["equations"].get(label, {"number": label, "path": "_"}))

    def _reference(self, role: re.Match[str]) -> str:
        equation = self._equation(role[1])
        home = (ROOT / equation["path"]).with_suffix(".md")
        if home == self.page:
            return f"({equation['number']})"
        return self._to_page(f"({equation['number']})", home)

    def _link(self, link: re.Match[str]) -> str:
        words, path, anchor = link.groups()
        if path.endswith("references") and anchor in works():
            self.cited.add(anchor)
            return words
        return self._to_page(words, Path(os.path.normpath(self.page.parent / f"{path}.md")))

    def _to_page(self, words: str, page: Path) -> str:
        if page not in file_stems():
            return words
        if address := self.address(page):
            return f"[{words}]({address})"
        title = _about(page)["title"]
        named = title.casefold().partition(" ")[0] in words.casefold() and len(title) < 25
        return words if named else f"{words} (see the page “{title}”)"

    @staticmethod
    def _quotation(block: re.Match[str]) -> str:
        lines = [f"**{block[2] or block[1].title()}**", "", *block[3].splitlines()]
        return "\n".join(f"> {line}".rstrip() for line in lines)


def fold(cell: NotebookNode, title: str) -> None:
    """Hide code behind a title. Colab reads `cellView`, and Jupyter `source_hidden`."""
    cell.source = f"# @title {title}\n{cell.source}"
    cell.metadata.update(cellView="form", jupyter={"source_hidden": True})


def _title(cell: NotebookNode) -> str:
    if kinds := [one.kind.lower() for one in exhibits_of(NotebookNode(cells=[cell]))]:
        return f"Code for the {kinds[0]}"
    if "remove-input" in tags(cell):
        return "Code for the text"
    return "Code that later cells need"


def _is_for_the_site(cell: NotebookNode) -> bool:
    publishes = any(
        "findings" in output.get("metadata", {}).get("polgrowth", {})
        for output in cell.get("outputs", [])
    )
    return "html-only" in tags(cell) or (publishes and "remove-cell" in tags(cell))


def make_plain(notebook: NotebookNode, page: Path, address: Address) -> None:
    """Number equations and exhibits, mend links, fold code and list the works cited."""
    rewrite, about = _Rewriter(page, address), _about(page)
    notebook.cells = [c for c in mark_released(notebook).cells if not _is_for_the_site(c)]
    counts = Counter(about["before"])
    for output in outputs(notebook):
        if text := output.get("data", {}).get("text/markdown"):
            if (mark := mark_of(output)).get("part") == "caption":
                counts[kind := mark["kind"]] += 1
                text = text.replace(".**", f" {about['prefix']}{counts[kind]}.**", 1)
            output.data["text/markdown"] = rewrite(text)
        if markup := output.get("data", {}).get("text/html"):
            output.data["text/html"] = rewrite.html(markup)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = rewrite(cell.source)
        elif cell.cell_type == "code":
            # Computed prose holds links too, which must still work when the cell is run again.
            cell.source = _PAGE_LINK.sub(lambda m: rewrite(m[0]), cell.source)
            if tags(cell) & {"hide-input", "remove-input", "remove-cell"}:
                fold(cell, _title(cell))
    if cited := [work for anchor, work in works().items() if anchor in rewrite.cited]:
        listing = "\n".join(f"- **{work.label}.** {work.record}" for work in cited)
        notebook.cells.append(new_markdown_cell(f"## Works cited\n\n{listing}"))
