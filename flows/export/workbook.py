"""The workbook of a run's summaries: a sheet per table, written row by row."""

import math
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

import polars as pl

from flows.ledger.queries import Connection
from flows.ledger.runs import read_batches, rows_of
from flows.reading.workbook_template import EXCEL_ROWS
from schemas.errors import SurplusError
from schemas.ledger.ddl import comments, describe
from schemas.ledger.tables import SUMMARIES, TABLES
from schemas.table import Column, columns

SHEETS = ("runs", "approvals", "declaration", *SUMMARIES, "files")

_CELL_LENGTH = 32_767
_EXACT_BELOW = Decimal(10) ** 13
"""Excel keeps 15 digits, so a greater amount keeps its cents only as text."""
_FORMATS = {"text": "@", "code": "@", "currency": "#,##0.00", "fraction": "0.00##%"}
_FORMATS |= {"date": "yyyy-mm-dd hh:mm:ss"}
_WIDTHS = {"description": 70, "read_as": 50, "sha256": 68, "digest": 68, "section": 26}
HEADER = {"bold": True, "font_color": "white", "bg_color": "#16365c"}


def write_summaries(connection: Connection, run: int, path: Path) -> None:
    """The first sheet lists the others. A table too long for one goes on in `name (2)`."""
    import xlsxwriter

    options = {"constant_memory": True, "use_zip64": True, "tmpdir": path.parent}
    try:
        with xlsxwriter.Workbook(path, options) as book:
            contents, header = book.add_worksheet("contents"), book.add_format(HEADER)
            for at, width in enumerate((26, 10, 110)):
                contents.set_column(at, at, width)
            contents.write_row(0, 0, ("sheet", "rows", f"What it holds, of run {run}"), header)
            sheets = (it for table in SHEETS for it in _write_table(book, connection, table, run))
            for line, (name, rows, description) in enumerate(sheets, 1):
                contents.write_url(line, 0, f"internal:'{name}'!A1", string=name)
                contents.write_row(line, 1, (rows, description.replace("`", "")))
    except xlsxwriter.exceptions.FileCreateError as error:
        raise SurplusError(f"Could not write {path.name}. Is the disk full? ({error})") from error


def _write_table(
    book: Any, connection: Connection, table: str, run: int
) -> Iterator[tuple[str, int, str]]:
    """Write a table's sheets, and give the name, rows and description of each."""
    batches = read_batches(connection, rows_of(table, run))
    rows = chain.from_iterable(it.iter_rows() for it in batches)
    for number in count(1):
        first = list(islice(rows, 1))
        if number > 1 and not first:
            return
        name = table if number == 1 else f"{table} ({number})"
        written = _write_sheet(book, name, table, chain(first, islice(rows, EXCEL_ROWS - 1)))
        yield name, written, describe(TABLES[table])


def _write_sheet(book: Any, name: str, table: str, rows: Iterator[tuple[Any, ...]]) -> int:
    sheet, described = book.add_worksheet(name), comments(TABLES[table])
    listed = list(columns(TABLES[table]).values())
    styles = [book.add_format({"num_format": number_format(it)}) for it in listed]
    header = book.add_format(HEADER)
    for at, column in enumerate(listed):
        least = 20 if column.unit in ("text", "code", "currency", "date") else 11
        sheet.set_column(at, at, _WIDTHS.get(column.name, max(len(column.name) + 4, least)))
        sheet.write_string(0, at, column.name, header)
        sheet.write_comment(0, at, described[column.name].replace("`", ""), {"x_scale": 2.5})
    line = 0
    for line, values in enumerate(rows, 1):
        for at, value in enumerate(values):
            if value is not None:
                write_cell(sheet, line, at, value, styles[at])
            elif listed[at].name == "financeable":
                sheet.write_string(line, at, "not assessed")
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, line, len(listed) - 1)
    return line


def number_format(column: Column) -> str:
    return _FORMATS.get(column.unit, "0.00##" if column.dtype == pl.Float64 else "General")


def write_cell(sheet: Any, line: int, at: int, value: Any, style: Any) -> None:
    if (isinstance(value, Decimal) and abs(value) >= _EXACT_BELOW) or (
        isinstance(value, float) and not math.isfinite(value)
    ):
        value = str(value)
    if not isinstance(value, str):
        sheet.write(line, at, value, style)
    elif len(value) > _CELL_LENGTH:
        cut = f"… (cut from {len(value):,} characters; the ledger has all)"
        sheet.write_string(line, at, value[: _CELL_LENGTH - len(cut)] + cut, style)
    elif value.startswith("<r>") and value.endswith("</r>"):
        # XlsxWriter takes such text for its own markup, unless it comes in pieces.
        sheet.write_rich_string(line, at, value[0], value[1], value[2:], style)
    else:
        sheet.write_string(line, at, value, style)
