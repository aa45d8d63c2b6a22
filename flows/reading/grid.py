"""What text files, sheets and Parquet files have in common: rows of cells."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator

import polars as pl

from flows.reading.limits import HEADER_ROW
from flows.reading.snapshot import Snapshot

ROW = "source_row"
FAULT = "fault"
"""Why a row does not fit its header; null if it does."""

TOP = HEADER_ROW + 100
RULE = r"^[-=_+ ]{2,}$"
SPACES = " \t\n\r\f\x1a\xa0\u2007\u2009\u200b\u202f\ufeff"


def cell(position: int) -> str:
    """The column of a block that holds the cells at a position, from 0."""
    return f"cell {position}"


def stored(name: str) -> str:
    """The column beside a sheet's column `name` that holds the cells stored as numbers."""
    return f"{name} as number"


def without(values: pl.Series, mask: pl.Series) -> pl.Series:
    """Null where `mask` is true."""
    changes = values.count() and mask.any()
    return values.zip_with(~mask.fill_null(False), values.clear(1)) if changes else values


def trimmed(block: pl.DataFrame, names: Iterable[str]) -> pl.DataFrame:
    """Text without surrounding spaces, and null where none is left."""
    texts = [name for name in names if block.schema.get(name) == pl.String]
    return block.with_columns(pl.col(name).str.strip_chars(SPACES) for name in texts).with_columns(
        pl.when(pl.col(name) != "").then(name) for name in texts
    )


def numbered(block: pl.DataFrame, first: int) -> pl.DataFrame:
    """With `ROW` from `first`, and with `FAULT`."""
    fault = FAULT if FAULT in block.columns else pl.lit(None, pl.String).alias(FAULT)
    return block.with_columns((pl.int_range(pl.len(), dtype=pl.Int64) + first).alias(ROW), fault)


class Grid(ABC):
    """One way to see a file as rows of cells."""

    top: list[list[str]]
    """The first `TOP` rows as trimmed text, to find the header in."""
    read_as: str
    snapshot: Snapshot
    codec = ""
    """Of a text file."""
    delimiter: str | None = None
    serial_offset: int | None = None
    """In a sheet, what makes a stored number a day number of the 1900 date system."""

    @abstractmethod
    def blocks(self, after: int, width: int, used: Collection[int]) -> Iterator[pl.DataFrame]:
        """The rows below row `after`: `ROW`, `FAULT`, and a column per `cell`, trimmed if `used`.

        `width` is the number of cells in the header.
        """
