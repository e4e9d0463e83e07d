"""Prints the joined pages in Chromium, with page numbers and bookmarks."""

import io
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from playwright.sync_api import Browser, Error, Playwright
from pypdf import PdfReader, PdfWriter

from .printable import Entry, Printable

NAME = "leaders-regimes-and-growth.pdf"
_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_FOOTER = '<p style="width:100%;text-align:center;font-size:9px" class="pageNumber"></p>'
_MARGIN = {"top": "18mm", "bottom": "20mm", "left": "18mm", "right": "18mm"}
_MENU = re.compile(r'dropdown-download-buttons.*?<ul class="dropdown-menu">', re.DOTALL)


class NoBrowser(Exception):
    """Nothing that can print is installed."""


def launch(playwright: Playwright) -> Browser:
    """The first browser of Chromium's family that starts."""
    options: list[dict] = [{"executable_path": p} for p in map(shutil.which, _BROWSERS) if p]
    for option in [*options, {}, {"channel": "chrome"}, {"channel": "msedge"}]:
        try:
            return playwright.chromium.launch(**option)
        except Error:
            continue
    raise NoBrowser(
        "The PDF is printed by Chromium, Chrome or Edge, and none of them would start. "
        f"Install one, or run `{sys.executable} -m playwright install chromium`."
    )


def print_book(browser: Browser, book: Printable) -> PdfWriter:
    """Print twice: the first printing finds the page numbers that the second shows."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "book.html")
        path.write_text(book.html(), encoding="utf-8")
        tab = browser.new_page(viewport={"width": 730, "height": 1000})
        tab.emulate_media(media="print")
        tab.goto(path.as_uri(), timeout=300_000)
        tab.evaluate("window.MathJax?.startup?.promise.then(() => document.fonts.ready)")

        def printed() -> PdfReader:
            content = tab.pdf(
                format="A4",
                scale=0.9,
                margin=_MARGIN,  # type: ignore[arg-type]
                print_background=True,
                display_header_footer=True,
                header_template="<p></p>",
                footer_template=_FOOTER,
            )
            return PdfReader(io.BytesIO(content))

        tab.evaluate(
            """pages => document.querySelectorAll('.pg-folio')
            .forEach(span => span.textContent = pages[span.dataset.anchor] + 1)""",
            _page_indices(printed()),
        )
        reader = printed()
        tab.close()
    writer = PdfWriter(reader, full=True)
    _add_bookmarks(writer, book.contents, _page_indices(reader))
    return writer


def _page_indices(reader: PdfReader) -> dict[str, int]:
    return {
        unquote(name.lstrip("/")): reader.get_destination_page_number(place) or 0
        for name, place in reader.named_destinations.items()
    }


def _add_bookmarks(writer: PdfWriter, contents: list[Entry], pages: dict[str, int]) -> None:
    latest: dict[int, Any] = {}
    for entry in contents:
        latest[entry.depth] = writer.add_outline_item(
            title=entry.title,
            page_number=pages[entry.anchor],
            parent=latest.get(entry.depth - 1),
            is_open=False,
        )
    writer.page_mode = "/UseOutlines"


def link_from_site(pdf: Path, pages: list[Path], site: Path) -> None:
    """Only now does the download menu gain its link, so that it is never dead."""
    shutil.copy(pdf, site / NAME)
    for page in pages:
        text = page.read_text(encoding="utf-8")
        if NAME not in text:
            address = Path(os.path.relpath(site / NAME, page.parent)).as_posix()
            item = (
                f'<li><a href="{address}" class="btn btn-sm dropdown-item">'
                '<span class="btn__icon-container"><i class="fas fa-book"></i></span> '
                '<span class="btn__text-container">Whole book (.pdf)</span></a></li>'
            )
            page.write_text(_MENU.sub(rf"\g<0>{item}", text, count=1), encoding="utf-8")
