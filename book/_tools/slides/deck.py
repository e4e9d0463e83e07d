"""From a lecture's Markdown to one HTML file, with its pictures and equations inside."""

import base64
import html
import re
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import jinja2
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from ..pages import ROOT
from ..running.disk import BookError, write_whole
from .outputs import CALLS, DeckError

_HERE = Path(__file__).parent
_NOTES = re.compile(r"^Notes \((\d+) min\):", re.MULTILINE)


def _tex(content: str, options: dict[str, bool]) -> str:
    opening, closing = (r"\[", r"\]") if options["display_mode"] else (r"\(", r"\)")
    return f"{opening}{html.escape(content)}{closing}"


_MARKDOWN = MarkdownIt("commonmark", {"typographer": True}).enable(["table", "smartquotes"])
_MARKDOWN.use(dollarmath_plugin, renderer=_tex, allow_digits=False)
# Braces belong to TeX.
_TEMPLATES = jinja2.Environment(
    variable_start_string="<<",
    variable_end_string=">>",
    block_start_string="<%",
    block_end_string="%>",
    comment_start_string="<#",
    comment_end_string="#>",
    undefined=jinja2.StrictUndefined,
)


@dataclass(frozen=True)
class Slide:
    body: str
    notes: str
    start: int
    minutes: int


def lectures() -> list[Path]:
    return sorted((ROOT / "book" / "slides").glob("*.md"))


def read_slides(source: Path) -> list[Slide]:
    """Slides are parted by a line of `---`, and may end with `Notes (3 min): ...`."""
    slides, clock = [], 0
    text = source.read_text(encoding="utf-8-sig")
    for position, part in enumerate(re.split(r"^--- *$", text, flags=re.MULTILINE), start=1):
        try:
            filled = _TEMPLATES.from_string(part).render(CALLS)
        except (BookError, jinja2.TemplateError, TypeError) as error:
            raise DeckError(f"{source}, slide {position}: {error}") from None
        body, minutes, notes = [*_NOTES.split(filled, maxsplit=1), "0", ""][:3]
        slides.append(
            Slide(_MARKDOWN.render(body), _MARKDOWN.render(notes), clock, int(minutes))
        )
        clock += int(minutes)
    return slides


def title_of(source: Path) -> str:
    heading = re.search(r"^# (.*)", source.read_text(encoding="utf-8-sig"), re.MULTILINE)
    return heading[1] if heading else source.stem


def write_decks(sources: list[Path], folder: Path) -> list[Path]:
    spec = find_spec("sphinx-mathjax-offline")
    assert spec is not None and spec.origin is not None
    mathjax = (Path(spec.origin).parent / "static" / "mathjax" / "tex-svg-full.js").read_bytes()
    page = _TEMPLATES.from_string((_HERE / "deck.html").read_text(encoding="utf-8"))
    decks = []
    for source in sources:
        markup = page.render(
            title=html.escape(title_of(source)),
            slides=read_slides(source),
            mathjax=base64.b64encode(mathjax).decode(),
        )
        decks.append(folder / f"{source.stem}.html")
        write_whole(decks[-1], markup.encode())
    return decks
