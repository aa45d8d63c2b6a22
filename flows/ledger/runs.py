"""Finding runs in an open ledger, and reading their tables."""

import getpass
from collections.abc import Generator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

import duckdb
import polars as pl

from flows.ledger.connection import Connection, fetch, fetch_rows, select
from schemas.errors import InputError
from schemas.ledger.format import name

BATCH_ROWS = 200_000


def find_run(connection: Connection, run: int | None) -> dict[str, Any]:
    """The row of `runs` with that number, or the newest."""
    runs = fetch_rows(connection, "FROM main.runs ORDER BY run_id")
    if not runs:
        raise InputError("The ledger holds no run yet. `surplus run` adds one.")
    chosen = [it for it in runs if run in (None, it["run_id"])]
    if not chosen:
        raise InputError(f"The ledger has no run {run}. `surplus runs` lists those that it has.")
    return chosen[-1]


def approved_run(connection: Connection, year: int) -> int | None:
    """The run that is a year's declaration, if there is one."""
    found = fetch_rows(connection, "SELECT run_id FROM main.approved_runs WHERE year = ?", year)
    return found[0]["run_id"] if found else None


def newest_run(connection: Connection, year: int) -> int | None:
    """A year's newest run, if it has any."""
    found = fetch_rows(connection, "SELECT max(run_id) AS run FROM main.runs WHERE year = ?", year)
    return found[0]["run"]  # type: ignore[no-any-return]


def runs_in_words(numbers: Sequence[int]) -> str:
    """Such as `run 1` or `runs 1, 2 and 4`."""
    *others, last = map(str, numbers)
    return f"runs {', '.join(others)} and {last}" if others else f"run {last}"


def rows_of(table: str, run: int) -> str:
    """SQL for a run's rows of a table, in their stored order and without `run_id`."""
    return f"SELECT * EXCLUDE (run_id) FROM main.{name(table)} WHERE run_id = {int(run)}"


def read_table(connection: Connection, table: str, run: int) -> pl.DataFrame:
    """A run's rows of a table."""
    return fetch(connection, rows_of(table, run))


def read_batches(connection: Connection, query: str) -> Generator[pl.DataFrame, None, None]:
    """A query's result in bounded memory: at least one frame, even if empty."""
    return batches_of(select(connection, query))


def batches_of(result: duckdb.DuckDBPyRelation) -> Generator[pl.DataFrame, None, None]:
    """`read_batches` of a relation. Columns of one name are numbered."""
    with result.to_arrow_reader(BATCH_ROWS) as reader:
        names = reader.schema.names
        names = [f"{it}_{k}" if it in names[:k] else it for k, it in enumerate(names)]
        yield pl.DataFrame(reader.schema.empty_table().rename_columns(names))
        for batch in reader:
            yield pl.DataFrame(batch.rename_columns(names))


def insert_row(connection: Connection, table: str, row: Mapping[str, Any]) -> None:
    """Append one row."""
    names, marks = ", ".join(map(name, row)), ", ".join("?" * len(row))
    connection.execute(
        f"INSERT INTO main.{name(table)} ({names}) VALUES ({marks})", list(row.values())
    )


def signature() -> tuple[datetime, str]:
    """The time in UTC, to the second, and the user's login."""
    try:
        user = getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        user = "unknown"
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0), user
