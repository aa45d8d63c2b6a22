"""Writes tables as one workbook, for users to fill in."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from flows.reading.header import supplied
from schemas.errors import InputError, SurplusError
from schemas.table import Column, InputTable

EXCEL_ROWS = 1_048_575
"""Below the header."""

_FORMATS = {"text": "@", "code": "@", "date": "yyyy-mm-dd", "currency": "#,##0.00"}
_FIRST_SAFE_DATE = date(1900, 3, 1)


def write_workbook(path: Path, tables: Mapping[str, tuple[type[InputTable], pl.DataFrame]]) -> None:
    """A sheet per table, with the model's columns that its frame has and a note on each header.

    A company folder looks for it as `finder.WORKBOOK`.
    """
    import xlsxwriter

    for name, (_, frame) in tables.items():
        if frame.height > EXCEL_ROWS:
            message = f"{name} has {frame.height:,} rows and a sheet holds {EXCEL_ROWS:,}"
            raise InputError(f"{message}; write CSV or Parquet instead")
    try:
        with xlsxwriter.Workbook(path, {"constant_memory": True, "use_zip64": True}) as book:
            for name, (model, frame) in tables.items():
                columns = [it for it in supplied(model).values() if it.name in frame.columns]
                _write_sheet(book, name, columns, frame)
    except (xlsxwriter.exceptions.FileCreateError, OSError) as error:
        raise SurplusError(f"cannot write {path} ({error}); close it in Excel") from None


def _write_sheet(book: Any, name: str, columns: list[Column], frame: pl.DataFrame) -> None:
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True, "bottom": 1})
    sheet.freeze_panes(1, 1)
    styles = [book.add_format({"num_format": _FORMATS.get(it.unit, "General")}) for it in columns]
    for at, (column, style) in enumerate(zip(columns, styles, strict=True)):
        sheet.set_column(at, at, max(len(column.name) + 3, 14), style)
        sheet.write_string(0, at, column.name, bold)
        sheet.write_comment(0, at, _note(column), {"x_scale": 2.5, "y_scale": 1.5})
    for row, values in enumerate(frame.select(it.name for it in columns).iter_rows(), 1):
        for at, value in enumerate(values):
            if isinstance(value, str) or (isinstance(value, date) and value < _FIRST_SAFE_DATE):
                sheet.write_string(row, at, str(value), styles[at])
            elif isinstance(value, float):
                sheet.write_number(row, at, _Exact(value), styles[at])
            elif value is not None:
                sheet.write(row, at, value, styles[at])


class _Exact(float):
    """XlsxWriter formats numbers with 16 digits, and some floats need 17."""

    def __format__(self, _: str) -> str:
        return repr(self).upper()


def _note(column: Column) -> str:
    lines = [column.description.replace("`", "") + "."]
    if column.codes:
        lines.append(f"One of: {', '.join(map(str, column.codes))}.")
    if column.unit == "fraction":
        lines.append("A fraction: 0.0275 or 2.75 %.")
    if column.default is not None:
        lines.append(f"Blank: {column.default}.")
    elif column.optional:
        lines.append("Optional.")
    return "\n".join(lines)
