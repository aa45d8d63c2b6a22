"""Opening a ledger, to read it or to write to it."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from flows.ledger.attachment import attached
from flows.ledger.damage import telling_damage
from flows.ledger.handed_on import show_handed_on
from flows.ledger.layout import migrate, relations, stand_in, stored_format, stored_layout
from flows.ledger.queries import Connection as Connection
from flows.ledger.queries import fetch as fetch
from flows.ledger.queries import fetch_rows as fetch_rows
from schemas.errors import SurplusError
from schemas.ledger.format import current_format

WAIT_SECONDS = 30.0
WRITE_FAILURES = (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException)


@contextmanager
def reading(path: Path, wait: float = WAIT_SECONDS) -> Iterator[Connection]:
    """A ledger for reading, in which removed years still show what they handed on."""
    with as_stored(path, wait) as connection:
        show_handed_on(connection)
        yield connection


@contextmanager
def as_stored(
    path: Path, wait: float = WAIT_SECONDS, *, exclusive: bool = False
) -> Iterator[Connection]:
    """A ledger for reading. One of an earlier format stays as it is, and is seen as of today's.

    `exclusive` keeps every other program out meanwhile.
    """
    with telling_damage(path, wait):
        while True:
            with attached(path, wait, read_only=not exclusive) as connection:
                if (version := stored_format(connection, path)) == current_format():
                    yield connection
                    return
                present, held = stored_layout(connection), set(relations(connection))
            with attached(path, wait, read_only=not exclusive, hidden=True) as connection:
                if stored_format(connection, path) == version:  # else a run has just migrated it
                    stand_in(connection, present, held)
                    yield connection
                    return


@contextmanager
def writing(path: Path, wait: float = WAIT_SECONDS) -> Iterator[Connection]:
    """A ledger inside one transaction, which is committed only if the block ends normally.

    One of an earlier format is migrated in that transaction.
    """
    deadline = time.monotonic() + wait
    with telling_damage(path, wait):
        with attached(path, wait, read_only=True) as connection:
            stored_format(connection, path)  # refuse a foreign file before anything could touch it
        left = max(deadline - time.monotonic(), 0)
        with _as_private_as(path), attached(path, left, read_only=False) as connection:
            try:
                connection.begin()
                migrate(connection, stored_format(connection, path))
                yield connection
                connection.commit()
            except WRITE_FAILURES as error:
                raise not_written(path, error) from error


def not_written(path: Path, error: Exception) -> SurplusError:
    """The error for a write that the disk refused."""
    return SurplusError(
        f"Could not write to {path}; what it held before is whole. "
        f"Check the disk's free space, and try again. ({error})"
    )


@contextmanager
def _as_private_as(path: Path) -> Iterator[None]:
    """DuckDB's write-ahead log holds the same data, so give it the ledger's permissions."""
    before = os.umask(~path.stat().st_mode & 0o077)
    try:
        yield
    finally:
        os.umask(before)
