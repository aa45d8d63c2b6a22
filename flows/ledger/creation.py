"""Making a new ledger."""

import os
import tempfile
import threading
from functools import cache
from pathlib import Path

import duckdb

from flows.files import draft_folder, flush
from flows.ledger.attachment import engine
from schemas.errors import SurplusError
from schemas.ledger.ddl import create_tables, create_views_and_comments
from schemas.ledger.format import OLDEST_CLIENT, current_format, text

_building = threading.Lock()


def create(path: Path, private: bool) -> None:
    """Make an empty ledger unless there is one. It appears whole or not at all."""
    if path.exists():
        return
    with draft_folder(path) as folder:
        draft = folder / "draft.duckdb"
        draft.write_bytes(empty_ledger())
        flush(draft)
        if private:
            draft.chmod(0o600)
        try:  # either fails if another run was quicker
            (os.rename if os.name == "nt" else os.link)(draft, path)
        except OSError:
            if not path.exists():  # a file system without links
                draft.rename(path)


def empty_ledger() -> bytes:
    """The file of a ledger without runs. It is built once, and may be asked for ahead of time."""
    with _building:
        return _build(current_format())


@cache
def _build(version: int) -> bytes:
    with tempfile.TemporaryDirectory(prefix="surplus-", ignore_cleanup_errors=True) as folder:
        path, storage = Path(folder) / "ledger.duckdb", f"STORAGE_VERSION {text(OLDEST_CLIENT)}"
        try:
            with engine() as connection:
                connection.execute(f"ATTACH {text(path)} AS ledger ({storage}); USE ledger; BEGIN")
                connection.execute(";".join([*create_tables({}), *create_views_and_comments()]))
                connection.execute(f"INSERT INTO ledger_format VALUES ({version})")
                connection.execute("INSERT INTO chain_ends DEFAULT VALUES")
                connection.execute("COMMIT; CHECKPOINT")
        except (duckdb.OperationalError, duckdb.FatalException) as error:
            message = f"Could not make a ledger in {folder}. Check the disk's free space. ({error})"
            raise SurplusError(message) from error
        return path.read_bytes()
