"""The allocations of every contract, for the policy system, a batch at a time."""

from pathlib import Path

from flows import spreadsheet_text
from flows.ledger.queries import Connection, select
from flows.ledger.runs import BATCH_ROWS, read_batches


def _allocations(run: int) -> str:
    return f"FROM main.allocations WHERE run_id = {int(run)}"


def write_csv(connection: Connection, run: int, path: Path) -> None:
    """Text stays text in a spreadsheet."""
    spreadsheet_text.write_csv(read_batches(connection, _allocations(run)), path)


def write_parquet(connection: Connection, run: int, path: Path) -> None:
    """Every value and type as in the ledger."""
    from pyarrow.parquet import ParquetWriter

    batches = select(connection, _allocations(run)).to_arrow_reader(BATCH_ROWS)
    with ParquetWriter(path, batches.schema) as writer:
        for batch in batches:
            writer.write_batch(batch)


WRITERS = {"csv": write_csv, "parquet": write_parquet}
