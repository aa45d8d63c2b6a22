"""A single file with a row per case."""

from collections.abc import Collection
from pathlib import Path

import polars as pl

from flows.reading.folder import typed
from schemas.problems import Problems
from schemas.table import InputTable


def read_cases(
    path: Path,
    model: type[InputTable],
    problems: Problems,
    *,
    allow_infinite: Collection[str] = (),
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Every column of the file as text, and the model's columns typed, row for row."""
    text = pl.read_csv(path, infer_schema=False)
    return text, typed(text, model)
