"""Whether stored runs still match their digests."""

from typing import Any, NamedTuple

from flows.batches import in_batches
from flows.ledger.connection import Connection, fetch_rows
from flows.ledger.digest import part_digest, run_digest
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
    for table, parts in recorded_tables(connection, run).items():
        names = ", ".join(map(name, parts[0]["column_names"].split(",")))
        found = fetch_rows(connection, f"SELECT count(*) AS n FROM ({rows_of(table, run)})")[0]["n"]
        if found != (rows := sum(it["rows"] for it in parts)):
            breaches.append(Breach(run, table, f"has {found:,} rows, but was stored with {rows:,}"))
        elif rows:
            batches = read_batches(connection, f"SELECT {names} FROM ({rows_of(table, run)})")
            cut = in_batches([it["rows"] for it in parts], batches)
            digests = [part_digest(it)["digest"] for it in cut]
            batches.close()
            if digests != [it["digest"] for it in parts]:
                breaches.append(Breach(run, table, "does not match its digest"))
    return breaches


def recorded_tables(connection: Connection, run: int) -> dict[str, list[dict[str, Any]]]:
    """The run's rows of `run_tables`, by table and in the order of their parts."""
    tables: dict[str, list[dict[str, Any]]] = {}
    for part in sorted(_recorded(connection, run), key=lambda it: it["part"]):
        tables.setdefault(part["table_name"], []).append(part)
    return tables


def _recorded(connection: Connection, run: int) -> list[dict[str, Any]]:
    return fetch_rows(connection, rows_of("run_tables", run))
