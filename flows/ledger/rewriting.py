"""Putting a new file in a ledger's place, in one step. Rows deleted in place would linger in it."""

import os
import shutil
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from flows.files import draft_folder, flush, move
from flows.ledger.attachment import in_use, log_of
from flows.ledger.connection import WRITE_FAILURES, as_stored, not_written
from flows.ledger.layout import stored_format
from flows.ledger.queries import Connection
from schemas.ledger.format import OLDEST_CLIENT, current_format, text


def rewrite(
    path: Path, fill: Callable[[Connection, str], bool], check: Callable[[Connection], None]
) -> None:
    """Replace a ledger by a draft, and keep every other program out meanwhile.

    `fill` copies from the catalogue that it is told to `draft`, which has its tables, empty; if it
    returns false, nothing is replaced. `check` is given the draft as read back from the disk.
    """
    path, prefix = path.resolve(), f".{path.resolve().name}-draft-"
    with ExitStack() as drafting:
        with as_stored(path, exclusive=True) as connection:
            for left in (it for it in path.parent.iterdir() if it.name.startswith(prefix)):
                shutil.rmtree(left, ignore_errors=True)  # of a rewrite that was killed
            source = "ledger" if stored_format(connection, path) == current_format() else "stored"
            draft = drafting.enter_context(draft_folder(path, prefix)) / "draft.duckdb"
            try:
                if log_of(path).exists():  # it must never be replayed into the new file
                    connection.execute(f"CHECKPOINT {source}")
                connection.execute(
                    f"""ATTACH {text(draft)} AS draft (STORAGE_VERSION {text(OLDEST_CLIENT)});
                    COPY FROM DATABASE {source} TO draft (SCHEMA)"""
                )
                if not fill(connection, source):
                    return
                connection.execute("CHECKPOINT draft; USE memory; DETACH draft")
            except WRITE_FAILURES as error:
                raise not_written(path, error) from error
            flush(draft)
            _copy_rights(path, draft)
            # This lock moves with the file, and holds until the old one has been closed.
            connection.execute(f"ATTACH {text(draft)} AS draft (READ_ONLY); USE draft")
            check(connection)
            seen = _state(path)
            with suppress(PermissionError):  # Windows replaces no open file
                draft.replace(path)
                connection.execute(f"DETACH {source}")
                return
        if _state(path) != seen or log_of(path).exists():
            raise in_use(path)
        move(draft, path)


def _state(path: Path) -> tuple[int, int, int]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def _copy_rights(ledger: Path, draft: Path) -> None:
    """Mode and access lists; the group, and the owner as far as this user may."""
    if hasattr(os, "chown"):
        status = ledger.stat()
        for owner in (status.st_uid, -1):
            with suppress(PermissionError):
                os.chown(draft, owner, status.st_gid)
                break
    shutil.copystat(ledger, draft)
    os.utime(draft)  # a backup program must see that the file is new
