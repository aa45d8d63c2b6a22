"""A run for other programs: a workbook of its summaries, and its bookings by contract."""

import json
from pathlib import Path
from typing import Literal

from flows.export.bookings import WRITERS
from flows.export.workbook import write_summaries
from flows.files import replacing
from flows.ledger.connection import as_stored
from flows.ledger.runs import find_run
from schemas.errors import InputError

_FILE_SUFFIXES = (".xlsx", ".xls", ".csv", ".parquet")


def export(
    db: str | Path,
    *,
    run: int | None = None,
    out: str | Path | None = None,
    bookings: Literal["csv", "parquet"] = "csv",
) -> list[Path]:
    """Write a run's workbook and bookings, of the newest run by default, and return their paths.

    `out` is a folder, by default `<ledger>-export` beside the ledger. In CSV, text that a
    spreadsheet would take for a formula gets an apostrophe, with a warning; Parquet is exact.
    """
    ledger = Path(db)
    if bookings not in WRITERS:
        raise InputError(f"Bookings cannot be written as {bookings!r}. Choose csv or parquet.")
    with as_stored(ledger) as connection:
        chosen = find_run(connection, run, whole=True)
        number, private = chosen["run_id"], json.loads(chosen["settings"])["ledger"]["private"]
        # Not the ledger's own folder: there, a run could take the workbook for its input.
        folder = ledger.with_name(f"{ledger.stem}-export") if out is None else Path(out)
        _make_folder(folder, private)
        paths = [folder / f"run-{number}-{it}" for it in ("summaries.xlsx", f"bookings.{bookings}")]
        with replacing(paths[0], private) as workbook, replacing(paths[1], private) as booked:
            write_summaries(connection, number, workbook)
            WRITERS[bookings](connection, number, booked)
    return paths


def _make_folder(folder: Path, private: bool) -> None:
    if folder.is_dir():
        return
    if folder.suffix.lower() in _FILE_SUFFIXES or any(
        it.is_file() for it in (folder, *folder.parents)
    ):
        raise InputError(
            f"{folder} names a file, but the export writes two files into a folder. "
            "Name a folder, such as --out export; --format parquet chooses the bookings' format."
        )
    folder.mkdir(0o700 if private else 0o777, parents=True, exist_ok=True)
