"""What a lecture may take from the pages' stored outputs, so that it cannot drift from them."""

import html
import re
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from bs4 import BeautifulSoup

from polgrowth.report import number
from polgrowth.report.findings import calibration, published

from ..pages import outputs
from ..running.disk import BookError
from ..running.exhibits import Exhibit, exhibits_of
from ..running.gather import Notebooks, named_exhibits, stored_runs
from .released import EXHIBITS, QUOTES

T = TypeVar("T")

_NUMBER = r"([−+]?\d[\d,]*(?:\.\d+)?%?)"
_ALT_TEXT = re.compile(r"<Figure: (.*) \| values", re.DOTALL)
_AS_TYPED = str.maketrans("‘’“”", "''\"\"", "*`\\")
_LABEL = re.compile(r"^(Figure|Table) [\w.]*\d\.")
# A released page names nothing, so what it shows is found by the released words.
_WORDS = {name: words for words, name in EXHIBITS.items()}
_SENTENCES = {key: words for words, (key, _, _) in QUOTES.items()}


class DeckError(BookError):
    """A lecture's source asks for something that cannot be given."""


@cache
def _notebooks() -> Notebooks:
    return stored_runs()


def _plain(markdown: str) -> str:
    """Words as they compare, whether they are a page's source or were copied from the site."""
    return " ".join(markdown.translate(_AS_TYPED).split())


def _only(matches: list[T], kind: str, words: str) -> T:
    if len(matches) != 1:
        raise DeckError(f"{len(matches)} of the book's {kind} hold {words!r}, and one must.")
    return matches[0]


def _find(words: str) -> Exhibit:
    if named := named_exhibits(_notebooks()).get(EXHIBITS.get(words, words)):
        return named
    every = (one for notebook in _notebooks().values() for one in exhibits_of(notebook))
    captions = [(_plain(f"{one.kind}. {one.caption}"), one) for one in every if one.caption]
    wanted = _LABEL.sub(r"\1.", _plain(_WORDS.get(words, words)))
    matches = [one for caption, one in captions if wanted in caption]
    if not matches:
        raise DeckError(
            f"No exhibit is named {words!r}, and no caption holds those words. Try a few of "
            "them, with no mathematics."
        )
    return _only(matches, "captions", words)


def _opened_at(markup: str, start: object) -> str:
    """A slider that opens on this stop, whichever one its page opens on."""
    soup: Any = BeautifulSoup(markup, "html.parser")
    frames = soup.select(".pg-slider img")
    stops = [frame.get("data-value") for frame in frames]
    if str(start) not in stops:
        raise DeckError(
            f"start={start!r} is not among this exhibit's stops, which are {stops}."
        )
    for frame, stop in zip(frames, stops, strict=True):
        del frame["style"], frame["hidden"]
        frame.attrs |= {} if stop == str(start) else {"hidden": ""}
    soup.input["value"], soup.output.string = stops.index(str(start)), str(start)
    return str(soup)


def exhibit(words: str, start: object = None) -> str:
    """The figure, slider or table with this name, or these words in its caption, as HTML."""
    shown = _find(words).body
    if "image/png" in shown:
        alt = _ALT_TEXT.match(shown["text/plain"])
        source = "data:image/png;base64," + "".join(shown["image/png"].split())
        markup = f'<img src="{source}" alt="{html.escape(alt[1] if alt else words)}">'
    else:
        markup = " ".join(shown["text/html"].split("\n"))
    if start is not None:
        markup = _opened_at(markup, start)
    return f'<div class="exhibit">{markup}</div>'


def quote(words: str) -> str:
    """The number that stands at the # of these words, in a computed sentence or a caption."""
    if words in QUOTES:
        key, decimals, unit = QUOTES[words]
        if key in published():
            return finding(key, decimals) + unit
    pattern = re.compile(_NUMBER.join(map(re.escape, _plain(words).split("#", 1))))
    shown = (out.get("data", {}) for run in _notebooks().values() for out in outputs(run))
    prose = (_plain(data.get("text/markdown", "")) for data in shown)
    found = {match for text in prose for match in pattern.findall(text)}
    return _only(list(found), "numbers", words)


def finding(key: str, decimals: int = 1) -> str:
    """A row of book/findings.csv."""
    values = published().filter([key]).tolist()
    if not values and key in _SENTENCES:
        return quote(_SENTENCES[key]).removesuffix("%")
    return number(_only(values, "findings", key), decimals)


def interval(key: str, decimals: int = 1) -> str:
    return " to ".join(finding(f"{key}: {end}", decimals) for end in ("lower", "upper"))


def measured(test: str, world: str, truth: float = 0, column: str = "rate") -> str:
    """A share from book/calibration.csv."""
    rows = calibration().query("test == @test and world == @world and truth == @truth")
    return f"{_only(rows[column].tolist(), 'trials', f'{test}, {world}'):.0%}"


CALLS: dict[str, Callable[..., str]] = {
    call.__name__: call for call in (exhibit, quote, finding, interval, measured)
}
