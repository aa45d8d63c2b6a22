"""Whether a run's tables are all there, and hold exactly the rows that its digests cover."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from flows.batches import in_batches
from flows.ledger.digest import part_digest
from flows.ledger.handed_on import SCHEMA, handed_on_rows
from flows.ledger.layout import stored_layout
from flows.ledger.queries import Connection, fetch_rows, fetch_values, select
from flows.ledger.runs import pruning_of, read_batches, rows_of
from schemas.ledger.ddl import layout
from schemas.ledger.format import name
from schemas.ledger.releases import content_of
from schemas.ledger.tables import CONTENT

Row: TypeAlias = Mapping[str, Any]


class Breach(NamedTuple):
    """Something that the digests do not bear out."""

    run_id: int | None
    table_name: str
    finding: str


def check_layout(connection: Connection) -> list[Breach]:
    """Each table is there with its columns and their types, and with no others."""
    present, wanted = stored_layout(connection), layout()
    breaches = [Breach(None, it, "the table is gone") for it in wanted if it not in present]
    for table in (it for it in wanted if it in present):
        if odd := {column for column, _ in present[table].items() ^ wanted[table].items()}:
            finding = f"columns were added, dropped or given another type: {', '.join(sorted(odd))}"
            breaches.append(Breach(None, table, finding))
    for table, types in stored_layout(connection, SCHEMA).items():
        if not types.items() <= (wanted.get(table, {}) | {"from_run": "INTEGER"}).items():
            breaches.append(Breach(None, f"{SCHEMA}.{table}", "is no table that was handed on"))
    return breaches


def check_strays(connection: Connection) -> Iterator[Breach]:
    """No table has rows of a run that is unknown, or whose contents are said to be gone."""
    runs, pruned = (f"SELECT run_id FROM main.{it}" for it in ("runs", "prunings"))
    owners = {("main", it, "run_id"): f"{runs} EXCEPT {pruned}" for it in CONTENT}
    owners["main", "run_tables", "run_id"] = runs
    owners |= {(SCHEMA, it, "from_run"): pruned for it in stored_layout(connection, SCHEMA)}
    for (schema, table, run), known in owners.items():
        strays = f"SELECT DISTINCT {run} FROM {schema}.{name(table)} EXCEPT ({known}) ORDER BY 1"
        for number in fetch_values(connection, strays):
            label = f"{schema}.{table}".removeprefix("main.")
            yield Breach(number, label, "has rows that no digest covers")


def check_tables(connection: Connection, run: Row) -> list[Breach]:
    """A run lists the tables and columns of its release, and each has the rows it was stored with.

    Of a pruned run, only what it handed on is left to check.
    """
    number, due = run["run_id"], content_of(run["program_version"])
    parts, found = _by_table(fetch_rows(connection, rows_of("run_tables", number))), []
    for table in dict.fromkeys([*due, *parts]):
        covered = {frozenset(str(it["column_names"]).split(",")) for it in parts.get(table, ())}
        if table not in due or covered != {frozenset(due[table])}:
            finding = f"{table} is not listed as release {run['program_version']} stores it"
            found.append(Breach(number, "run_tables", finding))
    if (pruning := pruning_of(connection, number)) is None:
        rows = {it: rows_of(it, number) for it in CONTENT}
    else:
        parts = _handed_on_parts(pruning)
        there = stored_layout(connection, SCHEMA)
        rows = {f"{SCHEMA}.{it}": handed_on_rows(it, number) for it in there}
        found += [Breach(number, it, "the table is gone") for it in parts if it not in rows]
    for table, query in rows.items():
        if mismatch := _mismatch(connection, query, parts.get(table, [])):
            found.append(Breach(number, table, mismatch))
    return found


def _mismatch(connection: Connection, query: str, parts: list[Row]) -> str | None:
    """How the rows of a query depart from the parts that were recorded for them."""
    sizes = [max(it["rows"] or 0, 0) for it in parts]
    covered = str(parts[0]["column_names"]).split(",") if parts else []
    present = select(connection, query).columns
    counts = ["count(*)", *(f"count({name(it)})" for it in present if it not in covered)]
    rows, *uncovered = select(connection, f"SELECT {', '.join(counts)} FROM ({query})").fetchall()[
        0
    ]
    if rows != sum(sizes):
        return f"has {rows:,} rows, but was stored with {sum(sizes):,}"
    if not set(covered) <= set(present):
        return "lacks columns that its digest covers"
    if any(uncovered):
        return "has values in columns that no digest covers"
    if not rows:
        return None
    batches = read_batches(connection, f"SELECT {', '.join(map(name, covered))} FROM ({query})")
    digests = [part_digest(it)["digest"] for it in in_batches(sizes, batches)]
    batches.close()
    return None if digests == [it["digest"] for it in parts] else "does not match its digest"


def _handed_on_parts(pruning: Row) -> dict[str, list[Row]]:
    try:
        return _by_table(json.loads(pruning["handed_on"]))
    except (
        TypeError,
        ValueError,
        KeyError,
    ):  # nothing was handed on, or the list was tampered with
        return {}


def _by_table(parts: Iterable[Row]) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = {}
    for part in sorted(parts, key=lambda it: it["part"] or 0):
        tables.setdefault(part["table_name"], []).append(part)
    return tables
