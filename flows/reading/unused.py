"""Names the files, sheets and columns that were passed over."""

import json
import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from flows.reading import limits, snapshot, words
from flows.reading.finder import Finder
from flows.reading.header import Request
from flows.reading.limits import UnreadableError
from flows.reading.shelf import Place
from flows.reading.validation import Validator
from schemas.notices import Gravity, Kind, Notice, Words

UNUSED_FILE = Kind(
    "unused_file",
    Gravity.NOTE,
    "Not read, as no table is there by name or by setting: «{file}». List what is meant to be "
    'ignored in ignore = ["…"] under [reading] in company.toml.',
    "Nicht gelesen, da weder Name noch Einstellung eine Tabelle nennt: «{file}». Was ignoriert "
    'werden soll, führen Sie in ignore = ["…"] unter [reading] in company.toml an.',
)
UNUSED_TABLE = Kind(
    "unused_table",
    Gravity.DATA,
    "«{file} is ignored»; that looks like the table {table} or a part of it. If so, rename it, or "
    "list all parts in `file` or `sheet` under [tables.{table}] in company.toml; if not, list it "
    'in ignore = ["…"] under [reading].',
    "«{file} wird ignoriert»; das sieht aus wie die Tabelle {table} oder ein Teil davon. Wenn ja, "
    "führen Sie alle Teile in `file` oder `sheet` unter [tables.{table}] in company.toml an; wenn "
    'nein, in ignore = ["…"] unter [reading].',
)
UNUSED_COLUMNS = Kind(
    "unused_columns",
    Gravity.NOTE,
    "{file}: {columns}. Under {section} in company.toml, say what a column is with "
    'columns.NAME = "its header", or confirm with ignore = {headers}.',
    "{file}: {columns}. Ordnen Sie eine Spalte unter {section} in company.toml mit "
    'columns.NAME = "Überschrift" zu, oder bestätigen Sie mit ignore = {headers}.',
)
UNUSED_VALUES = replace(UNUSED_COLUMNS, name="unused_values", gravity=Gravity.DATA)

_TELLING = {
    Words("costs", "Kosten"): "kosten|cost|loading|expense|zuschlag|gebuehr|alpha|beta|gamma",
    Words("exits", "Abgängen"): "storn|abgang|austritt|exit|laps|status|beend|kuend|tod|death",
    Words("a count of policies", "Stückzahlen"): "^anz|anzahl|stueck|^count$|polic(ies|en$|ycount)",
    Words("a weight", "einem Gewicht"): "weight|gewicht|polizzen$|vertraege|contracts|exposure",
    Words("a currency", "einer Währung"): "waehrung|currency|^whg",
}
_NO_INPUT = re.compile(
    r"(?i)\.(duckdb|wal|db|html|pdf|md|docx?|png|svg|py|sql|sh|bat|ps1|log|tmp|lock)$|^[0-9]{4}/"
    r"|(^|/)surplus-"
    r"|(^|/)(company.toml|desktop.ini|_\w*(success|metadata)|run-\d+-(summaries|bookings).\w+)$"
)
"""Documents, programs, other years, and what `surplus`, Windows and Spark write."""


def columns(file: Validator, headers: list[str], near: Mapping[str, str]) -> None:
    """One warning for the filled columns of a file. `near` has the names that some may mean."""
    doubts = {}
    for it in headers:
        likes = (like for like, form in _TELLING.items() if re.search(form, words.key(it)))
        if name := near.get(it):
            doubts[it] = f"; if it is {name}, rename it", f"; ist sie {name}, benennen Sie sie um"
        elif like := next(likes, None):
            doubts[it] = f", but looks like {like.english}", f", sieht aber nach {like.german} aus"
    english = [f"the column {it!r} is ignored{doubt[0]}" for it, doubt in doubts.items()]
    german = [f"Die Spalte {it!r} wird ignoriert{doubt[1]}" for it, doubt in doubts.items()]
    if rest := ", ".join(repr(it) for it in headers if it not in doubts):
        english.append(f"filled but ignored: {rest}")
        german.append(f"Befüllt, aber ignoriert: {rest}")
    told = Words("; ".join(english), ". ".join(german))
    listed = json.dumps(headers, ensure_ascii=False)
    file.warn(UNUSED_VALUES if doubts else UNUSED_COLUMNS, columns=told, headers=listed)


def resembles(place: Place, table: str) -> bool:
    """The name of a file or sheet is nearly that of `table`."""
    names = words.spellings([table], "tables")
    key = words.key(place.sheet or place.member or place.file)
    return any(it in key for it in names) or bool(words.nearest(place.name, names, 0.8))


def files(finder: Finder, tables: Collection[Request]) -> Iterator[Notice]:
    """A warning for each of the `places` that is not empty. A few small ones are looked into."""
    for count, place in enumerate(places(finder)):
        table = next((it.name for it in tables if resembles(place, it.name)), None)
        with suppress(UnreadableError, OSError):
            limits.within(count, 50, "files to look into")
            path = finder.shelf.folder / place.file
            if path.is_file() and snapshot.start_of(path, 12).endswith(b"DUCK"):
                continue  # a ledger, whatever its name
            finder.shelf.snapshot(place.file, 4 * snapshot.CHUNK)
            best = max((finder.shelf.header(place, it) for it in tables), key=lambda it: it.fit)
            if not any(best.names):
                continue
            table = best.request.name if best.fit >= (0, 3) else table
        yield UNUSED_TABLE(file=str(place), table=table) if table else UNUSED_FILE(file=str(place))


def places(finder: Finder) -> Iterator[Place]:
    """What no table has claimed, and no setting ignores."""

    def spelt_alike(file: str) -> str:
        return os.path.normcase(os.path.normpath(finder.shelf.folder.absolute() / file))

    opened = {spelt_alike(it.file): it.file for it in finder.claimed}
    ignore = finder.settings.reading.ignore
    for file in (opened.get(spelt_alike(it), it) for it in finder.files):
        if Place(file) not in finder.claimed and not _NO_INPUT.search(file):
            inside = finder.shelf.places(file) if spelt_alike(file) in opened else [Place(file)]
            yield from (it for it in inside if it not in finder.claimed and not it.is_in(ignore))
