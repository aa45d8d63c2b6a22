"""Delimited text. Polars reads what is regular; the `csv` module looks closely at the rest."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Generator, Iterator
from contextlib import closing, suppress
from itertools import chain, islice

import numpy as np
import polars as pl

from flows.reading import encoding, limits
from flows.reading.grid import FAULT, ROW, SPACES, cell, trimmed
from flows.reading.limits import UnreadableError
from flows.reading.snapshot import Snapshot
from schemas.reading_settings import Source

BLOCK = 8 << 20
PIECE = 256 << 10
_CELLS_IN_BLOCK = 1_000_000

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "pipes"}
_SEP_LINE = re.compile(r'"?sep=([\t -/:-@|~^])"?[,;\t ]*\n', re.IGNORECASE)
_TRIMMED_BYTES = {space.encode()[:1] for space in SPACES} - {b"\n"}
_STRAY_QUOTE = (
    'has a quotation mark that is not closed at the end of its cell; remove it, or double it ("") '
    "inside a quoted cell"
)


def text_grids(snapshot: Snapshot, source: Source) -> list["TextGrid"]:
    """The file as each delimiter that it may have would cut it."""
    if snapshot.size > limits.ROWS:
        lines = sum(_count(chunk, "\n") for chunk in snapshot.chunks())
        limits.within(lines - limits.HEADER_ROW, limits.ROWS, "rows")
    codec = encoding.detect(snapshot, source.encoding)
    with closing(_chunks(snapshot, codec, PIECE)) as chunks:
        start = next(chunks, "")
    sep_line = _SEP_LINE.match(start)
    skip = sep_line.end() if sep_line else 0
    given = sep_line[1] if sep_line else source.delimiter
    delimiters = [given] if given else [it for it in _DELIMITERS if it in start] or [","]
    return [TextGrid(snapshot, codec, it, start[skip:], skip) for it in delimiters if it != '"']


def _chunks(snapshot: Snapshot, codec: str, size: int, skip: int = 0) -> Generator[str, None, None]:
    """The text after `skip` characters, in whole lines that end in a line feed."""
    with io.TextIOWrapper(snapshot.open(), codec) as file:
        try:
            file.read(skip)
            while text := file.read(size):
                rest = file.readline(limits.LINE_CHARACTERS + 1)
                limits.within(len(rest), limits.LINE_CHARACTERS, "characters in a line")
                text += (
                    rest if rest.endswith("\n") or (not rest and text[-1] == "\n") else rest + "\n"
                )
                if "\0" in text:
                    raise UnreadableError("holds zero bytes, so it is damaged or is no text file")
                yield text
        except UnicodeError:
            raise encoding.undecodable(codec) from None


def _pieces(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + PIECE) + 1 or len(text)
        yield text[start:end]
        start = end


def _count(data: bytes, character: str) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(character)))


def _frame(records: list[list[str]], cells: int) -> pl.DataFrame:
    """Records of any length as a block, with a fault where they have not `cells` cells."""
    counts = pl.Series(FAULT, list(map(len, records)), pl.Int64)
    widest = max(counts.unique(), default=0)
    limits.within(widest, limits.COLUMNS, "columns")
    limits.within(widest * len(records), limits.CELLS_AT_ONCE, "cells in rows of uneven length")
    flat = pl.Series(list(chain.from_iterable(records)), dtype=pl.String)
    starts = counts.cum_sum() - counts
    fault = pl.format(
        f"has {{}} of {cells} cells; look for a missing delimiter, a line that was cut off, or a "
        "value that holds the delimiter without quotation marks",
        FAULT,
    )
    return counts.to_frame().with_columns(
        *(
            flat.gather((starts + at).set(counts <= at, None)).alias(cell(at))
            for at in range(widest)
        ),
        *(pl.lit(None, pl.String).alias(cell(at)) for at in range(widest, cells)),
        pl.when(pl.col(FAULT) != cells).then(fault).alias(FAULT),
    )


class TextGrid:
    """A text file cut by one delimiter. A `sep=` line is no row, as in Excel."""

    def __init__(self, snapshot: Snapshot, codec: str, delimiter: str, start: str, skip: int):
        self.snapshot, self.codec, self.delimiter = snapshot, codec, delimiter
        self.read_as = f"{encoding.shown(codec)}, {_DELIMITERS.get(delimiter, repr(delimiter))}"
        self.top: list[list[str]] = []
        self._ends = [skip]
        lines = io.StringIO(start)
        with suppress(csv.Error):
            for record in islice(self._reader(lines, strict=False), limits.HEADER_ROW + 100):
                self.top.append([text.strip(SPACES) for text in record])
                self._ends.append(skip + lines.tell())

    def blocks(self, after: int, width: int, used: Collection[int]) -> Iterator[pl.DataFrame]:
        """See `Grid`. A row with more or fewer cells than its neighbours is a fault."""
        held: list[pl.DataFrame] = []
        for block in self._small_blocks(after, width, used):
            held.append(block)
            if sum(it.height * it.width for it in held) > _CELLS_IN_BLOCK:
                yield pl.concat(held, how="diagonal")
                held = []
        if held:
            yield pl.concat(held, how="diagonal")

    def _small_blocks(
        self, after: int, width: int, used: Collection[int]
    ) -> Iterator[pl.DataFrame]:
        """A chunk that is not regular is taken in pieces, so that few lines go the slow way."""
        cells = self._usual_width(after, width)
        row, unfinished = after + 1, ""
        for chunk in _chunks(self.snapshot, self.codec, BLOCK, self._ends[after]):
            whole = None if unfinished else self._regular(chunk, cells, used)
            for piece in [chunk] if whole is not None else _pieces(chunk):
                text, unfinished = unfinished + piece, ""
                block = whole if whole is not None else self._regular(text, cells, used)
                if block is None:
                    block, unfinished = self._irregular(text, cells, row)
                    block = trimmed(block, map(cell, used))
                yield self._numbered(block, row, cells, width)
                row += block.height
                limits.within(row - after - 1, limits.ROWS, "rows")
        if unfinished:
            raise UnreadableError(_STRAY_QUOTE, row)

    def _reader(self, lines: Iterator[str], *, strict: bool) -> Iterator[list[str]]:
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=strict)

    def _usual_width(self, after: int, width: int) -> int:
        """The header's width, unless most rows differ from it by empty cells at the end."""
        header = self.top[after - 1] if after else []
        named = max((at + 1 for at, text in enumerate(header) if text), default=width)
        rows = [row for row in self.top[after:] if any(row)]
        counts = Counter(len(row) for row in rows if len(row) >= named and not any(row[width:]))
        usual = max([width, *counts], key=counts.__getitem__)
        limits.within(usual, limits.COLUMNS, "columns")
        return usual

    def _regular(self, text: str, cells: int, used: Collection[int]) -> pl.DataFrame | None:
        """The rows, if every line is one row of exactly `cells` cells."""
        data = text.encode()
        lines = _count(data, "\n")
        quoted_delimiters = _count(data, self.delimiter) - lines * (cells - 1)
        quoted = b'"' in data
        if quoted_delimiters < 0 or text[0] == "\ufeff" or (quoted and b' "' in data):
            return None
        try:
            block = pl.read_csv(
                b"\n" + data,  # or Polars would take some first letters for a compressed file's
                skip_lines=1,
                has_header=False,
                null_values="",
                separator=self.delimiter,
                schema=dict.fromkeys(map(cell, range(cells)), pl.String),
            )
        except pl.exceptions.PolarsError:
            return None
        if quoted and (quoted_delimiters or block[cell(cells - 1)].has_nulls()):
            inside = block.select(pl.all().str.count_matches(self.delimiter, literal=True).sum())
            quoted_delimiters -= sum(inside.row(0))
        if block.height != lines or quoted_delimiters or (quoted and not self._well_quoted(data)):
            return None
        if any(byte in data for byte in _TRIMMED_BYTES - {self.delimiter.encode()}):
            block = trimmed(block, map(cell, used))
        return block.with_columns(pl.lit(None, pl.String).alias(FAULT))

    def _well_quoted(self, data: bytes) -> bool:
        """Quotation marks open only where a cell starts, and close only where it ends."""
        codes = np.frombuffer(data, np.uint8)
        quotes = np.flatnonzero(codes == ord('"'))
        is_edge = np.isin(np.arange(256), list(f'{self.delimiter}\n"'.encode()))
        beside = codes[np.concatenate([quotes[::2] - 1, quotes[1::2] + 1])]
        return quotes.size % 2 == 0 and bool(is_edge[beside].all())

    def _irregular(self, text: str, cells: int, row: int) -> tuple[pl.DataFrame, str]:
        """The whole rows in `text`, and the start of a row whose quoted cell goes on."""
        lines = io.StringIO(text)
        reader = self._reader(lines, strict=True)
        records: list[list[str]] = []
        while (start := lines.tell()) < len(text):
            try:
                record = next(reader)
            except csv.Error as error:
                if "end of data" in str(error):
                    break
                record = self._padded(text[start : lines.tell()], error, row + len(records))
            if text.count("\n", start, lines.tell()) > 1 and self._swallows_rows(record, cells):
                raise UnreadableError(_STRAY_QUOTE, row + len(records))
            records.append(record)
        return _frame(records, cells), text[start:]

    def _padded(self, line: str, error: csv.Error, row: int) -> list[str]:
        """A row that is wrong only in having spaces after a closing quotation mark."""
        if "field limit" in str(error):
            raise UnreadableError(
                f"has a cell past the limit of {limits.CELL_CHARACTERS:,} characters, or a "
                "quotation mark that is not closed; shorten or close it",
                row,
            )
        tight = re.sub(f'" +(?={re.escape(self.delimiter)}|$)', '"', line)
        try:
            return next(self._reader(iter([tight]), strict=True))
        except csv.Error:
            raise UnreadableError(_STRAY_QUOTE, row) from None

    def _swallows_rows(self, record: list[str], cells: int) -> bool:
        """A cell of several lines holds a row's worth of delimiters: two stray quotes made it."""
        return any("\n" in text and text.count(self.delimiter) >= cells - 1 for text in record)

    @staticmethod
    def _numbered(block: pl.DataFrame, row: int, cells: int, width: int) -> pl.DataFrame:
        block = block.with_columns(
            pl.int_range(row, row + block.height, dtype=pl.Int64).alias(ROW),
            *(
                pl.lit(None, pl.String).alias(cell(at))
                for at in range(cells, width)
                if cell(at) not in block.columns
            ),
        )
        if cells <= width:
            return block
        filled = pl.any_horizontal(pl.col(*map(cell, range(width, cells))).str.contains(r"\S"))
        beyond = pl.lit(f"has a value beyond the header's {width} cells; name or remove it")
        return block.with_columns(pl.col(FAULT).fill_null(pl.when(filled).then(beyond)))
