"""The allocations of every contract, for the policy system, a batch at a time."""

import warnings
from pathlib import Path

import polars as pl

from flows.ledger.queries import Connection, select
from flows.ledger.runs import BATCH_ROWS, read_batches
from flows.spreadsheet_text import defused


def _allocations(run: int) -> str:
    return f"FROM main.allocations WHERE run_id = {int(run)}"


def write_csv(connection: Connection, run: int, path: Path) -> None:
    """UTF-8 with commas, a decimal point and ISO dates. Formula-like text gets an apostrophe."""
    changed = 0
    with path.open("wb") as file:
        for number, batch in enumerate(read_batches(connection, _allocations(run))):
            safe = defused(batch)
            changed += sum(
                int((it != batch[it.name]).sum()) for it in safe.select(pl.col(pl.String))
            )
            safe.write_csv(file, include_header=number == 0)
    if changed:
        warnings.warn(
            f"In {path.name}, an apostrophe was put before the text of {changed:,} "
            f"{'cell' if changed == 1 else 'cells'}, so that no spreadsheet runs it as a formula. "
            "A program must drop the first apostrophe of a cell that starts with one, or take "
            "--format parquet, which is exact.",
            stacklevel=3,
        )


def write_parquet(connection: Connection, run: int, path: Path) -> None:
    """Every value and type as in the ledger."""
    from pyarrow.parquet import ParquetWriter

    batches = select(connection, _allocations(run)).to_arrow_reader(BATCH_ROWS)
    with ParquetWriter(path, batches.schema) as writer:
        for batch in batches:
            writer.write_batch(batch)


WRITERS = {"csv": write_csv, "parquet": write_parquet}
