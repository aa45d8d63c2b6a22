"""The portfolio on disk, in Parquet files small enough to work on one at a time."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import polars as pl

PARTITION_SIZE = 125_000


@dataclass(frozen=True)
class Partition:
    """A folder with some contracts, and what is known or worked out about them, by name."""

    folder: Path

    def file(self, name: str) -> Path:
        """Where a table of this partition lies."""
        return self.folder / f"{name}.parquet"

    def read(self, name: str, columns: list[str] | None = None) -> pl.DataFrame:
        """A table of this partition."""
        return pl.read_parquet(
            self.file(name), columns=columns, glob=False, hive_partitioning=False
        )

    def read_if_there(self, name: str) -> pl.DataFrame | None:
        """A table that only some runs have."""
        return self.read(name) if self.file(name).exists() else None

    def write(self, name: str, frame: pl.DataFrame) -> None:
        """Store a table. A retry overwrites what a failed attempt left."""
        self.folder.mkdir(exist_ok=True)
        content = io.BytesIO()  # Polars would report a full disk as a faulty file
        frame.write_parquet(content, compression="lz4", statistics=False)
        self.file(name).write_bytes(content.getbuffer())


def partition(scratch: Path, number: int) -> Partition:
    """A run's partition by its number."""
    return Partition(scratch / f"partition-{number}")


def files(partitions: Iterable[Partition], name: str) -> list[Path]:
    """The files of one table, in order."""
    return [it.file(name) for it in partitions if it.file(name).exists()]


def in_batches_of(size: int, frames: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """The same rows, `size` at a time."""
    held = None
    for frame in frames:
        held = frame if held is None else pl.concat([held, frame])
        while held.height >= size:
            yield held.head(size).rechunk()
            held = held.slice(size)
    if held is not None and held.height:
        yield held.rechunk()
