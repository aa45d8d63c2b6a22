"""Opening a ledger: a bounded wait for the lock, a check of the format, and any migration."""

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from schemas.errors import InputError, SurplusError
from schemas.ledger.format import current_format, name, text

Connection = duckdb.DuckDBPyConnection

WAIT_SECONDS = 30.0
_CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    "max_vacuum_tasks": 0,  # nothing is ever deleted; repacking would rewrite each new run
    "memory_limit": "1GB",
}
_IN_USE = ("lock", "being used by another process", "already open", "file handle conflict")
_RELATIONS = """SELECT table_schema, table_name FROM information_schema.tables
    WHERE table_catalog = current_database()"""


@contextmanager
def engine() -> Iterator[Connection]:
    """DuckDB without a file. It downloads nothing, and spills into a private folder."""
    with (
        tempfile.TemporaryDirectory(prefix="surplus-") as spill,
        duckdb.connect(config=_CONFIG | {"temp_directory": spill}) as connection,
    ):
        connection.execute("SET enable_progress_bar = false")
        yield connection


@contextmanager
def reading(path: Path, wait: float = WAIT_SECONDS) -> Iterator[Connection]:
    """A ledger for reading. One of an earlier format stays as it is, and is seen as of today's."""
    while True:
        with _attached(path, wait, read_only=True) as connection:
            if (version := _format(connection, path)) == current_format():
                yield connection
                return
            present, relations = stored_layout(connection), fetch_rows(connection, _RELATIONS)
        with _attached(path, wait, read_only=True, hidden=True) as connection:
            if _format(connection, path) == version:  # else a run has just migrated it
                _stand_in(connection, present, relations)
                yield connection
                return


@contextmanager
def writing(path: Path, wait: float = WAIT_SECONDS) -> Iterator[Connection]:
    """A ledger inside one transaction, which is committed only if the block ends normally."""
    deadline = time.monotonic() + wait
    with _attached(path, wait, read_only=True) as connection:
        _format(connection, path)  # refuse a foreign file before anything could touch it
    left = max(deadline - time.monotonic(), 0)
    with _as_private_as(path), _attached(path, left, read_only=False) as connection:
        try:
            connection.begin()
            _migrate(connection, _format(connection, path))
            yield connection
            connection.commit()
        except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
            raise SurplusError(
                f"Could not write to {path}; what it held before is whole. "
                f"Check the disk's free space, and try again. ({error})"
            ) from error


def select(connection: Connection, query: str, *parameters: object) -> duckdb.DuckDBPyRelation:
    """A query, not yet run."""
    relation = connection.sql(query, params=list(parameters) or None)
    assert relation is not None
    return relation


def fetch(connection: Connection, query: str, *parameters: object) -> pl.DataFrame:
    """A query's result."""
    return pl.DataFrame(select(connection, query, *parameters).to_arrow_table())


def fetch_rows(connection: Connection, query: str, *parameters: object) -> list[dict[str, Any]]:
    """A small result, as a dictionary per row."""
    result = select(connection, query, *parameters)
    return [dict(zip(result.columns, row, strict=True)) for row in result.fetchall()]


@contextmanager
def _attached(
    path: Path, wait: float, *, read_only: bool, hidden: bool = False
) -> Iterator[Connection]:
    _require_duckdb_file(path)
    deadline = time.monotonic() + wait
    alias = "stored" if hidden else "ledger"
    options = f"TYPE duckdb, READ_ONLY {read_only}, HIDDEN {hidden}"
    attach = f"ATTACH {text(path.resolve())} AS {alias} ({options})"
    with engine() as connection:
        while True:
            try:
                connection.execute(f"{attach}; USE {alias}")
                break
            except duckdb.Error as error:
                reason = str(error).replace(str(path.resolve()), "").lower()
                if not any(sign in reason.replace("block", "") for sign in _IN_USE):
                    raise InputError(f"{path} cannot be opened as a ledger: {error}") from error
                if time.monotonic() >= deadline:
                    raise _in_use(path) from error
                time.sleep(0.1)
        yield connection


def _in_use(path: Path) -> SurplusError:
    return SurplusError(
        f"{path} is in use by another program, and was not released in time. Close it there, or "
        "let the other run finish, and try again. Nothing was written. "
        "For runs, wait_seconds under [ledger] in company.toml sets the wait."
    )


def _require_duckdb_file(path: Path) -> None:
    if not path.is_file():
        raise InputError(f"There is no ledger at {path}. `surplus run` makes one.")
    # Windows denies even this look while another program has the file; attaching then waits.
    with suppress(PermissionError), path.open("rb") as file:
        if file.read(12)[8:] != b"DUCK":
            raise _no_ledger(path)


def _no_ledger(path: Path) -> InputError:
    return InputError(f"{path} is not a surplus ledger, and was left untouched. Name another file.")


def _format(connection: Connection, path: Path) -> int:
    try:
        versions = connection.execute("SELECT version FROM main.ledger_format").fetchall()
    except (duckdb.CatalogException, duckdb.BinderException) as error:
        raise _no_ledger(path) from error
    if len(versions) != 1 or not isinstance(version := versions[0][0], int) or version < 1:
        raise _no_ledger(path)
    if version > current_format():
        raise InputError(
            f"{path} has ledger format {version}, and this release knows formats up to "
            f"{current_format()}. It was left untouched. Upgrade surplus."
        )
    return version


def stored_layout(connection: Connection) -> dict[str, dict[str, str]]:
    """The tables of the schema `main`, with the SQL type of each column."""
    found: dict[str, dict[str, str]] = {}
    for table, column, kind in connection.execute(
        """SELECT table_name, column_name, data_type
        FROM duckdb_columns() SEMI JOIN duckdb_tables() USING (database_name, table_oid)
        WHERE database_name = current_database() AND schema_name = 'main' ORDER BY column_index"""
    ).fetchall():
        found.setdefault(table, {})[column] = kind
    return found


def _stand_in(
    connection: Connection, present: dict[str, dict[str, str]], relations: list[dict[str, Any]]
) -> None:
    """Put a ledger of views, in memory, before the stored one. Users' own tables show through."""
    from schemas.ledger.ddl import create_stand_ins

    statements = create_stand_ins("stored", present)
    connection.execute(f"ATTACH ':memory:' AS ledger; USE ledger; {';'.join(statements)}")
    standing = fetch_rows(connection, _RELATIONS)
    for schema, table in (map(name, it.values()) for it in relations if it not in standing):
        with suppress(duckdb.BinderException, duckdb.CatalogException):
            connection.execute(f"CREATE SCHEMA IF NOT EXISTS {schema}")
            connection.execute(f"CREATE VIEW {schema}.{table} AS FROM stored.{schema}.{table}")


def _migrate(connection: Connection, version: int) -> None:
    if version == current_format():
        return
    from schemas.ledger.ddl import create_tables, create_views_and_comments

    statements = [*create_tables(stored_layout(connection)), *create_views_and_comments()]
    connection.execute(";".join(statements))
    connection.execute("UPDATE main.ledger_format SET version = ?", [current_format()])


@contextmanager
def _as_private_as(path: Path) -> Iterator[None]:
    """DuckDB's write-ahead log holds the same data, so give it the ledger's permissions."""
    before = os.umask(~path.stat().st_mode & 0o077)
    try:
        yield
    finally:
        os.umask(before)
