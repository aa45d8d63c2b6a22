"""Finds the header among the first rows, and each of our columns in it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache

from flows.reading import words
from flows.reading.grid import Grid
from flows.reading.limits import HEADER_ROW
from flows.reading.numbers import CURRENCY
from schemas.reading_settings import Source
from schemas.table import Column, InputTable, columns

_UNIT = f"(?:{CURRENCY}|%|‰|Prozent|Promille|percent|per[ _]mille|Jahren?|years)"
_UNIT_SUFFIX = re.compile(rf"(?i)(?:[ _]in)?[ _]*(?:[ _]{_UNIT}|[(\[](?:in )?{_UNIT}[)\]])$")
RATE_IN_HEADER = re.compile(r"(?i)(?<![0-9 ]) *(?:%|‰|prozent|promille|percent|per.mille)[)\]]?$")


@cache
def supplied(model: type[InputTable]) -> dict[str, Column]:
    """The columns that come from the file."""
    return {name: it for name, it in columns(model).items() if it.supplied}


@cache
def _other_names(model: type[InputTable]) -> dict[str, str]:
    return {
        words.key(other): name
        for name in supplied(model)
        for entry in (name, f"{model.__name__}.{name}")
        for other in words.COLUMNS.get(entry, "").split()
    }


@lru_cache(maxsize=4096)
def _key(text: str) -> str:
    """`words.key`, without a unit such as "(EUR)"."""
    return words.key(_UNIT_SUFFIX.sub("", text[:200]))


@dataclass
class Header:
    """Where a table's columns are in a grid."""

    rows: Sequence[int]
    names: list[str]
    """What the file calls each position. Several rows are joined by " / "."""
    positions: dict[str, int] = field(default_factory=dict)
    filters: dict[str, int] = field(default_factory=dict)
    faults: list[tuple[str, str]] = field(default_factory=list)
    """A column, and why it cannot be found."""

    @property
    def last_row(self) -> int:
        """The data starts below this row."""
        return max(self.rows, default=0)

    @property
    def ignored(self) -> list[str]:
        """The named columns that are of no use."""
        used = {*self.positions.values(), *self.filters.values()}
        return [name for at, name in enumerate(self.names) if name and at not in used]

    def notes(self) -> list[str]:
        """The header in words."""
        rows = "row" + "s" * (len(self.rows) > 1)
        notes = [f"header in {rows} {words.listed(self.rows)}" if self.rows else "no header"]
        renamed = [
            f"{self.names[at] or f'column {at + 1}'} as {name}"
            for name, at in self.positions.items()
            if self.names[at] != name
        ]
        if renamed:
            notes.append(f"read {', '.join(renamed)}")
        if self.ignored:
            notes.append(f"ignored {words.listed(self.ignored)}")
        return notes


def find(grid: Grid, model: type[InputTable], source: Source, section: str) -> Header:
    """The header of the settings, or else the first row that names the most columns."""
    if source.header_rows is None:
        row, named = _likeliest_row(grid, model, source)
        rows, doubtful = [row], not named
    else:
        rows, doubtful = sorted(set(source.header_rows)), False
    header = Header(rows, _names(grid.top, rows))
    _place(header, model, source, section)
    if doubtful and not header.faults:
        for name, at in header.positions.items():
            if re.match("[-+0-9]", header.names[at]):
                setting = f"set header_rows = [{rows[0]}], or [] for none, under {section}"
                header.faults.append((name, f"may be a header or a value; {setting}"))
                break
    return header


def _likeliest_row(grid: Grid, model: type[InputTable], source: Source) -> tuple[int, int]:
    """A row, and how many columns it names. If no row names any, the first of the fullest."""
    spellings = {words.key(name): name for name in supplied(model)} | _other_names(model)
    wanted = {key for key, name in spellings.items() if name not in source.columns}
    wanted |= {_key(it) for it in (*source.columns.values(), *source.where) if isinstance(it, str)}
    enough = max(len(_required(model, source)), 2)
    best, found = (0, 0), 1
    for number, row in enumerate(grid.top[:HEADER_ROW], 1):
        named = len(wanted & {_key(text) for text in row if text})
        score = named, 0 if named else sum(map(bool, row))
        if score > best:
            best, found = score, number
        if named >= enough:
            break
    return found, best[0]


def near_misses(header: Header, model: type[InputTable], *, loosely: bool) -> dict[str, str]:
    """The ignored headers that look like a column that was not found, and that column."""
    lacking = {name: name for name in supplied(model) if name not in header.positions}
    lacking |= {other: name for other, name in _other_names(model).items() if name in lacking}
    found = {}
    for text in header.ignored:
        near = words.nearest(text, lacking, 0.8 if loosely else 0.86)
        if not near and loosely and len(key := _key(text)) > 5:
            near = next((it for it in lacking if key in words.key(it)), None)
        if near:
            found[text] = lacking[near]
    return found


def _required(model: type[InputTable], source: Source) -> list[str]:
    names = [name for name, it in supplied(model).items() if not it.optional]
    return [name for name in names if name not in source.constants]


def _names(top: list[list[str]], rows: Sequence[int]) -> list[str]:
    """In all rows but the last, a text also covers the empty cells to its right."""
    if not rows:
        return [""] * next((len(row) for row in top if any(row)), 0)
    lines = [top[row - 1] for row in rows if row <= len(top)]
    width = max(map(len, lines), default=0)
    parts: list[list[str]] = [[] for _ in range(width)]
    for line in lines:
        covering = ""
        for at in range(width):
            text = " ".join(line[at].split()) if at < len(line) else ""
            covering = text or (covering if line is not lines[-1] else "")
            parts[at] += [covering] * bool(covering)
    return [" / ".join(it) for it in parts]


def _place(header: Header, model: type[InputTable], source: Source, section: str) -> None:
    settings = f"under {section} in company.toml"
    mapped = {name: it for name, it in source.columns.items() if name in supplied(model)}
    for wishes, found in ((mapped, header.positions), (source.where, header.filters)):
        for name in wishes:
            wish = mapped[name] if wishes is mapped else name
            places = _places(header, wish)
            if len(places) == 1:
                found[name] = places[0]
            elif places:
                header.faults.append((name, _twice(name, places, settings)))
            elif isinstance(wish, int):
                count = len(header.names)
                header.faults.append((name, f"is column {wish} {settings}; the file has {count}"))
            else:
                hint = words.suggestion(wish, filter(None, header.names))
                header.faults.append(
                    (name, f"{wish!r} is named {settings} but is no header; {hint}")
                )

    keys = [_key(text) for text in header.names]
    for name in supplied(model):
        if name in mapped:
            continue
        free = [at for at in range(len(keys)) if at not in header.positions.values()]
        places = [at for at in free if words.key(name) in (keys[at], words.key(header.names[at]))]
        places = places or [at for at in free if _other_names(model).get(keys[at]) == name]
        if places and name in source.constants:
            header.faults.append((name, f"is in the file and among the constants {settings}"))
        elif len(places) > 1:
            header.faults.append((name, _twice(name, places, settings)))
        elif places:
            header.positions[name] = places[0]

    near = {name: text for text, name in near_misses(header, model, loosely=True).items()}
    for name in _required(model, source):
        if name not in header.positions and name not in dict(header.faults):
            header.faults.append((name, _missing(header, name, near.get(name), settings)))


def _places(header: Header, wish: str | int) -> list[int]:
    """A header is wished by position, by its whole name, or by its part in one row."""
    if isinstance(wish, int):
        return [wish - 1] if wish <= len(header.names) else []
    names = list(enumerate(header.names))
    key = words.key(wish)
    return (
        [at for at, text in names if text == wish]
        or [at for at, text in names if key and words.key(text) == key]
        or [at for at, text in names if key and key in map(words.key, text.split(" / "))]
    )


def _twice(name: str, places: list[int], settings: str) -> str:
    return (
        f"could be any of the columns {words.listed(at + 1 for at in places)}; rename all but one, "
        f"or choose with columns.{name} = {places[0] + 1} {settings}"
    )


def _missing(header: Header, name: str, near: str | None, settings: str) -> str:
    if near:
        setting = f'columns.{name} = "{near}" {settings}'
        return f"is missing; if {near!r} is meant, rename it or set {setting}"
    spare = f" (not used: {words.listed(header.ignored, 6)})" if header.ignored else ""
    return f'is missing{spare}; add it, or set columns.{name} = "its header" {settings}'
