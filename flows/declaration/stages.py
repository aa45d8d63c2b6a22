"""The stages that work on one partition. Rows go through its files; only sums come back."""

from dataclasses import replace

import polars as pl

from flows.declaration.partitions import Partition
from transforms.declaration.job import Job, with_pot_shares
from transforms.declaration.partition import declare_partition, try_partition
from transforms.declaration.pots import index_values
from transforms.declaration.summary import Summary
from transforms.gains.experience import count_exits, with_expected_exits
from transforms.portfolio.positions import IN_FORCE
from transforms.portfolio.supplied import with_supplied


def contracts_of(part: Partition) -> pl.DataFrame:
    """A partition's contracts, with their supplied values and what `add_details` has found."""
    contracts = part.read("contracts")
    for name in ("details", "not_counted"):
        if (more := part.read_if_there(name)) is not None:
            contracts = contracts.join(more, "contract_id", "left", maintain_order="left")
    values = part.read_if_there("supplied_values")
    return contracts if values is None else with_supplied(contracts, values)


def positions_of(part: Partition, job: Job) -> pl.DataFrame:
    """A partition's contracts as the engine takes them, but for their shares of a pot."""
    return job.positions(contracts_of(part), part.read_if_there("approved"))


def survey_contracts(
    part: Partition, job: Job, assumptions: pl.DataFrame, lapses: pl.DataFrame
) -> pl.DataFrame:
    """Count the year's exits and those expected, for assumptions that must be estimated."""
    placed = job.placed(contracts_of(part), part.read_if_there("approved"))
    exposed = with_expected_exits(placed, job.year, job.basis.curves, assumptions, lapses)
    return count_exits(exposed)


def of_classes(part: Partition, job: Job, names: list[str]) -> pl.DataFrame:
    """The `positions_of` those contracts that are in force in these profit classes."""
    positions = part.read_if_there("positions")
    if positions is None:
        contracts = contracts_of(part).filter(pl.col("tariff").is_in(job.basis.tariffs_of(names)))
        positions = job.positions(contracts, part.read_if_there("approved"))
    return positions.filter(IN_FORCE, pl.col("profit_class").is_in(names))


def weigh_index_contracts(part: Partition, job: Job, indexed: list[str]) -> None:
    """Find the index values that the pots of these classes are shared by."""
    part.write("index_values", index_values(of_classes(part, job, indexed), job.basis))


def try_contracts(part: Partition, job: Job, names: list[str]) -> Summary:
    """What the job's rates would cost in these classes."""
    shares = part.read_if_there("index_shares")
    return try_partition(with_pot_shares(of_classes(part, job, names), shares), job)


def value_contracts(
    part: Partition, job: Job, assumptions: pl.DataFrame, lapses: pl.DataFrame
) -> Summary:
    """Gains, allocations and financeability of each contract."""
    positions = with_pot_shares(positions_of(part, job), part.read_if_there("index_shares"))
    rows, summary = declare_partition(positions, job)
    for name, frame in rows.items():
        part.write_for_ledger(name, frame)
    exposed = with_expected_exits(positions, job.year, job.basis.curves, assumptions, lapses)
    return replace(summary, totals=summary.totals | {"exits": count_exits(exposed)})
