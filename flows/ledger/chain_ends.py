"""Where the records of runs, approvals and prunings end, so that their last row cannot just go."""

from typing import Any

from flows.ledger.digest import minutes_digest, prunings_digest
from flows.ledger.queries import Connection, fetch_rows, fetch_values


def chained_approvals(connection: Connection) -> list[tuple[dict[str, Any], str]]:
    """Each row of `approvals`, in order, with the digest that follows from it and those before."""
    chained: list[tuple[dict[str, Any], str]] = []
    for row in fetch_rows(connection, "FROM main.approvals ORDER BY approval_id, run_id"):
        chained.append((row, minutes_digest(row, chained[-1][1] if chained else None)))
    return chained


def chain_ends(connection: Connection) -> dict[str, Any]:
    """The row of `chain_ends` that follows from the three tables as they are."""
    approvals = chained_approvals(connection)
    prunings = fetch_rows(connection, "FROM main.prunings ORDER BY run_id")
    return {
        "runs": fetch_values(connection, "SELECT max(run_id) FROM main.runs")[0],
        "approvals": approvals[-1][1] if approvals else None,
        "prunings": prunings_digest(prunings) if prunings else None,
    }


def mark_end(connection: Connection, table: str) -> None:
    """Record the end of a table that has just grown. The others' marks stay, right or wrong."""
    connection.execute(f"UPDATE main.chain_ends SET {table} = ?", [chain_ends(connection)[table]])
