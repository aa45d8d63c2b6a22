"""Finds a table among the files and sheets of a folder."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from flows.reading import words
from flows.reading.header import Request
from flows.reading.limits import UnreadableError
from flows.reading.shelf import Place, Shelf
from schemas.problems import Problems
from schemas.reading_settings import ReadingSettings, Source

WORKBOOK = "company.xlsx"
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", ".xlsb", ".gz", ".zip", *_WORKBOOKS)


def files_below(folder: Path, inner: str = "") -> Iterator[str]:
    """Paths from `folder`, in order. Without hidden files, lock files and other companies."""
    for parent, folders, files in os.walk(folder / inner):
        ours = (it for it in folders if not os.path.exists(Path(parent, it, "company.toml")))  # noqa: PTH110
        folders[:] = sorted(it for it in ours if not it.startswith((".", "__")))
        below = Path(inner, Path(parent).relative_to(folder / inner))
        names = sorted(files, key=lambda it: (len(it), it))  # so that 9 comes before 10
        yield from ((below / it).as_posix() for it in names if not it.startswith((".", "~$")))


@dataclass
class Finder:
    """A table is in the files named after it, or in such sheets of the company's workbook."""

    shelf: Shelf
    settings: ReadingSettings
    problems: Problems
    claimed: set[Place] = field(default_factory=set)
    """All that was taken for a table."""

    @contextmanager
    def refusing(self, place: object) -> Iterator[None]:
        """Records it as a problem if the block gives up on a file."""
        try:
            yield
        except UnreadableError as error:
            self.problems.add(str(place), str(error), row=error.row)

    @cached_property
    def files(self) -> list[str]:
        """All files in the folder and below it."""
        return list(files_below(self.shelf.folder))

    def largest(self) -> int:
        """The bytes of the largest file that may hold a table. None is read for that."""
        paths = (self.shelf.folder / it for it in self.files if it.lower().endswith(SUFFIXES))
        return max((it.stat().st_size for it in paths if os.path.isfile(it)), default=0)  # noqa: PTH113

    @property
    def _ignored(self) -> list[str]:
        """A lone `*` silences the warnings, but takes no part from a table."""
        return [it for it in self.settings.reading.ignore if it != "*"]

    def find(self, request: Request) -> list[Place] | None:
        """A table's parts in order: none if it is absent, and None after recording a problem."""
        before, source = len(self.problems.frames), request.source
        if source.files:
            found = [it for file in source.files for it in self._expanded(file) or [Place(file)]]
        elif source.sheets:
            wish = words.key(source.sheets[0])
            books = (Place(it.file) for it in self._sheets if words.key(it.sheet) == wish)
            found = [*self._named(request.name, _WORKBOOKS), *books, Place(WORKBOOK)][:1]
        else:
            found = self._by_name(request)
        places = []
        for place in dict.fromkeys(found):
            with self.refusing(place):
                places += [place] if place.sheet else self._inside(place.file, request)
        refused = len(self.problems.frames) > before
        self.claimed.update(found if refused else places)
        return None if refused else places

    def _by_name(self, request: Request) -> list[Place]:
        """The files and sheets that are named after the table, or else the files in its folder."""
        sheets = [it for it in self._sheets if it.number(request.name) is not None]
        files = [it for it in self._named(request.name) if it.file not in {s.file for s in sheets}]
        folders = {Place(it.partition("/")[0]) for it in self.files if "/" in it}
        own = (it.file for it in sorted(folders) if it.number(request.name) == -1)
        inside = (it for folder in own for it in self._expanded(folder))
        return self._in_order([*files, *sheets], request) or list(inside)

    def _inside(self, file: str, request: Request) -> list[Place]:
        """The sheets of the settings, or what is named after the table, or what fits it."""
        places = self.shelf.places(file)
        if request.source.sheets:
            return [_sheet(places, it, request) for it in request.source.sheets]
        if len(places) == 1:
            return [Place(file)]
        visible = [it for it in places if places[it]] or list(places)
        if named := [it for it in visible if it.number(request.name) is not None]:
            return self._in_order(named, request)
        fits = {it: self.shelf.header(it, request).fit for it in visible}
        # In a zip file, a part that lacks a column is still a part, and its fault is told.
        parts = [it for it in fits if fits[it][0] == 0 or (it.member and fits[it][1] > 2)]
        if len(sheets := [it.sheet for it in parts if not it.member]) > 1:
            every = json.dumps(sheets, ensure_ascii=False)
            raise UnreadableError(
                f"has this table in the sheets {words.listed(sheets)}; choose with sheet = "
                f'"{sheets[0]}" {request.under}, or take them all with sheet = {every}'
            )
        return parts or [max(fits, key=fits.__getitem__, default=Place(file))]

    def _in_order(self, places: list[Place], request: Request) -> list[Place]:
        """Parts count from 0 or 1, and the first may do without a number."""
        others = [file for it in self.settings.tables.values() for file in it.files]
        numbers = {it: it.number(request.name) or 0 for it in places}
        ours = (it for it in places if numbers[it] < 0 or not it.is_in(self._ignored + others))
        places, last = sorted(ours, key=numbers.__getitem__), -2
        remedy = f"or set `file` or `sheet` {request.under}"
        for at, place in enumerate(places):
            if numbers[place] == last:
                message = f"competes with {place} for the table {request.name}; remove one"
                self.problems.add(str(places[at - 1]), f"{message}, {remedy}")
            elif numbers[place] > (last + 1 if last >= 0 else at + 1):
                message = f"looks like a part of {request.name}, but the part before it is missing"
                self.problems.add(str(place), f"{message}; add that, {remedy}")
            last = numbers[place]
        return places

    def _expanded(self, file: str) -> list[Place]:
        """The files that fit a pattern, or the tables in a folder."""
        inner = file.partition("*")[0].rpartition("/")[0] if "*" in file else file
        found = (Place(it) for it in files_below(self.shelf.folder, inner.replace("\0", "")))
        ours = (it for it in found if it.file.lower().endswith(SUFFIXES) or "*" in file)
        return [it for it in ours if it.is_in([file]) and not it.is_in(self._ignored)]

    def _named(self, table: str, suffixes: tuple[str, ...] = SUFFIXES) -> list[Place]:
        own = (Place(it) for it in self.files if "/" not in it and it.lower().endswith(suffixes))
        return [it for it in own if not table or it.number(table) is not None]

    @cached_property
    def _sheets(self) -> list[Place]:
        """Those of `WORKBOOK`. Where not even the tariffs have a file, any workbook will do."""
        own = [it for it in self._named("", _WORKBOOKS) if it.number("company") == -1]
        apart = self._named("tariffs") or self.settings.tables.get("tariffs", Source()).file
        sheets: list[Place] = []
        for book in own if own or apart else self._named("", _WORKBOOKS):
            with self.refusing(book):
                sheets += [it for it in self.shelf.places(book.file) if it.sheet]
        return sheets


def _sheet(places: Iterable[Place], wish: str, request: Request) -> Place:
    if not (sheets := {it.sheet: it for it in places if it.sheet}):
        raise UnreadableError(f"is no workbook; remove `sheet` {request.under}")
    if name := wish if wish in sheets else words.nearest(wish, sheets, 1):
        return sheets[name]
    raise UnreadableError(f"has no sheet {wish!r}; {words.suggestion(wish, sheets)}")
