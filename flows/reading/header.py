"""Finds the header among the first rows, and each of our columns in it."""

import re
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import accumulate, zip_longest

from flows.reading import words
from flows.reading.grid import Grid
from flows.reading.limits import HEADER_ROW
from flows.reading.numbers import CURRENCY
from schemas.reading_settings import Source
from schemas.table import Column, InputTable, columns

_UNIT = f"(?:{CURRENCY}|%|‰|Prozent|Promille|percent|per[ _]mille|Jahren?|years)"
_UNIT_SUFFIX = re.compile(rf"(?i)(?:[ _]in)?[ _]*(?:[ _]{_UNIT}|[(\[](?:in )?{_UNIT}[)\]])$")


@cache
def supplied(model: type[InputTable]) -> dict[str, Column]:
    """The columns that come from the file."""
    return {name: it for name, it in columns(model).items() if it.supplied}


@lru_cache(maxsize=4096)
def bare_key(text: str) -> str:
    """`words.key`, without a unit such as "(EUR)"."""
    return words.key(_UNIT_SUFFIX.sub("", text[:200]))


@dataclass(frozen=True)
class Request:
    """A table to read: its name in the record, its settings, and their place in `company.toml`."""

    name: str
    model: type[InputTable]
    source: Source
    section: str
    suggested: frozenset[str] = frozenset()
    """The columns whose setting stands in `company.toml` behind a #."""

    @property
    def under(self) -> str:
        """Where a remedy's setting belongs."""
        return f"under {self.section} in company.toml"

    @cached_property
    def spellings(self) -> dict[str, str]:
        """Our columns, by the key of each name that they go by."""
        names = supplied(self.model)
        own = words.spellings(names, f"columns of {self.model.__name__}")
        return words.spellings(names, "columns") | own

    def named(self, row: list[str]) -> int:
        """How many of the table's columns a row names."""
        source, keys = self.source, {bare_key(text) for text in row if text}
        wishes = {
            bare_key(it) for it in (*source.columns.values(), *source.where) if isinstance(it, str)
        }
        known = {
            it for it in keys & self.spellings.keys() if self.spellings[it] not in source.columns
        }
        return len(known | keys & wishes)


class Header:
    """The header of the settings, or else the first row that names the most columns."""

    def __init__(self, grid: Grid, request: Request) -> None:
        self.grid, self.request, source = grid, request, request.source
        known = {
            key: it for key, it in supplied(request.model).items() if key not in source.constants
        }
        self._required = [name for name, it in known.items() if not it.optional]
        found = source.header_rows is None
        self.rows = sorted({self._likeliest_row()} if found else set(source.header_rows or ()))
        self.last_row = max(self.rows, default=0)
        above = enumerate(grid.top[: min(self.rows, default=1) - 1], 1)
        self.titles = {row: " ".join(texts) for row, texts in above if any(texts)}
        self.names = _names([grid.top[row - 1] for row in self.rows if row <= len(grid.top)])
        if not self.rows:
            self.names = [""] * next((len(row) for row in grid.top if any(row)), 0)
        self.faults: dict[str, str] = {}
        """Why a column cannot be found."""
        self.positions: dict[str, int] = {}
        self.filters: dict[str, int] = {}
        self._place()
        self.columns = {at: supplied(request.model)[name] for name, at in self.positions.items()}
        used = {*self.columns, *self.filters.values()}
        self.spare = {at: name for at, name in enumerate(self.names) if at not in used}
        self._miss()
        if found and not self.faults and not request.named(self.names):
            setting = f"set header_rows = {self.rows}, or [] for none, {request.under}"
            values = [
                it.name for at, it in self.columns.items() if re.match("[-+0-9]", self.names[at])
            ]
            self.faults = dict.fromkeys(values[:1], f"may be a header or a value; {setting}")
        self.fit = -len(self.faults), len(self.positions), len(self.names)

    def notes(self) -> list[str]:
        """The header in words."""
        rows = "row" + "s" * (len(self.rows) > 1)
        renamed = ", ".join(
            f"{self.names[at] or f'column {at + 1}'} as {name}"
            for name, at in self.positions.items()
            if self.names[at] != name
        )
        lists = {
            "read": renamed,
            "ignored": words.listed(filter(None, self.spare.values())),
            "skipped a title in row": words.listed(self.titles, 5),
        }
        place = f"header in {rows} {words.listed(self.rows)}" if self.rows else "no header"
        return [place, *(f"{what} {which}" for what, which in lists.items() if which)]

    def near_misses(self, *, loosely: bool) -> dict[str, str]:
        """The spare headers that look like a column that was not found, and that column."""
        taken, found = self.positions | self.request.source.constants, {}
        lacking = {key: name for key, name in self.request.spellings.items() if name not in taken}
        for text in filter(None, self.spare.values()):
            near = words.nearest(text, lacking, 0.8 if loosely else 0.86)
            if not near and loosely and len(key := bare_key(text)) > 5:
                near = next((it for it in lacking if key in it), None)
            if near:
                found[text] = lacking[near]
        return found

    def _likeliest_row(self) -> int:
        """If no row names any column, the first of the fullest."""
        scores = {}
        for number, row in enumerate(self.grid.top[:HEADER_ROW], 1):
            if (named := self.request.named(row)) >= max(len(self._required), 2):
                return number
            scores[number] = named, 0 if named else sum(map(bool, row))
        return max(scores, key=scores.__getitem__, default=1)

    def _place(self) -> None:
        source, known, under = self.request.source, supplied(self.request.model), self.request.under
        mapped = {name: it for name, it in source.columns.items() if name in known}
        filters = {it: it for it in source.where}
        for wishes, found in ((mapped, self.positions), (filters, self.filters)):
            for name, wish in wishes.items():
                if places := self.wished(wish):
                    self._take(name, places, found)
                elif isinstance(wish, int):
                    self.faults[name] = f"is column {wish} {under}; the file has {len(self.names)}"
                else:
                    hint = words.suggestion(wish, filter(None, self.names))
                    self.faults[name] = f"{wish!r} is named {under} but is no header; {hint}"
        for name in (it for it in known if it not in mapped):
            free = {at: it for at, it in enumerate(self.names) if at not in self.positions.values()}
            places = [
                at for at, it in free.items() if words.key(name) in (bare_key(it), words.key(it))
            ]
            keys = {at: bare_key(it) for at, it in free.items() if it not in source.ignore}
            places = places or [at for at in keys if self.request.spellings.get(keys[at]) == name]
            if places and name in source.constants:
                self.faults[name] = f"is in the file and among the constants {under}"
            elif places:
                self._take(name, places, self.positions)

    def wished(self, wish: str | int) -> list[int]:
        """A header is wished by position, by its whole name, or by its part in one row."""
        if isinstance(wish, int):
            return [wish - 1] if wish <= len(self.names) else []
        names, key = list(enumerate(self.names)), words.key(wish)
        return (
            [at for at, text in names if text == wish]
            or [at for at, text in names if key and words.key(text) == key]
            or [at for at, text in names if key and key in map(words.key, text.split(" / "))]
        )

    def _take(self, name: str, places: list[int], found: dict[str, int]) -> None:
        if len(places) == 1:
            found[name] = places[0]
        else:
            self.faults[name] = (
                f"could be any of the columns {words.listed(at + 1 for at in places)}; rename all "
                f"but one, or choose with columns.{name} = {places[0] + 1} {self.request.under}"
            )

    def _miss(self) -> None:
        missing = [it for it in self._required if it not in self.positions | self.faults]
        near = {name: it for it, name in self.near_misses(loosely=True).items()} if missing else {}
        spare = words.listed(filter(None, self.spare.values()), 6)
        for name in missing:
            setting = f'columns.{name} = "{near.get(name, "its header")}" {self.request.under}'
            self.faults[name] = (
                f"is missing; check the line # columns.{name} {self.request.under}, and drop the #"
                if name in self.request.suggested
                else f"is missing; if {near[name]!r} is meant, rename it or set {setting}"
                if name in near
                else f"is missing{spare and f' (not used: {spare})'}; add it, or set {setting}"
            )


def _names(lines: list[list[str]]) -> list[str]:
    """Rows are joined by " / ". In all but the last, a text covers the empty cells to its right."""
    rows = list(zip(*zip_longest(*lines, fillvalue=""), strict=True))
    covered = [*(accumulate(it, lambda left, own: own or left) for it in rows[:-1]), *rows[-1:]]
    return [" ".join(" / ".join(filter(None, it)).split()) for it in zip(*covered, strict=True)]
