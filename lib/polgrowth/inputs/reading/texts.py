"""Reads a text file: from bytes to text, by its mark or its code page, and then to cells."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice

import pandas as pd

from ...errors import PanelError, warn
from .containers import Limit
from .layout import Grid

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
# In order of preference: a comma is the likeliest to occur inside a value.
_SEPARATORS = "\t;|,"


def decode(raw: bytes, encoding: str | None) -> str:
    """The text of a file, with no byte-order mark."""
    encoding = encoding or next((_MARKS[m] for m in _MARKS if raw.startswith(m)), None)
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
    text = _STRAY.sub(lambda m: bytes([ord(m[0]) & 0xFF]).decode("cp1252", "replace"), text)
    line, near = text.count("\n", 0, first.start()) + 1, text[: first.end()][-20:]
    warn(
        f"The file is UTF-8 but for {strays:,} stray byte(s), which were read as cp1252. The "
        f"first is on line {line}, at the end of {near.splitlines()[-1]!r}."
    )
    return text.encode()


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


def split(text: str, sep: str | None, limit: Limit) -> tuple[Grid, str]:
    """The cells, indexed by line number, and the separator."""
    if "\0" in text:
        raise PanelError("The file is not text, nor an Excel, Stata, R or Parquet file.")
    text = text.rstrip("\x1a")
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text):
        sep, text = sep or declared[1], text[declared.end() :]
    sep = sep or _likeliest_separator(text[:200_000])
    if len(sep) != 1:
        raise PanelError(f"sep={sep!r} must be a single character.")
    limit.check_cells(text.count(sep) + max(text.count("\n"), text.count("\r")))
    # A space after a closing quote is padding, but the strict reader would refuse it.
    text = re.sub(rf'(?<!")" +(?={re.escape(sep)}|\r|\n|\Z)', '"', text) if sep != " " else text
    reader = csv.reader(
        io.StringIO(text, newline=None), delimiter=sep, skipinitialspace=True, strict=True
    )
    rows, lines = [], [1]
    try:
        for row in reader:
            rows.append(row)
            lines.append(reader.line_num + 1)
    except csv.Error as error:
        if '\\"' in text:
            # Dataverse and some databases put a backslash before a quote, and do not double it.
            return split(re.sub(r'(?<!\\)\\+"', '""', text), sep, limit)
        raise PanelError(
            f"Line {lines[-1]} cannot be split ({error}). Look for a quote that is not closed."
        ) from None
    if not rows:
        raise PanelError("The file is empty.")
    widths = pd.Series(map(len, rows), lines[:-1])
    limit.check_grid(len(rows), widths.max(), widths.idxmax())
    widest = widths.max()
    for row in rows:
        row += [""] * (widest - len(row))
    return Grid(pd.DataFrame(rows, index=widths.index, dtype=object), limit, widths), sep


def _likeliest_separator(sample: str) -> str:
    def regular_rows(sep: str) -> int:
        reader = csv.reader(
            io.StringIO(sample, newline=None), delimiter=sep, skipinitialspace=True
        )
        try:
            widths = Counter(len(row) for row in islice(reader, 200) if len(row) > 1)
        except csv.Error:
            return 0
        return max(widths.values(), default=0)

    counts = {sep: regular_rows(sep) for sep in _SEPARATORS}
    # A title with a comma in it must not outvote the table's own separator.
    enough = max(0.7 * max(counts.values()), 1)
    return next((sep for sep, count in counts.items() if count >= enough), ",")
