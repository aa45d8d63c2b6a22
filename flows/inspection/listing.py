"""Premiums and reserves, by contract and time or at the balance date."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from flows.declaration.compute import refuse_unpriced
from flows.declaration.partitions import PARTITION_SIZE
from flows.declaration.pipeline import scratch_folder
from flows.inspection.selection import Names, need_balance_date, select
from transforms.declaration.job import Job
from transforms.engine.balance_values import balance_values
from transforms.engine.values import PREMIUMS, contract_values

WITH_ALL_TIMES = 20_000
"""Contracts at once, where each has a row for every time t."""


def values(
    folder: str | Path,
    *,
    contract: Names = None,
    tariff: Names = None,
    at_balance_date: bool = False,
) -> pl.DataFrame:
    """Premiums and reserves: a row per contract and time `t`, from contracts and tariffs alone.

    `contract` and `tariff` limit it to one or several. `at_balance_date` gives one row for each
    contract then in force, with the reserves that a run would book.
    """
    batches = values_in_batches(
        Path(folder), contract=contract, tariff=tariff, at_balance_date=at_balance_date
    )
    return pl.concat(batches)


def values_in_batches(
    folder: Path, *, contract: Names = None, tariff: Names = None, at_balance_date: bool = False
) -> Iterator[pl.DataFrame]:
    """`values` in bounded memory. Bad input is refused before the first batch."""
    if at_balance_date:
        need_balance_date(folder, "leave out --at-balance-date")
    with scratch_folder() as scratch:
        size = PARTITION_SIZE if at_balance_date else WITH_ALL_TIMES
        chosen, unpriced = select(folder, scratch, size, contract, tariff), []
        for number, part in chosen.partitions.items():
            contracts, job = chosen.contracts(number), chosen.job
            rows, priced = (
                _at_balance_date(contracts, job)
                if at_balance_date
                else contract_values(contracts, job.basis)
            )
            part.write("values", rows)
            unpriced.append(contracts.filter(~priced).select("tariff", "source_row"))
        refuse_unpriced(pl.concat(unpriced), chosen.label)
        for part in chosen.partitions.values():
            yield part.read("values")


def _at_balance_date(contracts: pl.DataFrame, job: Job) -> tuple[pl.DataFrame, pl.Series]:
    first, priced = contract_values(contracts, job.basis, until=0)
    rows = balance_values(job.positions(contracts, None), job.basis).join(
        first.select("contract_id", *PREMIUMS), "contract_id", "left", maintain_order="left"
    )
    own = contracts.select("contract_id", own="gross_premium")  # a supplied one may lack t = 0
    rows = rows.join(own, "contract_id", "left", maintain_order="left")
    rows = rows.with_columns(pl.col("gross_premium").fill_null(pl.col("own"))).drop("own")
    leading = ("contract_id", "tariff", "policy_year", *PREMIUMS)
    return rows.select(*leading, pl.exclude(leading)), priced
