"""Opens each file of a folder once, whatever its kind."""

import gzip
import re
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from flows.reading import limits, snapshot, words
from flows.reading.delimited import text_grids
from flows.reading.grid import Grid
from flows.reading.header import Header, Request
from flows.reading.limits import UnreadableError, refused
from flows.reading.ods import Ods
from flows.reading.parquet import ParquetGrid
from flows.reading.snapshot import DAMAGED, PACKING_ERRORS, Snapshot, start_of
from flows.reading.workbook import SheetGrid, Workbook
from flows.reading.xls import Xls
from flows.reading.xlsx import Xlsx
from schemas.parts import PLUS

_OTHER_KINDS = {
    b"%PDF": "is a PDF; export the table as CSV or .xlsx",
    b"<?xml": "is XML; export the table as CSV or .xlsx",
    b"<html": "is a web page; open it in Excel and save it as .xlsx",
    b"PK\x03\x04": "is a zip file inside a zip file; unpack it",
}


class Place(NamedTuple):
    """A file, or a `member` of a zip file; and in a workbook, a sheet."""

    file: str
    member: str = ""
    sheet: str = ""

    def __str__(self) -> str:
        path = f"{self.file}/{self.member}" if self.member else self.file
        return f"{path}, sheet {self.sheet}" if self.sheet else path

    @property
    def name(self) -> str:
        """The innermost name, without its folder and suffix."""
        path = (self.member or self.file).lower().removesuffix(".gz")
        return self.sheet or PurePosixPath(path).stem

    def number(self, table: str) -> int | None:
        """−1 if the place is named after `table`, and 2 if after its second part."""
        names = "|".join(words.spellings([table], "tables"))
        found = re.fullmatch(
            f"(?:{names})(?:(?:teil|part)?0*([0-9]{{1,3}}))?", words.key(self.name)
        )
        return int(found[1] or -1) if found else None

    def is_in(self, patterns: list[str]) -> bool:
        """A pattern names the place, its sheet, its file, or a folder that it is in."""
        path = PurePosixPath(self.file, self.member)
        names = self, self.sheet, path.name, path, *path.parents
        return words.matches(patterns, *map(str, names))


def label(places: Iterable[Place]) -> str:
    """How problems name a table."""
    return PLUS.join(map(str, places))


class Shelf:
    """A file that is asked for twice has the same bytes both times. Its bytes decide its kind."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self.folder, self.scratch = folder, scratch
        self._snapshots: dict[str, Snapshot] = {}
        self._content, self._book = cache(self._unpacked), cache(self._opened)
        self._sheet = lru_cache(3)(SheetGrid)

    def snapshot(self, file: str, limit: int = limits.FILE_BYTES) -> Snapshot:
        """The bytes of a file, given from the folder."""
        if file not in self._snapshots:
            self._snapshots[file] = snapshot.take(self.folder / file, self.scratch, limit)
        return self._snapshots[file]

    def places(self, file: str) -> dict[Place, bool]:
        """Each place in a file that may hold a table, and whether it is visible."""
        parts = [] if self._book(file, "") else _parts(self._content(file, ""))
        members = [it for it in parts if not (it.endswith("/") or "/." in f"/{it}")]
        return {
            Place(file, member, sheet): visible
            for member in sorted(members) or [""]
            for sheet, visible in getattr(self._book(file, member), "sheets", {"": True}).items()
        }

    def whole(self, place: Place) -> Place:
        """A file with one sheet or one member stands for it."""
        return place if place.member or place.sheet else next(iter(self.places(place.file)), place)

    def header(self, place: Place, request: Request) -> Header:
        """Of the ways to see a place, the one under which the table's columns are best found."""
        headers = (Header(it, request) for it in self._grids(place, request))
        return max(headers, key=lambda it: it.fit)

    def _grids(self, place: Place, request: Request) -> list[Grid]:
        file, member, sheet = self.whole(place)
        if sheet:
            return [self._sheet(self._book(file, member), sheet)]
        content = self._content(file, member)
        for mark, message in _OTHER_KINDS.items():
            if start_of(content.path, 8).startswith(mark):
                raise UnreadableError(message)
        if start_of(content.path, 4) != b"PAR1":
            return text_grids(content, request)
        if request.source.header_rows not in (None, [1]):
            raise UnreadableError(f"is Parquet; remove `header_rows` {request.under}")
        return [ParquetGrid(content, str(place))]

    def _unpacked(self, file: str, member: str) -> Snapshot:
        content, how = self.snapshot(file), (self.scratch, limits.UNPACKED_BYTES, "unpacked bytes")
        if member:
            with self._content(file, "").archive() as archive, archive.open(member) as packed:
                content = snapshot.copy(packed.read, *how)
        if start_of(content.path, 2) == b"\x1f\x8b":
            with refused(DAMAGED, *PACKING_ERRORS), gzip.open(content.path) as unpacked:
                return snapshot.copy(unpacked.read, *how)
        return content

    def _opened(self, file: str, member: str) -> Workbook | None:
        parts = _parts(content := self._content(file, member))
        if any(it.lower().startswith("xl/") for it in parts):
            return Xlsx(content, parts)
        if "content.xml" in parts:
            return Ods(content)
        return Xls(content) if start_of(content.path, 4) == b"\xd0\xcf\x11\xe0" else None


def _parts(content: Snapshot) -> list[str]:
    if start_of(content.path, 4) != b"PK\x03\x04":
        return []
    with content.archive() as archive:
        return archive.namelist()
