"""Parquet files. Their rows are numbered as if the column names were row 1."""

import re
from collections.abc import Collection, Iterator
from urllib.parse import unquote

import polars as pl
import polars.selectors as cs

from flows.reading import limits
from flows.reading.grid import SPACES, Grid, cell, numbered, trimmed
from flows.reading.limits import UnreadableError, refused
from flows.reading.snapshot import Snapshot

_CELLS_IN_BLOCK = 4_000_000
_DAMAGED = "is a damaged Parquet file; export it again"
_ERRORS = pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError


class ParquetGrid(Grid):
    """Numbers and dates keep their type. A folder such as `tariff=E1` in `path` is a column."""

    read_as = "Parquet"

    def __init__(self, snapshot: Snapshot, path: str) -> None:
        with refused(_DAMAGED, *_ERRORS):
            scan = pl.scan_parquet(snapshot.path, glob=False)
            self._scan = scan.with_columns(
                pl.lit(unquote(value)).replace("__HIVE_DEFAULT_PARTITION__", None).alias(name)
                for name, value in re.findall("([^/=]+)=([^/]*)/", path)
                if name not in scan.collect_schema()
            )
            self._schema = self._scan.collect_schema()
            self._rows: int = scan.select(pl.len()).collect().item()
        limits.within(self._rows, limits.ROWS, "rows")
        self.top = [[name.strip(SPACES) for name in self._schema]]

    def blocks(self, after: int, width: int, used: Collection[int]) -> Iterator[pl.DataFrame]:
        kept = {}
        for at, (name, dtype) in enumerate(self._schema.items()):
            is_cell = not dtype.is_nested() and dtype not in (pl.Binary, pl.Duration)
            if at in used and not is_cell:
                raise UnreadableError(f"column {name} holds {dtype}; store text, numbers or dates")
            kept[cell(at)] = pl.nth(at) if is_cell else pl.when(pl.nth(at).is_not_null()).then(1)
        as_text = ~(cs.integer() | cs.by_dtype(pl.Float64, pl.Date) | cs.decimal())
        narrow = (cs.by_dtype(pl.Float32) | cs.decimal()).cast(pl.String).cast(pl.Float64)
        scan = self._scan.select(**kept).with_columns(narrow).with_columns(as_text.cast(pl.String))
        for start in range(0, self._rows, step := _CELLS_IN_BLOCK // width):
            with refused(_DAMAGED, *_ERRORS):
                block = scan.slice(start, step).collect()
            yield trimmed(numbered(block, start + 2), map(cell, used))
