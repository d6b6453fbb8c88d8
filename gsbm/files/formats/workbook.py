"""Excel workbooks."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from gsbm.files.bundle import Bundle
from gsbm.files.edge_table import read_table
from gsbm.files.evidence import plain
from gsbm.files.formats.foreign import reading
from gsbm.files.grid import Grid
from gsbm.files.limits import MOST_SHEET_CELLS
from gsbm.files.options import ReadError, ReadOptions

_CELLS_FOR_A_ROW = 10  # an empty row costs about as much, so endless ones meet the limit too
_RESULT_OF_FORMULA = rb"(?:</f>|<f\b[^<>]*/>)\s*(?:<v>([^<]*))?"
OLD_MAGIC = b"\xd0\xcf\x11\xe0"
_EDGE_SHEETS, _NODE_SHEETS = "edges?|edgelist|links|matrix|adjacency(matrix)?", "nodes?|vertices"


def read_workbook(data: bytes, options: ReadOptions) -> Bundle:
    with reading("an Excel workbook"):
        sheets = dict(_old_sheets(data) if data.startswith(OLD_MAGIC) else _sheets(data))
        wanted = [str(options.sheet)] if str(options.sheet) in sheets else list(sheets)
        grids = {name: _to_grid(sheets[name], options.skip_rows or 0) for name in wanted}
    grids = {name: grid for name, grid in grids.items() if len(grid) or len(grids) == 1}
    names = [name for name in grids if name not in options.named_inputs] or list(grids)
    if len(names) > 1 and options.sheet is None:
        pattern = _NODE_SHEETS if options.nodes is True else _EDGE_SHEETS
        fitting = [name for name in names if re.fullmatch(pattern, plain(name))]
        fitting = fitting or [name for name in names if _is_network(grids[name], options)]
        names = fitting if len(fitting) == 1 else names
    return Bundle(grids, names, "sheets")


def _is_network(grid: Grid, options: ReadOptions) -> bool:
    with suppress(ReadError):
        return len(read_table(grid, options, []).sources) > 1
    return False


def _sheets(data: bytes) -> Iterator[tuple[str, Iterable[list[str]]]]:
    import openpyxl

    _require_computed(data)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the declared size is often wrong
        rows = sheet.iter_rows()
        yield sheet.title, ([_text(cell.value, cell) for cell in row] for row in rows)


def _require_computed(data: bytes) -> None:
    """A library that writes a formula leaves a zero or nothing as its result."""
    archive, results = zipfile.ZipFile(io.BytesIO(data)), set()
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            results.update(re.findall(_RESULT_OF_FORMULA, archive.read(name)))
    never_opened = b"fullCalcOnLoad" in archive.read("xl/workbook.xml")
    if results and results <= {b"", b"0"} and (never_opened or results == {b""}):
        raise ReadError(
            "Its formulas are not computed. Open it in a spreadsheet, and save it again."
        )


def _old_sheets(data: bytes) -> Iterator[tuple[str, Iterable[list[str]]]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        is_error = cell.ctype == xlrd.XL_CELL_ERROR
        return xlrd.error_text_from_code[cell.value] if is_error else _text(cell.value, None)

    for sheet in book.sheets():
        yield sheet.name, ([text(cell) for cell in row] for row in sheet.get_rows())


def _text(value: Any, cell: Any) -> str:
    """What the sheet shows, but with every digit."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        value = int(value)
    if type(value) is int and re.fullmatch("00+", getattr(cell, "number_format", None) or ""):
        return str(value).zfill(len(cell.number_format))
    return "" if value is None else str(value)


def _to_grid(rows: Iterable[list[str]], skipped: int) -> Grid:
    kept: list[list[str]] = []
    cells = 0
    for row in rows:
        if (cells := cells + len(row) + _CELLS_FOR_A_ROW) > MOST_SHEET_CELLS:
            raise ReadError(f"A sheet has over {MOST_SHEET_CELLS:,} cells. Save it as CSV.")
        kept.append(row if len(kept) >= skipped and any(row) else [])
    return Grid.from_rows(kept)
