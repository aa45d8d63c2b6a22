"""One definition per column serves pandera, the readers, the ledger's comments and the docs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Literal, TypeAlias

import pandera.polars as pa
import polars as pl

Unit = Literal["text", "code", "date", "flag", "count", "years", "fraction", "factor", "currency"]

Cents: TypeAlias = Annotated[pl.Decimal, 18, 2]
"""A booked amount."""


class Table(pa.DataFrameModel):
    """A table of inputs or results. Its docstring is its description for users."""

    class Config:
        strict = True


class InputTable(Table):
    """A table that users supply."""

    source_row: int = pa.Field(
        description="Row in the source file, as a spreadsheet shows it",
        metadata={"unit": "count", "supplied": False},
    )


@dataclass(frozen=True)
class Column:
    """What is known about a column; `column` explains the fields."""

    name: str
    dtype: pl.DataType
    description: str
    unit: Unit
    nullable: bool
    optional: bool = False
    default: Any = None
    if_absent: Any = None
    codes: Sequence[Any] = ()
    infinite: bool = False
    supplied: bool = True

    @property
    def when_left_out(self) -> Any:
        """The value of every row if the column is not given; None for a blank."""
        return self.if_absent if self.default is None else self.default


def column(
    description: str,
    unit: Unit,
    *,
    nullable: bool = False,
    optional: bool = False,
    default: Any = None,
    if_absent: Any = None,
    codes: Sequence[Any] = (),
    infinite: bool = False,
    **checks: Any,
) -> Any:
    """Define a column. `checks` are pandera's, such as `ge=0` or `unique=True`.

    A `nullable` column must be in the file but may be blank; an `optional` one may also be left
    out. `default` fills blank cells and a left-out column; `if_absent` only the latter. A
    number must be finite, unless `infinite` allows `inf`.
    """
    optional = optional or default is not None or if_absent is not None
    return pa.Field(
        description=description,
        nullable=default is None and (nullable or optional),
        isin=list(codes) or None,
        metadata={
            "unit": unit,
            "optional": optional,
            "default": default,
            "if_absent": if_absent,
            "codes": tuple(codes),
            "infinite": infinite,
        },
        **checks,
    )


@cache
def _schema(table: type[Table]) -> pa.DataFrameSchema:
    """pandera would build it anew for every thread."""
    return table.to_schema()


@cache
def _value_checks(table: type[Table]) -> pa.DataFrameSchema:
    """The columns with checks beyond type and nulls. pandera takes milliseconds for each column."""
    every = _schema(table).columns
    return pa.DataFrameSchema({name: it for name, it in every.items() if it.checks or it.unique})


@cache
def columns(table: type[Table]) -> dict[str, Column]:
    """The columns of a table, in order."""
    return {
        name: Column(name, it.dtype.type, it.description, nullable=it.nullable, **it.metadata)
        for name, it in _schema(table).columns.items()
    }


def dtypes(table: type[Table]) -> pl.Schema:
    """The Polars schema of a table."""
    return pl.Schema({name: it.dtype for name, it in columns(table).items()})


def conform(table: type[Table], frame: pl.DataFrame) -> pl.DataFrame:
    """The table's columns of `frame`, in order, cast and validated."""
    chosen = frame.select(pl.col(name).cast(dtype) for name, dtype in dtypes(table).items())
    required = (chosen[it.name] for it in columns(table).values() if not it.nullable)
    if any(it.has_nulls() or (it.dtype.is_float() and it.is_nan().any()) for it in required):
        _schema(table).validate(chosen)
    if (checks := _value_checks(table)).columns and chosen.height:
        checks.validate(chosen.select(checks.columns.keys()))
    return chosen


def from_rows(table: type[Table], rows: Iterable[Mapping[str, Any]] = ()) -> pl.DataFrame:
    """A validated frame from a few rows. A key that is left out takes the column's default."""
    blank = {name: it.when_left_out for name, it in columns(table).items()}
    filled = [{**blank, "source_row": number, **row} for number, row in enumerate(rows, 2)]
    frame = pl.DataFrame(filled, dtypes(table))
    return conform(table, frame) if filled else frame


def as_supplied(table: type[InputTable], frame: pl.DataFrame) -> pl.DataFrame:
    """An input table as a user would write it: without columns that may as well be left out."""
    silent = (it for it in columns(table).values() if it.optional)
    return frame.drop(
        "source_row", *(it.name for it in silent if frame[it.name].eq_missing(it.default).all())
    )
