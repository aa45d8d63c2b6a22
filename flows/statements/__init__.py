"""The figures for each policyholder's yearly letter."""

import json
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, overload

import polars as pl

from flows.files import replacing
from flows.ledger.connection import as_stored
from flows.ledger.runs import approved_run, find_run
from flows.publish.wording import Wording, check_language
from flows.statements.letter import letter
from flows.statements.stored import statement_batches
from flows.statements.writers import WRITERS
from schemas.errors import InputError

PAGES = (".html", ".htm")


@overload
def statements(
    db: str | Path,
    *,
    run: int | None = ...,
    contract: str | None = ...,
    out: None = ...,
    language: str = ...,
) -> pl.DataFrame: ...
@overload
def statements(
    db: str | Path,
    *,
    run: int | None = ...,
    contract: str | None = ...,
    out: str | Path,
    language: str = ...,
) -> Path: ...
def statements(
    db: str | Path,
    *,
    run: int | None = None,
    contract: str | None = None,
    out: str | Path | None = None,
    language: str = "de",
) -> pl.DataFrame | Path:
    """A row per policy in force in a run, the newest by default; or only the policy of `contract`.

    With `out`, the rows stream into that `.parquet`, `.csv` or `.xlsx` file, whose path is
    returned. One policy may also go into an `.html` page, in `language`, `de` or `en`.
    """
    check_language(language)
    path = None if out is None else Path(out)
    suffix = _suffix(path, Path(db), contract) if path else None
    with streamed(db, run, contract) as (record, batches):
        if path is None:
            return pl.concat(batches)
        with replacing(path, json.loads(record["settings"])["ledger"]["private"]) as draft:
            if suffix in WRITERS:
                WRITERS[suffix](batches, draft)
            else:
                row, say = (
                    pl.concat(batches).row(0, named=True),
                    Wording(language, record["regime"]),
                )
                draft.write_text(letter(row, record, say), encoding="utf-8")
    return path


@contextmanager
def streamed(
    db: str | Path, run: int | None, contract: str | None
) -> Iterator[tuple[dict[str, Any], Iterator[pl.DataFrame]]]:
    """The run's row of `runs`, and its statements in batches."""
    with as_stored(Path(db)) as connection:
        record = find_run(connection, run, whole=True)
        draft = approved_run(connection, record["year"]) != record["run_id"]
        with closing(statement_batches(connection, record, draft, contract)) as batches:
            yield record, batches
    if draft:
        warnings.warn(
            f"Run {record['run_id']} is not the approved declaration of {record['year']}, so its "
            "statements are marked as drafts. Send only those of an approved run.",
            stacklevel=4,
        )


def _suffix(path: Path, ledger: Path, contract: str | None) -> str:
    suffix = path.suffix.lower()
    if path.exists() and ledger.exists() and path.samefile(ledger):
        raise InputError(f"{path} is the ledger. Name another file.")
    if suffix in PAGES and contract is None:
        raise InputError(f"{path} would be the page of one policy. Name it with --contract.")
    if suffix not in (*WRITERS, *PAGES):
        raise InputError(
            f"Statements cannot be written to {path}. Name a file that ends in .parquet, .csv or "
            ".xlsx; or with --contract in .html, which a browser prints to PDF."
        )
    return suffix
