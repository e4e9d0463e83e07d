"""Turns bytes into text: by the file's own mark, or by the one code page that fits."""

import codecs
import re

from ...errors import PanelError, warn

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# The double-byte ranges that hold each standard's frequent characters and punctuation.
_FREQUENT_CHINESE = {
    "gb18030": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),
    "big5": re.compile(rb"[\xa1\xa4-\xc6][\x40-\xfe]"),
}
_STRAY = re.compile("[\udc80-\udcff]")
_WESTERN = re.compile(r"[À-ÖØ-öø-ÿŒœŠšŽžß‘’“”–—…€£°§«»·\xa0]+")


def decode(raw: bytes, encoding: str | None) -> str:
    """The text of a file, with no byte-order mark."""
    encoding = encoding or _marked(raw)
    if encoding is None:
        raw = _without_stray_bytes(raw)
        encoding = _unmarked(raw)
    try:
        return raw.decode(encoding).lstrip("\ufeff")
    except LookupError:
        raise PanelError(f"encoding={encoding!r} is not one that Python knows.") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise PanelError(
            f"Line {line} is not valid {encoding}. Pass the right one as encoding=..."
        ) from None


def _without_stray_bytes(raw: bytes) -> bytes:
    """UTF-8 with a few bytes pasted in from Windows fits no encoding until they are recoded."""
    text = raw.decode("utf-8", "surrogateescape")
    if not (first := _STRAY.search(text)) or b"\0" in raw[:4096]:
        return raw
    strays = len(_STRAY.findall(text))
    sound = len(text) - strays - len(text.encode("ascii", "ignore"))
    if sound < strays or any(_is_chinese(raw, name) for name in _FREQUENT_CHINESE):
        return raw
    text = _STRAY.sub(
        lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text
    )
    line, near = text.count("\n", 0, first.start()) + 1, text[: first.end()][-20:]
    warn(
        f"The file is UTF-8 but for {strays:,} stray byte(s), which were read as cp1252. The "
        f"first is on line {line}, at the end of {near.splitlines()[-1]!r}."
    )
    return text.encode()


def _marked(raw: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)


def _unmarked(raw: bytes) -> str:
    start = raw[:4096]
    if start.count(0) > len(start) / 5:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if b"\0" in start:
        raise PanelError("The file is not text, nor an Excel, Stata, R or Parquet file.")
    return code_page(raw)


def code_page(raw: bytes) -> str:
    """UTF-8 if the bytes are valid as that; else the only code page that gives likely text."""
    if _text(raw, "utf-8") is not None:
        return "utf-8"
    fitting = [name for name in _FREQUENT_CHINESE if _is_chinese(raw, name)]
    fitting += ["cp1252"] if _is_western(raw) else []
    found = re.search(rb"[^,;\t\r\n\"]{0,20}[\x80-\xff][^,;\t\r\n\"]{0,20}", raw)
    example = found[0] if found else b""
    if len(fitting) == 1:
        warn(
            f"The file is not UTF-8, and was read as {fitting[0]}, which gives "
            f"{example.decode(fitting[0], 'replace')!r}. If that is wrong, pass encoding=..."
        )
        return fitting[0]
    readings = ", ".join(
        f"{example.decode(name, 'replace')!r} with encoding={name!r}"
        for name in fitting or ("cp1252", "cp1250", "cp1251", "gb18030", "big5")
    )
    raise PanelError(
        f"The file is not UTF-8, and its code page is unclear. One value reads {readings}. "
        "Pass the right one."
    )


def _text(raw: bytes, encoding: str) -> str | None:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        return None


def _is_chinese(raw: bytes, encoding: str) -> bool:
    runs = set(re.findall(r"[^\x00-\x7f]+", _text(raw, encoding) or ""))
    characters = "".join(runs)
    frequent = sum(
        bool(_FREQUENT_CHINESE[encoding].fullmatch(character.encode(encoding)))
        for character in characters
    )
    # Chinese words have several characters; an accent misread as one stands alone.
    return len(characters) > 1.4 * len(runs) and frequent >= 0.7 * len(characters)


def _is_western(raw: bytes) -> bool:
    text = _text(raw, "cp1252")
    if text is None or re.search("[ÃÂ][\x80-\xbf]", raw.decode("latin-1")):
        return False
    runs = set(re.findall(r"[^\x00-\x7f]+", text))
    # Mac Roman's accented letters read as punctuation, or as capitals, inside a word.
    misplaced = re.search(r"[a-z][À-ÖØ-ÞŒŠŽ‘“”…€£°§«»·][a-z]", text)
    return not misplaced and all(len(run) < 4 and _WESTERN.fullmatch(run) for run in runs)
