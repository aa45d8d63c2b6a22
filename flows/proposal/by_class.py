"""The contracts in force, regrouped for many trials of one class at a time."""

from collections import defaultdict
from pathlib import Path

import polars as pl

from flows.declaration.partitions import PARTITION_SIZE, Partition
from flows.declaration.stages import positions_of
from transforms.declaration.job import Job
from transforms.portfolio.positions import IN_FORCE


def by_class(sources: list[Partition], job: Job, scratch: Path) -> dict[str, list[Partition]]:
    """New partitions with the `positions` of one profit class each."""
    parts: dict[str, list[Partition]] = defaultdict(list)
    held: dict[str, list[pl.DataFrame]] = defaultdict(list)
    for source in sources:
        for rows in positions_of(source, job).filter(IN_FORCE).partition_by("profit_class"):
            held[rows["profit_class"][0]].append(rows)
        for name in list(held):
            if source is sources[-1] or 2 * sum(map(len, held[name])) >= PARTITION_SIZE:
                parts[name].append(Partition(scratch / f"class-{sum(map(len, parts.values()))}"))
                # A partition has columns only for the lives and tables that occur in it.
                parts[name][-1].write("positions", pl.concat(held.pop(name), how="diagonal"))
    return parts
