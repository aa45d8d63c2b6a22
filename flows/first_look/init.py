"""Starts a company folder from the user's own exports."""

import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from flows.declaration.pipeline import scratch_folder
from flows.first_look.advice import advice, in_rows
from flows.first_look.census import Found
from flows.first_look.company import company
from flows.first_look.exports import FOR_TARIFFS, Exports
from flows.first_look.settings_text import UNKNOWN, Line, settings_text
from flows.first_look.skeletons import TO_FILL, skeleton, write_skeleton
from flows.reading import words
from flows.reading.folder import Folder
from flows.reading.settings_file import FILE
from schemas.errors import InputError
from schemas.problems import Problems

_KEYS = {"assumptions": "groups", "accounts": "groups", "declaration": "classes"}


@dataclass(frozen=True)
class InitResult:
    """The files `written`, and in words what was `recognised` and what is left `to_do`."""

    written: list[Path]
    recognised: list[str]
    to_do: list[str]


def init(folder: str | Path, files: str | Path | Iterable[str | Path] = ()) -> InitResult:
    """Write `company.toml` for the exports in `files`, and a skeleton of each missing table.

    Without `files`, those in the folder are looked at. The exports stay where they are. Only new
    files are written, and all or none: beside a `company.toml`, settings go to `surplus-init.toml`.
    """
    folder = Path(folder)
    paths = [Path(it) for it in ([files] if isinstance(files, str | Path) else files)]
    if not (paths or folder.exists()):
        raise InputError(f"{folder} does not exist yet. Name your exports after it.")
    settled = folder.is_dir() and any(it.name.lower() == FILE for it in folder.iterdir())
    with scratch_folder() as scratch:
        (drafts := scratch / "drafts").mkdir()
        problems = Problems()
        exports = Exports(
            Folder(folder if folder.exists() else drafts, problems, scratch), folder.resolve()
        )
        exports.look(paths or [folder] * (not settled))
        problems.raise_if_any()
        unused = [
            f"{exports.shown(at)} is not used: {it}." for at, it in exports.passed_over.items()
        ]
        if not (exports.found or settled):
            remedy = "Give an export of contracts with a header, or see docs/file-formats.md."
            raise InputError(" ".join(["No table was recognised.", *unused, remedy]))

        sections = {} if settled else {"": list(company(exports.home.name, exports.found))}
        for table, found in exports.found.items():
            if not (settled and table in exports.in_use):
                sections[f"tables.{table}"] = [*exports.whereabouts(table), *advice(found)]
        if exports.to_compare and "cases" not in exports.folder.finder.settings.tables:
            sections |= _for_comparing(exports.to_compare)
        to_do = []
        if sections:
            text = settings_text(sections | _ignored(exports))
            name = _name_beside(folder, text) if settled else FILE
            if not (folder / name).exists():
                (drafts / name).write_text(text, "utf-8")
            to_do += [f"{FILE} is kept; copy what you need from {name} into it."] * settled
            to_do += _open_settings(name, sections)
        to_do += _skeletons(exports, folder, drafts)
        written = _publish(sorted(drafts.iterdir()), folder)
    return InitResult(written, list(_recognised(exports)), to_do + unused)


def _recognised(exports: Exports) -> Iterator[str]:
    for table, found in exports.found.items():
        places = " and ".join(str(exports.shown(it.sighting.place)) for it in found.parts[:3])
        more = f" and {len(found.parts) - 3} more" * (len(found.parts) > 3)
        columns = f"{len(found.lead.guesses)} of its {len(found.lead.header.names)} columns"
        yield f"{table}: {in_rows(found.rows)} in {places}{more}; {columns}"


def _for_comparing(found: Found) -> dict[str, list[Line]]:
    """All is a suggestion, as the section holds for any file that is compared."""
    sheet = found.lead.place.sheet
    lines = [*[Line(("sheet",), sheet)] * bool(sheet), *advice(found)]
    about = Line(note=f"For `surplus values --compare` with {Path(found.lead.place.file).name}")
    suggested = (it._replace(sure=False) for it in lines if it.key)
    return {"tables.cases": [about, *suggested]} if lines else {}


def _ignored(exports: Exports) -> dict[str, list[Line]]:
    """Every run would warn of what lies unused in the folder."""
    spare = (it for it, why in exports.passed_over.items() if why != FOR_TARIFFS)
    inside = (it for it in spare if Path(it.file).is_relative_to(exports.home))
    names = [it.sheet or exports.shown(it).file for it in inside]
    line = Line(("ignore",), names, "if none of these files and sheets is needed", sure=False)
    return {"reading": [line]} if names else {}


def _open_settings(file: str, sections: Mapping[str, list[Line]]) -> Iterator[str]:
    for section, lines in sections.items():
        where, unsure = (
            f"{file}, [{section}]" if section else file,
            [it for it in lines if not it.sure],
        )
        suggested = (it.key for it in unsure if it.key and it.value != UNKNOWN)
        keys = dict.fromkeys(".".join(it[:2]).removeprefix("columns.") for it in suggested)
        if keys:
            verb = "check and switch on" if section else "fill in"
            yield f"{where}: {verb} {words.listed(keys, 30)}."
        unknown: dict[str, list[str]] = {}
        for it in (it for it in unsure if it.value == UNKNOWN and it.key[0] == "codes"):
            unknown.setdefault(it.key[1], []).append(f"{it.key[2]!r} ({it.note.split(';')[0]})")
        for column, codes in unknown.items():
            yield f"{where}: say what these codes of {column} mean: {words.listed(codes)}."
        yield from (f"{where}: {it.note}." for it in unsure if not it.key)


def _skeletons(exports: Exports, folder: Path, drafts: Path) -> Iterator[str]:
    """Writes the drafts, and tells what to fill in."""
    nameless = []
    for table, what in TO_FILL.items():
        rows = skeleton(table, exports.found)
        has_names = rows.to_series().count() > 0
        if found := exports.found.get(table):
            if table in _KEYS and has_names and not found.values(rows.columns[0]):
                file = exports.shown(found.lead.place)
                yield f"{file} is kept, but names no {_KEYS[table]}. Delete it to get their rows."
            continue
        draft = write_skeleton(table, rows, drafts)
        if os.path.lexists(folder / draft.name):
            draft.unlink()
            yield f"{draft.name} is kept, but is not read as a table; give it {what}."
            continue
        names = words.listed(rows.to_series().drop_nulls().unique(maintain_order=True), 6)
        yield f"{draft.name}{f' ({names})' * has_names}: fill in {what}."
        nameless += [draft.name] * (table in _KEYS and not has_names)
    if nameless:
        yield (
            "No export names the groups or classes. Once the tariffs do, you may delete "
            f"{words.listed(nameless)} and repeat `surplus init` to get their rows."
        )


def _name_beside(folder: Path, text: str) -> str:
    """The first name that is free, or whose file has this text already."""
    paths = (folder / f"surplus-init{f'-{it}' * (it > 1)}.toml" for it in count(1))
    return next(
        it.name
        for it in paths
        if not os.path.lexists(it) or (it.is_file() and it.read_text("utf-8", "replace") == text)
    )


def _publish(drafts: list[Path], folder: Path) -> list[Path]:
    """Copy the drafts into the folder as new files. A failure takes back all that was made."""
    with ExitStack() as undo:
        for it in reversed([it for it in (folder, *folder.parents) if not it.exists()]):
            it.mkdir()
            undo.callback(it.rmdir)
        for draft in drafts:
            with draft.open("rb") as source, (folder / draft.name).open("xb") as target:
                undo.callback((folder / draft.name).unlink)
                shutil.copyfileobj(source, target)
        undo.pop_all()
    return [folder / it.name for it in drafts]
