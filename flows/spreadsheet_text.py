"""Text in CSV files that people open in a spreadsheet."""

import warnings
from collections.abc import Iterable
from pathlib import Path

import polars as pl


def defused(frame: pl.DataFrame) -> pl.DataFrame:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    Text that starts with an apostrophe gets one too, so dropping the first undoes this exactly.
    """
    return frame.with_columns(pl.col(pl.String).str.replace(r"^([=+\-@\t\r'])", "'$1"))


def write_csv(batches: Iterable[pl.DataFrame], path: Path) -> None:
    """UTF-8 with commas, a decimal point and ISO dates. Formula-like text gets an apostrophe."""
    changed = 0
    with path.open("wb") as file:
        for number, batch in enumerate(batches):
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
