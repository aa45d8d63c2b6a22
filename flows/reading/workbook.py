"""Sheets of any kind of workbook, read as they show."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from typing import NamedTuple

import polars as pl

from flows.reading import limits, numbers
from flows.reading.grid import TOP, Grid, cell, numbered, stored, trimmed

UNCALCULATED = "#FORMULA WITHOUT VALUE!"
CELLS = pl.Schema(
    {"row": pl.Int32, "at": pl.Int32, "text": pl.String, "number": pl.Float64, "format": pl.String}
)
"""Cells by row and position, both from 0: a text, or else a number and its format."""

_LITERAL = r'"[^"]*"|\\.|\[\$[^]-]*'


class Sheet(NamedTuple):
    """`cells` lie over the `texts`, which are by position. `merged` has first and last cells."""

    cells: pl.DataFrame
    merged: list[tuple[int, int, int, int]]
    texts: dict[int, pl.Series]


class Workbook(ABC):
    """A file of sheets."""

    kind = "Excel"
    from_1904 = False
    sheets: dict[str, bool]
    """Whether each is visible."""

    @abstractmethod
    def sheet(self, name: str) -> Sheet:
        """The content of a sheet, unless it is past a limit."""


def within_limits(height: int, width: int, text_bytes: int) -> None:
    """Give up on a sheet before memory is taken for it."""
    remedy = "delete stray cells far from the table, or save the sheet as CSV"
    limits.within(width, limits.COLUMNS, "columns", remedy)
    limits.within(height * width, limits.CELLS_AT_ONCE, "cells in a sheet", remedy)
    limits.within(text_bytes, limits.UNPACKED_BYTES, "bytes of text in a sheet", remedy)


class SheetGrid(Grid):
    """One sheet. Beside each column of text stands the value of the cells stored as numbers."""

    def __init__(self, book: Workbook, name: str) -> None:
        cells, self._merged, texts = book.sheet(name)
        self.read_as, self.serial_offset = f"{book.kind}, sheet {name}", 1462 * book.from_1904
        height = max([0, *map(len, texts.values()), *(cells["row"].top_k(1) + 1)])
        rows, columns = pl.select(row=pl.int_range(height, dtype=pl.Int32)), []
        for at in range(max([0, *texts, *cells["at"].top_k(1)]) + 1):
            below = texts.get(at, pl.Series(dtype=pl.String))
            column = rows.with_columns(below=below.extend_constant(None, height - len(below)))
            own = cells.filter(at=at).unique("row", keep="last")
            columns += _shown(column.join(own, "row", "left", maintain_order="left"), cell(at))
        self._cells = pl.DataFrame(columns)
        top = self._cells.select(pl.col("^cell [0-9]+$")).head(TOP)
        self.top = [list(row) for row in trimmed(top, top.columns).fill_null("").iter_rows()]

    def blocks(self, after: int, width: int, used: Collection[int]) -> Iterator[pl.DataFrame]:
        """A merged cell holds for all that it spans, except in rows with nothing of their own.

        One that starts its row may be a title, and so holds only downwards.
        """
        cells, area = self._cells, 0
        filled = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series().to_list()
        first = next((it for it in range(width) if cells[cell(it)].slice(after).count()), 0)
        copies: dict[tuple[int, int], dict[int, int]] = {}
        for top, left, bottom, right in self._merged:
            rows = range(top, min(bottom + 1, cells.height) if top >= after else 0)
            for at in (it for it in used if left <= it <= (right if left > first else left)):
                within_limits(area := area + len(rows), 1, 0)
                copies.setdefault((left, at), {}).update((it, top) for it in rows if filled[it])
        for (left, at), tops in copies.items():
            for old, new in ((cell(left), cell(at)), (stored(cell(left)), stored(cell(at)))):
                values = self._cells[old].gather(list(tops.values()))
                cells = cells.with_columns(cells[new].clone().scatter(list(tops), values))
        yield trimmed(numbered(cells, 1).slice(after), map(cell, used))


def _shown(column: pl.DataFrame, name: str) -> list[pl.Series]:
    """A column's text and numbers. 00000 keeps its zeros, and a rate or an amount its sign."""
    looks = pl.DataFrame(
        [(it, *_look(it)) for it in column["format"].drop_nulls().unique()],
        {"format": pl.String, "zeros": int, "sign": pl.String, "shown": int, "meant": int},
        orient="row",
    )
    is_date = pl.col("below").str.contains(":", literal=True) & pl.col("number").is_not_null()
    number = pl.when(~is_date.fill_null(False)).then("number")
    shown, meant = (
        numbers.shifted(pl.when(pl.col(it) != 0).then(number), pl.col(it)).fill_null(number)
        for it in ("shown", "meant")
    )
    digits = numbers.as_text(shown).str.zfill(pl.col("zeros").fill_null(0))
    day = pl.when(is_date).then(pl.col("below").str.strip_suffix(" 00:00:00"))
    text = pl.coalesce("text", digits + pl.col("sign").fill_null(""), day, "below")
    joined = column.join(looks, "format", "left", maintain_order="left")
    return joined.select(text.alias(name), meant.alias(stored(name))).get_columns()


def _look(code: str) -> tuple[int, str, int, int]:
    """Of a number format: its leading zeros, its sign, and the powers of ten shown and meant.

    A bare % multiplies what is shown. A % or ‰ that is mere text divides what is meant.
    """
    code = re.sub(r"[_*].", "", code).split(";")[0]
    digits, text = re.sub(_LITERAL, "", code), re.sub(r'["\\]|\[\$?(?:-\w+\])?', "", code)
    if "%" in digits:
        return 0, " %", 2, 0
    if rate := re.search(numbers.RATE_SIGN, text):
        return 0, f" {rate[0]}", 0, -2 if rate[0] == "%" else -3
    multiple = None if re.search("[0#],(?![0#])", digits) else re.search(numbers.MULTIPLE, text)
    sign = multiple or re.search(rf"(?<![^\W\d]){numbers.CURRENCY}(?![^\W\d])", text)
    sign = sign or re.search(r"(?<=\[\$)[^]-]+", code)
    zeros = len(digits) if re.fullmatch("0{2,30}", digits) else 0
    return zeros, f" {sign[0]}" if sign else "", 0, 0
