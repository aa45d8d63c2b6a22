""".xlsx workbooks. fastexcel gives the texts and dates, and a look at the XML what it leaves out.

That is a sheet's extent before memory is taken for it, its merged cells, numbers in full precision
with their formats, errors, and formulas that were never calculated.
"""

import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import PurePosixPath
from xml.etree.ElementTree import Element

import polars as pl

from flows.reading import limits, safe_xml
from flows.reading.limits import UnreadableError, refused
from flows.reading.snapshot import Snapshot
from flows.reading.workbook import CELLS, UNCALCULATED, Sheet, Workbook, within_limits

_CHUNK = 8 << 20
_TAG = r"<(?:[A-Za-z0-9]+:)?"
_MERGED = re.compile(r"""mergeCell\s[^>]*?ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})""")
_DAMAGED = "is damaged or is no .xlsx workbook; open it and save it again as .xlsx"


class Xlsx(Workbook):
    """`parts` are the names in the zip file."""

    def __init__(self, snapshot: Snapshot, parts: list[str]) -> None:
        self.snapshot, self._parts = snapshot, {name.lower(): name for name in parts}
        book, styles = self._xml("xl/workbook.xml"), self._xml("xl/styles.xml")
        targets = {
            link.get("Id"): str(PurePosixPath("/xl", link.get("Target", "")))[1:].lower()
            for link in self._xml("xl/_rels/workbook.xml.rels")
            if link.get("Type", "").endswith("/worksheet")
        }
        sheets = {it.get("name", ""): it for it in book.iter("sheet") if it.get("id") in targets}
        self._targets = {name: targets[it.get("id")] for name, it in sheets.items()}
        if not sheets or set(self._targets.values()) - set(self._parts):
            raise UnreadableError(_DAMAGED)
        self.sheets = {name: it.get("state", "visible") == "visible" for name, it in sheets.items()}
        self.from_1904 = any(it.get("date1904") in ("1", "true") for it in book.iter("workbookPr"))
        codes = {it.get("numFmtId"): it.get("formatCode") for it in styles.iterfind("numFmts/*")}
        codes = {"9": "0%", "10": "0%", **codes}
        formats = (codes.get(it.get("numFmtId")) for it in styles.iterfind("cellXfs/xf"))
        self._formats = {str(style): code for style, code in enumerate(formats)}

    def sheet(self, name: str) -> Sheet:
        import fastexcel

        parts, merged, last_row, height, text_bytes = [], [], 0, 0, 0
        positions: set[int] = set()
        for chunk in self._whole(self._targets[name], "row"):
            tags = _tags(chunk, last_row)
            last_row, cells = tags["row"][-1] if tags.height else last_row, tags.filter("filled")
            height = max([height, *cells["row"].top_k(1)])
            positions.update(cells["at"].unique())
            shared = cells.filter(type="s")["value"].cast(pl.UInt32, strict=False)
            text_bytes += int(self._lengths.gather(shared, null_on_oob=True).sum())
            within_limits(height, max(positions, default=0) + 1, text_bytes)
            parts.append(self._numbers_and_errors(cells))
            merged += _MERGED.findall(chunk)
        with refused(_DAMAGED, fastexcel.FastExcelError, pl.exceptions.PanicException):
            book = fastexcel.read_excel(self.snapshot.path.read_bytes())
            texts = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
        spans = [(int(b) - 1, _position(a), int(d) - 1, _position(c)) for a, b, c, d in merged]
        return Sheet(pl.concat(parts), spans, dict(enumerate(texts, min(positions, default=0))))

    def _numbers_and_errors(self, cells: pl.DataFrame) -> pl.DataFrame:
        kind, value = pl.col("type").fill_null("n"), pl.col("value")
        uncalculated = pl.col("formula") & value.is_null() & (kind != "str") & ~pl.col("inline")
        found = cells.select(
            pl.col("row") - 1,
            "at",
            text=pl.when(uncalculated).then(pl.lit(UNCALCULATED)).when(kind == "e").then(value),
            number=pl.when(kind == "n").then(value.cast(pl.Float64, strict=False)),
            format=pl.col("style").replace_strict(self._formats, default=None),
        )
        return found.filter(pl.coalesce("text", "number").is_not_null()).cast(CELLS)

    @cached_property
    def _lengths(self) -> pl.Series:
        """The length of each text that cells refer to by number, markup included."""
        texts = self._whole(part, "si") if (part := "xl/sharedstrings.xml") in self._parts else [""]
        return pl.concat([_split(it, "si").str.len_bytes().cast(pl.Int64) for it in texts])

    def _xml(self, part: str) -> Element:
        if part not in self._parts:
            return Element("absent")
        with self.snapshot.archive() as archive, archive.open(self._parts[part]) as xml:
            size = archive.getinfo(self._parts[part]).file_size
            limits.within(size, limits.XML_BYTES, f"bytes in {part}")
            return list(safe_xml.elements(xml))[-1]

    def _whole(self, part: str, element: str) -> Iterator[str]:
        """The XML in chunks that cut no `element` in two."""
        up_to_last, rest = re.compile(rf"(?s).*</(?:\w+:)?{element}>".encode()), b""
        with self.snapshot.archive() as archive, archive.open(self._parts[part]) as xml:
            while chunk := xml.read(_CHUNK):
                data = rest + chunk
                end = found.end() if (found := up_to_last.match(data)) else 0
                yield data[:end].decode(errors="replace")
                limits.within(len(rest := data[end:]), 4 * _CHUNK, "bytes in a row")
        yield rest.decode(errors="replace")


def _split(xml: str, element: str) -> pl.Series:
    """The text from after each opening of `element` up to the next."""
    marked = pl.Series("tag", [xml]).str.replace_all(rf"{_TAG}{element}(?-u:\b)", "\0")
    return marked.str.split("\0").explode().slice(1)


def _position(letters: str) -> int:
    return sum((ord(it) - 64) * 26**power for power, it in enumerate(letters[::-1].upper())) - 1


def _tags(xml: str, last_row: int) -> pl.DataFrame:
    """A row per <row> and <c>. One without an address follows the one before it."""
    tag, split = pl.col("tag"), _split(re.sub(rf"{_TAG}row\b", "\0row", xml), "c")
    tags = split.to_frame().select(
        is_row=tag.str.starts_with("row"),
        address=tag.str.extract(r"""^[^>]*?\sr=["']([A-Za-z]{0,4}[0-9]{1,10})"""),
        type=tag.str.extract(r"""^[^>]*?\st=["']([A-Za-z]+)"""),
        style=tag.str.extract(r"""^[^>]*?\ss=["']([0-9]+)"""),
        value=tag.str.extract(r"[<:]v(?: [^>]*)?>([^<]+)<"),
        formula=tag.str.contains(rf"^[^>]*[^/>]>\s*{_TAG}f[ />]|^>\s*{_TAG}f[ />]"),
        inline=tag.str.contains(r"[<:]is>"),
    )
    letters = tags["address"].str.strip_chars_end("0123456789")
    known = {it: _position(it) for it in letters.drop_nulls().unique()}
    is_row, index = pl.col("is_row"), pl.int_range(pl.len(), dtype=pl.Int64)
    rows_begun = is_row.cum_sum().cast(pl.Int64)
    row = pl.col("address").str.slice(pl.lit(letters.str.len_bytes())).cast(pl.Int64)
    at = pl.when(is_row).then(-1).otherwise(letters.replace_strict(known, default=None).cast(int))
    return tags.with_columns(
        row=(row - rows_begun).forward_fill().fill_null(last_row) + rows_begun,
        at=(at - index).forward_fill().fill_null(0) + index,
        filled=~is_row & (pl.col("value").is_not_null() | pl.col("formula") | pl.col("inline")),
    )
