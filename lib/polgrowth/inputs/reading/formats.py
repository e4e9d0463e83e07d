"""`read_panel`: tells a file's format from its first bytes, and reads it."""

import os
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ...errors import PanelError, check_choice, checks_types
from ..regressors import names_of
from . import stored
from .containers import ZIP, Limit, unpack
from .layout import find_table
from .r_files import r_data
from .sheets import worksheet
from .texts import decode, split
from .values import Conventions, typed_table
from .wide import to_long

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_NOT_READ = {
    rb"\$FL[23]": "an SPSS file",
    rb"\0{12}\xc2\xea\x81|HEADER RECORD\*": "a SAS file",
    rb"ARROW1|FEA1": "a Feather file",
    rb"%PDF": "a PDF",
    rb"7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|(?s:.{257})ustar": "a 7z, RAR, zstd or tar archive",
    rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ": "an archive inside an archive",
    rb"(?i)\s*<(!doctype html|html|\?xml)": "a web page or XML",
}


@checks_types
def read_panel(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    sheet: str | int | None = None,
    dayfirst: bool | None = None,
    missing: Collection[str] = (),
    long: bool = False,
) -> pd.DataFrame:
    """Read a table from a CSV, TSV, Excel, Stata, R or Parquet file, packed or not.

    Titles, notes, rows of units, blank rows and padding are removed, and merged cells filled.
    Codes such as NA and 0101 stay text, and 5% becomes 5. A column with Stata's value labels
    shows the labels, and gives the stored numbers to an estimator or to ``.astype(float)``.
    Each option is worked out from the file; where it could be read in two ways, the error names
    the option that settles it.

    Parameters
    ----------
    path
        The file. It is refused if it would expand to more than 1 GiB, or to more than both
        128 MiB and 200 times its size. A cell of text or of a sheet counts as 32 bytes.
    encoding
        Of text, an R file or an old Stata file, such as "cp1252" or "gb18030". A code page
        that had to be inferred is reported in a warning.
    sep
        The character between values.
    decimal
        "." or ",".
    header_row
        The row that holds the column names, counting from 1.
    sheet
        The name, or the position from 0, of a worksheet, a file in a zip or an object from R.
        Needed if several hold data.
    dayfirst
        Whether 01/02/2024 is the first of February.
    missing
        More marks for a missing value, such as "-99". Blank cells, "..", "n/a", "#N/A" and
        "NaN" always are; "NA", ".", ":", "-", "--", "(NA)" and "(D)" are among numbers.
    long
        Reshape a table that has a column for each period, as those of the World Bank, the IMF
        and Eurostat do, to a row for each unit and `year` (or `period`). The numbers are under
        `value`, or in a column for each series if there are several. A table with a row for
        each period and a column for each unit, like Maddison's, gains a column `unit`.

    Returns
    -------
    pandas.DataFrame

    Raises
    ------
    PanelError
        If the file is damaged, ambiguous or too large.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "growth.csv")
    ...     _ = path.write_text("My data\\n\\ncode; year; growth\\nNA;1990;2,5\\nZA;1990;..")
    ...     pg.read_panel(path)
      code  year  growth
    0   NA  1990     2.5
    1   ZA  1990     NaN
    """
    check_choice("decimal", decimal, (None, ".", ","))
    path = Path(path).expanduser()
    conventions = Conventions(decimal, dayfirst, [str(mark) for mark in names_of(missing)])
    limit = Limit(path.stat().st_size)
    try:
        limit.check(limit.on_disk)
        raw, name, sheet = unpack(path.read_bytes(), path.name, sheet, limit)
        if (table := _stored_table(raw, name, sheet, encoding, limit)) is not None:
            table = stored.tidy(table, conventions.gaps)
            table = to_long(table, limit).infer_objects() if long else table
            return table.reset_index(drop=True)
        if raw.startswith((ZIP, _OLD_EXCEL)):
            grid = worksheet(raw, sheet, limit)
        else:
            grid, sep = split(decode(raw, encoding), sep, limit)
        cells = find_table(grid, header_row)
        conventions = replace(conventions, sep=sep, flags="\\time" in cells.columns[0].lower())
        return typed_table(to_long(cells, limit) if long else cells, conventions)
    except PanelError as error:
        raise PanelError(f"{path.name}: {error}") from error.__cause__


def _stored_table(
    raw: bytes, name: str, sheet: str | int | None, encoding: str | None, limit: Limit
) -> pd.DataFrame | None:
    """The table, if its format stores types; None for text and spreadsheets."""
    for mark, kind in _NOT_READ.items():
        if re.match(mark, raw[:512]):
            raise PanelError(
                f"The file is {kind}, which is not read. Unpack it or save it as CSV."
            )
    if raw.startswith(b"PAR1"):
        return stored.parquet(raw, limit)
    if raw.startswith(b"<stata_dta>") or name.lower().endswith(".dta"):
        return stored.stata(raw, encoding, limit)
    if re.match(rb"RDX[23]\n|X\n\0\0\0", raw):
        return r_data(raw, sheet, encoding, limit)
    return None
