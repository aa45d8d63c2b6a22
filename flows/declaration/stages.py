"""The stages that work on one partition. Rows go through its files; only sums come back."""

from dataclasses import replace

import polars as pl

from flows.declaration.partitions import Partition
from transforms.declaration.job import Job, with_pot_shares
from transforms.declaration.partition import declare_partition
from transforms.declaration.pots import index_values
from transforms.declaration.summary import Summary
from transforms.gains.experience import count_exits, with_expected_exits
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


def weigh_index_contracts(part: Partition, job: Job, declaration: pl.DataFrame) -> None:
    """Find the index values that pots are shared by."""
    indexed = declaration.filter(system="index")["profit_class"].to_list()
    classes = pl.col("profit_class", "profit_class_in_payment").is_in(indexed)
    tariffs = job.basis.tariffs.filter(pl.any_horizontal(classes))
    members = contracts_of(part).filter(pl.col("tariff").is_in(tariffs["tariff"].to_list()))
    positions = job.positions(members, part.read_if_there("approved"))
    positions = positions.filter(pl.col("profit_class").is_in(indexed))
    part.write("index_values", index_values(positions, job.basis, declaration))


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
