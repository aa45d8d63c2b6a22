"""Parquet files. Their rows are numbered as if the column names were row 1."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

import polars as pl
import polars.selectors as cs

from flows.reading import limits
from flows.reading.grid import FAULT, ROW, SPACES, cell, trimmed
from flows.reading.limits import UnreadableError
from flows.reading.snapshot import Snapshot

_CELLS_IN_BLOCK = 4_000_000


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise UnreadableError("is a damaged Parquet file; export it again") from None


class ParquetGrid:
    """Numbers and dates keep their type; all else becomes text."""

    read_as = "Parquet"

    def __init__(self, snapshot: Snapshot) -> None:
        with _refusing_damage():
            self._scan = pl.scan_parquet(snapshot.content, glob=False)
            self._schema = self._scan.collect_schema()
            self._rows: int = self._scan.select(pl.len()).collect().item()
        limits.within(self._rows, limits.ROWS, "rows")
        self.top = [[name.strip(SPACES) for name in self._schema]]

    def blocks(self, after: int, width: int, used: Collection[int]) -> Iterator[pl.DataFrame]:
        """See `Grid`."""
        kept = {}
        for at, (name, dtype) in enumerate(self._schema.items()):
            if not dtype.is_nested() and dtype not in (pl.Binary, pl.Duration):
                kept[cell(at)] = pl.nth(at)
            elif at in used:
                raise UnreadableError(f"column {name} holds {dtype}; store text, numbers or dates")
        as_text = ~(cs.integer() | cs.by_dtype(pl.Float64, pl.Date) | cs.decimal())
        narrow = cs.by_dtype(pl.Float32) | cs.decimal()
        scan = (
            self._scan.select(**kept)
            .with_columns(narrow.cast(pl.String).cast(pl.Float64))
            .with_columns(as_text.cast(pl.String), pl.lit(None, pl.String).alias(FAULT))
        )
        step = _CELLS_IN_BLOCK // width
        for start in range(0, self._rows, step):
            with _refusing_damage():
                block = scan.slice(start, step).collect()
            rows = pl.int_range(start + 2, start + 2 + block.height, dtype=pl.Int64)
            yield trimmed(block.with_columns(rows.alias(ROW)), map(cell, used))
