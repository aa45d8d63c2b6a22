"""What an approved run hands on to next year's contracts."""

from flows.ledger.connection import Connection
from flows.ledger.runs import find_run
from schemas.vocabulary import BALANCES
from transforms.portfolio.opening import OF_ALLOCATION, TERMINAL_TERMS


def approved_contracts(connection: Connection, run: int, only: str = "true") -> str:
    """SQL for the `approved` frame of `transforms.portfolio.opening`. `only` is a condition.

    Release 1.0.0 stored no `shared_through`, and closed without the credit of 31 December.
    """
    record = find_run(connection, run)

    def rows(table: str, of: int = run) -> str:
        return f"(FROM main.{table} WHERE run_id = {int(of)} AND {only})"

    selected = [
        "allocation.accounting_group AS approved_group",
        *(f"allocation.{it} AS approved_{it}" for it in OF_ALLOCATION),
        *(f"opening.{it} AS opening_{it}" for it in BALANCES),
        *(f"coalesce(previous.{it}, opening.{it}) AS previous_{it}" for it in BALANCES),
        *TERMINAL_TERMS,
        """coalesce(shared_through, if(system = 'contribution',
            greatest(allocation.policy_year - lag_years, 0), NULL)) AS approved_shared_through""",
        "if(matures_early, credit_date, NULL) AS matured_on",
        f"{record['program_version'] != '1.0.0'} AS closed_credited",
        "resting",
    ]
    return f"""
        SELECT contract_id, {", ".join(selected)}
        FROM {rows("allocations")} AS allocation
        JOIN main.declaration USING (run_id, profit_class)
        JOIN {rows("valuations")} AS opening USING (contract_id)
        LEFT JOIN {rows("valuations", record["opened_from"] or 0)} AS previous USING (contract_id)
        LEFT JOIN (
            SELECT contract_id,
                list(struct_pack(policy_year, elapsed, interest, risk, cost)) AS resting
            FROM {rows("resting_gains")} GROUP BY contract_id
        ) USING (contract_id)
        UNION ALL BY NAME
        SELECT contract_id, matured_on FROM {rows("valuations")} WHERE matured_on IS NOT NULL
    """
