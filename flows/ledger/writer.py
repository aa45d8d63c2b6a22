"""Adding a run to the ledger, in one transaction."""

import json
import platform
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeAlias

import polars as pl

from flows.ledger.chain_ends import mark_end
from flows.ledger.connection import writing
from flows.ledger.creation import create
from flows.ledger.digest import input_digest, part_digest, run_digest
from flows.ledger.queries import Connection, fetch_rows, fetch_values, insert_row
from flows.ledger.runs import approved_run, find_run, newest_run, signature
from schemas.errors import InputError, SurplusError
from schemas.ledger.format import name, text
from schemas.ledger.tables import CONTENT
from schemas.results.runs import RunTables
from schemas.table import dtypes, from_rows
from transforms.checks import passed
from transforms.declaration.company import Company

Content: TypeAlias = Mapping[str, pl.DataFrame | Sequence[Path]]
"""A run's tables by name: each a frame, or Parquet files in order, with digests."""

_LIBRARIES = ("duckdb", "numba", "numpy", "pandera", "polars", "prefect", "pymort", "scipy")


def _same_run(connection: Connection, year: int, digest: str) -> int | None:
    """The year's newest run, if it has this `input_digest`."""
    run = newest_run(connection, year)
    return run if run and find_run(connection, run)["input_digest"] == digest else None


def add_run(
    path: Path, company: Company, content: Content, only_if_changed: bool
) -> tuple[int, bool]:
    """Store a run; return its number, and whether it is new.

    Digests are taken first, so that the lock is held only while writing.
    """
    settings = company.settings
    tables = [part for table in CONTENT for part in _digests(table, content[table])]
    run = _describe(company, content)
    create(path, settings.ledger.private)
    with writing(path, settings.ledger.wait_seconds) as connection:
        if only_if_changed and (same := _same_run(connection, settings.year, run["input_digest"])):
            return same, False
        if approved_run(connection, settings.year - 1) != run["opened_from"]:
            raise SurplusError(
                f"The approval of {settings.year - 1} changed during this run, so it opened with "
                "the wrong balances. Nothing was written. Run it again."
            )
        kept_from = fetch_values(connection, "SELECT max(before_year) FROM main.prunings")[0]
        if kept_from is not None and settings.year < kept_from:
            raise InputError(
                f"The years before {kept_from} were removed from {path}, so it takes no run of "
                f"{settings.year}. Name another ledger with --db."
            )
        before = fetch_rows(connection, "SELECT run_id, digest FROM main.runs ORDER BY run_id")
        # The number of a run that was deleted is not given again, which would hide the loss.
        marked = fetch_values(connection, "SELECT runs FROM main.chain_ends WHERE runs > 0")
        run_id: int = max([0, *marked, *(it["run_id"] for it in before)]) + 1
        run["created_at"], run["created_by"] = signature()
        run |= {"run_id": run_id, "previous_digest": before[-1]["digest"] if before else None}
        run["digest"] = run_digest(run, tables)
        insert_row(connection, "runs", run)
        mark_end(connection, "runs")
        _insert(connection, "run_tables", run_id, from_rows(RunTables, tables))
        for table in CONTENT:
            _insert(connection, table, run_id, content[table])
    return run_id, True


def _insert(
    connection: Connection, table: str, run: int, rows: pl.DataFrame | Sequence[Path]
) -> None:
    """Append rows to a table, in their order."""
    if not len(rows):
        return
    statement = f"INSERT INTO main.{name(table)} BY NAME SELECT {int(run)} AS run_id, * FROM "
    if isinstance(rows, pl.DataFrame):
        connection.register("new_rows", rows.to_arrow())
        connection.execute(statement + "new_rows")
        connection.unregister("new_rows")
    else:
        connection.execute(statement + parquet_files(rows))


def parquet_files(files: Iterable[Path]) -> str:
    """SQL for the rows of these files, whose names DuckDB must not take for patterns."""
    literal = ("".join(f"[{it}]" if it in "[*?" else it for it in str(file)) for file in files)
    return f"read_parquet([{', '.join(map(text, literal))}], hive_partitioning = false)"


def digest_beside(file: Path) -> Path:
    """Where the `part_digest` of a Parquet file in `Content` lies, as JSON."""
    return file.with_suffix(".json")


def _digests(table: str, rows: pl.DataFrame | Sequence[Path]) -> list[dict[str, Any]]:
    """The table's rows of `run_tables`. Even an empty one has a part, so no row can slip in."""
    if isinstance(rows, pl.DataFrame) or not rows:
        frame = rows if isinstance(rows, pl.DataFrame) else dtypes(CONTENT[table]).to_frame()
        parts = [part_digest(frame)]
    else:
        parts = [json.loads(digest_beside(it).read_text(encoding="utf-8")) for it in rows]
    return [{"table_name": table, "part": number, **it} for number, it in enumerate(parts)]


def _describe(company: Company, content: Content) -> dict[str, Any]:
    settings, checks, files = company.settings, content["checks"], content["files"]
    assert isinstance(checks, pl.DataFrame)
    assert isinstance(files, pl.DataFrame)
    opened_from = company.opening.run_id if company.opening else None
    libraries = {"python": platform.python_version()} | {it: version(it) for it in _LIBRARIES}
    return {
        "year": settings.year,
        "company": settings.name,
        "currency": settings.currency,
        "regime": settings.regime,
        "contracts": company.contracts,
        "passed": passed(checks),
        "opened_from": opened_from,
        "program_version": version("surplus"),
        "libraries": json.dumps(libraries),
        "settings": settings.model_dump_json(exclude_none=True),
        "input_digest": input_digest(files, opened_from, version("surplus")),
    }
