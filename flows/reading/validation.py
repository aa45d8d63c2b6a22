"""Makes a batch of cells a frame of the model: typed, validated by pandera, defaults filled."""

from copy import copy
from dataclasses import dataclass
from functools import cache

import pandera.polars as pa
import polars as pl
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaErrors

from flows.reading import limits, reasons
from flows.reading.cells import CellReader
from flows.reading.grid import FAULT, ROW, without
from flows.reading.header import Request, supplied
from schemas.notices import Kind
from schemas.problems import Problems
from schemas.table import Column, InputTable


@cache
def _checks(model: type[InputTable], names: tuple[str, ...]) -> pa.DataFrameSchema:
    """The model's checks on the values of a file. Blanks and repeated keys are judged apart."""
    every = model.to_schema().columns
    checked = {name: copy(every[name]) for name in names if every[name].checks}
    for column in checked.values():
        column.nullable, column.unique = True, False
    return pa.DataFrameSchema(checked)


@dataclass
class Validator:
    """Records what is wrong with the file `label`, and leaves null in the place of a bad cell."""

    request: Request
    cells: CellReader
    problems: Problems
    label: str
    bad_cells: int = 0

    def warn(self, kind: Kind, **values: object) -> None:
        """Record a warning about the file."""
        self.problems.warn(kind(file=self.label, section=self.request.section, **values))

    def refuse(self, message: str, column: str | None = None) -> None:
        """Record a problem of the whole file, or of a column's header."""
        row = self.cells.header.last_row if column else None
        self.problems.add(self.label, message, row=row or None, column=column)

    def frame(self, batch: pl.DataFrame) -> pl.DataFrame:
        """`batch` has `ROW`, `FAULT` and the cells of the columns that the file supplies."""
        known = supplied(self.request.model)
        self._refuse(batch, batch[FAULT].is_not_null(), None, pl.col(FAULT))
        typed = pl.DataFrame([self._column(known[it], batch) for it in known if it in batch])
        schema = _checks(self.request.model, tuple(typed.columns))
        try:
            with config_context(True, ValidationDepth.SCHEMA_AND_DATA):
                schema.validate(typed.select(schema.columns.keys()), lazy=True)
        except SchemaErrors as errors:
            for (name,), failures in errors.failure_cases.group_by("column", maintain_order=True):
                rows, values = failures["index"].cast(pl.Int64).implode(), typed[name]
                failed = pl.int_range(len(values), eager=True).is_in(rows) & values.is_not_null()
                why = reasons.out_of_range(known[name], schema.columns[name].checks, self.request)
                self._refuse(batch.with_columns(values.alias(reasons.VALUE)), failed, name, why)
                typed = typed.with_columns(without(values, failed))
        left_out = {it.name: pl.lit(it.when_left_out, it.dtype) for it in known.values()}
        return batch.select(ROW, **left_out | typed.to_dict()).rechunk()

    def _column(self, column: Column, batch: pl.DataFrame) -> pl.Series:
        values, blank, left_open = self.cells.read(column, batch)
        name, values = column.name, values.alias(column.name)
        if (unread := values.is_null() & ~blank).any():
            style = self.cells.dates if column.unit == "date" else self.cells.numbers
            why: pl.Expr = pl.when(left_open).then(pl.lit(style.remedy(self.request.section)))
            why = pl.coalesce(why, reasons.unreadable(column, self.request))
            self._refuse(batch, unread, name, why)
        if column.default is not None:
            return values.fill_null(column.default).zip_with(blank, values)
        if not column.nullable:
            self._refuse(batch, blank, name, pl.lit("is blank; fill it in"))
        return values

    def _refuse(self, batch: pl.DataFrame, bad: pl.Series, name: str | None, why: pl.Expr) -> None:
        """A row that does not fit its header is refused as a whole, not cell by cell."""
        bad = bad & batch[FAULT].is_null() if name else bad
        if count := int(bad.sum()):
            rows = batch.with_columns(why=why)
            self.problems.refuse(self.label, rows, pl.lit(bad), name, pl.col("why"))
            self.bad_cells += count
            limits.within(self.bad_cells, limits.BAD_CELLS, "bad cells", "the rest was not read")
