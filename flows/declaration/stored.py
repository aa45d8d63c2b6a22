"""A stored run's inputs, set out again to compute with."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import repeat
from pathlib import Path
from typing import Any

import polars as pl

from flows.batches import in_batches, one_ahead
from flows.declaration.chain import carry_over, opening_of
from flows.declaration.compute import Portfolio
from flows.declaration.load import FOR_RUN
from flows.declaration.load_supplied import route
from flows.declaration.partitions import PARTITION_SIZE, Partition, partition, slices
from flows.ledger.queries import Connection
from flows.ledger.runs import read_batches, read_table, rows_of
from schemas.ledger.format import text
from schemas.ledger.tables import FILE_NAMES, INPUTS
from schemas.parts import PLUS
from schemas.settings import Settings
from schemas.table import columns
from transforms.allocation.systems import with_pot_rates
from transforms.declaration.company import Company
from transforms.declaration.job import Job, job_for
from transforms.gains.second_order import second_order

Run = Mapping[str, Any]


def stored_company(connection: Connection, run: Run, without: Collection[str] = ()) -> Company:
    """Its settings and small tables, but for those named, and the approved run it opened from."""
    number, names = run["run_id"], (*FOR_RUN, "mortality_rates")
    tables = {
        it: _filled(it, read_table(connection, it, number)) for it in names if it not in without
    }
    counted = f"SELECT tariff, count(*) FROM ({rows_of('contracts', number)}) GROUP BY ALL"
    used = dict(connection.execute(counted).fetchall())
    opening = opening_of(connection, run["opened_from"]) if run["opened_from"] else None
    settings = Settings.model_validate_json(run["settings"])
    return Company(settings, tables, sum(used.values()), sorted(used), opening)


def stored_job(connection: Connection, run: Run, company: Company) -> Job:
    """With the rates that the run earned, estimated and declared."""
    hardy, experience, pots = (
        read_table(connection, it, run["run_id"]) for it in ("hardy", "experience", "pots")
    )
    tables, last = company.tables, company.opening.hardy if company.opening else None
    return job_for(company).on(
        second_order=second_order(hardy, tables["assumptions"], tables["lapses"], experience, last),
        declaration=with_pot_rates(tables["declaration"], pots),
    )


def stored_portfolio(
    connection: Connection,
    run: Run,
    company: Company,
    scratch: Path,
    tariffs: Collection[str] | None = None,
) -> Portfolio:
    """Its contracts, or those of some tariffs, with what the approved run handed on to them."""
    number, size = run["run_id"], PARTITION_SIZE
    chosen, values = rows_of("contracts", number), rows_of("supplied_values", number)
    if tariffs is not None:
        chosen += f" AND tariff IN ({', '.join(['NULL', *map(text, tariffs)])})"
        values += f" AND contract_id IN (SELECT contract_id FROM ({chosen}))"
        size //= 2  # so that even one class keeps several threads busy to the end
    parts: list[Partition] = []
    for contracts in one_ahead(in_batches(repeat(size), read_batches(connection, chosen))):
        for rows in slices(contracts, size, company.tables["tariffs"]):
            parts.append(partition(scratch, len(parts)))
            parts[-1].write("contracts", _filled("contracts", rows))
    for part, rows in route(read_batches(connection, values), parts):
        if part is not None and rows.height:
            part.write("supplied_values", rows)
    portfolio = Portfolio(parts, None, stored_labels(connection, run))
    if run["opened_from"] is None or not parts:
        return portfolio
    vanished = Partition(scratch / "vanished") if tariffs is None else None
    carry_over(connection, run["opened_from"], parts, vanished)
    return replace(portfolio, vanished=vanished)


def stored_labels(connection: Connection, run: Run) -> dict[str, str]:
    """How messages name the files that the run read."""
    files = read_table(connection, "files", run["run_id"])
    named = dict(files.group_by("table_name").agg(pl.col("file").str.join(PLUS)).rows())
    return {table: named.get(name, name) for table, name in FILE_NAMES.items()}


def _filled(table: str, rows: pl.DataFrame) -> pl.DataFrame:
    """A run of an earlier format has nulls in the columns that came later."""
    lacking = (it for it in columns(INPUTS[table]).values() if rows[it.name].has_nulls())
    return rows.with_columns(
        pl.col(it.name).fill_null(it.default) for it in lacking if it.default is not None
    )
