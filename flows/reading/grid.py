"""What text files, sheets and Parquet files have in common: rows of cells."""

from collections.abc import Collection, Iterable, Iterator
from typing import Protocol

import polars as pl

ROW = "source_row"
FAULT = "fault"
"""Why a row does not fit its header; null if it does."""

SPACES = " \t\n\r\x1a\xa0\u2007\u2009\u200b\u202f\ufeff"


def cell(position: int) -> str:
    """The column of a block that holds the cells at a position, from 0."""
    return f"cell {position}"


def stored(name: str) -> str:
    """The column beside a sheet's column `name` that holds the cells stored as numbers."""
    return f"{name} as number"


def trimmed(block: pl.DataFrame, names: Iterable[str]) -> pl.DataFrame:
    """Text without surrounding spaces, and null where none is left."""
    texts = [name for name in names if block.schema.get(name) == pl.String]
    return block.with_columns(pl.col(name).str.strip_chars(SPACES) for name in texts).with_columns(
        pl.when(pl.col(name) != "").then(name) for name in texts
    )


class Grid(Protocol):
    """One way to see a file as rows of cells."""

    top: list[list[str]]
    """The first rows as trimmed text, to find the header in."""
    read_as: str

    def blocks(self, after: int, width: int, used: Collection[int]) -> Iterator[pl.DataFrame]:
        """The rows below row `after`: `ROW`, `FAULT`, and a column per `cell`, trimmed if `used`.

        `width` is the number of cells in the header.
        """
        ...
