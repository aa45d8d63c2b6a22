"""Reads one table from one file, from the header to validated batches."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import repeat

import polars as pl

from flows.batches import in_batches, one_ahead
from flows.reading import doubts, limits, numbers, unused, words
from flows.reading.cells import CellReader
from flows.reading.delimited import aligned
from flows.reading.grid import FAULT, ROW, cell, stored
from flows.reading.header import Header, supplied
from flows.reading.limits import UnreadableError
from flows.reading.rows import Sieve
from flows.reading.validation import Validator
from schemas.problems import Problems


def records(sieve: Sieve, *, every_column: bool = False) -> Iterator[pl.DataFrame]:
    """The records below the sieve's header, in at least one block."""
    header, width = sieve.header, len(sieve.header.names)
    used = [at for at in range(width) if every_column or at not in header.spare]
    blocks = header.grid.blocks(header.last_row, width, used)
    nothing = dict.fromkeys([FAULT, *map(cell, range(width))], pl.String)
    yield sieve.records(next(blocks, pl.DataFrame(schema={ROW: pl.Int64, **nothing})))
    yield from map(sieve.records, blocks)


def under_our_names(header: Header, block: pl.DataFrame) -> pl.DataFrame:
    """The cells of the table's columns, with the constants."""
    texts = {name: cell(at) for name, at in header.positions.items()}
    numeric = {stored(name): stored(it) for name, it in texts.items() if stored(it) in block}
    return block.select(ROW, FAULT, **texts, **numeric).with_columns(
        pl.lit(value, pl.Float64 if isinstance(value, float) else None).alias(name)
        for name, value in header.request.source.constants.items()
    )


class TableReader:
    """`label` is how messages name the file, and `currency` is the company's."""

    def __init__(self, header: Header, label: str, problems: Problems, currency: str):
        self.header, self.request, self.source = header, header.request, header.request.source
        self.rows, self._sums, self._sieve = 0, Counter[str](), Sieve(header)
        self._named = partial(under_our_names, header)
        cells = CellReader(header, currency, lambda: map(self._named, records(Sieve(header))))
        self._file = Validator(self.request, cells, problems, label)

    def has_its_columns(self) -> bool:
        """Record what is wrong with the header and the table's settings."""
        header, top, under = self.header, self.header.grid.top, self.request.under
        if not any(map(any, top)):
            raise UnreadableError("is empty; it needs at least a header")
        limits.within(len(header.names), limits.COLUMNS, "columns")
        if header.last_row > len(top):
            raise UnreadableError(f"has no row {header.last_row}; correct header_rows {under}")
        if header.grid.codec and len(header.names) == 1 < len(header.faults):
            order = ", ".join(f"{name} = {at}" for at, name in enumerate(header.faults, 1))
            raise UnreadableError(
                f"has one column only; set its delimiter {under}. For columns of fixed width, put "
                f"these lines there, corrected to the file's layout: `header_rows = []` `widths = "
                f"{aligned([row[0] for row in top if row])}` `columns = {{ {order} }}`"
            )
        for name, message in header.faults.items():
            self._file.refuse(message, name)
        known = supplied(self.request.model)
        allowed = {
            **dict.fromkeys(("columns", "codes", "constants"), known.keys()),
            "units": [name for name, it in known.items() if it.unit in numbers.RATES],
            "offsets": [name for name, it in known.items() if it.dtype.is_integer()],
            "implied_decimals": [name for name, it in known.items() if it.dtype.is_float()],
        }
        strays = [
            (key, it)
            for key in allowed
            for it in getattr(self.source, key)
            if it not in allowed[key]
        ]
        for setting, name in strays:
            hint = words.suggestion(name, allowed[setting])
            if setting == "units" and name in allowed["implied_decimals"]:
                hint = f"for an amount in cents, replace it by implied_decimals.{name} = 2"
            message = f"{setting}.{name} {under} names no column that it can apply to"
            self._file.problems.add("company.toml", f"{message}; {hint}")
        return not header.faults and not strays

    def batches(self, rows: int | None, texts: list[pl.DataFrame] | None) -> Iterator[pl.DataFrame]:
        """Frames of `rows` rows, or one of all rows. Then `texts` may ask for all their cells."""
        blocks, sieve = records(self._sieve, every_column=texts is not None), self._sieve
        held: list[pl.DataFrame] = []
        for block in () if rows else blocks:
            held.append(block)
            cells = sum(map(len, held)) * len(self.header.columns)
            limits.within(cells, limits.CELLS_AT_ONCE, "cells in this kind of table")
        named = map(self._named, held or blocks)
        for batch in (
            one_ahead(in_batches(repeat(rows), named, rechunk=False))
            if rows
            else [pl.concat(named)]
        ):
            frame = self._file.frame(batch)
            doubts.about_batch(self._file, batch, frame)
            self._sums.update({it.name: frame[it.name].cast(float).sum() for it in sieve.amounts})
            self.rows += frame.height
            yield frame
        if sieve.totals:
            totals = pl.concat(sieve.totals, how="diagonal")
            self._check_totals(totals.with_columns(pl.col(pl.String).str.strip_chars("* ")))
        doubts.about_file(self._file)
        if self.source.where and not self.rows:
            has = "; ".join(
                f"{it} has {words.listed(sorted(to))}" for it, to in sieve.offered.items()
            )
            raise UnreadableError(f"has no row that `where` {self.request.under} asks for; {has}")
        filled = [self.header.names[at] or f"column {at + 1}" for at in sorted(sieve.filled)]
        near = self.header.near_misses(loosely=texts is None)
        if texts is not None:  # the other columns pass through, and no `read_as` is shown
            texts.append(self._passed_through(pl.concat(held, how="diagonal_relaxed")))
            filled = list(near)
            for note in sieve.skipped_notes():
                self._file.problems.warn(f"{self._file.label}: {note}")
        if filled := [it for it in filled if not words.matches(self.source.ignore, it)]:
            unused.columns(self._file, filled, near)

    def read_as(self) -> str:
        """How the file was read, in one sentence."""
        source, cells = self.source, self._file.cells
        notes = [self.header.grid.read_as, *cells.numbers.found()]
        notes += [f"dates with a {way}" for way in cells.dates.found()]
        notes += self.header.notes() + self._sieve.notes()
        notes += [f"{name} in {unit.replace('_', ' ')}" for name, unit in source.units.items()]
        notes += [f"{name} with {it} decimals" for name, it in source.implied_decimals.items()]
        notes += [f"{name} {offset:+}" for name, offset in source.offsets.items()]
        notes += [f"{name} is {value} throughout" for name, value in source.constants.items()]
        notes += [f"translated the codes of {name}" for name in source.codes]
        return "; ".join(notes) + "."

    def _passed_through(self, block: pl.DataFrame) -> pl.DataFrame:
        """Text under the file's headers, made distinct. Columns with nothing are left out."""
        named: dict[str, pl.Series] = {}
        for at, header in enumerate(self.header.names):
            if header or block[cell(at)].count():
                name = header or f"column_{at + 1}"
                while name in named:
                    name += f"_{at + 1}"
                named[name] = block[cell(at)].cast(pl.String)
        return pl.DataFrame(named)

    def _check_totals(self, totals: pl.DataFrame) -> None:
        """The last totals row, or all together, should agree. One without a label must."""
        file, named, row, differs = self._file, self._named(totals), totals[ROW][-1], False
        comparable = totals.height == 1 or totals["kind"][-1] == "totals with a mark"
        doubted = comparable and not (self.source.where or file.bad_cells)
        for it in (it for it in self._sieve.amounts if named[it.name][-1] is not None):
            stated = file.cells.read(it, named)[0].cast(float).fill_null(0).to_list()
            sums = {"found": self._sums[it.name], "stated": stated[-1]}
            if all(abs(it - sums["found"]) > 0.51 for it in (stated[-1], sum(stated))):
                differs = True
                if doubted:
                    file.warn(doubts.TOTALS_DIFFER, row=str(row), column=it.name, **sums)
        message = "has only amounts, and they are not the table's totals; complete or remove it"
        wrong = (pl.col("kind") == "totals without a label") & ((pl.col(ROW) != row) | differs)
        file.problems.refuse(file.label, totals, wrong, None, message)
