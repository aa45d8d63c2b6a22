"""Counts the distinct cells of a table's columns, in one pass and in bounded memory."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from flows.first_look.sighting import Sighting
from flows.reading.cells import CellReader
from flows.reading.grid import FAULT, cell, stored, trimmed
from flows.reading.header import Request, supplied
from flows.reading.reader import records, under_our_names
from flows.reading.rows import Sieve

_DISTINCT = 50_000
"""Beyond that many in a column, only the first are kept."""


class Census:
    """One part of a table, with every guess switched on."""

    def __init__(self, sighting: Sighting, tariffs: Request) -> None:
        self.sighting, header = sighting, sighting.with_settings()
        self.rows, self._counts = 0, dict[str, pl.DataFrame]()
        self.beside = sighting.of_tariffs(tariffs) if sighting.table == "contracts" else {}
        """Where contracts have columns of their tariffs."""
        self.by_tariff = pl.DataFrame()
        """The distinct rows of those columns, with `tariff`."""
        for number, block in enumerate(records(Sieve(header))):
            block = block.filter(pl.col(FAULT).is_null())
            named = under_our_names(header, block)
            self.rows += named.height
            if number == 0:
                self._evidence = named.head(_DISTINCT)
            for name in (it for it in header.positions if not it.endswith("_id")):
                self._count(name, named)
            if self.beside and "tariff" in named:
                own = {name: block[cell(at)].cast(pl.String) for name, at in self.beside.items()}
                rows = named.select(pl.col("tariff").cast(pl.String), **own).unique()
                rows = pl.concat([self.by_tariff, trimmed(rows, own)], how="diagonal")
                self.by_tariff = rows.unique().head(_DISTINCT)

    def reader(self, **settings: Any) -> CellReader:
        """The reader of the cells under further settings."""
        return CellReader(self.sighting.with_settings(**settings), "", lambda: [self._evidence])

    def cells(self, name: str, reader: CellReader) -> pl.DataFrame:
        """A column's distinct `text`s unless blank, their `rows`, and their `value` or null."""
        column = supplied(self.sighting.header.request.model)[name]
        counts = self._counts[name]
        values, blank, _ = reader.read(column, counts)
        text = counts[name].cast(pl.String)
        text = text.str.strip_suffix(".0") if counts[name].dtype.is_float() else text
        return counts.select("rows", text=text, value=values.cast(column.dtype)).filter(~blank)

    def has(self, name: str) -> bool:
        """The column was counted."""
        return name in self._counts

    def _count(self, name: str, named: pl.DataFrame) -> None:
        keys = [it for it in (name, stored(name)) if it in named]
        if name in self._counts and self._counts[name].height == _DISTINCT:
            return
        counts = named.group_by(keys, maintain_order=True).agg(rows=pl.len().cast(pl.Int64))
        both = pl.concat([self._counts.get(name, counts.clear()), counts], how="vertical_relaxed")
        self._counts[name] = both.group_by(keys, maintain_order=True).sum().head(_DISTINCT)


@dataclass
class Found:
    """A table in its parts. The first has the most of our columns."""

    parts: list[Census]

    @property
    def lead(self) -> Sighting:
        """The first part."""
        return self.parts[0].sighting

    @property
    def rows(self) -> int:
        """Records in all parts."""
        return sum(it.rows for it in self.parts)

    @property
    def counted(self) -> list[str]:
        """The columns that `cells` knows."""
        return [name for name in self.columns if any(it.has(name) for it in self.parts)]

    @property
    def columns(self) -> dict[str, Sighting]:
        """Each of our columns that was found, and the first part that has it."""
        parts = [it.sighting for it in self.parts]
        names = dict.fromkeys(name for it in parts for name in it.guesses)
        return {name: next(it for it in parts if name in it.guesses) for name in names}

    def cells(self, name: str, **settings: Any) -> pl.DataFrame:
        """`Census.cells` of all parts, the most frequent first."""
        parts = [it.cells(name, it.reader(**settings)) for it in self.parts if it.has(name)]
        summed = pl.concat(parts).group_by("text", "value").agg(pl.col("rows").sum())
        return summed.sort("rows", "text", descending=[True, False])

    def values(self, name: str) -> list[Any]:
        """A column's distinct values, in order; none if it was not found."""
        if name in (constants := self.lead.header.request.source.constants):
            return [str(constants[name])]
        known = name in self.counted
        return self.cells(name)["value"].drop_nulls().unique().sort().to_list() if known else []
