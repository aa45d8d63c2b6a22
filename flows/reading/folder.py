"""A company folder: its settings, tables and mortality tables."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from flows.reading import settings_file, words
from flows.reading.finder import WORKBOOK, Finder
from flows.reading.mortality import MortalityReader
from flows.reading.shelf import Request, Shelf
from schemas.errors import InputError
from schemas.problems import Problems
from schemas.reading_settings import ReadingSettings
from schemas.settings import Settings
from schemas.table import InputTable
from transforms.mortality.table import MortalityTable


class Folder:
    """Reads the files of a folder, and records what is wrong with them in `problems`.

    Frames have every column of their model. A bad cell is null, and its row stays. Large files are
    copied to `scratch`, which the caller makes and removes.
    """

    def __init__(self, path: Path, problems: Problems, scratch: Path) -> None:
        self.path, self.problems = path, problems
        self.shelf = Shelf(path, problems, scratch)

    def settings(self) -> Settings:
        """`company.toml` without its bad settings; `InputError` if that leaves too little."""
        if settings_file.FILE not in self._names:
            near = words.nearest(settings_file.FILE, self._names.values(), 0.8)
            remedy = f"rename {near}" if near else "`surplus example` writes one to start from"
            self.problems.add(settings_file.FILE, f"is missing from {self.path}; {remedy}")
        elif self._content is not None and (
            settings := settings_file.validated(Settings, self._content, self.problems)
        ):
            return settings
        self.problems.raise_if_any()
        raise AssertionError("settings are refused only with a problem")

    def table(
        self, name: str, model: type[InputTable], *, required: bool = True
    ) -> pl.DataFrame | None:
        """A whole table; None if it is absent or unreadable. `name` may also be a file's path."""
        request = self._request(name, required=required)
        return self.shelf.table(request, model) if request else None

    def batches(self, name: str, model: type[InputTable], rows: int) -> Iterator[pl.DataFrame]:
        """A required table in file order, `rows` rows at a time.

        Its problems and its row in `files` are complete once the last batch has been taken.
        """
        if request := self._request(name, required=True):
            yield from (it for it in self.shelf.batches(request, model, rows) if it.height)

    def label(self, name: str) -> str:
        """How problems name a table's file."""
        return next((it.label for it in self._finder.candidates(name)), f"{name}.csv")

    def mortality(self, name: str) -> MortalityTable:
        """`soa:2117`, a file in the folder, or a table that the settings define.

        Raises `InputError` if there is none, or after recording the faults of its file.
        """
        return self._mortality.table(name)

    def files(self) -> pl.DataFrame:
        """`Files`: what was read so far, and how."""
        return self.shelf.files()

    @cached_property
    def reading_settings(self) -> ReadingSettings:
        """The part of `company.toml` about files, which needs none of the rest."""
        content = self._content or {}
        own = {key: content[key] for key in ReadingSettings.model_fields if key in content}
        return settings_file.validated(ReadingSettings, own, self.problems) or ReadingSettings()

    @cached_property
    def _names(self) -> dict[str, str]:
        """The folder's entries, by their name in lower case."""
        try:
            return {it.name.lower(): it.name for it in sorted(self.path.iterdir())}
        except OSError as error:
            what = "is a file" if self.path.is_file() else f"cannot be opened ({error.strerror})"
            raise InputError(
                f"the folder {self.path} {what}; give the folder that holds company.toml and the "
                "tables"
            ) from None

    @cached_property
    def _content(self) -> dict[str, Any] | None:
        file = self._names.get(settings_file.FILE)
        return settings_file.load(self.shelf, file) if file else None

    @cached_property
    def _finder(self) -> Finder:
        return Finder(self.shelf, self.reading_settings)

    @cached_property
    def _mortality(self) -> MortalityReader:
        return MortalityReader(self._finder)

    def _request(self, name: str, *, required: bool) -> Request | None:
        found = self._finder.candidates(name)
        if len(found) == 1:
            return found[0]
        setting = f"`file` under [tables.{name}] in company.toml"
        if found:
            others = " and ".join(it.label for it in found[1:])
            message = f"competes with {others} for the table {name}; remove one, or set {setting}"
            self.problems.add(found[0].label, message)
        elif near := self._finder.near_miss(name):
            remedy = f"if {near} is the table {name}, rename it or set {setting}"
            if required:
                self.problems.add(self.label(name), f"is missing; {remedy}")
            else:
                self.problems.warn(f"{near} is ignored; {remedy.replace(near, 'it', 1)}")
        elif required:
            remedy = f"add it as .csv, .xlsx or .parquet, or as a sheet of {WORKBOOK}"
            self.problems.add(self.label(name), f"is missing; {remedy}")
        return None
