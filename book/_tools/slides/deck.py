"""From a lecture's Markdown to one HTML file, with its pictures and equations inside."""

import base64
import html
import mimetypes
import re
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import unquote

import jinja2
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from ..pages import ROOT
from ..running.disk import BookError, write_whole
from .outputs import CALLS, DeckError

_HERE = Path(__file__).parent
# "Notes:", "**Speaker's notes (5 min):**" and the like. A plain "Note:" is for the class.
_NOTES = re.compile(
    r"^[ *_]*(?:speaker(?:['’]s)? notes?|notes|note(?= *\(\d))"
    r"[ *_]*(?:\((\d*\.?\d*)[^)\n]*\))?[ *_]*:[*_]*",
    re.MULTILINE | re.IGNORECASE,
)
_IMAGE = re.compile(r"""(<img\b[^>]*?\bsrc=)(["'])(?!data:|https?:)(.*?)\2""")
_IMAGE_ALONE = re.compile(r"^(?:<p>)?(<img\b[^>]*>)(?:</p>)?$", re.MULTILINE)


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
    start: float
    minutes: float


def lectures() -> list[Path]:
    return sorted((ROOT / "book" / "slides").glob("*.md"))


def _read(source: Path) -> str:
    try:
        return source.read_text(encoding="utf-8-sig")
    except UnicodeDecodeError:
        raise DeckError(f"{source} is not saved as UTF-8. Save it again as that.") from None


def _parts(text: str) -> list[str]:
    """A line of `---` parts two slides, unless it is inside a block of code."""
    parts, in_code = [""], False
    for line in text.splitlines(keepends=True):
        in_code ^= line.startswith("```")
        if re.fullmatch(r"-{3,}\s*", line) and not in_code:
            parts.append("")
        else:
            parts[-1] += line
    return [part for part in parts if part.strip()]


def _fill(part: str) -> str:
    # A word processor curls the quotation marks around a call's words.
    part = re.sub(r"(?<=[(=])\s*“([^”]*)”(?=[^<>]*>>)", r'"\1"', part)
    # Markdown takes a file name with spaces only between angle brackets.
    part = re.sub(r'(!\[[^\]]*\])\(([^<"\n]+? [^"\n]*?\.\w{3,4})\)', r"\1(<\2>)", part)
    return _TEMPLATES.from_string(part).render(CALLS)


def _with_pictures(markup: str, folder: Path) -> str:
    """Put a teacher's own pictures inside the deck, and let one that stands alone fill it."""

    def embed(image: re.Match[str]) -> str:
        file = folder / Path(unquote(html.unescape(image[3]))).expanduser()
        kind = mimetypes.guess_type(file)[0] or ""
        if not file.is_file():
            raise DeckError(f"There is no picture at {file}.")
        if kind not in ("image/png", "image/jpeg", "image/gif", "image/svg+xml", "image/webp"):
            raise DeckError(f"A browser cannot show {file.name}. Save it as PNG, JPEG or SVG.")
        return f'{image[1]}"data:{kind};base64,{base64.b64encode(file.read_bytes()).decode()}"'

    return _IMAGE.sub(embed, _IMAGE_ALONE.sub(r'<div class="exhibit">\1</div>', markup))


def read_slides(source: Path) -> list[Slide]:
    """Slides are parted by a line of `---`, and may end with `Notes (3 min): ...`."""
    slides, clock = [], 0.0
    for position, part in enumerate(_parts(_read(source)), start=1):
        try:
            body, time, notes = [*_NOTES.split(_fill(part), maxsplit=1), "", ""][:3]
            body, notes = (
                _with_pictures(_MARKDOWN.render(text), source.parent) for text in (body, notes)
            )
            slides.append(Slide(body, notes, clock, float(time or 0)))
        except (BookError, jinja2.TemplateError, TypeError, ValueError) as error:
            raise DeckError(f"{source}, slide {position}: {error}") from None
        clock += slides[-1].minutes
    return slides


def title_of(source: Path) -> str:
    heading = re.search(r"^# (.*)", _read(source), re.MULTILINE)
    return heading[1] if heading else source.stem


def write_decks(sources: list[Path], folder: Path) -> list[Path]:
    spec = find_spec("sphinx-mathjax-offline")
    assert spec is not None and spec.origin is not None
    mathjax = (Path(spec.origin).parent / "static" / "mathjax" / "tex-svg-full.js").read_bytes()
    page = _TEMPLATES.from_string((_HERE / "deck.html").read_text(encoding="utf-8"))
    decks = []
    if len({source.stem for source in sources}) < len(sources):
        raise DeckError("Two sources have one name, and their decks would replace each other.")
    for source in sources:
        markup = page.render(
            title=html.escape(title_of(source)),
            slides=read_slides(source),
            mathjax=base64.b64encode(mathjax).decode(),
        )
        decks.append(folder / f"{source.stem}.html")
        write_whole(decks[-1], markup.encode())
    return decks
