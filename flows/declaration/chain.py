"""Opening a year with the balances of last year's approved run."""

from dataclasses import fields, replace
from pathlib import Path

from flows.declaration.compute import Portfolio
from flows.declaration.load import Loaded
from flows.declaration.partitions import Partition
from flows.ledger.connection import Connection, fetch, fetch_rows, reading
from flows.ledger.opening import approved_contracts
from flows.ledger.runs import approved_run, find_run, newest_run, read_table
from flows.ledger.writer import parquet_files
from schemas.errors import InputError
from schemas.notices import Gravity, Kind, Notice, Words
from transforms.declaration.company import Company, Opening

UNAPPROVED = Kind(
    "unapproved_year",
    Gravity.BOOKS,
    "The ledger has earlier years, but no approved run of {year}, so this run opens with the "
    "balances in its files. To continue from that year, first {remedy}.",
    "Das Journal enthält frühere Jahre, aber keinen freigegebenen Lauf für {year}; dieser Lauf "
    "beginnt daher mit den Ständen seiner Dateien. Für den Anschluss zuerst {remedy}.",
)
OTHER_COMPANY = Kind(
    "other_company",
    Gravity.BOOKS,
    "This run continues run {run}, whose company is {company}. If that is another company, name "
    "another ledger with --db.",
    "Dieser Lauf setzt Lauf {run} des Unternehmens {company} fort. Ist das ein anderes "
    "Unternehmen, wählen Sie mit --db ein anderes Journal.",
)
CARRY_FORWARDS_UNUSED = Kind(
    "carry_forwards_unused",
    Gravity.NOTE,
    "The carry_forwards table is not used: those of the approved run {run} are. Remove it.",
    "Die Tabelle carry_forwards wird nicht verwendet; es gelten die Vorträge des freigegebenen "
    "Laufs {run}. Entfernen Sie sie.",
)


def open_year(loaded: Loaded, db: Path, scratch: Path) -> tuple[Company, Portfolio, list[Notice]]:
    """The company and its contracts, continued from the ledger if last year is approved there."""
    company, settings = loaded.company, loaded.company.settings
    unchained = Portfolio(loaded.partitions, None, loaded.labels)
    if not db.exists():
        return company, unchained, []
    with reading(db, settings.ledger.wait_seconds) as connection:
        run = approved_run(connection, settings.year - 1)
        if run is None:
            return company, unchained, _unapproved(connection, settings.year)
        warnings = _same_company(connection, run, company, db)
        vanished = Partition(scratch / "vanished")
        carry_over(connection, run, loaded.partitions, vanished)
        company = replace(company, opening=opening_of(connection, run))
        return company, replace(unchained, vanished=vanished), warnings


def opening_of(connection: Connection, run: int) -> Opening:
    """An approved run's company-level tables."""
    return Opening(run, *(read_table(connection, it.name, run) for it in fields(Opening)[1:]))


def carry_over(
    connection: Connection, run: int, parts: list[Partition], vanished: Partition | None
) -> None:
    """Give each partition its contracts' `approved` rows, and `vanished` those left over."""
    ids = " UNION ALL ".join(
        f"SELECT contract_id, {number} AS part FROM {parquet_files([part.file('contracts')])}"
        for number, part in enumerate(parts)
    )
    only = "true" if vanished else f"contract_id IN (SELECT contract_id FROM ({ids}))"
    connection.execute("SET preserve_insertion_order = false")
    connection.execute(
        f"""CREATE TEMPORARY TABLE carried AS
        SELECT approved.*, coalesce(part, {len(parts)}) AS part
        FROM ({approved_contracts(connection, run, only)}) AS approved
        LEFT JOIN ({ids}) USING (contract_id)
        ORDER BY part"""
    )
    connection.execute("RESET preserve_insertion_order")
    for number, part in enumerate([*parts, *filter(None, [vanished])]):
        rows = fetch(connection, "SELECT * EXCLUDE (part) FROM carried WHERE part = ?", number)
        part.write("approved", rows.sort("contract_id") if part is vanished else rows)
    connection.execute("DROP TABLE carried")


def _unapproved(connection: Connection, year: int) -> list[Notice]:
    if not fetch_rows(connection, "SELECT 1 FROM main.runs WHERE year < ? LIMIT 1", year):
        return []
    waiting = newest_run(connection, year - 1)
    anew = Words(f"run and approve {year - 1}", f"{year - 1} rechnen und freigeben")
    remedy = f"`surplus approve --run {waiting}`" if waiting else anew
    return [UNAPPROVED(year=year - 1, remedy=remedy)]


def _same_company(connection: Connection, run: int, company: Company, db: Path) -> list[Notice]:
    """Refuse an approved run that this year cannot continue."""
    approved, settings = find_run(connection, run), company.settings
    for key in ("currency", "regime"):
        if approved[key] != getattr(settings, key):
            raise InputError(
                f"company.toml has {key} {getattr(settings, key)}, but the approved run {run} in "
                f"{db} has {approved[key]}. Correct the setting, or name another ledger with --db."
            )
    held = fetch_rows(
        connection,
        """SELECT accounting_group FROM main.rfb
        WHERE run_id = ? AND (closing <> 0 OR declared <> 0)""",
        run,
    )
    groups = set(company.tables["accounts"]["accounting_group"])
    if lost := sorted({it["accounting_group"] for it in held} - groups):
        raise InputError(
            f"The approved run {run} left an RfB with the group {', '.join(lost)}, which this "
            "year's accounts lack. Give it a row, such as its rfb_opening, so that nothing is lost."
        )
    warnings = []
    if approved["company"] != settings.name:
        warnings.append(OTHER_COMPANY(run=run, company=approved["company"]))
    if company.tables["opening_carry_forwards"].height:
        warnings.append(CARRY_FORWARDS_UNUSED(run=run))
    return warnings
