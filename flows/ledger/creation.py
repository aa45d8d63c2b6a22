"""Making a new ledger."""

import gzip
import hashlib
import os
import tempfile
from functools import cache
from pathlib import Path

import duckdb

from flows.files import draft_folder, flush
from flows.ledger.attachment import engine
from schemas.errors import SurplusError
from schemas.ledger.ddl import create_tables, create_views_and_comments
from schemas.ledger.format import OLDEST_CLIENT, current_format, text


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


@cache
def empty_ledger() -> bytes:
    """The file of a ledger without runs. Building it takes seconds, so it comes packed."""
    return gzip.decompress(packed().read_bytes()) if packed().exists() else build()


def packed() -> Path:
    """Named after its SQL, so that a change of the schemas never meets an outdated file."""
    digest = hashlib.sha256(_statements().encode()).hexdigest()
    return Path(__file__).with_name(f"empty-{digest[:12]}.duckdb.gz")


def pack() -> None:
    """Bring the packed file up to date."""
    for outdated in set(packed().parent.glob("empty-*.duckdb.gz")) - {packed()}:
        outdated.unlink()
    if not packed().exists():
        packed().write_bytes(gzip.compress(build(), mtime=0))


@cache
def _statements() -> str:
    marks = f"ledger_format VALUES ({current_format()})", "chain_ends DEFAULT VALUES"
    inserts = (f"INSERT INTO {it}" for it in marks)
    return ";".join([*create_tables({}), *create_views_and_comments(), *inserts])


def build() -> bytes:
    """An empty ledger, from the schemas."""
    with tempfile.TemporaryDirectory(prefix="surplus-", ignore_cleanup_errors=True) as folder:
        path, storage = Path(folder) / "ledger.duckdb", f"STORAGE_VERSION {text(OLDEST_CLIENT)}"
        try:
            with engine() as connection:
                connection.execute(f"ATTACH {text(path)} AS ledger ({storage}); USE ledger; BEGIN")
                connection.execute(_statements())
                connection.execute("COMMIT; CHECKPOINT")
        except (duckdb.OperationalError, duckdb.FatalException) as error:
            message = f"Could not make a ledger in {folder}. Check the disk's free space. ({error})"
            raise SurplusError(message) from error
        return path.read_bytes()
