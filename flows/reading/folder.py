"""A company folder: its settings, tables and mortality tables."""

from collections import deque
from collections.abc import Iterator
from itertools import repeat
from pathlib import Path

import polars as pl

from flows.batches import in_batches
from flows.reading import numbers, settings_file, unused, words
from flows.reading.finder import WORKBOOK, Finder
from flows.reading.header import Request
from flows.reading.mortality import MortalityReader
from flows.reading.settings_file import FILE
from flows.reading.shelf import Place, Shelf, label
from flows.reading.tables import Tables
from schemas.errors import InputError
from schemas.ledger.tables import FILE_NAMES, SUPPLIED
from schemas.problems import Problems
from schemas.reading_settings import ReadingSettings, Source
from schemas.results.files import Files
from schemas.settings import Settings
from schemas.table import InputTable, dtypes
from transforms.mortality.table import MortalityTable

MODELS = {FILE_NAMES[name]: model for name, model in SUPPLIED.items()}
"""The tables of a company, by the name of their file."""

_CHECKED_AT_ONCE = 250_000


class Folder:
    """Reads the files of a folder, and records what is wrong with them in `problems`.

    Frames have every column of their model. A bad cell is null, and its row stays. Files are
    copied to `scratch`, which the caller makes and removes.
    """

    def __init__(self, path: Path, problems: Problems, scratch: Path) -> None:
        self.path, self.problems, self.shelf = path, problems, Shelf(path, scratch)
        self._found: dict[str, list[Place] | None] = {}
        try:
            self._names = {it.name.lower(): it.name for it in sorted(path.iterdir())}
        except OSError as error:
            what = "is a file" if path.is_file() else f"cannot be opened ({error.strerror})"
            remedy = "give the folder that holds company.toml and the tables"
            raise InputError(f"the folder {path} {what}; {remedy}") from None
        file = self._names.get(FILE)
        self._toml, read_as = settings_file.load(self.shelf, file, problems) if file else ({}, "")
        own = {key: it for key, it in self._toml.items() if key in ReadingSettings.model_fields}
        reading = settings_file.validated(ReadingSettings, own, problems) or ReadingSettings()
        self.finder = Finder(self.shelf, reading, problems)
        self.tables = Tables(self.finder, numbers.currency(str(self._toml.get("currency", ""))))
        self._suggested: dict[str, frozenset[str]] = {}
        if file and read_as:
            self._suggested = settings_file.suggested_columns(self.shelf, file)
            self.tables.record("settings", Place(file), self.shelf.snapshot(file), None, read_as)
        self._mortality = MortalityReader(self.tables)

    def settings(self) -> Settings:
        """`company.toml` without its bad settings; `InputError` if that leaves too little."""
        if FILE not in self._names:
            near = words.nearest(FILE, self._names.values(), 0.8)
            remedy = f"rename {near}" if near else "`surplus init` writes one from your exports"
            self.problems.add(FILE, f"is missing from {self.path}; {remedy}")
        readable = bool(self.tables.records)
        if readable and (found := settings_file.validated(Settings, self._toml, self.problems)):
            return found
        if readable:  # so that all is told at once
            self.table("tariffs", MODELS["tariffs"], required=False)
            if self._places("contracts", MODELS["contracts"], required=False):
                deque(self.batches("contracts", MODELS["contracts"], _CHECKED_AT_ONCE), 0)
        self.problems.raise_if_any()
        raise AssertionError("settings are refused only with a problem")

    def table(
        self, name: str, model: type[InputTable], *, required: bool = True
    ) -> pl.DataFrame | None:
        """A whole table; None if it is absent or unreadable."""
        return self.tables.whole(self.request(name, model), self._places(name, model, required))

    def batches(
        self, name: str, model: type[InputTable], rows: int, *, required: bool = True
    ) -> Iterator[pl.DataFrame]:
        """A table in file order, `rows` rows at a time.

        Its problems and its rows in `files` are complete once the last batch has been taken.
        """
        places = self._places(name, model, required) or []
        frames = filter(len, self.tables.frames(self.request(name, model), places, rows))
        return in_batches(repeat(rows), frames) if places[1:] else frames

    def label(self, name: str) -> str:
        """How problems name the file, or the parts, of one of the company's tables."""
        return label(self._places(name, MODELS[name], required=False) or []) or f"{name}.csv"

    def mortality(self, name: str, of_deaths: bool = True) -> MortalityTable:
        """`soa:2117`, a file in the folder, or a table that the settings define.

        Raises `InputError` if there is none, or after recording the faults of its file.
        """
        self._mortality.of_deaths = of_deaths
        return self._mortality.table(name)

    def warn_of_unused(self) -> None:
        """Name the files and sheets that nothing has asked for."""
        requests = [self.request(*it) for it in MODELS.items()]
        self.problems.notices += unused.files(self.finder, requests)

    def request(self, name: str, model: type[InputTable]) -> Request:
        """A table with its settings."""
        settings = self.finder.settings
        source = next((it for key, it in settings.tables.items() if key == name), Source())
        suggested = self._suggested.get(name, frozenset())
        return Request(name, model, source.within(settings.reading), f"[tables.{name}]", suggested)

    def files(self) -> pl.DataFrame:
        """`Files`: what was read so far, and how."""
        return pl.DataFrame(self.tables.records, dtypes(Files), orient="row")

    def _places(self, name: str, model: type[InputTable], required: bool) -> list[Place] | None:
        if name not in self._found:
            self._found[name] = self.finder.find(self.request(name, model))
        if required and self._found[name] == []:
            remedy = f"add it as .csv, .xlsx or .parquet, or as a sheet of {WORKBOOK}"
            for near in (it for it in unused.places(self.finder) if unused.resembles(it, name)):
                setting = f"`file` under [tables.{name}] in company.toml"
                remedy = f"if {near} is the table {name}, rename it or set {setting}"
            self.problems.add(f"{name}.csv", f"is missing; {remedy}")
        return self._found[name]
