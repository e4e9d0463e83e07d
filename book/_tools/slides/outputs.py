"""What a lecture may take from the pages' stored outputs, so that it cannot drift from them."""

import html
import re
from collections.abc import Callable
from functools import cache
from typing import TypeVar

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
# A released page names nothing, so what it shows is found by the released words.
_WORDS = {name: words for words, name in EXHIBITS.items()}
_SENTENCES = {key: words for words, (key, _, _) in QUOTES.items()}


class DeckError(BookError):
    """A lecture's source asks for something that cannot be given."""


@cache
def _notebooks() -> Notebooks:
    return stored_runs()


def _plain(markdown: str) -> str:
    return " ".join(markdown.replace("**", "").split())


def _only(matches: list[T], kind: str, words: str) -> T:
    if len(matches) != 1:
        raise DeckError(f"{len(matches)} of the book's {kind} hold {words!r}, and one must.")
    return matches[0]


def _find(words: str) -> Exhibit:
    if named := named_exhibits(_notebooks()).get(EXHIBITS.get(words, words)):
        return named
    every = (one for notebook in _notebooks().values() for one in exhibits_of(notebook))
    captions = [(_plain(f"{one.kind}. {one.caption}"), one) for one in every if one.caption]
    matches = [one for caption, one in captions if _WORDS.get(words, words) in caption]
    if not matches:
        raise DeckError(f"No exhibit is named {words!r}, and no caption holds those words.")
    return _only(matches, "captions", words)


def exhibit(words: str) -> str:
    """The figure, slider or table with this name, or these words in its caption, as HTML."""
    shown = _find(words).body
    if "image/png" in shown:
        alt = _ALT_TEXT.match(shown["text/plain"])
        source = "data:image/png;base64," + "".join(shown["image/png"].split())
        markup = f'<img src="{source}" alt="{html.escape(alt[1] if alt else words)}">'
    else:
        markup = " ".join(shown["text/html"].split("\n"))
    return f'<div class="exhibit">{markup}</div>'


def quote(words: str) -> str:
    """The number that stands at the # of these words, in a computed sentence or a caption."""
    if words in QUOTES:
        key, decimals, unit = QUOTES[words]
        if key in published():
            return finding(key, decimals) + unit
    pattern = re.compile(_NUMBER.join(map(re.escape, words.split("#", 1))))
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
