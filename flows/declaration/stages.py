"""The stages that work on one partition. Rows go through its files; only sums come back."""

import polars as pl

from flows.declaration.partitions import Partition
from transforms.allocation.pots import index_values
from transforms.declaration.job import Job, with_pot_shares
from transforms.declaration.partition import declare_partition
from transforms.declaration.summary import Summary
from transforms.gains.experience import count_exits, with_expected_exits
from transforms.portfolio.positions import IN_YEAR


def survey_contracts(
    part: Partition,
    job: Job,
    assumptions: pl.DataFrame,
    lapses: pl.DataFrame,
) -> pl.DataFrame:
    """Place the contracts in the business year, and count its exits."""
    positions = job.positions(part.read("contracts"), part.read_if_there("approved"))
    part.write("positions", positions)
    exposed = positions.filter(IN_YEAR)
    return count_exits(
        with_expected_exits(exposed, job.year, job.basis.curves, assumptions, lapses)
    )


def weigh_index_contracts(part: Partition, job: Job, declaration: pl.DataFrame) -> None:
    """Find the index values that pots are shared by."""
    part.write("index_values", index_values(part.read("positions"), job.basis, declaration))


def value_contracts(part: Partition, job: Job) -> Summary:
    """Gains, allocations and financeability of each contract."""
    positions = with_pot_shares(part.read("positions"), part.read_if_there("index_shares"))
    rows, summary = declare_partition(positions, job)
    for name, frame in rows.items():
        part.write(name, frame)
    return summary
