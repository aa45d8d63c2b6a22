"""Statements into a file, a batch at a time."""

from collections.abc import Iterable
from itertools import chain, count, islice
from pathlib import Path

import polars as pl

from flows.export.workbook import HEADER, number_format, write_cell
from flows.publish.sheets import workbook
from flows.reading.workbook_template import EXCEL_ROWS
from flows.spreadsheet_text import write_csv
from schemas.results.statements import Statements
from schemas.table import columns, from_rows


def write_parquet(batches: Iterable[pl.DataFrame], path: Path) -> None:
    """Amounts are DECIMAL(18,2)."""
    from pyarrow.parquet import ParquetWriter

    with ParquetWriter(path, from_rows(Statements).to_arrow().schema) as writer:
        for batch in batches:
            writer.write_table(batch.to_arrow())


def write_xlsx(batches: Iterable[pl.DataFrame], path: Path) -> None:
    """Each header has its description as a note. What one sheet cannot hold goes on in the next."""
    rows = chain.from_iterable(it.iter_rows() for it in batches)
    listed = list(columns(Statements).values())
    with workbook(path) as book:
        formats = ("yyyy-mm-dd" if it.unit == "date" else number_format(it) for it in listed)
        styles, header = (
            [book.add_format({"num_format": it}) for it in formats],
            book.add_format(HEADER),
        )
        for number in count(1):
            first, line = list(islice(rows, 1)), 0
            if number > 1 and not first:
                return
            sheet = book.add_worksheet("statements" + f" ({number})" * (number > 1))
            for at, column in enumerate(listed):
                sheet.set_column(at, at, max(len(column.name) + 4, 16))
                sheet.write_string(0, at, column.name, header)
                sheet.write_comment(0, at, column.description.replace("`", ""), {"x_scale": 2.5})
            for line, values in enumerate(chain(first, islice(rows, EXCEL_ROWS - 2)), 1):
                for at, value in enumerate(values):
                    if value is not None:
                        write_cell(sheet, line, at, value, styles[at])
            sheet.freeze_panes(1, 1)
            sheet.autofilter(0, 0, line, len(listed) - 1)


WRITERS = {".parquet": write_parquet, ".csv": write_csv, ".xlsx": write_xlsx}
