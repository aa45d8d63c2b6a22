"""All that the report reads from the ledger. Nothing here is about a single contract."""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from flows.ledger.queries import Connection, fetch_rows
from flows.ledger.runs import approved_run, find_run, newest_run, pruning_of, rows_of

Row = dict[str, Any]

BIN = 0.0025
"""Width of a bar in the spread of internal rates."""

_COMPARED = ("declaration", "allocation_totals", "profit_and_loss", "minimum_share", "rfb")
_TABLES = (
    *_COMPARED,
    *("checks", "warnings", "files", "approvals", "assumptions", "hardy", "gain_totals"),
    *("minimum_items", "rfb_projection", "scenario_results", "group_financeability", "margins"),
    *("stress_results", "movements", "experience", "settlements", "coverage"),
    *("booked_reserves", "reconciliation", "interest_reserve_totals", "zzr_projection"),
    *("valuation_reserves", "rfb_parts", "terminal_fund_totals"),
)


@dataclass(frozen=True)
class Facts:
    """A run's row of `runs`, its small tables by name, and those of last year's run."""

    run: Row
    settings: Row
    tables: dict[str, list[Row]]
    standing: bool  # it is its year's approved declaration
    previous: "Facts | None" = None

    def __getitem__(self, table: str) -> list[Row]:
        return self.tables[table]

    def where(self, table: str, **values: Any) -> list[Row]:
        """The rows of a table with those values."""
        return [row for row in self[table] if values.items() <= row.items()]


def gather(connection: Connection, run: int | None) -> Facts:
    """Last year's run is the one this opened from, or else that year's newest; unless pruned."""
    chosen, previous = find_run(connection, run, whole=True), None
    earlier = chosen["opened_from"] or newest_run(connection, chosen["year"] - 1)
    if earlier and not pruning_of(connection, earlier):
        previous = _read(connection, find_run(connection, earlier), _COMPARED)
    facts = _read(connection, chosen, _TABLES, previous)
    facts.tables["internal_rates"] = fetch_rows(
        connection,
        f"""SELECT floor(greatest(-1, least(internal_rate, 1)) / {BIN})::INTEGER AS bin,
            internal_rate IS NULL AS without, financeable,
            count(*) AS contracts, count(second_internal_rate) AS with_two
        FROM ({rows_of("financeability", chosen["run_id"])}) WHERE financeable IS NOT NULL
        GROUP BY ALL ORDER BY ALL""",
    )
    return facts


def _read(
    connection: Connection, run: Row, names: Iterable[str], previous: Facts | None = None
) -> Facts:
    tables = {name: fetch_rows(connection, rows_of(name, run["run_id"])) for name in names}
    standing = approved_run(connection, run["year"]) == run["run_id"]
    return Facts(run, json.loads(run["settings"]), tables, standing, previous)


def total(rows: Iterable[Row], column: str) -> Any:
    """The sum of a column. Booked amounts stay exact. Of nulls alone, it is null."""
    values = [row[column] for row in rows]
    known = [it for it in values if it is not None]
    return None if values and not known else sum(known)


def split(rows: Iterable[Row], column: str) -> dict[Any, list[Row]]:
    """The rows by their value in a column, in the order of first appearance."""
    parts = defaultdict(list)
    for row in rows:
        parts[row[column]].append(row)
    return dict(parts)


def summed(rows: Iterable[Row], key: str, *columns: str) -> list[Row]:
    """A row per value of `key`, with the sums of `columns`."""
    return [
        {key: value} | {column: total(part, column) for column in columns}
        for value, part in split(rows, key).items()
    ]
