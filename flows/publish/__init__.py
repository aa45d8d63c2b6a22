"""The declaration and the regime's statutory tables, to print or put online."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from flows.files import replacing
from flows.ledger.connection import as_stored
from flows.publish import austria, germany, switzerland
from flows.publish.declaration import declaration
from flows.publish.figures import read_figures
from flows.publish.page import Document, render
from flows.publish.sheets import write_sheets
from flows.publish.wording import Wording, check_language
from flows.report.facts import Facts
from schemas.errors import InputError

PARTS = {"AT": austria.parts, "DE": germany.parts, "CH": switzerland.parts}
_ONE_FILE = (".html", ".htm", ".xlsx")


def publish(
    db: str | Path,
    *,
    run: int | None = None,
    out: str | Path | None = None,
    language: str = "de",
) -> list[Path]:
    """Write a run's page and workbook, of the newest run by default, and return their paths.

    `out` is a folder, by default `<ledger>-publication` beside the ledger; or one `.html` or
    `.xlsx` file. In a folder, Germany's Anlage 1 also gets a page of its own, always in German.
    """
    ledger = Path(db)
    check_language(language)
    with as_stored(ledger) as connection:
        facts = read_figures(connection, run)
    record, private = facts.run, facts.settings["ledger"]["private"]
    say, year = Wording(language, record["regime"]), record["year"]
    parts = [declaration(facts, say), *PARTS[record["regime"]](facts, say)]
    about = [say("page.business_year", year=year)]
    whole = Document(
        record,
        say("publication.title", year=year + 1),
        about,
        parts,
        not facts.standing,
        paged=True,
    )

    place = ledger.with_name(f"{ledger.stem}-publication") if out is None else Path(out)
    if place.suffix.lower() in _ONE_FILE and not place.is_dir():
        if place.exists() and place.samefile(ledger):
            raise InputError(f"{place} is the ledger. Name another file.")
        files = {place: (whole, say)}
    else:
        _make_folder(place, private)
        stem = f"run-{record['run_id']}"
        files = {place / f"{stem}-publication.{it}": (whole, say) for it in ("html", "xlsx")}
        if record["regime"] == "DE":
            german = Wording("de", "DE")
            form = germany.anlage(facts)
            alone = replace(whole, title=form.title, about=[], parts=[replace(form, title="")])
            files[place / f"{stem}-anlage-1.html"] = (alone, german)
    with ExitStack() as drafts:
        for path, (document, words) in files.items():
            draft = drafts.enter_context(replacing(path, private))
            if path.suffix.lower() == ".xlsx":
                write_sheets(document, words, draft)
            else:
                draft.write_text(render(document, words), encoding="utf-8")
    for message in _doubts(facts):
        warnings.warn(message, stacklevel=2)
    return list(files)


def _doubts(facts: Facts) -> Iterator[str]:
    """What the publisher must know, and readers need not."""
    if not facts.standing:
        yield (
            f"Run {facts.run['run_id']} is not the approved declaration of {facts.run['year']}, so "
            "every page is marked as a draft. Publish again after `surplus approve`."
        )
    if not facts["minimum_share"][0]["booked"]:
        yield (
            "The accounts do not book every group's rfb_allocation, so the tables show the "
            "allocation that the run assumed. Publish only what is booked."
        )
    if facts.run["regime"] == "DE":
        yield from germany.doubts(facts)


def _make_folder(folder: Path, private: bool) -> None:
    if folder.is_dir():
        return
    if folder.suffix.lower() in (".pdf", ".xls", ".csv", ".duckdb", ".wal") or any(
        it.is_file() for it in (folder, *folder.parents)
    ):
        raise InputError(
            f"{folder} cannot be written. Name a folder, or a file that ends in .html or .xlsx; "
            "a browser prints the page to PDF."
        )
    folder.mkdir(0o700 if private else 0o777, parents=True, exist_ok=True)
