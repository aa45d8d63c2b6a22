"""The differences between two runs, for reading."""

import polars as pl
from rich.text import Text

from flows.cli.output import cell, console, grid, literal

_TITLES = {
    "input": "Inputs that changed",
    "company": "Effect on the company",
    "group": "Effect by group",
    "source": "Effect by source",
    "contract": "Effect by contract",
}


def print_changes(changes: pl.DataFrame, most: int) -> None:
    """A table for each level, with the `most` largest changes of each ledger table."""
    screen = console()
    if changes.is_empty():
        screen.print("The two runs have the same inputs and results.")
    for level in changes.partition_by("level"):
        screen.print(literal(f"\n{_TITLES[level['level'][0]]}", "bold"))
        table = grid(("what", "of", "before", "after", "change"), (False, False, True, True, True))
        for rows in level.partition_by("table_name"):
            for _, name, subject, column, before, after, change in rows.head(most).iter_rows():
                shown = (_short(it, column, change) for it in (before, after))
                table.add_row(literal(f"{name} {column}"), cell(subject), *shown, cell(change))
            if rows.height > most:
                table.add_row("… and more", style="dim")
        screen.print(table)


def _short(value: str | None, column: str, change: float | None) -> Text:
    if value is not None and column == "sha256":
        return cell(value[:8])
    return cell(value if value is None or change is None else float(value))
