"""Collects everything that is wrong with the input, so that it is told at once."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from schemas.errors import InputError
from schemas.notices import Notice, messages, plain
from schemas.parts import PLUS, ROWS_PER_PART

PROBLEM = pl.Schema(
    {
        "file": pl.String,
        "row": pl.Int64,
        "column": pl.String,
        "value": pl.String,
        "message": pl.String,
    }
)


@dataclass
class Problems:
    """Errors, which stop a command, and warnings, which do not.

    A message says what is wrong and then what to do. `row` is the row as a spreadsheet shows it.
    A `file` may name the parts of a table, joined by `PLUS`; its rows are then `source_row`s.
    """

    frames: list[pl.DataFrame] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        """The warnings as they are shown."""
        return messages(self.notices)

    def add(
        self,
        file: str,
        message: str,
        *,
        row: int | None = None,
        column: str | None = None,
        value: object = None,
    ) -> None:
        """Record one problem."""
        shown = None if value is None else str(value)
        found = pl.DataFrame([(file, row, column, shown, message)], PROBLEM, orient="row")
        self.frames.append(_in_parts(found, file))

    def refuse(
        self,
        file: str,
        rows: pl.DataFrame,
        where: pl.Expr,
        column: str | None,
        message: str | pl.Expr,
    ) -> None:
        """Record a problem in `column` for each of `rows` (with `source_row`) where it is true."""
        found = (
            rows.lazy()
            .filter(where)
            .select(
                file=pl.lit(file),
                row=pl.col("source_row").cast(pl.Int64),
                column=pl.lit(column, pl.String),
                value=(pl.col(column) if column else pl.lit(None)).cast(pl.String).str.head(100),
                message=pl.lit(message) if isinstance(message, str) else message,
            )
            .collect()
        )
        if found.height:
            self.frames.append(_in_parts(found, file))

    def refuse_each(
        self, file: str, rows: pl.DataFrame, rules: Sequence[tuple[pl.Expr, str, str | pl.Expr]]
    ) -> None:
        """`refuse` for each (where, column, message), after one quick look at them all."""
        broken = rows.select(where.any().alias(str(k)) for k, (where, _, _) in enumerate(rules))
        for is_broken, rule in zip(broken.row(0), rules, strict=True):
            if is_broken:
                self.refuse(file, rows, *rule)

    def warn(self, warning: Notice | str) -> None:
        """Record a warning. One that can reach a report must be a `Notice`."""
        self.notices.append(plain(warning) if isinstance(warning, str) else warning)

    def raise_if_any(self) -> None:
        """Raise `InputError` with the first problem of each cell, if there is any problem."""
        if not self.frames:
            return
        first_in_cell = pl.struct("file", "row", "column").is_first_distinct()
        found = (
            pl.concat(self.frames)
            .unique(maintain_order=True)
            .filter(first_in_cell | pl.col("row").is_null() | pl.col("column").is_null())
            .sort("file", "row", maintain_order=True)
        )
        first = describe(*found.row(0))
        more = f" (and {found.height - 1:,} more)" if found.height > 1 else ""
        raise InputError(first + more, found)


def _in_parts(found: pl.DataFrame, file: str) -> pl.DataFrame:
    """Each problem under its own part and row, and likewise a row that its message points to."""
    if PLUS not in file:
        return found
    names = dict(enumerate(file.split(PLUS)))

    def located(source_row: pl.Expr) -> tuple[pl.Expr, pl.Expr]:
        part = (source_row // ROWS_PER_PART).replace_strict(names, default=None)
        return part, source_row % ROWS_PER_PART

    around = pl.col("message").str.extract_groups(r"(?s)^(.*?\brow )([0-9]+)(.*)$").struct
    part, row = located(pl.col("row"))
    other_part, other_row = located(around[1].cast(pl.Int64, strict=False))
    pointing = pl.format("{}{} of {}{}", around[0], other_row, other_part, around[2])
    return found.with_columns(
        file=pl.coalesce(part, "file"), row=row, message=pl.coalesce(pointing, "message")
    )


def describe(
    file: str, row: int | None, column: str | None, value: str | None, message: str
) -> str:
    """One problem as one line."""
    place = [file]
    if row is not None:
        place.append(f"row {row}")
    if column is not None:
        place.append(f"column {column}")
    if value is not None:
        place.append(f"value {value!r}")
    return f"{', '.join(place)}: {message}"
