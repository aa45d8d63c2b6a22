"""Opens each file of a folder once, whatever its kind, and keeps the record of what was read."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from flows.reading import limits, snapshot, words
from flows.reading.delimited import text_grids
from flows.reading.grid import Grid
from flows.reading.limits import UnreadableError
from flows.reading.parquet import ParquetGrid
from flows.reading.reader import TableReader, best_grid
from flows.reading.snapshot import Snapshot
from flows.reading.workbook import SheetGrid, Workbook
from schemas.problems import Problems
from schemas.reading_settings import Source
from schemas.results.files import Files
from schemas.table import InputTable, dtypes

_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "is an old .xls workbook or has a password; save it as .xlsx without one",
    b"\x1f\x8b": "is compressed; unpack it",
    b"%PDF": "is a PDF; export the table as CSV or .xlsx",
    b"<?xml": "is XML; export the table as CSV or .xlsx",
    b"<html": "is a web page; open it in Excel and save it as .xlsx",
}


@dataclass(frozen=True)
class Request:
    """A table to read: its name in the record, its settings, and their place in `company.toml`."""

    name: str
    source: Source
    section: str

    @property
    def file(self) -> str:
        """The file's path as the settings or the folder give it."""
        return (self.source.file or "").replace("\\", "/")

    @property
    def label(self) -> str:
        """How problems name the file."""
        return self.file + (f", sheet {self.source.sheet}" if self.source.sheet else "")


class Shelf:
    """A file that is asked for twice has the same bytes both times."""

    def __init__(self, folder: Path, problems: Problems, scratch: Path) -> None:
        self.folder, self.problems, self.scratch = folder, problems, scratch
        self._snapshots: dict[Path, Snapshot] = {}
        self._workbooks: dict[str, Workbook] = {}
        self._records: dict[tuple[str, str], dict[str, Any]] = {}

    def snapshot(self, file: str | Path, limit: int = limits.FILE_BYTES) -> Snapshot:
        """The content of a file, given from the folder."""
        if "\0" in str(file):
            raise UnreadableError("is no file name")
        path = self.folder / file
        if path not in self._snapshots:
            self._snapshots[path] = snapshot.take(path, self.scratch, limit)
        return self._snapshots[path]

    def workbook(self, file: str) -> Workbook:
        """The sheets of a file."""
        if file not in self._workbooks:
            self._workbooks[file] = Workbook(self.snapshot(file))
        return self._workbooks[file]

    def open(
        self,
        request: Request,
        model: type[InputTable],
        *,
        pass_through: bool = False,
    ) -> TableReader | None:
        """A reader, or None after recording why the table cannot be read."""
        try:
            grid, header = best_grid(self._grids(request), model, request.source, request.section)
        except UnreadableError as error:
            self.refuse(request.label, error)
            return None
        reader = TableReader(
            grid,
            header,
            model,
            request.source,
            problems=self.problems,
            label=request.label,
            section=request.section,
            pass_through=pass_through,
        )
        return reader if reader.has_its_columns() else None

    def batches(
        self, request: Request, model: type[InputTable], rows: int
    ) -> Iterator[pl.DataFrame]:
        """The table in batches, as far as it can be read."""
        if reader := self.open(request, model):
            try:
                yield from reader.batches(rows)
            except UnreadableError as error:
                self.refuse(request.label, error)
            self._record_table(request, reader)

    def table(self, request: Request, model: type[InputTable]) -> pl.DataFrame | None:
        """The whole table, or None if it cannot be read to its end."""
        reader = self.open(request, model)
        return self.whole(request, reader) if reader else None

    def whole(self, request: Request, reader: TableReader) -> pl.DataFrame | None:
        """All that `reader` has, or None if it cannot be read to its end."""
        try:
            (frame,) = reader.batches(None)
        except UnreadableError as error:
            self.refuse(request.label, error)
            return None
        self._record_table(request, reader)
        return frame

    def refuse(self, label: str, error: UnreadableError) -> None:
        """Record that a file was given up."""
        self.problems.add(label, str(error), row=error.row)

    def record(self, name: str, file: str, read: Snapshot, rows: int | None, read_as: str) -> None:
        """Add a row to `files`."""
        self._records[name, file] = {
            "table_name": name,
            "file": file,
            "sha256": read.sha256,
            "bytes": read.size,
            "rows": rows,
            "read_as": read_as,
        }

    def files(self) -> pl.DataFrame:
        """`Files`: what was read so far."""
        return pl.DataFrame(list(self._records.values()), dtypes(Files))

    def _record_table(self, request: Request, reader: TableReader) -> None:
        read = self.snapshot(request.file)
        self.record(request.name, request.file, read, reader.rows, reader.read_as())

    def _grids(self, request: Request) -> list[Grid]:
        """The ways to see the file. Its first bytes decide its kind, not its name."""
        read = self.snapshot(request.file)
        start = read.start(8)
        if start.startswith(b"PK\x03\x04"):
            book = self.workbook(request.file)
            return [SheetGrid(book, sheet) for sheet in _sheets(book, request)]
        for mark, message in _OTHER_KINDS.items():
            if start.startswith(mark):
                raise UnreadableError(message)
        if request.source.sheet:
            raise UnreadableError(f"is no workbook; remove `sheet` under {request.section}")
        if start.startswith(b"PAR1"):
            if request.source.header_rows not in (None, [1]):
                raise UnreadableError(f"is Parquet; remove `header_rows` under {request.section}")
            return [ParquetGrid(read)]
        return [*text_grids(read, request.source)]


def _sheets(book: Workbook, request: Request) -> list[str]:
    """The sheet of the settings, or those named after the table, or all that are visible."""
    if (wish := request.source.sheet) is None:
        named = [it for it in book.visible if words.names_table(it, request.name)]
        return named or book.visible
    found = [it for it in book.sheets if it == wish] or [
        it for it in book.sheets if words.key(it) == words.key(wish)
    ]
    if not found:
        raise UnreadableError(f"does not exist; {words.suggestion(wish, book.sheets)}")
    return found
