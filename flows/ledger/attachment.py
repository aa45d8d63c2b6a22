"""A DuckDB file behind a connection, after a bounded wait for its lock."""

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb

from schemas.errors import InputError, SurplusError
from schemas.ledger.format import text

RESTORE = "Keep the file as it is, and restore your last backup; docs/upkeep.md says how."

_CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "enable_external_file_cache": False,  # each partition is read once
    "python_enable_replacements": False,
    "max_vacuum_tasks": 0,  # nothing is deleted in place; repacking would rewrite each new run
    "memory_limit": "1GB",
}
_IN_USE = (
    *("lock", "already open", "file handle conflict"),
    *("another process", "anderen prozess", "autre processus", "altro processo"),  # Windows' words
)
_INTACT = ("cannot open file", "permission denied", "read-only", "newer version", "out of memory")


@contextmanager
def engine() -> Iterator[duckdb.DuckDBPyConnection]:
    """DuckDB without a file. It downloads nothing, and spills into a private folder."""
    with (
        tempfile.TemporaryDirectory(prefix="surplus-", ignore_cleanup_errors=True) as spill,
        duckdb.connect(config=_CONFIG | {"temp_directory": spill}) as connection,
    ):
        connection.execute("SET enable_progress_bar = false")
        yield connection


@contextmanager
def attached(
    path: Path, wait: float, *, read_only: bool, hidden: bool = False
) -> Iterator[duckdb.DuckDBPyConnection]:
    """The file as the catalogue `ledger`, or `hidden` from DuckDB's lists as `stored`."""
    _require_duckdb_file(path)
    deadline = time.monotonic() + wait
    alias = "stored" if hidden else "ledger"
    options = f"TYPE duckdb, READ_ONLY {read_only}, HIDDEN {hidden}"
    with engine() as connection:
        while True:
            before = path.stat()
            try:
                connection.execute(f"ATTACH {text(path.resolve())} AS {alias} ({options})")
            except (duckdb.Error, UnicodeDecodeError) as error:
                _refuse_unless_in_use(path, error)
                if time.monotonic() >= deadline:
                    raise in_use(path) from None
                time.sleep(0.1)
                continue
            if os.path.samestat(before, path.stat()):
                break
            connection.execute(f"DETACH {alias}")  # `prune` has just put a new file there
        connection.execute(f"USE {alias}")
        yield connection


def log_of(path: Path) -> Path:
    """DuckDB's write-ahead log, which outlives a writer only after a crash."""
    return Path(f"{path.resolve()}.wal")


def in_use(path: Path) -> SurplusError:
    """The error for a ledger that another program holds."""
    return SurplusError(
        f"{path} is in use by another program, and was not released in time. Close it there, or "
        "let the other run finish, and try again. Nothing was written. "
        "For runs, wait_seconds under [ledger] in company.toml sets the wait."
    )


def no_ledger(path: Path) -> InputError:
    """The error for a file that lacks a ledger's marks."""
    return InputError(
        f"{path} is not a surplus ledger, and was left untouched. Name another file. If it was "
        f"one, it is damaged, and no run can be read. {RESTORE}"
    )


def _refuse_unless_in_use(path: Path, error: Exception) -> None:
    # Windows words its part of the message in the user's language and code page.
    said = (
        error.object.decode("cp1252", "replace") if isinstance(error, UnicodeDecodeError) else error
    )
    reason = str(said).replace(str(path.resolve()), "").lower().replace("block", "")
    if any(sign in reason for sign in _IN_USE) and "internal error" not in reason:
        return
    if any(sign in reason for sign in _INTACT):
        message = f"{path} cannot be opened as a ledger, and is unchanged. Check its permissions."
        raise InputError(f"{message} ({said})") from None
    raise InputError(
        f"{path} is damaged, and no run can be read. {RESTORE} ({first_line(said)})"
    ) from None


def first_line(error: object) -> str:
    """A library's message without its stack."""
    return str(error).partition("\n")[0]


def _require_duckdb_file(path: Path) -> None:
    if not path.is_file():
        raise InputError(f"There is no ledger at {path}. `surplus run` makes one.")
    # Windows denies even this look while another program has the file; attaching then waits.
    with suppress(PermissionError), path.open("rb") as file:
        if file.read(12)[8:] != b"DUCK":
            raise no_ledger(path)
