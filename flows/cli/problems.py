"""Telling the user what is wrong with the input."""

import tempfile

import polars as pl

from flows.cli.output import note
from schemas.errors import InputError, SurplusError
from schemas.problems import describe

LISTED = 40
"""Up to this many problems are all printed."""

EXAMPLES, KINDS, VALUE_LENGTH = 3, 30, 60


def print_error(error: SurplusError) -> None:
    """Print a failure to stderr. A long list is summarised, and written to a file in full."""
    if not isinstance(error, InputError) or error.problems is None:
        note(f"Error: {error}", "red")
        return
    problems = error.problems
    count = f"{problems.height:,} problem{'s' * (problems.height > 1)}"
    note(f"Error: {count} in the input. Nothing was written.", "bold red")
    if problems.height <= LISTED:
        _print_rows(problems)
        return
    kinds = problems.partition_by("file", "column")
    for kind in kinds[:KINDS]:
        distinct = kind.filter(pl.col("message").str.replace_all(r"\d+", "").is_first_distinct())
        shown = pl.concat([distinct.head(EXAMPLES), kind.head(EXAMPLES)]).unique(
            maintain_order=True
        )
        _print_rows(shown.head(EXAMPLES))
        if kind.height > EXAMPLES:
            note(f"    … and {kind.height - EXAMPLES:,} more in that column", "dim")
    if len(kinds) > KINDS:
        note(f"  … and more in {len(kinds) - KINDS} other columns")
    note(f"The full list is in {_write_list(problems)}")


def _print_rows(problems: pl.DataFrame) -> None:
    for file, row, column, value, message in problems.iter_rows():
        short = value if value is None or len(value) <= VALUE_LENGTH else value[:VALUE_LENGTH] + "…"
        note(f"  {describe(file, row, column, short, message)}")


def _write_list(problems: pl.DataFrame) -> str:
    """In the temporary folder, readable by this user only, for it quotes policy data."""
    from flows.spreadsheet_text import defused

    with tempfile.NamedTemporaryFile(
        prefix="surplus-problems-", suffix=".csv", delete=False
    ) as file:
        defused(problems).write_csv(file.file, include_bom=True)
    return file.name
