"""Reads a worksheet's cells as Excel shows them: merged cells filled, and 5% as 5.

pandas knows of neither, and it and calamine lay out every cell up to the furthest one.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...errors import PanelError, first_few, warn
from .containers import ZIP, Limit, choose, only_one, reading_as
from .layout import Grid, Merge, cell_name

# A row, a column, a value and its number format. Rows count from 1, and columns from 0.
Cell = tuple[int, int, Any, str]
Sheets = dict[str, tuple[list[Cell], list[Merge]]]
# A formula's cell and stored value. One that gives text may rightly give none.
_FORMULA = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*>\s*<f[^>]*>(?:[^<]*</f>)?\s*(?:<v>([^<]*))?'
)


def worksheet(raw: bytes, sheet: str | int | None, limit: Limit) -> Grid:
    """The cells of the sheet that was asked for, or of the only one that holds a table."""
    with reading_as("an Excel workbook"), warnings.catch_warnings():
        # These concern styles and validation rules, none of which are read.
        warnings.filterwarnings("ignore", module="openpyxl")
        sheets = (_new_format if raw.startswith(ZIP) else _old_format)(raw, sheet, limit)
    tables = [
        name
        for name, (cells, _) in sheets.items()
        if all(len({cell[axis] for cell in cells}) > 1 for axis in (0, 1))
    ]
    cells, merges = sheets[only_one(tables or list(sheets)[:1], "sheet")]
    if not cells:
        raise PanelError("The file is empty.")
    rows, columns, values, formats = zip(*cells, strict=True)
    (index, row), (names, column) = (np.unique(a, return_inverse=True) for a in (rows, columns))
    limit.check_grid(len(index), len(names), index[np.bincount(row).argmax()])
    # A workbook stores a repeated text once.
    limit.check(sum(len(value) for value in values if isinstance(value, str)))
    per_cent = {form for form in set(formats) if "%" in re.sub(r'".*?"|[\\_].', "", form)}
    grid, first = np.full((len(index), len(names)), None), None
    for i, j, value, form in zip(row, column, values, formats, strict=True):
        if form in per_cent and type(value) in (int, float):
            value, first = float(f"{100 * value:.15g}"), first or cell_name(index[i], names[j])
        is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
        grid[i, j] = int(value) if is_whole else value
    if first:
        warn(f"Per cents, starting with {first}, are read as shown: 5% is 5 and not 0.05.")
    return Grid(pd.DataFrame(grid, index, names, dtype=object), merges=merges, limit=limit)


def _new_format(raw: bytes, wanted: str | int | None, limit: Limit) -> Sheets:
    import openpyxl
    from openpyxl.utils import range_boundaries

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        limit.check(sum(member.file_size for member in archive.infolist()), "it unpacks to")
        if {"mimetype", "xl/workbook.bin"} & set(archive.namelist()):
            raise PanelError("This kind of spreadsheet is not read. Save it as .xlsx or CSV.")
    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    sheets: Sheets = {}
    passed = 0
    for name in choose([sheet.title for sheet in book.worksheets], wanted, "sheet"):
        sheet, cells = book[name], []
        sheet.reset_dimensions()
        for row in sheet.iter_rows():
            limit.check_cells(passed := passed + max(len(row), 1))
            cells += [
                (cell.row, cell.column - 1, cell.value, cell.number_format)
                for cell in row
                if cell.value not in (None, "") and cell.data_type != "e"
            ]
        # Only a fully loaded sheet lists its merged cells, and that builds each one of them.
        with sheet._get_source() as source:
            xml = source.read()
        _warn_of_uncomputed(xml, name)
        found = re.findall(rb"mergeCell\s+ref=[\"']([A-Z]+\d+:[A-Z]+\d+)", xml)
        bounds = (range_boundaries(reference.decode()) for reference in found)
        sheets[name] = cells, [Merge(top, end, a - 1, b - 1) for a, top, b, end in bounds]
    return sheets


def _warn_of_uncomputed(xml: bytes, sheet: str) -> None:
    """A program that writes formulas does not compute them. It stores nothing, or zero."""
    formulas = _FORMULA.findall(xml)
    all_zero = all(value == b"0" for _, value in formulas)
    if cells := [cell.decode() for cell, value in formulas if all_zero or not value]:
        warn(
            f"Sheet {sheet!r} has formulas that seem never to have been computed, in "
            f"{first_few(cells)}. They are read as {'zero' if all_zero else 'missing'}. Open "
            "the file in a spreadsheet program and save it, so that their values are stored."
        )


def _old_format(raw: bytes, wanted: str | int | None, limit: Limit) -> Sheets:
    import xlrd

    options = {"formatting_info": True, "ragged_rows": True, "on_demand": True}
    # The IMF's DataMapper lists one sector twice, which does the cells no harm.
    options["ignore_workbook_corruption"] = True
    book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO(), **options)

    def cells(sheet: Any) -> Iterator[Cell]:
        limit.check_cells(sum(map(sheet.row_len, range(sheet.nrows))))
        for i, row in enumerate(sheet.get_rows(), start=1):
            for j, cell in enumerate(row):
                value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
                if cell.ctype == xlrd.XL_CELL_DATE:
                    value = xlrd.xldate_as_datetime(value, book.datemode)
                if value != "" and cell.ctype != xlrd.XL_CELL_ERROR:
                    form = book.format_map.get(book.xf_list[cell.xf_index].format_key)
                    yield i, j, value, getattr(form, "format_str", None) or ""

    sheets: Sheets = {}
    for name in choose(book.sheet_names(), wanted, "sheet"):
        sheet = book.sheet_by_name(name)
        merges = [Merge(top + 1, end, a, b - 1) for top, end, a, b in sheet.merged_cells]
        sheets[name] = list(cells(sheet)), merges
        book.unload_sheet(name)
    return sheets
