"""Finding runs in an open ledger, and reading their tables."""

import getpass
from collections.abc import Generator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

import duckdb
import polars as pl

from flows.ledger.queries import Connection, fetch, fetch_rows, fetch_values, select
from schemas.errors import InputError
from schemas.ledger.format import name

BATCH_ROWS = 200_000
UNPRUNED = "FROM main.runs ANTI JOIN main.prunings USING (run_id)"


def all_runs(connection: Connection) -> list[dict[str, Any]]:
    """The rows of `runs`, pruned or not, oldest first."""
    return fetch_rows(connection, "FROM main.runs ORDER BY run_id")


def find_run(connection: Connection, run: int | None, *, whole: bool = False) -> dict[str, Any]:
    """The row of `runs` with that number, or the newest that is not pruned.

    A pruned run is refused; unless it need not be `whole`, and a remaining run opens from it.
    """
    runs, kept = all_runs(connection), fetch_rows(connection, f"{UNPRUNED} ORDER BY run_id")
    if not runs:
        raise InputError("The ledger holds no run yet. `surplus run` adds one.")
    if run is None and not kept:
        raise InputError("Every run of the ledger was pruned. `surplus run` adds another.")
    chosen = kept if run is None else [it for it in runs if it["run_id"] == run]
    if not chosen:
        raise InputError(f"The ledger has no run {run}. `surplus runs` lists those that it has.")
    pruning = pruning_of(connection, chosen[-1]["run_id"])
    if pruning and (whole or all(it["opened_from"] != run for it in kept)):
        raise InputError(
            f"The contents of run {run} were {tell_pruning(pruning)}. Only an earlier backup has "
            "them. `surplus runs` lists the runs that remain."
        )
    return chosen[-1]


def pruning_of(connection: Connection, run: int) -> dict[str, Any] | None:
    """The run's row of `prunings`, if it was pruned."""
    return next(iter(fetch_rows(connection, rows_of("prunings", run))), None)


def tell_pruning(pruning: Mapping[str, Any]) -> str:
    """Such as `pruned on 2027-03-01 by anna, as never approved`."""
    year = pruning["before_year"]
    why = "as never approved" if year is None else f"with all years before {year}"
    return f"pruned on {str(pruning['pruned_at'])[:10]} by {pruning['pruned_by']}, {why}"


def approved_run(connection: Connection, year: int) -> int | None:
    """The run that is a year's declaration, if there is one."""
    last = "SELECT arg_max(run_id, approval_id) FROM main.approvals WHERE year = ?"
    return fetch_values(connection, last, year)[0]  # type: ignore[no-any-return]


def for_the_minutes(approval: Mapping[str, Any]) -> str:
    """The digest that `approve` printed. In format 1 that was the run's."""
    return str(approval["minutes_digest"] or approval["digest"])


def newest_run(connection: Connection, year: int) -> int | None:
    """A year's newest run that is not pruned, if it has any."""
    newest = f"SELECT max(run_id) {UNPRUNED} WHERE year = ?"
    return fetch_values(connection, newest, year)[0]  # type: ignore[no-any-return]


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


def signature() -> tuple[datetime, str]:
    """The time in UTC, to the second, and the user's login."""
    try:
        user = getpass.getuser()
    except (KeyError, ImportError, OSError):  # a container's or service's user may have no name
        user = "unknown"
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0), user
