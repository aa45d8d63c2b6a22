"""Telling a damaged ledger from any other failure, and what is left of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from flows.ledger.attachment import RESTORE, attached, first_line
from flows.ledger.layout import stored_format, stored_layout
from flows.ledger.queries import Connection, fetch_values
from flows.ledger.runs import runs_in_words
from schemas.errors import InputError
from schemas.ledger.format import current_format, name

_UNREADABLE = (
    duckdb.IOException,
    duckdb.InternalException,
    duckdb.FatalException,
    duckdb.SerializationException,
    duckdb.TransactionException,
    OSError,  # what Arrow makes of them
)
_LACKING = (duckdb.CatalogException, duckdb.BinderException)


@contextmanager
def telling_damage(path: Path, wait: float) -> Iterator[None]:
    """If the block fails as it would on a damaged file, read all of the file to find out."""
    try:
        yield
    except Exception as error:
        cause, told = error.__cause__ or error, None
        if isinstance(cause, duckdb.Error | OSError) and "Corrupt database" in str(cause):
            told = _what_is_left(path, wait) or "Every run can still be read, but not verified."
        elif isinstance(cause, _UNREADABLE) and not getattr(cause, "errno", None):
            told = _what_is_left(path, wait)
        elif isinstance(cause, _LACKING):
            told = _what_is_lacking(path, wait)
        if told is None:
            raise
        raise InputError(f"{path} is damaged. {told} {RESTORE} ({first_line(cause)})") from None


def _what_is_left(path: Path, wait: float) -> str | None:
    """Which runs can be read; None if all can."""
    try:
        with attached(path, wait, read_only=True) as connection:
            stored_format(connection, path)
            tables = [table for table, it in stored_layout(connection).items() if "run_id" in it]
            for table in {"runs", "approvals", "prunings"}.intersection(tables):
                _read(connection, table, "true")
            runs = fetch_values(connection, "SELECT run_id FROM main.runs ORDER BY run_id")
    except duckdb.Error:
        return "No run can be read whole, for the record of runs and approvals is hit."
    lost = [run for run in runs if not _can_read(path, wait, tables, run)]
    if not lost:
        return None
    if lost == runs:
        return "No run can be read whole."
    whole = runs_in_words([it for it in runs if it not in lost])
    return (
        f"{whole.capitalize()} can still be read, with --run; {runs_in_words(lost)} cannot. "
        "`export` saves a run's bookings; `explain` and `verify` also need the run it opened from."
    )


def _can_read(path: Path, wait: float, tables: list[str], run: int) -> bool:
    with attached(path, wait, read_only=True) as connection:  # a failure can spoil a connection
        try:
            for table in tables:
                _read(connection, table, f"run_id = {run}")
        except duckdb.Error:
            return False
    return True


def _read(connection: Connection, table: str, rows: str) -> None:
    """DuckDB checks the checksum of each block that it reads."""
    fetch_values(connection, f"SELECT max(hash(COLUMNS(*))) FROM main.{name(table)} WHERE {rows}")


def _what_is_lacking(path: Path, wait: float) -> str | None:
    """The tables and columns that were dropped; None if there are none."""
    from schemas.ledger.ddl import layout

    with attached(path, wait, read_only=True) as connection:
        if stored_format(connection, path) != current_format():
            return None
        present = stored_layout(connection)
    lacking = [it for it, types in layout().items() if types.keys() - present.get(it, {}).keys()]
    return f"Tables were dropped or altered: {', '.join(lacking)}." if lacking else None
