"""Reads a table from all its parts, and keeps the record of what was read."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import polars as pl

from flows.reading import words
from flows.reading.finder import Finder
from flows.reading.grid import ROW
from flows.reading.header import Header, Request, supplied
from flows.reading.reader import TableReader
from flows.reading.shelf import Place, label
from flows.reading.snapshot import Snapshot
from schemas.notices import Gravity, Kind
from schemas.parts import ROWS_PER_PART

UNLIKE_PARTS = Kind(
    "unlike_parts",
    Gravity.DATA,
    "Columns of other parts of {table} count as left out in «{file} ({columns})». Add them.",
    "Spalten anderer Teile von {table} fehlen in «{file} ({columns})». Ergänzen Sie sie.",
)


@dataclass
class Tables:
    """`currency` is the company's, or empty. `records` are the rows of `Files`."""

    finder: Finder
    currency: str
    records: list[tuple[object, ...]] = field(default_factory=list)
    texts: list[pl.DataFrame] | None = None
    """Once this is a list, it is given every cell of each table that is read whole."""

    def frames(
        self, request: Request, places: list[Place], rows: int | None
    ) -> Iterator[pl.DataFrame]:
        """Each part in batches of `rows` rows or whole, as far as it can be read."""
        shelf, problems, found = self.finder.shelf, self.finder.problems, {}
        for before, place in enumerate(places):
            with self.finder.refusing(place):
                header = self._header(place, request, places)
                reader = TableReader(header, str(place), problems, self.currency)
                if reader.has_its_columns():
                    for frame in reader.batches(rows, self.texts):
                        yield frame.with_columns(pl.col(ROW) + before * ROWS_PER_PART)
                    read = shelf.snapshot(place.file), reader.rows, reader.read_as()
                    self.record(request.name, shelf.whole(place), *read, before + 1)
                    found[str(place)] = header.positions.keys()
        for file, names in found.items():
            if lacking := words.listed(sorted(set().union(*found.values()) - names)):
                problems.warn(UNLIKE_PARTS(table=request.name, file=file, columns=lacking))

    def whole(self, request: Request, places: list[Place] | None) -> pl.DataFrame | None:
        """The table, or None if it cannot be read to its end. Of a repeated key the first stays."""
        before, frames = len(self.records), list(self.frames(request, places or [], None))
        if not places or len(self.records) < before + len(places):
            return None
        table = pl.concat(frames)
        for name in (name for name, it in request.model.to_schema().columns.items() if it.unique):
            first = pl.col(ROW).first().over(name)
            again = table.select(pl.col(name).is_not_null() & (pl.col(ROW) > first)).to_series()
            rows = table.with_columns(
                why=pl.format("is in row {} already; keep one of the two", first)
            )
            self.finder.problems.refuse(label(places), rows, pl.lit(again), name, pl.col("why"))
            table = table.with_columns(pl.when(~again).then(name))
        return table

    def _header(self, place: Place, request: Request, parts: list[Place]) -> Header:
        """A part may lack an optional column of the setting `columns`, if another part has it."""
        shelf, source, known = self.finder.shelf, request.source, supplied(request.model)
        header = shelf.header(place, request)
        elsewhere = {
            name
            for name, wish in source.columns.items()
            if name in known and known[name].optional and not header.wished(wish)
            if any(name in shelf.header(it, request).positions for it in parts)
        }
        if not elsewhere:
            return header
        columns = {name: it for name, it in source.columns.items() if name not in elsewhere}
        own = replace(request, source=source.model_copy(update={"columns": columns}))
        return Header(header.grid, own)

    def record(
        self, name: str, place: Place, read: Snapshot, rows: int | None, read_as: str, part: int = 1
    ) -> None:
        """Add a row to `Files`."""
        inner = "/".join(filter(None, place[1:])) or None
        self.records.append((name, place.file, read.sha256, read.size, rows, read_as, part, inner))
