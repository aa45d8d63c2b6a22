"""Whether stored runs still match their digests."""

from typing import Any, NamedTuple

from flows.ledger.connection import Connection, fetch_rows
from flows.ledger.digest import run_digest, table_digest
from flows.ledger.runs import read_batches, rows_of
from schemas.ledger.format import name


class Breach(NamedTuple):
    """A digest that does not match."""

    run_id: int
    table_name: str
    finding: str


def check_chain(connection: Connection, up_to: int) -> list[Breach]:
    """Each run's digest covers its own row and table digests, and follows from the run before."""
    breaches, before = [], None
    runs = fetch_rows(connection, "FROM main.runs ORDER BY run_id")
    for run in runs:
        number = run["run_id"]
        if number > up_to:
            break
        if run["digest"] != run_digest(run, _recorded(connection, number)):
            breaches.append(Breach(number, "runs", "the run's record does not match its digest"))
        if run["previous_digest"] != before:
            breaches.append(Breach(number, "runs", "the run before it was changed or removed"))
        before = run["digest"]
    digests = {(it["run_id"], it["year"]): it["digest"] for it in runs}
    for approval in fetch_rows(connection, "FROM main.approvals"):
        if digests.get((approval["run_id"], approval["year"])) != approval["digest"]:
            finding = "the approved run was changed or removed"
            breaches.append(Breach(approval["run_id"], "approvals", finding))
    return breaches


def check_tables(connection: Connection, run: int) -> list[Breach]:
    """Each of a run's tables has the rows that it was stored with."""
    breaches = []
    for recorded in _recorded(connection, run):
        table, names = recorded["table_name"], recorded["column_names"].split(",")
        query = f"SELECT {', '.join(map(name, names))} FROM ({rows_of(table, run)})"
        found = table_digest(table, names, read_batches(connection, query))
        if found["rows"] != recorded["rows"]:
            finding = f"has {found['rows']:,} rows, but was stored with {recorded['rows']:,}"
            breaches.append(Breach(run, table, finding))
        elif found != recorded:
            breaches.append(Breach(run, table, "does not match its digest"))
    return breaches


def _recorded(connection: Connection, run: int) -> list[dict[str, Any]]:
    return fetch_rows(connection, rows_of("run_tables", run))
