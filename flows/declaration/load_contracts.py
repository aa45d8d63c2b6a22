"""Contracts from their file into partitions, checked on the way."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from flows.batches import one_ahead
from flows.declaration.details import policy_rows
from flows.declaration.load_supplied import load_supplied
from flows.declaration.partitions import Partition, partition, slices
from flows.reading.folder import Folder
from schemas.inputs import Changes, Contracts, Funds, MortalityRates
from schemas.problems import Problems
from schemas.table import from_rows
from transforms.formulas.compiler import load_compiler
from transforms.mortality.table import MortalityTable, tabulate
from transforms.portfolio.cover import all_lives, with_cover, with_second_tables, with_tariffs
from transforms.portfolio.curves import Curves
from transforms.validation.contracts import check_contracts, for_checking
from transforms.validation.events import check_changes, check_funds, check_own_rows
from transforms.validation.policies import check_policies
from transforms.validation.supplied import supplied_terms

_READ_AT_ONCE = 250_000  # reading and checking have a high price per batch
_SLOW_TO_READ = 4 << 20  # bytes from which the compiler loads while they are copied
_OF_CONTRACTS = {"changes": Changes, "funds": Funds}


@dataclass(frozen=True)
class LoadedContracts:
    """Where the contracts lie, and the tariffs and mortality rates that they use."""

    partitions: list[Partition]
    count: int
    tariffs: list[str]
    mortality_rates: pl.DataFrame


def load_contracts(
    folder: Folder,
    read: Mapping[str, pl.DataFrame],
    mortality: Mapping[str, MortalityTable],
    business_year: tuple[int, str] | None,
    scratch: Path,
    size: int,
    problems: Problems,
) -> LoadedContracts:
    """`read` has the small tables that could be read.

    Without a `business_year`, which is the year and its balance date method, no date is a fault.
    """
    year, tariffs = business_year[0] if business_year else None, None
    if "tariffs" in read:
        distinct = (
            read["tariffs"].drop_nulls("tariff").unique("tariff", keep="first", maintain_order=True)
        )
        both_orders = with_second_tables(distinct, read.get("assumptions"))
        tariffs = for_checking(both_orders, mortality, read)

    if folder.finder.largest() > _SLOW_TO_READ:
        threading.Thread(target=load_compiler).start()
    before, file = len(problems.frames), folder.label("contracts")
    partitions: list[Partition] = []
    hashes, lives, used = [], [], set()
    changes, funds = (read.get(name, from_rows(model)) for name, model in _OF_CONTRACTS.items())
    own_files = folder.label("changes"), folder.label("funds")
    check_own_rows(changes, funds, own_files, problems)
    unknown = [it.select("source_row", "contract_id").drop_nulls() for it in (changes, funds)]
    at_once = size * max(_READ_AT_ONCE // size, 1)
    for batch in one_ahead(folder.batches("contracts", Contracts, at_once)):
        begun, cut = len(partitions), list(slices(batch, size, tariffs))
        for rows in cut:
            partitions.append(partition(scratch, len(partitions)))
            partitions[-1].write_for_ledger("contracts", rows)
        hashes.append(batch["contract_id"].hash())
        used |= set(batch["tariff"].drop_nulls().unique())
        unknown = [it.join(batch, "contract_id", "anti") if it.height else it for it in unknown]
        if tariffs is not None:
            joined = with_tariffs(batch, tariffs)
            lives.append(all_lives(joined, tariffs))
            covered = with_cover(joined, tariffs, Curves(tabulate(mortality, lives[-1])))
            check_contracts(covered, tariffs, year, file, problems)
            check_changes(changes, covered, (own_files[0], file), problems)
            if (terms := supplied_terms(covered, tariffs)).height:
                for part, rows in zip(partitions[begun:], cut, strict=True):
                    if (own := terms.join(rows, "source_row", "semi")).height:
                        part.write("supplied_terms", own)
            if "funds" in read:
                check_funds(funds, covered, business_year, (own_files[1], file), problems)

    if partitions:
        _check_unique(partitions, pl.concat(hashes), file, problems)
        if (policies := policy_rows(partitions)) is not None:
            check_policies(policies, changes, file, problems)
        for rows, named in zip(unknown, own_files, strict=True):
            message = f"has no row in {file}: add one there, or remove this row"
            problems.refuse(named, rows, pl.lit(True), "contract_id", message)
        if tariffs is not None:
            load_supplied(folder, partitions, business_year, problems)
    elif len(problems.frames) == before:
        problems.add(file, "has no contracts: add a row for each")
    rates = tabulate(mortality, pl.concat(lives).unique()) if lives else from_rows(MortalityRates)
    return LoadedContracts(partitions, sum(map(len, hashes)), sorted(used), rates)


def _check_unique(
    partitions: list[Partition], hashes: pl.Series, file: str, problems: Problems
) -> None:
    """Only ids whose hash occurs twice are compared as text, so memory stays small."""
    ordered = hashes.sort()
    twice = ordered.filter(ordered == ordered.shift()).unique()
    if twice.is_empty():
        return
    contract, row = pl.col("contract_id"), pl.col("source_row")
    suspects = pl.concat(
        it.read("contracts", ["source_row", "contract_id"]).filter(
            contract.hash().is_in(twice.implode())
        )
        for it in partitions
    ).with_columns(first=row.min().over(contract))
    message = pl.format("is a duplicate of row {}: give each contract its own id", "first")
    repeated = contract.is_not_null() & (row > pl.col("first"))
    problems.refuse(file, suspects, repeated, "contract_id", message)
