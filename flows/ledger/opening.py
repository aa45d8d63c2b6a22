"""What an approved run hands on to next year's contracts."""

from flows.ledger.connection import Connection
from flows.ledger.runs import find_run
from schemas.vocabulary import BALANCES

_OF_ALLOCATION = (
    "policy_year",
    "interest",
    "total",
    "direct_credit",
    "account_excess",
    "terminal_bonus",
    "declared",
    *BALANCES,
)


def approved_contracts(connection: Connection, run: int, only: str = "true") -> str:
    """SQL for the `approved` frame of `transforms.portfolio.opening`. `only` is a condition."""
    before = find_run(connection, run)["opened_from"] or 0
    selected = [
        *(f"allocation.{it} AS approved_{it}" for it in _OF_ALLOCATION),
        *(f"opening.{it} AS opening_{it}" for it in BALANCES),
        *(f"coalesce(previous.{it}, opening.{it}) AS previous_{it}" for it in BALANCES),
    ]
    return f"""
        SELECT contract_id, allocation.accounting_group AS approved_group, {", ".join(selected)},
            terminal_multiple, terminal_on_death, terminal_on_lapse
        FROM (FROM main.allocations WHERE run_id = {int(run)} AND {only}) AS allocation
        JOIN main.declaration USING (run_id, profit_class)
        JOIN (FROM main.valuations WHERE run_id = {int(run)} AND {only}) AS opening
            USING (contract_id)
        LEFT JOIN (FROM main.valuations WHERE run_id = {int(before)} AND {only}) AS previous
            USING (contract_id)
    """
