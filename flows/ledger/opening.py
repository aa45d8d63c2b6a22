"""What an approved run hands on to next year's contracts."""

import json

from flows.ledger.connection import Connection
from flows.ledger.runs import find_run
from schemas.vocabulary import BALANCES
from transforms.portfolio.opening import AGREED, OF_ALLOCATION, OF_CREDITS, TERMINAL_TERMS


def approved_contracts(connection: Connection, run: int, only: str = "true") -> str:
    """SQL for the `approved` frame of `transforms.portfolio.opening`. `only` is a condition.

    Release 1.0.0 stored no `shared_through`, and closed without the credit of 31 December.
    """
    record = find_run(connection, run)
    convention = json.loads(record["settings"]).get("books", {}).get("convention")
    year, before = int(record["year"]), record["opened_from"] or 0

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
        f"{convention == 'dated'} AS closed_dated",
        "opening.closing_reserve AS approved_reserve",
        "coalesce(opening.unearned_premium, 0) AS approved_unearned",
        "opening.closing_sum AS approved_sum",
        *(f"contract.{it} AS approved_{it}" for it in AGREED),
        *(f"granted.{it} AS last_{it}" for it in OF_CREDITS),
        # The day before that year's anniversary; for a contract from 1 January, the balance date.
        f"""if(dayofyear(start_date) = 1, DATE '{year}-12-31',
            (start_date + to_years(({year} - year(start_date))::INT))::DATE - 1)
            AS last_credit_date""",
        "coalesce(changes, []) AS approved_changes",
        *(f"shares.{it} AS approved_{it}" for it in ("weight", "share", "minimum")),
        "resting",
    ]
    return f"""
        SELECT contract_id, {", ".join(selected)}
        FROM {rows("allocations")} AS allocation
        JOIN main.declaration USING (run_id, profit_class)
        JOIN {rows("valuations")} AS opening USING (contract_id)
        LEFT JOIN {rows("valuations", before)} AS previous USING (contract_id)
        JOIN {rows("contracts")} AS contract USING (contract_id)
        LEFT JOIN {rows("credits")} AS granted USING (contract_id)
        LEFT JOIN {rows("valuation_reserve_shares")} AS shares USING (contract_id)
        LEFT JOIN (
            SELECT contract_id, list(date || ' ' || change) AS changes
            FROM (
                SELECT contract_id, date, change FROM {rows("changes")}
                UNION ALL SELECT contract_id, paid_up_date, 'reduction' FROM {rows("contracts")}
                UNION ALL SELECT contract_id, disability_date, 'waiver' FROM {rows("contracts")}
            )
            WHERE year(date) <= {year} GROUP BY contract_id
        ) USING (contract_id)
        LEFT JOIN (
            SELECT contract_id,
                list(struct_pack(policy_year, elapsed, interest, risk, cost)) AS resting
            FROM {rows("resting_gains")} GROUP BY contract_id
        ) USING (contract_id)
        UNION ALL BY NAME
        SELECT contract_id, matured_on FROM {rows("valuations")} WHERE matured_on IS NOT NULL
    """
