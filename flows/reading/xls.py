"""Workbooks of Excel 97 to 2003, through xlrd."""

import io
from typing import Any

import polars as pl
import xlrd

from flows.reading.limits import refused
from flows.reading.snapshot import DAMAGED, Snapshot
from flows.reading.workbook import CELLS, Sheet, Workbook, within_limits


class Xls(Workbook):
    """The format itself holds a sheet to 65,536 rows of 256 cells."""

    def __init__(self, snapshot: Snapshot) -> None:
        options = {"formatting_info": True, "ragged_rows": True, "logfile": io.StringIO()}
        with refused(DAMAGED, Exception):  # xlrd meets damage with any error
            self._book = xlrd.open_workbook(file_contents=snapshot.path.read_bytes(), **options)
        self.sheets = {it.name: not it.visibility for it in self._book.sheets()}
        self.from_1904 = bool(self._book.datemode)

    def sheet(self, name: str) -> Sheet:
        sheet = self._book.sheet_by_name(name)
        rows = (enumerate(it) for it in sheet.get_rows())
        cells = [(row, at, *self._cell(it)) for row, its in enumerate(rows) for at, it in its]
        within_limits(sheet.nrows, sheet.ncols, sum(len(it[2] or "") for it in cells))
        merged = [(top, left, below - 1, end - 1) for top, below, left, end in sheet.merged_cells]
        return Sheet(pl.DataFrame(cells, CELLS, orient="row"), merged, {})

    def _cell(self, it: Any) -> tuple[str | None, float | None, str | None]:
        book = self._book
        if it.ctype == xlrd.XL_CELL_NUMBER:
            return None, it.value, book.format_map[book.xf_list[it.xf_index].format_key].format_str
        if it.ctype == xlrd.XL_CELL_DATE and 0 <= it.value < 2_950_000:
            return str(xlrd.xldate_as_datetime(it.value, book.datemode).date()), None, None
        if it.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(it.value, "#N/A"), None, None
        value = bool(it.value) if it.ctype == xlrd.XL_CELL_BOOLEAN else it.value
        return str(value) or None, None, None
