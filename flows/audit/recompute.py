"""A stored run against what follows from its stored inputs."""

import json
from collections.abc import Iterator
from typing import Any

import polars as pl

from flows.audit.compare import differences, keys_of, repeated_rows
from flows.declaration.compute import compute
from flows.declaration.pipeline import scratch_folder
from flows.declaration.runner import Runner
from flows.declaration.stored import stored_company, stored_portfolio
from flows.ledger.digest import input_digest
from flows.ledger.queries import Connection, fetch, fetch_values
from flows.ledger.runs import read_table, rows_of
from flows.ledger.writer import parquet_files
from schemas.ledger.tables import CONTENT
from schemas.notices import gathered
from schemas.table import columns, from_rows
from transforms.checks import passed

FINDINGS = pl.Schema(
    {"run_id": pl.Int64}
    | dict.fromkeys(("table_name", "subject", "column_name", "stored", "recomputed"), pl.String)
)
MOST_FINDINGS = 1_000_000
"""Per table. A table with more differences than this needs no longer list."""


def record_differences(connection: Connection, run: dict[str, Any]) -> pl.DataFrame:
    """Where a row of `runs` departs from the run's settings and tables, whatever its release."""
    number = run["run_id"]
    try:
        settings = dict(json.loads(run["settings"]))
    except (TypeError, ValueError):
        settings = {}
    files, contracts = read_table(connection, "files", number), rows_of("contracts", number)
    due = {key: settings.get(key) for key in ("year", "currency", "regime")} | {
        "company": settings.get("name"),
        "contracts": fetch_values(connection, f"SELECT count(*) FROM ({contracts})")[0],
        "passed": passed(read_table(connection, "checks", number)),
        "input_digest": input_digest(files, run["opened_from"], run["program_version"]),
    }
    odd = [(key, str(run[key]), str(it)) for key, it in due.items() if run[key] != it]
    return pl.DataFrame([(number, "runs", None, *it) for it in odd], FINDINGS, orient="row")


def result_differences(
    connection: Connection, run: dict[str, Any], runner: Runner
) -> Iterator[pl.DataFrame]:
    """Every cell of every result that differs on recomputation, whatever the ledger lists."""
    number = run["run_id"]
    with scratch_folder() as scratch:
        try:
            company = stored_company(connection, run)
            computed = compute(company, stored_portfolio(connection, run, company, scratch), runner)
        except OSError:  # the scratch folder's fault, not the ledger's
            raise
        except Exception as error:  # altered inputs can fail in any way
            row = (number, "runs", None, "inputs", f"cannot be recomputed: {error}", None)
            yield pl.DataFrame([row], FINDINGS, orient="row")
            return
        runner.progress(f"Comparing run {number}")
        for table, rows in computed.tables.items():
            if isinstance(rows, list) and rows:
                again = f"FROM {parquet_files(rows)}"
            else:
                frame = rows if isinstance(rows, pl.DataFrame) else from_rows(CONTENT[table])
                connection.register("recomputed", frame.to_arrow())
                again = "FROM recomputed"
            stored, keys, names = rows_of(table, number), keys_of(table), columns(CONTENT[table])
            query = f"""{differences(table, stored, again, keys, list(names), noise=True)}
                UNION ALL {repeated_rows(table, stored, again)}"""
            cells = fetch(connection, f"FROM ({query}) ORDER BY ALL LIMIT {MOST_FINDINGS}")
            named = cells.rename({"before": "stored", "after": "recomputed"})
            yield named.with_columns(run_id=number).select(FINDINGS.names()).cast(FINDINGS)
    # Warnings about the files cannot arise again, so only those of the computation are sought.
    held = set(read_table(connection, "warnings", number)["kind"])
    lost = [it.kind for it in gathered(computed.notices) if it.kind not in held]
    absent = [(number, "warnings", it, "row", "absent", "present") for it in lost]
    yield pl.DataFrame(absent, FINDINGS, orient="row")
