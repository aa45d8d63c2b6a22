"""Whether the records of runs, approvals and prunings hang together."""

from collections.abc import Iterator
from importlib.metadata import version

from flows.ledger.chain_ends import chain_ends, chained_approvals
from flows.ledger.digest import run_digest
from flows.ledger.integrity import Breach
from flows.ledger.queries import Connection, fetch_rows, fetch_values
from flows.ledger.runs import all_runs, rows_of
from schemas.ledger.releases import format_of, release_number

_NAMED = """WITH
    standing AS (FROM main.approvals
        QUALIFY approval_id = max(approval_id) OVER (PARTITION BY year)),
    kept AS (FROM standing ANTI JOIN main.prunings USING (run_id))"""
_RULES = {
    ("approvals", "the approved run was changed or removed"): """
        FROM main.approvals ANTI JOIN main.runs USING (run_id, year, digest)""",
    ("approvals", "two approvals have one number"): """
        FROM main.approvals QUALIFY count(*) OVER (PARTITION BY approval_id) > 1""",
    ("approvals", "the failures accepted are not those of the run"): """
        FROM main.approvals JOIN main.runs USING (run_id)
        WHERE minutes_digest IS NOT NULL AND passed <> (failures IS NULL)""",
    ("approvals", "the run that it opened from is not approved"): """
        FROM main.runs WHERE opened_from IS NOT NULL AND (
            opened_from NOT IN (SELECT run_id FROM main.approvals)
            OR run_id IN (SELECT run_id FROM standing)
            AND opened_from NOT IN (SELECT run_id FROM standing))""",
    ("prunings", "a run that the ledger lacks is said to be pruned"): """
        FROM main.prunings ANTI JOIN main.runs USING (run_id)""",
    ("prunings", "an approved run is passed off as pruned"): """
        FROM main.prunings JOIN main.approvals USING (run_id)
        WHERE (year < before_year AND before_year <= (SELECT max(year) FROM kept)) IS NOT TRUE""",
    ("prunings", "the run stands, though its year is said to be removed"): """
        FROM main.runs ANTI JOIN main.prunings USING (run_id)
        WHERE year < (SELECT max(before_year) FROM main.prunings)""",
}
"""By table and finding, the rows that break a rule which `approve` and `prune` keep."""


def check_chains(connection: Connection, up_to: int | None = None) -> list[Breach]:
    """The chain of runs, by default to its end; and all approvals and prunings."""
    broken = [
        Breach(run, *rule)
        for rule, rows in _RULES.items()
        for run in fetch_values(connection, f"{_NAMED} SELECT DISTINCT run_id {rows} ORDER BY 1")
    ]
    return [*_runs(connection, up_to), *_approvals(connection), *broken, *_ends(connection)]


def _runs(connection: Connection, up_to: int | None) -> Iterator[Breach]:
    """Each run's digest covers its own row and table digests, and follows from the run before."""
    before, least = None, 1
    most = fetch_values(connection, "FROM main.ledger_format")[0]
    for due, run in enumerate(all_runs(connection), 1):
        number, release = run["run_id"], run["program_version"]
        if up_to is not None and number > up_to:
            break
        if run["digest"] != run_digest(run, fetch_rows(connection, rows_of("run_tables", number))):
            yield Breach(number, "runs", "the run's record does not match its digest")
        if run["previous_digest"] != before or number != due:
            yield Breach(number, "runs", "the run before it was changed or removed")
        if release_number(release) > release_number(version("surplus")):
            yield Breach(number, "runs", f"is of the later release {release}: upgrade to verify it")
        elif release_number(release) < (1,) or not least <= format_of(release) <= most:
            yield Breach(number, "runs", f"cannot have been added here by release {release}")
        before, least = run["digest"], max(least, format_of(release))


def _approvals(connection: Connection) -> Iterator[Breach]:
    """Each follows from those before. Format 1 stored no digest of its own for an approval."""
    old = {it["run_id"] for it in all_runs(connection) if format_of(it["program_version"]) == 1}
    for approval, digest in chained_approvals(connection):
        if approval["minutes_digest"] is None and approval["run_id"] in old:
            continue
        old = set()
        if approval["minutes_digest"] != digest:
            finding = "the approval, or one before it, was changed, added or removed"
            yield Breach(approval["run_id"], "approvals", finding)


def _ends(connection: Connection) -> Iterator[Breach]:
    marked = fetch_rows(connection, "FROM main.chain_ends")
    if len(marked) != (fetch_values(connection, "FROM main.ledger_format") != [1]):
        yield Breach(None, "chain_ends", "does not fit the ledger's format")
    elif marked:
        for table, end in chain_ends(connection).items():
            if marked[0][table] != end:
                yield Breach(None, table, "does not end as chain_ends has recorded")
