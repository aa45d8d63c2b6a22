"""Sorts the files and sheets that a user brings into tables."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from flows.first_look.advice import DOS
from flows.first_look.census import Census, Found
from flows.first_look.settings_text import Line
from flows.first_look.sighting import Sighting, sightings
from flows.first_look.skeletons import NEEDED
from flows.reading import encoding, words
from flows.reading.finder import SUFFIXES, files_below
from flows.reading.folder import MODELS, Folder
from flows.reading.header import Header, Request
from flows.reading.limits import UnreadableError
from flows.reading.shelf import Place
from schemas.mortality import DeathRates
from schemas.reading_settings import Dialect, Source
from schemas.studies import SystemValues
from transforms.comparison.figures import FIGURES

_EVERY = {name: Request(name, it, Source(), f"[tables.{name}]") for name, it in MODELS.items()}
_FIGURES = Request("cases", SystemValues, Source(), "[tables.cases]")
_RATES_BY_AGE = Request("mortality", DeathRates, Source(), "")
_FOR_COMPARING = "its figures are for `surplus values --compare`"
FOR_TARIFFS = "if it is a mortality table, name it in the tariffs, as docs/mortality.md describes"


@dataclass
class Exports:
    """What there is. `home` is where the company folder is or will be."""

    folder: Folder
    home: Path
    found: dict[str, Found] = field(default_factory=dict)
    in_use: set[str] = field(default_factory=set)
    """The tables that the folder already takes from where they were found."""
    passed_over: dict[Place, str] = field(default_factory=dict)
    to_compare: Found | None = None
    """The first place that holds the policy system's premiums or reserves, and no table."""

    def look(self, paths: Iterable[Path]) -> None:
        """The folder's own tables, and then the given files, which come first."""
        finder, faults = self.folder.finder, self.folder.problems.frames
        places = [it for file in _files(paths) for it in self._places(file)]
        own, own_faults = {}, {}
        for name in MODELS:
            before = len(faults)
            # A sheet called Storno may hold the contracts that have lapsed.
            own[name] = [it for it in self._own(name) if it.merit or not self._is_other(it, places)]
            own_faults[name], faults[before:] = faults[before:], []
        taken = {it.place for parts in own.values() for it in parts}
        brought: dict[str, list[Sighting]] = {}
        for place in (it for it in places if it not in taken):
            if best := self._best(place):
                brought.setdefault(best.table, []).append(best)
        faults += (it for name in MODELS if name not in brought for it in own_faults[name])
        tariffs = self.folder.request("tariffs", MODELS["tariffs"])
        for name in (it for it in MODELS if own[it] or it in brought):
            mine = own[name]
            rivals = [*(it for it in mine if it.place in places), *brought.get(name, [])]
            parts = self._parts(rivals) if name in brought else mine
            if parts == mine:
                self.in_use.add(name)
            for part in parts:
                with finder.refusing(self.shown(part.place)):
                    self.found.setdefault(name, Found([])).parts.append(Census(part, tariffs))

    def shown(self, place: Place) -> Place:
        """With its path from the company folder, if it lies near it, so that both can be moved."""
        path = self.home / place.file
        near = path.is_relative_to(self.home.parent)
        return place._replace(
            file=Path(os.path.relpath(path, self.home) if near else path).as_posix()
        )

    def whereabouts(self, table: str) -> Iterator[Line]:
        """The settings that lead the reader to a table, and to its header."""
        lead, parts = self.found[table].lead, [it.sighting for it in self.found[table].parts]
        sure = table in NEEDED or lead.is_named
        reason = "" if sure else f"its columns look like those of {table}"
        places = [self.shown(it.place) for it in parts]
        for key in ("file", "sheet"):
            names = list(dict.fromkeys(getattr(it, key) for it in places))
            if all(names):
                yield Line((key,), names if names[1:] else names[0], reason, sure)
        unaided = Header(lead.header.grid, _EVERY[table])
        if unaided.rows != lead.header.rows and all(
            it.header.rows == lead.header.rows for it in parts
        ):
            yield Line(("header_rows",), lead.header.rows)

    def _own(self, table: str) -> Iterator[Sighting]:
        request, shelf = self.folder.request(table, MODELS[table]), self.folder.shelf
        for place in self.folder.finder.find(request) or []:
            with self.folder.finder.refusing(place):
                absolute = place._replace(file=(self.home / place.file).resolve().as_posix())
                yield from sightings(shelf, shelf.whole(absolute), [request])

    def _is_other(self, seen: Sighting, given: list[Place]) -> bool:
        """A given place passes for another table than its name says."""
        if seen.place not in given:
            return False
        return any(it.merit for it in self._seen(seen.place)[:-1])

    def _places(self, file: Path) -> Iterator[Place]:
        with self.folder.finder.refusing(file):
            for place, visible in self.folder.shelf.places(file.resolve().as_posix()).items():
                if visible:
                    yield place
                else:
                    self.passed_over[place] = "it is hidden"

    def _seen(self, place: Place) -> list[Sighting]:
        """The place as each table, and last as figures. Text that is not Windows' may be DOS's."""

        def written_in(dialect: Dialect) -> list[Sighting]:
            source = Source().within(dialect)
            requests = [replace(it, source=source) for it in (*_EVERY.values(), _FIGURES)]
            return sightings(self.folder.shelf, place, requests)

        dialect = self.folder.finder.settings.reading
        try:
            return written_in(dialect)
        except UnreadableError as error:
            if dialect.encoding or str(error) != encoding.undecodable("cp1252"):
                raise
        return written_in(dialect.model_copy(update={"encoding": DOS}))

    def _best(self, place: Place) -> Sighting | None:
        with self.folder.finder.refusing(self.shown(place)):
            if place.file.lower().endswith(".xml"):
                self.passed_over[place] = FOR_TARIFFS
                return None
            seen = self._seen(place)
            if not seen:
                self.passed_over[place] = "it is empty"
                return None
            *seen, figures = seen
            compares = not figures.missing and not figures.guesses.keys().isdisjoint(FIGURES)
            # An optional table must be named, or be whole and explain more than figures would.
            least = len(figures.guesses) * compares
            tables = [
                it
                for it in seen
                if it.merit
                if it.table in NEEDED or it.is_named or (not it.missing and len(it.guesses) > least)
            ]
            if tables:
                return max(tables, key=lambda it: it.merit)
            self.passed_over[place] = _FOR_COMPARING if compares else _why_not(seen)
            if compares and not self.to_compare:
                self.to_compare = Found([Census(figures, _EVERY["tariffs"])])
        return None

    def _parts(self, rivals: list[Sighting]) -> list[Sighting]:
        """The best, and those that continue it: with its headers, and with other contracts."""
        best = max(rivals, key=lambda it: it.merit)
        alike = [it for it in rivals if _layout(it) == _layout(best)]
        parts = [max(alike, key=lambda it: len(it.guesses))]
        for it in (it for it in rivals if it is not parts[0]):
            places = {(part.place.file, part.place.sheet) for part in (*parts, it)}
            files, sheets = map(set, zip(*places, strict=True))
            nameable = len(files) * len(sheets) == len(places)  # `sheet` holds for every `file`
            if it in alike and nameable and not _repeats(it, parts):
                parts.append(it)
            else:
                self.passed_over[it.place] = (
                    f"it looks like {it.table} too, but not like a further part of it; if it is "
                    "the right one or a part, set `file` and `sheet`"
                )
        return parts


def _files(paths: Iterable[Path]) -> list[Path]:
    """A folder stands for the tables in it."""
    files = []
    for path in paths:
        inside = (path / it for it in files_below(path) if it.lower().endswith(SUFFIXES))
        files += list(inside) if path.is_dir() else [path]
    return list({it.resolve(): it for it in files}.values())


def _why_not(seen: list[Sighting]) -> str:
    """What to tell of a place that passes for no table."""
    header = seen[0].header
    if any(_RATES_BY_AGE.named(it) > 1 for it in header.grid.top[:60]):
        return FOR_TARIFFS
    if named := next((it for it in seen if it.is_named and it.missing), None):
        return f"to be the table {named.table} it lacks the columns {words.listed(named.missing)}"
    headers = words.listed(filter(None, header.names), 6)
    return f"no table of ours has the columns {headers}" if headers else "it has no header"


def _layout(part: Sighting) -> dict[str, str | int]:
    """The headers of the needed columns, which one setting must find in every part."""
    needed = {name: it.at for name, it in part.guesses.items() if name in part.needed}
    return {name: part.header.names[at] or at for name, at in needed.items()}


def _repeats(part: Sighting, others: list[Sighting]) -> bool:
    """The samples share a key, as the exports of two years would."""

    def keys(it: Sighting) -> set[tuple[str, ...]]:
        names = (
            ["contract_id"] if it.table == "contracts" else it.needed[: 1 + (len(it.needed) < 5)]
        )
        cells = (it.contents[it.guesses[name].at].cells for name in names if name in it.guesses)
        return set(zip(*cells, strict=True))

    return any(keys(part) & keys(it) for it in others)
