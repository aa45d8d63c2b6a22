"""What is kept of removed years: the closing figures that the remaining years open with.

They lie in the schema `handed_on`, in tables named like those they came from, with `from_run` in
place of `run_id`. Of contracts, they hold only those that a remaining run names too.
"""

from flows.ledger.layout import stored_layout
from flows.ledger.queries import Connection
from schemas.ledger.format import name

SCHEMA = "handed_on"

TO_NEXT_YEAR = (
    *("allocations", "valuations", "resting_gains", "contracts", "changes", "credits"),
    "valuation_reserve_shares",
    *("rfb", "carry_forwards", "treaty_losses", "movements", "declaration", "pots", "hardy"),
    "interest_reserve_totals",
)
"""The tables that a run reads of the run it opens from."""

TO_YEAR_AFTER = ("valuations",)
"""Those that it reads of the run which that one opened from."""


def with_handed_on(connection: Connection) -> dict[str, str]:
    """For each table that has such rows, SQL for all its rows with them."""
    return {
        table: f"""FROM ledger.main.{name(table)} UNION ALL BY NAME
            SELECT * RENAME (from_run AS run_id) FROM ledger.{SCHEMA}.{name(table)}"""
        for table in stored_layout(connection, SCHEMA)
        if table in TO_NEXT_YEAR
    }


def show_handed_on(connection: Connection) -> None:
    """From now on, this connection finds the rows in `main` again, where a year's opening looks."""
    for table, rows in with_handed_on(connection).items():
        connection.execute(f"CREATE TEMPORARY VIEW {name(table)} AS {rows}")


def handed_on_rows(table: str, run: int) -> str:
    """SQL for what a run hands on in a table, in stored order."""
    return f"SELECT * EXCLUDE (from_run) FROM {SCHEMA}.{name(table)} WHERE from_run = {int(run)}"
