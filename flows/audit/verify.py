"""Recomputing a run from the ledger alone, and checking its digests."""

import warnings
from collections import defaultdict
from dataclasses import dataclass
from importlib.metadata import version
from itertools import repeat
from pathlib import Path
from typing import Any

import polars as pl

from flows.audit.compare import differences, repeated_rows
from flows.batches import in_batches
from flows.declaration.chain import continue_from
from flows.declaration.compute import Computed, Portfolio, compute
from flows.declaration.load import FOR_RUN
from flows.declaration.partitions import PARTITION_SIZE, partition
from flows.declaration.pipeline import scratch_folder
from flows.declaration.runner import Progress, Runner
from flows.ledger.connection import Connection, fetch, fetch_rows, reading
from flows.ledger.integrity import check_chain, check_tables, recorded_tables
from flows.ledger.runs import find_run, read_batches, read_table, rows_of, runs_in_words
from flows.ledger.writer import parquet_files
from schemas.ledger.tables import BY_CONTRACT, CONTENT
from schemas.settings import Settings
from schemas.table import from_rows
from transforms.declaration.company import Company

FINDINGS = pl.Schema(
    {"run_id": pl.Int64}
    | dict.fromkeys(("table_name", "subject", "column_name", "stored", "recomputed"), pl.String)
)
MOST_FINDINGS = 1_000_000
"""Per table. A table with more differences than this needs no longer list."""


@dataclass(frozen=True)
class Verification:
    """The differences, and a sentence for each thing that could not be checked."""

    findings: pl.DataFrame
    unchecked: list[str]


def verify(
    db: str | Path,
    *,
    run: int | None = None,
    all_runs: bool = False,
    progress: Progress | None = None,
) -> pl.DataFrame:
    """A row per difference, so none if all is well: for one run, the newest by default, or for all.

    The chain of digests is checked up to the run, and so is the content of the run it opened from.
    Only runs of this release are recomputed; a warning names the release that repeats another.
    """
    verification = examine(Path(db), run, all_runs, progress)
    for sentence in verification.unchecked:
        warnings.warn(sentence, stacklevel=2)
    return verification.findings


def examine(db: Path, run: int | None, all_runs: bool, progress: Progress | None) -> Verification:
    """`verify`, with all that there is to say."""
    runner, frames = Runner(progress), []
    with reading(db) as connection:
        newest = find_run(connection, run)
        chosen = fetch_rows(connection, "FROM main.runs ORDER BY run_id") if all_runs else [newest]
        runner.progress("Checking the digests")
        breaches = check_chain(connection, chosen[-1]["run_id"])
        stored = {it[key] for it in chosen for key in ("run_id", "opened_from")} - {None}
        breaches += [it for number in sorted(stored) for it in check_tables(connection, number)]
        releases: dict[str, list[int]] = {}
        for record in chosen:
            if record["program_version"] == version("surplus"):
                frames += _recompute_and_compare(connection, record, runner)
            else:
                releases.setdefault(record["program_version"], []).append(record["run_id"])
    rows = [(it.run_id, it.table_name, None, "digest", it.finding, None) for it in breaches]
    findings = pl.concat([*frames, pl.DataFrame(rows, FINDINGS, orient="row")])
    return Verification(findings, [_other_release(*it) for it in releases.items()])


def _other_release(release: str, runs: list[int]) -> str:
    return (
        f"The recomputation of {runs_in_words(runs)} was not checked, only the digests: the "
        f"formulas of surplus {release} may differ from those of this release, "
        f"{version('surplus')}. Release {release} repeats it; see docs/audit.md, Earlier releases."
    )


def _recompute_and_compare(
    connection: Connection, run: dict[str, Any], runner: Runner
) -> list[pl.DataFrame]:
    number, found = run["run_id"], []
    with scratch_folder() as scratch:
        try:
            computed = _recompute(connection, run, scratch, runner)
        except Exception as error:  # altered inputs can fail in any way
            row = (number, "runs", None, "inputs", f"cannot be recomputed: {error}", None)
            return [pl.DataFrame([row], FINDINGS, orient="row")]
        runner.progress(f"Comparing run {number}")
        for table, parts in recorded_tables(connection, number).items():
            if table not in computed.tables:
                continue
            rows, stored = computed.tables[table], rows_of(table, number)
            if isinstance(rows, list) and rows:
                again = f"FROM {parquet_files(rows)}"
            else:
                frame = rows if isinstance(rows, pl.DataFrame) else from_rows(CONTENT[table])
                connection.register("recomputed", frame.to_arrow())
                again = "FROM recomputed"
            query = differences(table, stored, again, parts[0]["column_names"].split(","))
            if table in BY_CONTRACT:
                query += f" UNION ALL {repeated_rows(table, stored)}"
            cells = fetch(connection, f"FROM ({query}) ORDER BY ALL LIMIT {MOST_FINDINGS}")
            named = cells.rename({"before": "stored", "after": "recomputed"})
            found.append(named.with_columns(run_id=number).select(FINDINGS.names()).cast(FINDINGS))
    return found


def _recompute(
    connection: Connection, run: dict[str, Any], scratch: Path, runner: Runner
) -> Computed:
    number, parts, count = run["run_id"], [], 0
    tariffs: set[str] = set()
    batches = read_batches(connection, rows_of("contracts", number))
    for k, contracts in enumerate(in_batches(repeat(PARTITION_SIZE), batches)):
        parts.append(partition(scratch, k))
        parts[-1].write("contracts", contracts)
        tariffs |= set(contracts["tariff"].unique())
        count += contracts.height
    tables = {it: read_table(connection, it, number) for it in (*FOR_RUN, "mortality_rates")}
    company = Company(Settings.model_validate_json(run["settings"]), tables, count, sorted(tariffs))
    portfolio = Portfolio(parts, None, defaultdict(lambda: "the ledger"))
    if run["opened_from"] is not None:
        company, portfolio = continue_from(
            connection, run["opened_from"], company, portfolio, scratch
        )
    return compute(company, portfolio, runner)
