"""The portfolio on disk, in Parquet files small enough to work on one at a time."""

import io
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from flows.ledger.digest import part_digest
from flows.ledger.writer import digest_beside

PARTITION_SIZE = 125_000
SUPPLIED_WEIGHT = 8  # a contract with its supplied values takes the memory of so many without


@dataclass(frozen=True)
class Partition:
    """A folder with some contracts, and what is known or worked out about them, by name."""

    folder: Path

    def file(self, name: str) -> Path:
        """Where a table of this partition lies."""
        return self.folder / f"{name}.parquet"

    def read(self, name: str, columns: list[str] | None = None) -> pl.DataFrame:
        """A table of this partition. The file is not mapped, for Windows would then lock it."""
        return pl.read_parquet(self.file(name).read_bytes(), columns=columns)

    def read_if_there(self, name: str) -> pl.DataFrame | None:
        """A table that only some runs have."""
        return self.read(name) if self.file(name).exists() else None

    def write(self, name: str, frame: pl.DataFrame) -> None:
        """Store a table. A retry overwrites what a failed attempt left."""
        self.folder.mkdir(exist_ok=True)
        content = io.BytesIO()  # Polars would report a full disk as a faulty file
        frame.write_parquet(content, compression="lz4", statistics=False)
        self.file(name).write_bytes(content.getbuffer())

    def write_for_ledger(self, name: str, frame: pl.DataFrame) -> None:
        """Store a part of a ledger table with its digest, which spares the one writer that work."""
        self.write(name, frame)
        digest_beside(self.file(name)).write_text(json.dumps(part_digest(frame)), encoding="utf-8")


def partition(scratch: Path, number: int) -> Partition:
    """A run's partition by its number."""
    return Partition(scratch / f"partition-{number}")


def slices(
    contracts: pl.DataFrame, size: int, tariffs: pl.DataFrame | None
) -> Iterator[pl.DataFrame]:
    """The contracts in partitions of `size`, or fewer where they bring supplied values."""
    supplied = [] if tariffs is None else tariffs.filter(product="supplied")["tariff"].to_list()
    if not supplied:
        return contracts.iter_slices(size)
    weights = 1 + (SUPPLIED_WEIGHT - 1) * contracts["tariff"].is_in(supplied).fill_null(False).cast(
        pl.Int64
    )
    numbered = contracts.with_columns(part=(weights.cum_sum() - 1) // size)
    return iter(numbered.partition_by("part", include_key=False))


def files(partitions: Iterable[Partition], name: str) -> list[Path]:
    """The files of one table, in order."""
    return [it.file(name) for it in partitions if it.file(name).exists()]
