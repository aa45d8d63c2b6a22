"""A stored run's statements, a batch of whole policies at a time.

The run's own balances and resting gains are taken as stored, so no earlier run is needed.
"""

from collections.abc import Generator
from dataclasses import replace
from typing import Any

import polars as pl

from flows.batches import one_ahead
from flows.declaration.partitions import SUPPLIED_WEIGHT
from flows.declaration.stored import stored_company, stored_job
from flows.ledger.queries import Connection, fetch, fetch_values
from flows.ledger.runs import rows_of
from schemas.errors import InputError
from schemas.ledger.format import text
from schemas.results.statements import Statements
from schemas.table import from_rows
from schemas.vocabulary import BALANCES
from transforms.declaration.job import Job
from transforms.formulas.model import NEVER
from transforms.portfolio.events import details
from transforms.portfolio.supplied import with_supplied
from transforms.statements.contracts import contract_rows
from transforms.statements.policies import policy_statements

BATCH_SIZE = 50_000
"""Three batches are under way at once: being read, valued and written."""


def statement_batches(
    connection: Connection, run: dict[str, Any], draft: bool, contract: str | None
) -> Generator[pl.DataFrame, None, None]:
    """`Statements` in the order of the contracts file: at least one frame, even if empty."""
    number = run["run_id"]
    _list_members(connection, run, "true" if contract is None else _only(connection, run, contract))
    batches = fetch_values(connection, "SELECT DISTINCT batch FROM members ORDER BY batch")
    if not batches and contract is not None:
        raise InputError(
            f"{contract!r} is not in force on {run['year']}-12-31, so it has no statement. "
            "`surplus explain` shows what became of it."
        )
    if not batches:
        yield from_rows(Statements)
        return
    job = _job(connection, run)
    stored = (_positions(connection, run, job, batch) for batch in batches)
    rows = (contract_rows(it, job.basis, job.year) for it in one_ahead(stored))
    for contracts in one_ahead(rows):
        yield policy_statements(contracts, job.year, number, draft)


def _only(connection: Connection, run: dict[str, Any], contract: str) -> str:
    """SQL that chooses the policy to which a contract belongs."""
    query = f"""SELECT coalesce(main_contract, contract_id)
        FROM ({rows_of("contracts", run["run_id"])}) WHERE contract_id = {text(contract)}"""
    if not (found := fetch_values(connection, query)):
        raise InputError(f"Run {run['run_id']} has no contract {contract!r}. Leading zeros count.")
    return f"{text(found[0])} IN (contract_id, main_contract)"


def _list_members(connection: Connection, run: dict[str, Any], only: str) -> None:
    """The temporary table `members`: the contracts in force, with their policy's batch and date."""
    number, year = run["run_id"], int(run["year"])
    connection.execute(
        f"""CREATE TEMPORARY TABLE members AS
        WITH in_force AS (
            SELECT contract_id, coalesce(main_contract, contract_id) AS policy, credit_date,
                contract.source_row, main_contract IS NULL AS is_main,
                if(product = 'supplied', {SUPPLIED_WEIGHT}, 1) AS weight
            FROM ({rows_of("contracts", number)} AND {only}) AS contract
            JOIN ({rows_of("allocations", number)}) USING (contract_id)
            JOIN ({rows_of("tariffs", number)}) USING (tariff)
        ), policies AS (
            SELECT policy, min(source_row) AS place, sum(weight) AS weight,
                coalesce(min(credit_date) FILTER (is_main), min(credit_date), DATE '{year}-12-31')
                    AS stated_date
            FROM in_force GROUP BY policy
        )
        SELECT contract_id, place, stated_date, batch
        FROM in_force JOIN (
            SELECT *, (sum(weight) OVER (ORDER BY place) // {BATCH_SIZE})::INT AS batch
            FROM policies
        ) USING (policy)"""
    )


def _job(connection: Connection, run: dict[str, Any]) -> Job:
    """Of a run that is taken as it stands, whatever it opened from."""
    company = stored_company(connection, run | {"opened_from": None}, ("changes", "funds"))
    count = fetch_values(connection, "SELECT count(*) FROM members")[0]
    return stored_job(connection, run, replace(company, contracts=count))


def _positions(connection: Connection, run: dict[str, Any], job: Job, batch: int) -> pl.DataFrame:
    """A batch as the engine takes it, with what the run booked for each contract."""
    members = f"(FROM members WHERE batch = {batch})"

    def rows(table: str) -> str:
        return (
            f"""(FROM ({rows_of(table, run["run_id"])}) SEMI JOIN {members} USING (contract_id))"""
        )

    unknown = "'NaN'::DOUBLE"
    without_credit = f"if(entered, 0, {unknown})" if run["opened_from"] else unknown
    contracts = fetch(
        connection,
        f"""SELECT contract.* EXCLUDE ({", ".join(BALANCES)}),
            {", ".join(f"held.{it}::DOUBLE AS {it}" for it in BALANCES)},
            place, stated_date, held.closing_reserve, pot_share, resting,
            coalesce((credited + terminal_paid)::DOUBLE, {without_credit}) AS allotted,
            if(credit_date IS NULL, NULL, total + account_excess) AS declared_allotment,
            (next.interest - coalesce(released_interest, 0))::DOUBLE AS last_share,
            if(weighed, if(share IS NULL, {unknown}, greatest(share, minimum)::DOUBLE), NULL)
                AS valuation_reserve_share,
            coalesce(unshared, if(shared_through IS NULL, NULL, {NEVER}))
                AS approved_shared_through
        FROM ({rows_of("contracts", run["run_id"])}) AS contract
        JOIN {members} USING (contract_id)
        JOIN {rows("valuations")} AS held USING (contract_id)
        JOIN {rows("allocations")} AS next USING (contract_id)
        LEFT JOIN {rows("credits")} USING (contract_id)
        LEFT JOIN {rows("index_shares")} USING (contract_id)
        LEFT JOIN (SELECT *, true AS weighed FROM {rows("valuation_reserve_shares")})
            USING (contract_id)
        LEFT JOIN (
            SELECT contract_id, min(policy_year) - 1 AS unshared,
                list(struct_pack(policy_year, elapsed, interest, risk, cost)) AS resting
            FROM {rows("resting_gains")} GROUP BY contract_id
        ) USING (contract_id)""",
    ).sort("place", pl.col("main_contract").is_not_null(), "source_row")
    changes, funds, values = (
        fetch(connection, rows(it)).sort("source_row")
        for it in ("changes", "funds", "supplied_values")
    )
    if changes.height or funds.height:
        found = details(contracts.select("contract_id"), changes, funds)
        contracts = contracts.join(found, "contract_id", "left", maintain_order="left")
    if values.height:
        contracts = with_supplied(contracts, values.sort("contract_id", "policy_year"))
    return job.positions(contracts, None)
