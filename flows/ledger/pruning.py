"""Removing the contents of runs that were never approved, and of years no longer to be kept."""

import json
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import polars as pl

from flows.ledger.chain_ends import mark_end
from flows.ledger.chains import check_chains
from flows.ledger.connection import as_stored
from flows.ledger.digest import part_digest
from flows.ledger.handed_on import (
    SCHEMA,
    TO_NEXT_YEAR,
    TO_YEAR_AFTER,
    handed_on_rows,
    with_handed_on,
)
from flows.ledger.integrity import Breach, check_layout, check_strays, check_tables
from flows.ledger.layout import migrate, relations, stored_layout
from flows.ledger.queries import Connection, fetch, fetch_values, insert_row
from flows.ledger.rewriting import rewrite
from flows.ledger.runs import all_runs, read_batches, signature
from schemas.errors import InputError
from schemas.ledger.ddl import comment_on_handed_on, layout
from schemas.ledger.format import name
from schemas.ledger.tables import CONTENT

_NAMING_CONTRACTS = ("contracts", "credits", "balance_differences")


def prune(db: str | Path, *, before: int | None = None, yes: bool = False) -> pl.DataFrame:
    """List the runs that were never approved, and with `before` all runs of earlier years.

    With `yes`, remove their contents and shrink the file, all or nothing. Their records stay, so
    the chain still verifies; so do the closing figures that the remaining years open with.
    """
    path = Path(db)
    with as_stored(path) as connection:
        listed = _prunable(connection, before)
    if not yes or listed.is_empty():
        return listed

    def fill(connection: Connection, source: str) -> bool:
        nonlocal listed
        listed = _prunable(connection, before)  # a run or an approval may have come between
        if listed.height:
            _copy_without(connection, source, listed["run_id"].to_list(), before)
        return bool(listed.height)

    rewrite(path, fill, lambda draft: _refuse(_breaches(draft, all_runs(draft))))
    return listed


def _prunable(connection: Connection, before: int | None) -> pl.DataFrame:
    last = fetch_values(connection, "SELECT max(year) FROM main.approvals")[0]
    if before is not None and (last is None or before > last):
        remedy = "Leave it out." if last is None else f"Name {last} or an earlier year."
        raise InputError(
            f"--before {before} would leave no approved year for the next to open from. {remedy}"
        )
    return fetch(
        connection,
        """SELECT run_id, year, contracts, created_at, created_by,
            CASE WHEN run_id IN (SELECT run_id FROM main.approvals)
                THEN 'approved, but before ' || $1::BIGINT ELSE 'never approved' END AS reason
        FROM main.runs ANTI JOIN main.prunings USING (run_id)
        WHERE year < $1::BIGINT OR run_id NOT IN (SELECT run_id FROM main.approvals)
        ORDER BY run_id""",
        before,
    )


def _copy_without(connection: Connection, source: str, gone: list[int], before: int | None) -> None:
    """Fill the draft with all but the contents of those runs, and record that they are gone."""
    runs = {it["run_id"]: it for it in all_runs(connection)}
    pruned = {*gone, *fetch_values(connection, "SELECT run_id FROM main.prunings")}
    _refuse([*check_layout(connection), *check_chains(connection)])
    handing = _handing_on(runs, pruned)
    _refuse(it for number in handing for it in check_tables(connection, runs[number]))
    earlier = with_handed_on(connection)
    version = fetch_values(connection, "FROM main.ledger_format")[0]

    connection.execute(f"USE draft; DROP SCHEMA IF EXISTS {SCHEMA} CASCADE")
    for schema, table in (key for key, view in relations(connection).items() if view is None):
        where = f"{name(schema)}.{name(table)}"
        own = schema == "main" and table in layout()
        kept = f"run_id NOT IN {gone}" if own and table in CONTENT else "true"
        connection.execute(f"INSERT INTO draft.{where} FROM {source}.{where} WHERE {kept}")
        if not own:
            warnings.warn(
                f"{schema}.{table} is not the ledger's own, and is kept whole.", stacklevel=5
            )
    migrate(connection, version)

    time, user = signature()
    for number in gone:
        removed = before if before is not None and runs[number]["year"] < before else None
        row = {"run_id": number, "pruned_at": time, "pruned_by": user, "before_year": removed}
        insert_row(connection, "prunings", row)
    _hand_on(connection, handing, earlier)
    mark_end(connection, "prunings")


def _handing_on(runs: dict[int, dict[str, Any]], pruned: set[int]) -> dict[int, tuple[str, ...]]:
    """The pruned runs that a remaining run reads, each with the tables that it reads."""
    opened = {it["opened_from"] for number, it in runs.items() if number not in pruned} - {None}
    further = {runs[it]["opened_from"] for it in opened}
    tables: dict[int, tuple[str, ...]] = dict.fromkeys(further & pruned, TO_YEAR_AFTER)
    return tables | dict.fromkeys(opened & pruned, TO_NEXT_YEAR)


def _hand_on(
    connection: Connection, handing: dict[int, tuple[str, ...]], earlier: dict[str, str]
) -> None:
    """Copy those tables into the draft. `earlier` has SQL for any that were handed on before."""
    connection.execute("UPDATE main.prunings SET handed_on = NULL")
    named = " UNION ALL ".join(
        f"SELECT contract_id FROM draft.main.{it}" for it in _NAMING_CONTRACTS
    )
    for table, types in stored_layout(connection).items():
        if not (numbers := [number for number, tables in handing.items() if table in tables]):
            continue
        rows = f"FROM ({earlier.get(table, f'FROM ledger.main.{table}')}) WHERE run_id IN {numbers}"
        if "contract_id" in types:
            rows += f" AND contract_id IN ({named})"
        connection.execute(
            f"""CREATE SCHEMA IF NOT EXISTS {SCHEMA};
            CREATE TABLE {SCHEMA}.{table} AS SELECT * RENAME (run_id AS from_run) {rows};
            {";".join(comment_on_handed_on(SCHEMA, table))}"""
        )
    for number, tables in handing.items():
        parts = json.dumps([it for table in tables for it in _parts(connection, table, number)])
        connection.execute(
            "UPDATE main.prunings SET handed_on = ? WHERE run_id = ?", [parts, number]
        )


def _parts(connection: Connection, table: str, run: int) -> Iterator[dict[str, Any]]:
    for part, rows in enumerate(read_batches(connection, handed_on_rows(table, run))):
        yield {"table_name": f"{SCHEMA}.{table}", "part": part, **part_digest(rows)}


def _breaches(connection: Connection, runs: list[dict[str, Any]]) -> Iterator[Breach]:
    yield from check_chains(connection)
    yield from check_strays(connection)
    for run in runs:
        yield from check_tables(connection, run)


def _refuse(breaches: Iterable[Breach]) -> None:
    """Pruning must not cover up an alteration, nor a fault of its own."""
    if breach := next(iter(breaches), None):
        raise InputError(
            f"Nothing was pruned, for the ledger does not match its digests ({breach.table_name}: "
            f"{breach.finding}). `surplus verify --all` shows where."
        )
