"""Reads one table from one file, from the header to validated batches."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from flows.batches import one_ahead
from flows.reading import header as headers
from flows.reading import limits, numbers, words
from flows.reading.cells import CellReader
from flows.reading.delimited import TextGrid
from flows.reading.grid import FAULT, ROW, Grid, cell, stored
from flows.reading.header import RATE_IN_HEADER, Header, supplied
from flows.reading.limits import UnreadableError
from flows.reading.rows import Sieve
from flows.reading.validation import Validator
from flows.reading.workbook import SheetGrid
from schemas.problems import Problems
from schemas.reading_settings import Source
from schemas.table import InputTable


def best_grid(
    grids: Sequence[Grid], model: type[InputTable], source: Source, section: str
) -> tuple[Grid, Header]:
    """The delimiter or sheet under which the table's columns are found."""
    found = [
        (grid, headers.find(grid, model, source, section))
        for grid in grids
        if any(map(any, grid.top))
    ]
    if not found:
        raise UnreadableError("is empty; it needs at least a header")
    sheets = [it.sheet for it, header in found if isinstance(it, SheetGrid) and not header.faults]
    if len(sheets) > 1:
        raise UnreadableError(
            f"has this table in the sheets {words.listed(sheets)}; choose with "
            f'sheet = "{sheets[0]}" under {section} in company.toml'
        )
    grid, header = max(
        found, key=lambda it: (-len(it[1].faults), len(it[1].positions), len(it[1].names))
    )
    limits.within(len(header.names), limits.COLUMNS, "columns")
    if header.last_row > len(grid.top):
        raise UnreadableError(f"has no row {header.last_row}; correct header_rows under {section}")
    return grid, header


class TableReader:
    """`section` is the part of `company.toml` that messages point to."""

    def __init__(
        self,
        grid: Grid,
        header: Header,
        model: type[InputTable],
        source: Source,
        *,
        problems: Problems,
        label: str,
        section: str,
        pass_through: bool = False,
    ) -> None:
        self.grid, self.header, self.model, self.source = grid, header, model, source
        self.problems, self.label, self.section = problems, label, section
        self.pass_through = pass_through
        self.rows = 0
        self.texts: list[pl.DataFrame] = []
        """With `pass_through`, every cell of the records read so far."""
        self._sieve = Sieve(header, model, source)
        self._sums: Counter[str] = Counter()
        self._cells = CellReader(
            source,
            [supplied(model)[name] for name in header.positions],
            lambda: map(self._named, self._records(Sieve(header, model, source))),
            comma_delimited=isinstance(grid, TextGrid) and grid.delimiter == ",",
            serial_offset=grid.book.serial_offset if isinstance(grid, SheetGrid) else 0,
        )
        self._validator = Validator(model, self._cells, problems, label, section)

    def has_its_columns(self) -> bool:
        """Record what is wrong with the header and the table's settings."""
        header, known = self.header, supplied(self.model)
        for name, message in header.faults:
            self.problems.add(self.label, message, row=header.last_row or None, column=name)
        for text, name in headers.near_misses(
            header, self.model, loosely=not self.pass_through
        ).items():
            if known[name].optional and name not in self.source.constants:
                self.problems.warn(
                    f"{self.label}: the column {text!r} is ignored; if it is {name}, rename it or "
                    f'set columns.{name} = "{text}" under {self.section} in company.toml'
                )
        allowed = {
            **dict.fromkeys(("columns", "codes", "constants"), known.keys()),
            "units": [name for name, it in known.items() if it.unit in ("fraction", "factor")],
            "offsets": [name for name, it in known.items() if it.dtype.is_integer()],
        }
        strays = [
            f"{setting}.{name} under {self.section} names no column that it can apply to; "
            + words.suggestion(name, names)
            for setting, names in allowed.items()
            for name in getattr(self.source, setting)
            if name not in names
        ]
        for message in strays:
            self.problems.add("company.toml", message)
        return not header.faults and not strays

    def batches(self, rows: int | None) -> Iterator[pl.DataFrame]:
        """Frames of `rows` rows, or one of all rows. A table without rows gives one empty frame."""
        batches = _regrouped(map(self._kept, self._records(self._sieve)), rows)
        for batch in one_ahead(batches) if rows else batches:
            self._check_headers(batch)
            frame = self._validator.frame(batch)
            for name in self._amounts():
                self._sums[name] += frame[name].cast(pl.Float64).sum()  # type: ignore[assignment]
            self.rows += frame.height
            yield frame
        self._check_totals()
        if self.pass_through:  # no `read_as` is shown for such a file
            for note in self._sieve.skipped_notes():
                self.problems.warn(f"{self.label}: {note}")

        self._check_whole_file()

    def read_as(self) -> str:
        """How the file was read, in one sentence."""
        above = self.grid.top[: max(min(self.header.rows, default=0) - 1, 0)]
        titles = [row for row, texts in enumerate(above, 1) if any(texts)]
        notes = [self.grid.read_as, *self._cells.numbers.found()]
        notes += [f"dates with a {way}" for way in self._cells.dates.found()]
        notes += self.header.notes()
        notes += [f"skipped a title in row {words.listed(titles, 5)}"] * bool(titles)
        notes += self._sieve.notes()
        source = self.source
        notes += [f"{name} in {unit.replace('_', ' ')}" for name, unit in source.units.items()]
        notes += [f"{name} {offset:+}" for name, offset in source.offsets.items()]
        notes += [f"{name} is {value} throughout" for name, value in source.constants.items()]
        notes += [f"translated the codes of {name}" for name in source.codes]
        return "; ".join(notes) + "."

    def _amounts(self) -> list[str]:
        return [it for it in self.header.positions if supplied(self.model)[it].unit == "currency"]

    def _records(self, sieve: Sieve) -> Iterator[pl.DataFrame]:
        header, width = self.header, len(self.header.names)
        used = {*header.positions.values(), *header.filters.values()}
        blocks = self.grid.blocks(
            header.last_row, width, range(width) if self.pass_through else used
        )
        nothing = dict.fromkeys([FAULT, *map(cell, range(width))], pl.String)
        first = next(blocks, pl.DataFrame(schema={ROW: pl.Int64, **nothing}))
        yield sieve.records(first)
        yield from map(sieve.records, blocks)

    def _kept(self, block: pl.DataFrame) -> pl.DataFrame:
        if self.pass_through:
            cells = map(cell, range(len(self.header.names)))
            self.texts.append(block.select(pl.col(name).cast(pl.String) for name in cells))
        return self._named(block)

    def _named(self, block: pl.DataFrame) -> pl.DataFrame:
        """The cells under our names, with the constants."""
        chosen = {
            new: old
            for name, at in self.header.positions.items()
            for new, old in ((name, cell(at)), (stored(name), stored(cell(at))))
            if old in block.columns
        }
        return block.select(ROW, FAULT, **chosen).with_columns(
            pl.lit(value, pl.Float64 if isinstance(value, float) else None).alias(name)
            for name, value in self.source.constants.items()
        )

    def _check_headers(self, batch: pl.DataFrame) -> None:
        """Cells whose meaning depends on how they were stored, or on their header."""
        for name, at in self.header.positions.items():
            column, title = supplied(self.model)[name], self.header.names[at]
            text = pl.col(name).cast(pl.String)
            if name.endswith("_id") and stored(name) in batch.columns:
                ids = batch.filter(pl.col(stored(name)).is_not_null())[name]
                if len(ids) and not ids.str.starts_with("0").any():
                    self.problems.warn(
                        f"{self.label}: {name} is stored as numbers, so leading zeros may have "
                        "been lost; format the column as text before filling it"
                    )
            is_rate = column.unit in ("fraction", "factor") and name not in self.source.units
            if is_rate and RATE_IN_HEADER.search(title):
                bare = text.str.contains("[1-9]") & ~text.str.contains(numbers.RATE_SIGN)
                if batch.select(bare.any()).item():
                    self.problems.add(
                        self.label,
                        f"the header {title!r} names a unit that its cells lack; set units.{name} "
                        f'= "percent", "per_mille" or "fraction" under {self.section} in '
                        "company.toml",
                        row=self.header.last_row,
                        column=name,
                    )

    def _check_totals(self) -> None:
        """Compare the last totals row with the records. One without a label must agree."""
        if not self._sieve.totals:
            return
        totals = pl.concat(self._sieve.totals, how="diagonal")
        last, differences = self._named(totals.tail(1)), []
        row = last[ROW].item()
        for name in self._amounts():
            stated = self._cells.read(supplied(self.model)[name], last).values.item()
            if stated is None and last[name].item() is not None:
                differences.append(f"{name} is no number")
            elif stated is not None and abs(float(stated) - self._sums[name]) > 0.51:
                differences.append(f"{name} adds up to {self._sums[name]:,.2f}, not {stated:,.2f}")
        for number in totals.filter(~pl.col("labelled"))[ROW].head(1000):
            if number != row or differences:
                message = (
                    "has only amounts, and they are not the table's totals; complete or remove it"
                )
                self.problems.add(self.label, message, row=number)
        comparable = not (self.source.where or self._validator.bad_cells) and totals.height == 1
        if differences and comparable and totals["labelled"].item():
            self.problems.warn(
                f"{self.label}: the totals in row {row} differ from the rows, so some may be "
                f"missing: {'; '.join(differences)}"
            )

    def _check_whole_file(self) -> None:
        for style in (self._cells.numbers, self._cells.dates):
            if (conflict := style.conflict()) and style.followed:
                self.problems.add(self.label, conflict)
            elif conflict:
                self.problems.warn(f"{self.label} {conflict}")
        if len(self._cells.currencies) > 1:
            found = " and ".join(sorted(self._cells.currencies))
            self.problems.add(self.label, f"has amounts in {found}; convert them to one currency")
        if self.source.where and not self.rows:
            offered = (
                f"{it} has {words.listed(sorted(to))}" for it, to in self._sieve.offered.items()
            )
            raise UnreadableError(
                f"has no row that `where` under {self.section} asks for; {'; '.join(offered)}"
            )


def _regrouped(blocks: Iterable[pl.DataFrame], rows: int | None) -> Iterator[pl.DataFrame]:
    held: list[pl.DataFrame] = []
    count, given = 0, False
    for block in blocks:
        held.append(block)
        count += block.height
        if rows is None:
            limits.within(count * block.width, limits.CELLS_AT_ONCE, "cells in this kind of table")
        while rows and count >= rows:
            whole = pl.concat(held)
            held, count, given = [whole.slice(rows)], count - rows, True
            yield whole.head(rows)
    if count or not given:
        yield pl.concat(held)
