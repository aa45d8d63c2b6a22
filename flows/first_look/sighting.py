"""Which table a file or sheet holds, and which column is which."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import polars as pl

from flows.first_look import names
from flows.first_look.contents import Content, by_content, is_given
from flows.reading import limits, unused
from flows.reading.grid import Grid, cell
from flows.reading.header import Header, Request, supplied
from flows.reading.shelf import Place, Shelf

_SAMPLE, _TITLE_ROWS = 2000, 60
_VALUE = re.compile(r"[-+]?[0-9][-0-9.,:/' ]*")
_OF_A_TARIFF = ("product", "accounting_group", "profit_class")


class Guess(NamedTuple):
    """Where one of our columns may be, from 0."""

    at: int
    trust: float
    reason: str


@dataclass(eq=False)
class Sighting:
    """A place, seen as the table of `header.request`."""

    place: Place
    header: Header
    contents: list[Content]

    @property
    def table(self) -> str:
        """The table's name."""
        return self.header.request.name

    @property
    def needed(self) -> list[str]:
        """The columns that the table cannot do without."""
        request = self.header.request
        needed = [name for name, it in supplied(request.model).items() if not it.optional]
        needed += ["birth_date"] * (self.table == "contracts")
        return [it for it in needed if it not in request.source.constants]

    @cached_property
    def guesses(self) -> dict[str, Guess]:
        """The most trusted guesses come first, and each column and position is taken once."""
        found = {name: Guess(at, names.SURE, "") for name, at in self.header.positions.items()}
        found = self._by_name(self.header.request, found)
        if (
            "birth_date" in found
            and found.get("entry_age", found["birth_date"]).trust < names.USUAL
        ):
            found.pop("entry_age", None)
        if self.table == "contracts":
            taken = {it.at for it in found.values()}
            free = {
                at: self.contents[at]
                for at, name in enumerate(self.header.names)
                if at not in taken and not names.has_a_meaning(name)
            }
            known = {name: self.contents[it.at] for name, it in found.items()}
            for name, at, reason in by_content(free, known):
                found[name] = Guess(at, names.BY_CONTENT, f"a guess: {reason}")
        return {it: found[it] for it in supplied(self.header.request.model) if it in found}

    @property
    def missing(self) -> list[str]:
        """What is needed, and not even guessed."""
        return [it for it in self.needed if not is_given(it, self.guesses)]

    @property
    def is_named(self) -> bool:
        """The file or sheet is called after the table."""
        return unused.resembles(self.place._replace(file=self.place.name), self.table)

    @cached_property
    def merit(self) -> float:
        """How well the place passes for the table; 0 if it does not."""
        guesses, needed = self.guesses, self.needed
        share = 1 - len(self.missing) / max(len(needed), 1)
        explained = sum(it.trust for it in guesses.values()) / len(self.header.names)
        plain = self.is_named or explained >= 0.5 or len(guesses) >= 5
        if len(guesses) < 2 or share < (0.5 if len(needed) > 4 else 0.6) or not plain:
            return 0
        return share + explained / 2 + 0.3 * self.is_named

    def heading(self, column: str) -> str:
        """The file's header of one of our columns."""
        return self.header.names[self.guesses[column].at]

    def of_tariffs(self, tariffs: Request) -> dict[str, int]:
        """Where a table of contracts has the product, group and class of its tariffs."""
        taken = {f"taken {it.at}": it for it in self.guesses.values()}
        found = self._by_name(tariffs, taken)
        trusted = (it for it in _OF_A_TARIFF if it in found and found[it].trust >= names.ALIKE)
        return {name: found[name].at for name in trusted}

    def with_settings(self, **settings: Any) -> Header:
        """The header as the reader sees it with every guess and these settings switched on."""
        request = self.header.request
        columns = {name: it.at + 1 for name, it in self.guesses.items()}
        given = {"header_rows": self.header.rows, "columns": columns} | settings
        source = request.source.model_copy(update=given)
        return Header(self.header.grid, replace(request, source=source))

    def _by_name(self, request: Request, given: dict[str, Guess]) -> dict[str, Guess]:
        found, known = dict(given), supplied(request.model)
        likes = [
            (it, at)
            for at, header in enumerate(self.header.names)
            for it in names.meanings(header, request)
            if it.column not in request.source.constants
        ]
        for (name, trust, reason), at in sorted(likes, key=lambda it: -it[0].trust):
            free = name not in found and all(it.at != at for it in found.values())
            if free and self.contents[at].fits(known[name]):
                rivals = sum(it.column == name and it.trust == trust for it, _ in likes) > 1
                if rivals and trust == names.SURE:
                    trust, reason = names.USUAL, "the first of several columns with such a name"
                found[name] = Guess(at, trust, reason)
        return found


def sightings(shelf: Shelf, place: Place, requests: Sequence[Request]) -> list[Sighting]:
    """The place as each of the tables; none if it is empty. The first two find its layout."""
    first = max((shelf.header(place, it) for it in requests[:2]), key=lambda it: it.fit[1:][::-1])
    grid, rows = first.grid, first.request.source.header_rows
    if not any(map(any, grid.top)):
        return []
    if rows is None:
        rows = _header_rows(grid, requests, first.rows[0])
    headers = [
        Header(grid, replace(it, source=it.source.model_copy(update={"header_rows": rows})))
        for it in requests
    ]
    limits.within(len(headers[0].names), limits.COLUMNS, "columns")
    contents = _sample(headers[0])
    return [Sighting(place, it, contents) for it in headers]


def _header_rows(grid: Grid, requests: Iterable[Request], likeliest: int) -> list[int]:
    """The row with the most names that we know; two rows, or none, if the cells look that way."""

    def known(row: list[str]) -> int:
        return sum(names.has_a_meaning(it) for it in set(row) if len(it) > 1)

    def values(number: int) -> int:
        row = grid.top[number - 1] if number <= len(grid.top) else []
        return sum(bool(_VALUE.fullmatch(it)) for it in row)

    if len(grid.top) == 1:
        return [1]
    counts = {number: known(row) for number, row in enumerate(grid.top[:_TITLE_ROWS], 1)}
    best = max(counts, key=lambda it: (counts[it] * (values(it) < 2), -it))
    if counts[best] < 2 or any(it.named(grid.top[likeliest - 1]) > counts[best] for it in requests):
        best = likeliest
    filled = sum(map(bool, grid.top[best - 1]))
    if values(best) > filled / 3:
        return []
    below = grid.top[best] if best < len(grid.top) else []
    goes_on = sum(any(map(str.isalpha, it)) for it in below) > 1 and not values(best + 1)
    return [best, best + 1] if goes_on and values(best + 2) > 2 else [best]


def _sample(header: Header) -> list[Content]:
    """Rows from all over the first block, without the sparse ones: totals, notes and titles."""
    width = len(header.names)
    block = next(header.grid.blocks(header.last_row, width, range(width)), None)
    if block is None:
        return [Content(pl.Series(dtype=pl.String))] * width
    some = block.gather_every(block.height // _SAMPLE + 1)
    texts = some.select(pl.col(map(cell, range(width))).cast(pl.String).str.strip_suffix(".0"))
    filled = pl.sum_horizontal(pl.all().is_not_null())
    return [Content(it) for it in texts.filter(filled > filled.max() / 2)]
