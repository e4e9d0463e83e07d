"""How much a file may expand to, and the unpacking of zip, gzip, bzip2 and xz within that."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ...errors import PanelError, PanelWarning

MOST_BYTES = 2**30
# Real tables seldom expand even fifty times, so a small file gets less.
_LEAST_BYTES, _MOST_EXPANSION = 2**27, 200
_BYTES_A_CELL = 32
MOST_COLUMNS = 16_384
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


@dataclass(frozen=True)
class Limit:
    """The limit for a file of this size on disk."""

    on_disk: int

    @property
    def bytes(self) -> int:
        return min(MOST_BYTES, max(_LEAST_BYTES, _MOST_EXPANSION * self.on_disk))

    def check(self, size: float, what: str = "it holds") -> None:
        if size <= self.bytes:
            return
        limit = f"{MOST_BYTES / 2**30:g} GiB"
        if self.bytes < MOST_BYTES:
            limit += f", and at {self.bytes / 2**20:,.0f} MiB for a file this small"
        raise PanelError(
            f"The file is over the limit: {what} at least {size / 2**20:,.0f} MiB, and "
            f"read_panel stops at {limit}. Delete any stray cells, or read the columns that "
            "you need with pandas."
        )

    def check_cells(self, count: int) -> None:
        """For text and sheets, whose cells are each held apart until they have a type."""
        self.check(_BYTES_A_CELL * count, f"its {count:,} cells would take")

    def check_grid(self, rows: int, columns: int, widest_row: int) -> None:
        if columns > MOST_COLUMNS:
            raise PanelError(
                f"Row {widest_row} has {columns:,} cells, and the limit is {MOST_COLUMNS:,}."
            )
        shape = f"{rows:,} rows of {columns:,} cells, as in row {widest_row}, would take"
        self.check(_BYTES_A_CELL * rows * columns, shape)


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
