"""Makes a batch of cells a frame of the model: typed, validated by pandera, defaults filled."""

from copy import copy
from functools import cache

import pandera.polars as pa
import polars as pl
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaErrors

from flows.reading import limits, numbers, reasons
from flows.reading.cells import CellReader
from flows.reading.grid import FAULT, ROW
from flows.reading.header import supplied
from schemas.problems import Problems
from schemas.table import Column, InputTable, dtypes


@cache
def _checks(model: type[InputTable], names: tuple[str, ...]) -> pa.DataFrameSchema:
    """The model's checks on the columns of a file. Blanks are judged as the cells are read."""
    checked = {}
    for name, column in model.to_schema().columns.items():
        if name in names and (column.checks or column.unique):
            checked[name] = copy(column)
            checked[name].nullable = True
    return pa.DataFrameSchema(checked)


class Validator:
    """Records a problem for each bad cell, and leaves null in its place."""

    def __init__(
        self,
        model: type[InputTable],
        cells: CellReader,
        problems: Problems,
        label: str,
        section: str,
    ) -> None:
        self.model, self.cells, self.problems = model, cells, problems
        self.label, self.section = label, section
        self.bad_cells = 0

    def frame(self, batch: pl.DataFrame) -> pl.DataFrame:
        """`batch` has `ROW`, `FAULT` and the cells of the columns that the file supplies."""
        present = [it for name, it in supplied(self.model).items() if name in batch.columns]
        self._refuse(batch, batch[FAULT].is_not_null(), None, pl.col(FAULT))
        typed = pl.DataFrame([batch[ROW], *(self._column(it, batch) for it in present)])
        typed = self._checked(typed, batch).rechunk()
        return typed.with_columns(
            pl.lit(it.when_left_out, it.dtype).alias(name)
            for name, it in supplied(self.model).items()
            if name not in typed.columns
        ).select(dtypes(self.model).names())

    def _column(self, column: Column, batch: pl.DataFrame) -> pl.Series:
        read = self.cells.read(column, batch)
        values = read.values.alias(column.name)
        if not values.has_nulls():
            return values
        unread = values.is_null() & ~read.blank
        if read.open is not None and read.open.any():
            style = self.cells.dates if column.unit == "date" else self.cells.numbers
            remedy = pl.lit(style.remedy(self.section))
            self._refuse(batch, unread & read.open, column.name, remedy)
            unread &= ~read.open
        if unread.any():
            self._refuse(batch, unread, column.name, reasons.unreadable(column, self.section))
        if column.default is not None:
            return values.fill_null(column.default).zip_with(read.blank, values)
        if not column.nullable:
            self._refuse(batch, read.blank, column.name, pl.lit("is blank; fill it in"))
        return values

    def _checked(self, typed: pl.DataFrame, batch: pl.DataFrame) -> pl.DataFrame:
        schema = _checks(self.model, tuple(typed.columns))
        try:
            with config_context(True, ValidationDepth.SCHEMA_AND_DATA):
                schema.validate(typed.select(schema.columns.keys()), lazy=True)
        except SchemaErrors as errors:
            for (name,), failures in errors.failure_cases.group_by("column", maintain_order=True):
                failed = pl.int_range(typed.height, eager=True).is_in(
                    failures["index"].cast(pl.Int64).implode()
                )
                values = self._without(typed[name], failed, batch, schema.columns[name])
                typed = typed.with_columns(values)
        return typed

    def _without(
        self, values: pl.Series, failed: pl.Series, batch: pl.DataFrame, checked: pa.Column
    ) -> pl.Series:
        """Refuse the values that failed. Of equal values in a unique column the first stays."""
        name = values.name
        failed &= values.is_not_null()
        batch = batch.with_columns(values.alias(reasons.VALUE))
        if checked.unique:
            again = failed & ~values.is_first_distinct()
            first = batch.with_columns(first_row=pl.col(ROW).first().over(reasons.VALUE))
            message = pl.format("is in row {} already; keep one of the two", "first_row")
            self._refuse(first, again, name, message)
            failed &= ~values.is_duplicated()
            values = values.zip_with(~again, values.clear(len(values)))
        if failed.any():
            signed = pl.col(name).cast(pl.String).str.contains(numbers.RATE_SIGN)
            bare = ~signed & (name not in self.cells.source.units)
            column = supplied(self.model)[name]
            message = reasons.out_of_range(column, checked.checks, self.section, bare=bare)
            self._refuse(batch, failed, name, message)
        return values.zip_with(~failed, values.clear(len(values)))

    def _refuse(
        self, batch: pl.DataFrame, where: pl.Series, name: str | None, message: pl.Expr
    ) -> None:
        """A row that does not fit its header is refused as a whole, not cell by cell."""
        if name:
            where = where & batch[FAULT].is_null()
        if not where.any():
            return
        found = (
            batch.lazy()
            .filter(where)
            .select(
                file=pl.lit(self.label),
                row=pl.col(ROW),
                column=pl.lit(name, pl.String),
                value=pl.col(name).cast(pl.String).str.head(100)
                if name
                else pl.lit(None, pl.String),
                message=message,
            )
        )
        self.problems.frames.append(found.collect())
        self.bad_cells += int(where.sum())
        limits.within(self.bad_cells, limits.BAD_CELLS, "bad cells", "the rest was not read")
