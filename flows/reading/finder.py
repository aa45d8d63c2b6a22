"""Finds a table among the files and sheets of a folder."""

from contextlib import suppress
from functools import cached_property
from pathlib import Path, PurePath

from flows.reading import words
from flows.reading.limits import UnreadableError
from flows.reading.shelf import Request, Shelf
from schemas.reading_settings import ReadingSettings, Source

WORKBOOK = "company.xlsx"
WORKBOOKS = (".xlsx", ".xlsm")
SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", ".xls", ".ods", ".xlsb", *WORKBOOKS)


class Finder:
    """A table is the file named after it, or the sheet named after it in the company's workbook."""

    def __init__(self, shelf: Shelf, settings: ReadingSettings) -> None:
        self.shelf, self.settings = shelf, settings

    def candidates(self, table: str) -> list[Request]:
        """Every place that claims to hold `table`. A name with a suffix is itself the file."""
        source = next((it for name, it in self.settings.tables.items() if name == table), Source())
        source = source.within(self.settings.reading)
        if PurePath(table).suffix:
            return [Request(table, source.model_copy(update={"file": table}), "[reading]")]
        places: list[tuple[str, str | None]]
        if source.file:
            places = [(source.file, source.sheet)]
        else:
            sheets = [
                (file, sheet)
                for file, sheet in self._sheets
                if (
                    words.key(sheet) == words.key(source.sheet)
                    if source.sheet
                    else words.names_table(sheet, table)
                )
            ]
            files = [
                (file, source.sheet) for file in self._named(table) if file not in dict(sheets)
            ]
            places = [*files, *sheets]
            if source.sheet and not places:
                places = [(self.workbook, source.sheet)]
        return [
            Request(
                table, source.model_copy(update={"file": file, "sheet": sheet}), f"[tables.{table}]"
            )
            for file, sheet in places
        ]

    def near_miss(self, table: str) -> str | None:
        """A file or sheet that is no table, and whose name is nearly that of `table`."""
        names = {file: PurePath(file).stem for file in self._files}
        names |= {f"{file}, sheet {sheet}": sheet for file, sheet in self._sheets}
        taken = {
            it.file for it in (*self.settings.tables.values(), *self.settings.mortality.values())
        }
        spellings = [table, *words.TABLES.get(table, "").split()]
        for label, name in names.items():
            if label in taken or any(
                words.names_table(name, it) for it in words.TABLES if it != table
            ):
                continue
            if words.key(table) in words.key(name) or words.nearest(name, spellings, 0.8):
                return label
        return None

    @cached_property
    def workbook(self) -> str:
        """The file that a `sheet` without a `file` is in."""
        return self._workbooks[0] if len(self._workbooks) == 1 else WORKBOOK

    @cached_property
    def _files(self) -> list[str]:
        """Without hidden files and the lock files of Excel and LibreOffice."""
        paths: list[Path] = []
        with suppress(OSError):
            paths = [it for it in self.shelf.folder.iterdir() if not it.is_dir()]
        return sorted(it.name for it in paths if not it.name.startswith(("~$", ".")))

    def _named(self, table: str) -> list[str]:
        return [
            file
            for file in self._files
            if PurePath(file).suffix.lower() in SUFFIXES
            and words.names_table(PurePath(file).stem, table)
        ]

    @cached_property
    def _workbooks(self) -> list[str]:
        """`WORKBOOK`. Where not even the tariffs have a file, a workbook of any name will do."""
        own = [file for file in self._files if file.lower() == WORKBOOK]
        if own or self._named("tariffs") or self.settings.tables.get("tariffs", Source()).file:
            return own
        return [file for file in self._files if file.lower().endswith(WORKBOOKS)]

    @cached_property
    def _sheets(self) -> list[tuple[str, str]]:
        sheets = []
        for file in self._workbooks:
            try:
                sheets += [(file, sheet) for sheet in self.shelf.workbook(file).sheets]
            except UnreadableError as error:
                self.shelf.refuse(file, error)
        return sheets
