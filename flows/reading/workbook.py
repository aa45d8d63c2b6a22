"""Excel workbooks."""

import re
import xml.etree.ElementTree as ET
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import PurePosixPath

import polars as pl

from flows.reading import limits, numbers, safe_xml, sheet_scan
from flows.reading.grid import FAULT, ROW, cell, stored, trimmed
from flows.reading.limits import UnreadableError
from flows.reading.snapshot import Snapshot

_DAMAGED = "is damaged or is no Excel workbook; open it and save it again as .xlsx"
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_DAYS_FROM_1900_TO_1904 = 1462


class Workbook:
    """The sheets of an .xlsx file. Its unpacked size is checked before anything is unpacked."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        with self.archive() as archive:
            unpacked = sum(part.file_size for part in archive.infolist())
            remedy = "save the large sheets as CSV"
            limits.within(unpacked, limits.UNPACKED_BYTES, "unpacked bytes", remedy)
            self._parts = {name.lower(): name for name in archive.namelist()}
            book = self._xml(archive, "xl/workbook.xml")
            links = self._xml(archive, "xl/_rels/workbook.xml.rels")
            targets = {
                link.get("Id"): str(PurePosixPath("/xl", link.get("Target", "")))[1:].lower()
                for link in links
                if link.get("Type", "").endswith("/worksheet")
            }
            sheets = [it for it in book.iter("sheet") if it.get("id") in targets]
            self.sheets = {it.attrib["name"]: self._parts[targets[it.get("id")]] for it in sheets}
            self.formats = self._formats(archive)
        self.visible = [
            it.attrib["name"] for it in sheets if it.get("state", "visible") == "visible"
        ]
        from_1904 = any(it.get("date1904") in ("1", "true") for it in book.iter("workbookPr"))
        self.serial_offset = _DAYS_FROM_1900_TO_1904 if from_1904 else 0

    @contextmanager
    def archive(self) -> Iterator[zipfile.ZipFile]:
        """The workbook as the zip file that it is. Damage found inside the block is refused."""
        broken = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
        try:
            with self.snapshot.open() as file, zipfile.ZipFile(file) as archive:
                yield archive
        except (*broken, KeyError):
            raise UnreadableError(_DAMAGED) from None

    @cached_property
    def shared_lengths(self) -> pl.Series:
        """The length of each text that cells refer to by number."""
        if not (part := self._parts.get("xl/sharedstrings.xml")):
            return pl.Series(dtype=pl.Int64)
        with self.archive() as archive, archive.open(part) as xml:
            return sheet_scan.text_lengths(xml)

    def _xml(self, archive: zipfile.ZipFile, name: str) -> ET.Element:
        part = archive.getinfo(self._parts[name])
        limits.within(part.file_size, limits.XML_BYTES, f"bytes in {name}")
        return safe_xml.parse(archive.read(part))

    def _formats(self, archive: zipfile.ZipFile) -> list[str]:
        """The number format of each cell style, without its literal text."""
        if "xl/styles.xml" not in self._parts:
            return []
        styles = self._xml(archive, "xl/styles.xml")
        codes = _BUILT_IN_FORMATS | {
            it.get("numFmtId", ""): re.sub(r'"[^"]*"|[\\_].', "", it.get("formatCode", ""))
            for it in styles.iterfind("numFmts/numFmt")
        }
        return [codes.get(it.get("numFmtId", ""), "") for it in styles.iterfind("cellXfs/xf")]


class SheetGrid:
    """One sheet. Beside each column of text stands the value of the cells stored as numbers."""

    def __init__(self, book: Workbook, sheet: str) -> None:
        import fastexcel

        self.book, self.sheet, self.read_as = book, sheet, f"Excel, sheet {sheet}"
        with book.archive() as archive, archive.open(book.sheets[sheet]) as xml:
            special, first_position = sheet_scan.scan(xml, book.shared_lengths)
        try:
            with book.snapshot.open() as file:
                texts = (
                    fastexcel.read_excel(file.read())
                    .load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string")
                    .to_polars()
                )
        except (fastexcel.FastExcelError, pl.exceptions.PanicException):
            raise UnreadableError(_DAMAGED) from None
        self._cells = self._merged(texts, special, first_position)
        top = self._cells.select(pl.col("^cell [0-9]+$")).head(limits.HEADER_ROW + 100)
        self.top = [list(row) for row in trimmed(top, top.columns).fill_null("").iter_rows()]

    def blocks(self, after: int, width: int, used: Collection[int]) -> Iterator[pl.DataFrame]:
        """See `Grid`."""
        yield trimmed(self._cells.slice(after), map(cell, used))

    def _merged(self, texts: pl.DataFrame, special: pl.DataFrame, first: int) -> pl.DataFrame:
        """fastexcel's text, with numbers in full and errors by their name."""
        height = max([texts.height, *special["row"].top_k(1)])
        width = max([first + texts.width, *(special["position"].top_k(1) + 1)])
        rows = pl.select(pl.int_range(1, height + 1, dtype=pl.Int64).alias(ROW))
        merged = [rows[ROW], pl.Series(FAULT, dtype=pl.String).extend_constant(None, height)]
        for at in range(width):
            inside = first <= at < first + texts.width
            text = texts.to_series(at - first) if inside else pl.Series(dtype=pl.String)
            column = rows.with_columns(text=text.extend_constant(None, height - len(text))).join(
                special.filter(position=at).unique("row", keep="last").cast({"row": pl.Int64}),
                left_on=ROW,
                right_on="row",
                how="left",
                maintain_order="left",
            )
            merged += self._shown(column, cell(at)).get_columns()
        return pl.DataFrame(merged)

    def _shown(self, column: pl.DataFrame, name: str) -> pl.DataFrame:
        """A format such as 00000 keeps its zeros, and a percentage its sign."""
        formats = dict(enumerate(self.book.formats))
        zeros = {at: len(code) for at, code in formats.items() if re.fullmatch("0{2,30}", code)}
        percent = [at for at, code in formats.items() if "%" in code]
        number, style = pl.col("number"), pl.col("style")
        is_date = pl.col("text").str.contains(":", literal=True)
        column = column.with_columns(number=pl.when(~is_date).then(number))
        digits = numbers.as_text(number)
        if zeros:
            width = style.replace_strict(zeros, default=0, return_dtype=pl.UInt64)
            digits = digits.str.zfill(width.fill_null(0))
        if percent:
            hundredths = numbers.as_text(
                numbers.shifted(pl.when(style.is_in(percent)).then(number), 2)
            )
            digits = pl.coalesce(hundredths + " %", digits)
        dated = pl.when(style.is_not_null()).then(pl.col("text").str.strip_suffix(" 00:00:00"))
        return column.select(
            pl.coalesce("error", digits, dated, "text").alias(name), number.alias(stored(name))
        )
