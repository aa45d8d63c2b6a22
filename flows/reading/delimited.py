"""Text files. Polars reads what is regular as CSV, and cuts the rest by a grammar or by widths."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import accumulate, islice, pairwise

import numpy as np
import polars as pl

from flows.reading import encoding, limits
from flows.reading.grid import FAULT, RULE, SPACES, TOP, Grid, cell, numbered, trimmed
from flows.reading.header import Request
from flows.reading.limits import UnreadableError, refused
from flows.reading.snapshot import CHUNK, Snapshot

BLOCK = 8 << 20

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "pipes"}
_SEP_LINE = re.compile(r'"?sep=([\t -/:-@|~^])"?[,;\t ]*\n', re.IGNORECASE)
_TRIMMED_BYTES = {space.encode()[:1] for space in SPACES} - {b"\n"}
_STRAY_QUOTE = (
    'has a quotation mark that is not closed at the end of its cell; remove it, or double it ("") '
    "inside a quoted cell"
)


def text_grids(snapshot: Snapshot, request: Request) -> list[Grid]:
    """The file as each delimiter that it may have would cut it, and as its columns are aligned."""
    source = request.source
    if snapshot.size > limits.ROWS:
        count = sum(_count(chunk, "\n") for chunk in snapshot.chunks())
        limits.within(count - limits.HEADER_ROW, limits.ROWS, "rows")
    codec = encoding.detect(snapshot, source.encoding)
    start = next(_chunks(snapshot, codec, CHUNK // 4), "")
    lines = start.split("\n")[:-1][:TOP]
    if source.widths:
        return [FixedGrid(snapshot, codec, source.widths, lines, guessed=False)]
    sep_line = _SEP_LINE.match(start)
    skip = sep_line.end() if sep_line else 0
    given = sep_line[1] if sep_line else source.delimiter
    delimiters = [given] if given else [it for it in _DELIMITERS if it in start] or [","]
    grids: list[Grid] = [TextGrid(snapshot, codec, it, start[skip:], skip) for it in delimiters]
    counts = [0 if re.search("[,;\t|]", it) else request.named(it.split()[:100]) for it in lines]
    if not given and max(counts, default=0) > 0:
        header = counts.index(max(counts))
        if any("  " in it for it in lines[header:]):
            grids.append(FixedGrid(snapshot, codec, aligned(lines, header), lines, guessed=True))
        grids.append(TextGrid(snapshot, codec, " ", start, 0))
    return [it for it in grids if it.delimiter != '"']


def aligned(lines: list[str], header: int = 0) -> list[int]:
    """The widths of the columns, which blank gutters part in the header and the rows below it."""
    letters = [re.sub(r"[\W\d]", "", it) if it.strip() else None for it in lines]
    breaks = {None, *letters[:header]} - {""}  # an empty line or a title ends the first page
    end = next((at for at in range(header + 2, len(lines)) if letters[at] in breaks), None)
    names = lines[header]
    body = [it for it in lines[header:end] if len(it.split()) > min(len(names.split()) // 2, 4)]
    width = max(map(len, body), default=0)
    marks = zip(*(it.ljust(width) for it in body if not re.match(RULE, it)), strict=True)
    ink = "".join("x" if "".join(it).strip() else " " for it in marks)
    gutters = re.finditer("(?<=x) +(?=(x+))", ink)
    cuts = [(sum(it.span()) + 1) // 2 for it in gutters if names[slice(*it.span(1))].strip()]
    return [end - start for start, end in pairwise([0, *cuts, width])]


def _chunks(snapshot: Snapshot, codec: str, size: int, skip: int = 0) -> Iterator[str]:
    """The text after `skip` characters, in whole lines that end in a line feed."""
    undecodable = encoding.undecodable(codec)
    with refused(undecodable, UnicodeError), snapshot.path.open(encoding=codec) as file:
        file.read(skip)
        while text := file.read(size):
            rest = file.readline(limits.LINE_CHARACTERS + 1)
            limits.within(len(rest), limits.LINE_CHARACTERS, "characters in a line")
            if "\0" in (text := text + rest):
                raise UnreadableError("holds zero bytes, so it is damaged or is no text file")
            yield text if text.endswith("\n") else text + "\n"


def _count(data: bytes, character: str) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(character)))


class FixedGrid(Grid):
    """A text file whose columns have fixed widths. The last one takes the rest of the line."""

    def __init__(
        self, snapshot: Snapshot, codec: str, widths: list[int], lines: list[str], guessed: bool
    ):
        limits.within(len(widths), limits.COLUMNS, "columns")
        self.snapshot, self.codec, self.widths = snapshot, codec, widths
        self.read_as = f"{encoding.shown(codec)}, fixed widths {widths}"
        self._edges = list(accumulate(widths[:-1])) * guessed
        self.top = [list(it) for it in self._cut(lines).drop(FAULT).fill_null("").iter_rows()]

    def blocks(self, after: int, width: int, used: Collection[int]) -> Iterator[pl.DataFrame]:
        row = 1
        for chunk in _chunks(self.snapshot, self.codec, BLOCK):
            lines = chunk.split("\n")[:-1]
            yield numbered(self._cut(lines), row).slice(max(after + 1 - row, 0))
            row += len(lines)

    def _cut(self, lines: list[str]) -> pl.DataFrame:
        spans = zip(accumulate([0, *self.widths]), [*self.widths[:-1], None], strict=False)
        line = pl.col("line").str.strip_chars_start("\f")
        cells = {cell(at): line.str.slice(*span) for at, span in enumerate(spans)}
        crossed = (line.str.slice(it - 1, 2).str.contains(r"\S\S") for it in self._edges)
        fault = f"is not aligned with the first rows; correct it, or set widths = {self.widths}"
        cells[FAULT] = pl.when(pl.any_horizontal(False, *crossed)).then(pl.lit(fault))
        return trimmed(pl.DataFrame({"line": lines}, {"line": pl.String}).select(**cells), cells)


class TextGrid(Grid):
    """A text file cut by one delimiter. A `sep=` line is no row, as in Excel."""

    delimiter: str

    def __init__(self, snapshot: Snapshot, codec: str, delimiter: str, start: str, skip: int):
        self.snapshot, self.codec, self.delimiter = snapshot, codec, delimiter
        self.read_as = f"{encoding.shown(codec)}, {_DELIMITERS.get(delimiter, repr(delimiter))}"
        self.top, self._ends, self._mark = [], [skip], rf"\x{ord(delimiter):02x}"
        lines = io.StringIO(start)
        records = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        with suppress(csv.Error):
            for record in islice(records, TOP):
                self.top.append([text.strip(SPACES) for text in record])
                self._ends.append(skip + lines.tell())

    def blocks(self, after: int, width: int, used: Collection[int]) -> Iterator[pl.DataFrame]:
        """A row with more or fewer cells than its neighbours is a fault."""
        cells, row, unfinished = self._usual_width(after, width), after + 1, ""
        filled = (pl.col(cell(at)).str.contains(r"\S") for at in range(width, cells))
        beyond = pl.lit(f"has a value beyond the header's {width} cells; name or remove it")
        fault = pl.col(FAULT).fill_null(pl.when(pl.any_horizontal(False, *filled)).then(beyond))
        lacking = {cell(at): pl.lit(None, pl.String) for at in range(cells, width)}
        for chunk in _chunks(self.snapshot, self.codec, BLOCK, self._ends[after]):
            text, unfinished = unfinished + chunk, ""
            if (block := self._regular(text, cells, used)) is None:
                block, unfinished = self._irregular(text, cells, row)
                block = trimmed(block, map(cell, used))
            yield numbered(block, row).with_columns(fault, **lacking)
            row += block.height
            limits.within(row - after - 1, limits.ROWS, "rows")
            if len(unfinished) > limits.LINE_CHARACTERS:
                break
        if unfinished:
            raise UnreadableError(_STRAY_QUOTE, row)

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
        data, plain = text.encode(), rf'(?:"(?:[^"\n]|"")*"|[^"\n{self._mark}]*)'
        lines = rf"^(?:{plain}(?:{self._mark}{plain}){{{cells - 1}}}\n)*$"
        rows = _count(data, "\n")
        if b'"' in data:
            regular = pl.Series([text]).str.contains(lines, strict=False).item()
        else:  # Polars refuses a long row, so no short one can hide behind it
            regular = _count(data, self.delimiter) == rows * (cells - 1)
        if not regular or text[0] == "\ufeff":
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
        if block.height != rows:
            return None
        padded = any(byte in data for byte in _TRIMMED_BYTES - {self.delimiter.encode()})
        return trimmed(block, map(cell, used)) if padded else block

    def _irregular(self, text: str, cells: int, row: int) -> tuple[pl.DataFrame, str]:
        """The whole rows in `text`, and the rest from a quoted cell that does not end."""
        one = rf' *(?:"(?:[^"]|"")*" *|[^" \n{self._mark}][^\n{self._mark}]*)?'
        record = rf"{one}(?:{self._mark}{one})*\n"
        whole = pl.Series([text]).str.extract_all(f"^(?:{record})*").explode()
        records = whole.str.extract_all(record).explode().drop_nulls()
        if '"' in text or self.delimiter == " ":
            lists = records.str.extract_all(rf"{one}[\n{self._mark}]")
            flat = lists.explode().str.head(-1).str.strip_chars(" ")
            unquoted = flat.str.slice(1).str.head(-1).str.replace_all('""', '"', literal=True)
            flat = unquoted.zip_with(flat.str.starts_with('"'), flat)
        else:
            flat = (lists := records.str.head(-1).str.split(self.delimiter)).explode()
        counts = lists.list.len().cast(pl.Int64).alias(FAULT)
        widest, ends = max(counts.unique(), default=0), counts.cum_sum()
        limits.within(widest, limits.COLUMNS, "columns")
        limits.within(widest * len(counts), limits.CELLS_AT_ONCE, "cells in rows of uneven length")
        # A cell of several lines that holds a row's worth of delimiters comes of two stray quotes.
        for at in flat.str.contains("\n", literal=True).arg_true():
            if flat[at].count(self.delimiter) >= cells - 1:
                raise UnreadableError(_STRAY_QUOTE, row + ends.search_sorted(at, "right"))
        fault = pl.format(
            f"has {{}} of {cells} cells; look for a missing delimiter, a line that was cut off, or "
            "a value that holds the delimiter without quotation marks",
            FAULT,
        )
        places = ((ends - counts + at).set(counts <= at, None) for at in range(max(widest, cells)))
        block = counts.to_frame().with_columns(
            *(flat.gather(it).alias(cell(at)) for at, it in enumerate(places)),
            pl.when(pl.col(FAULT) != cells).then(fault).alias(FAULT),
        )
        return block, text[len(whole.item()) :]
