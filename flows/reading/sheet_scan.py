"""A look at a sheet's XML for what fastexcel does not tell.

That is the sheet's extent before memory is taken for it, which cells are numbers and their full
precision, and which hold an error or a formula that was never calculated.
"""

import re
from collections.abc import Iterator
from typing import IO

import polars as pl

from flows.reading import limits

_CHUNK = 8 << 20
_TAG = r"<(?:[A-Za-z0-9]+:)?"
UNCALCULATED = "#FORMULA WITHOUT VALUE!"


def text_lengths(xml: IO[bytes]) -> pl.Series:
    """The length of each of a workbook's shared texts, markup included."""
    texts = (_split(chunk, "si") for chunk in _whole(xml, b"si"))
    return pl.concat([it.str.len_bytes().cast(pl.Int64) for it in texts])


def scan(xml: IO[bytes], shared_lengths: pl.Series) -> tuple[pl.DataFrame, int]:
    """The number and error cells, and the position of the first column that is in use.

    The frame has `row` from 1, `position` from 0, `style`, and `number` or `error`.
    """
    parts, last_row, height, text_bytes = [], 0, 0, 0
    positions: set[int] = set()
    for chunk in _whole(xml, b"row"):
        tags = _tags(chunk, last_row)
        last_row = tags["row"][-1] if tags.height else last_row
        cells = tags.filter("filled")
        height = max([height, *cells["row"].top_k(1)])
        positions.update(cells["position"].unique())
        width = max(positions, default=0) + 1
        remedy = "delete stray cells far from the table, or save the sheet as CSV"
        limits.within(width, limits.COLUMNS, "columns", remedy)
        limits.within(height * width, limits.CELLS_AT_ONCE, "cells in a sheet", remedy)
        shared = cells.filter(pl.col("type") == "s")["value"].cast(pl.UInt32, strict=False)
        text_bytes += int(shared_lengths.gather(shared.filter(shared < len(shared_lengths))).sum())
        limits.within(text_bytes, limits.UNPACKED_BYTES, "bytes of text in a sheet", remedy)
        parts.append(_numbers_and_errors(cells))
    return pl.concat(parts), min(positions, default=0)


def _whole(xml: IO[bytes], element: bytes) -> Iterator[str]:
    """The XML in chunks that cut no `element` in two."""
    up_to_last = re.compile(rb"(?s).*</(?:\w+:)?%s>" % element)
    rest = b""
    while chunk := xml.read(_CHUNK):
        data = rest + chunk
        end = found.end() if (found := up_to_last.match(data)) else 0
        yield data[:end].decode(errors="replace")
        rest = data[end:]
        limits.within(len(rest), 4 * _CHUNK, "bytes in a row")
    yield rest.decode(errors="replace")


def _split(xml: str, element: str) -> pl.Series:
    """The text from after each opening of `element` up to the next."""
    marked = pl.Series("tag", [xml]).str.replace_all(rf"{_TAG}{element}(?-u:\b)", "\0")
    return marked.str.split("\0").explode().slice(1)


def _position(letters: str) -> int:
    return sum((ord(it) - 64) * 26**power for power, it in enumerate(letters[::-1].upper())) - 1


def _tags(xml: str, last_row: int) -> pl.DataFrame:
    """A row per <row> and <c>. One without an address follows the one before it."""
    tag = pl.col("tag")
    tags = (
        _split(re.sub(rf"{_TAG}row\b", "\0row", xml), "c")
        .to_frame()
        .lazy()
        .select(
            is_row=tag.str.starts_with("row"),
            address=tag.str.extract(r"""^[^>]*?\sr=["']([A-Za-z]{0,4}[0-9]{1,10})"""),
            type=tag.str.extract(r"""^[^>]*?\st=["']([A-Za-z]+)"""),
            style=tag.str.extract(r"""^[^>]*?\ss=["']([0-9]+)""").cast(pl.Int32, strict=False),
            value=tag.str.extract(r"[<:]v(?: [^>]*)?>([^<]+)<"),
            formula=tag.str.contains(rf"^[^>]*[^/>]>\s*{_TAG}f[ />]|^>\s*{_TAG}f[ />]"),
            inline=tag.str.contains(r"[<:]is>"),
        )
        .with_columns(letters=pl.col("address").str.strip_chars_end("0123456789"))
        .collect()
    )
    is_row, index = pl.col("is_row"), pl.int_range(pl.len(), dtype=pl.Int64)
    rows_begun = is_row.cum_sum().cast(pl.Int64)
    known = {it: _position(it) for it in tags["letters"].drop_nulls().unique()}
    row = pl.col("address").str.slice(pl.col("letters").str.len_bytes()).cast(pl.Int64)
    position = pl.col("letters").replace_strict(known, default=None, return_dtype=pl.Int64)
    return tags.with_columns(
        row=(row - rows_begun).forward_fill().fill_null(last_row) + rows_begun,
        position=(pl.when(is_row).then(-1).otherwise(position) - index).forward_fill().fill_null(0)
        + index,
        filled=~is_row & (pl.col("value").is_not_null() | pl.col("formula") | pl.col("inline")),
    )


def _numbers_and_errors(cells: pl.DataFrame) -> pl.DataFrame:
    kind, value = pl.col("type").fill_null("n"), pl.col("value")
    uncalculated = pl.col("formula") & value.is_null() & (kind != "str") & ~pl.col("inline")
    return cells.select(
        pl.col("row", "position").cast(pl.Int32),
        "style",
        number=pl.when(kind == "n").then(value.cast(pl.Float64, strict=False)),
        error=pl.when(uncalculated).then(pl.lit(UNCALCULATED)).when(kind == "e").then(value),
    ).filter(pl.col("number").is_not_null() | pl.col("error").is_not_null())
