"""Unpacks a zip, gzip, bzip2 or xz file, once its size is known to be within the limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ...errors import PanelError, PanelWarning
from .limits import Limit

ZIP = b"PK\x03\x04"
_STREAMS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh[1-9]": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_ABOUT_THE_DATA = re.compile(
    r"(^|/)_?(meta ?data|read[ _]?me|licen[cs]e(\.\w+)?$)"
    r"|(?<!with.)(meta ?data|read ?me)(\.\w+)?$|\.(pdf|docx?|do|r|py|md)$",
    re.I,
)


@contextmanager
def reading_as(kind: str) -> Iterator[None]:
    """The parsers raise many types of error on a damaged file; users get one."""
    try:
        yield
    except (PanelError, PanelWarning):
        raise
    except Exception as error:
        cause = ascii(str(error)[:120])[1:-1]
        raise PanelError(f"The file is damaged, or is not {kind} ({cause}).") from error


def choose(names: Sequence[str], sheet: str | int | None, kind: str) -> list[str]:
    """The part that was asked for; or else all but those, like a README, that describe it."""
    if sheet is None:
        return [name for name in names if not _ABOUT_THE_DATA.search(name)] or list(names)
    if sheet not in (*names, *range(len(names))):
        raise PanelError(f"There is no {kind} {sheet!r}. The {kind}s are {list(names)}.")
    return [sheet if isinstance(sheet, str) else names[sheet]]


def only_one(names: Sequence[str], kind: str) -> str:
    if not names:
        raise PanelError("The file holds no table.")
    if len(names) > 1:
        raise PanelError(f"Several {kind}s hold tables: {names[:20]}. Pass one as sheet=...")
    return names[0]


def unpack(
    raw: bytes, name: str, sheet: str | int | None, limit: Limit
) -> tuple[bytes, str, str | int | None]:
    """The bytes and name of the table's own file, and `sheet` if that is still to be chosen."""
    for mark, opener in _STREAMS.items():
        if re.match(mark, raw):
            with reading_as("a compressed file"):
                with opener(io.BytesIO(raw)) as stream:
                    size = 0
                    while chunk := stream.read(2**22):
                        limit.check(size := size + len(chunk), "it unpacks to")
                with opener(io.BytesIO(raw)) as stream:
                    return stream.read(size), name.rpartition(".")[0], sheet
    if not raw.startswith(ZIP):
        return raw, name, sheet
    with reading_as("an Excel workbook or a zip"), zipfile.ZipFile(io.BytesIO(raw)) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
        if "[Content_Types].xml" in sizes or "mimetype" in sizes:
            return raw, name, sheet
        files = [file for file in sizes if not re.search(r"/$|(^|/)(\.|__MACOSX)", file)]
        if len(files) > 1:
            files, sheet = choose(files, sheet, "file"), None
        member = only_one(files, "file")
        limit.check(sizes[member], "it unpacks to")
        with archive.open(member) as stream:
            return stream.read(sizes[member]), member, sheet
