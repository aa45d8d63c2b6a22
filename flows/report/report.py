"""Writing a run's report."""

from pathlib import Path

from flows.charts.drawing import markup, style_sheet
from flows.files import replacing
from flows.ledger.connection import as_stored
from flows.report.facts import Facts, gather
from flows.report.language import LANGUAGES, Language
from flows.report.sections import (
    declaration,
    internal_rates,
    law,
    outlook,
    portfolio,
    provenance,
    sources,
    statutory,
    verdict,
)
from flows.report.templating import template
from schemas.errors import InputError

SECTIONS = (
    declaration.declaration,
    sources.sources,
    law.minimum,
    law.rfb,
    statutory.statutory,
    outlook.financeability,
    outlook.stresses,
    internal_rates.internal_rates,
    portfolio.movements,
    portfolio.treaties,
    verdict.checks,
    provenance.provenance,
)


def report(
    db: str | Path,
    *,
    run: int | None = None,
    out: str | Path | None = None,
    language: str | None = None,
) -> Path:
    """Write the report of a run, the newest by default, and return its path.

    `out` is by default `<ledger>-report.html` beside the ledger, and `language`, `en` or `de`,
    the one in the run's settings.
    """
    ledger = Path(db)
    if language is not None and language not in LANGUAGES:
        raise InputError(f"There is no report in {language!r}. Choose {' or '.join(LANGUAGES)}.")
    with as_stored(ledger) as connection:
        facts = gather(connection, run)
    path = ledger.with_name(f"{ledger.stem}-report.html") if out is None else Path(out)
    _refuse_unfit(path, ledger)
    page = render(facts, Language(language or facts.settings["language"], facts.run["regime"]))
    with replacing(path, facts.settings["ledger"]["private"]) as draft:
        draft.write_text(page, encoding="utf-8")
    return path


def render(facts: Facts, say: Language) -> str:
    """The page."""
    return template("flows.report", "page.html").render(
        say=say,
        markup=markup,
        chart_style=style_sheet(),
        run=facts.run,
        cover=verdict.cover(facts, say),
        sections=[section for build in SECTIONS if (section := build(facts, say))],
    )


def _refuse_unfit(path: Path, ledger: Path) -> None:
    suffix = path.suffix.lower()
    if suffix in (".duckdb", ".wal") or (path.exists() and path.samefile(ledger)):
        raise InputError(f"{path} names a ledger. Give the report a name that ends in .html.")
    if suffix == ".pdf":
        raise InputError(
            f"{path} would be no PDF. Give the report a name that ends in .html, and print it to "
            "PDF from a browser."
        )
