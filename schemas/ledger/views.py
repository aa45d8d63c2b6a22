"""Views for common questions. A column that is taken from a table keeps that table's comment."""

from typing import NamedTuple


class View(NamedTuple):
    """`columns` maps each column to `table.column`, or to its SQL and description."""

    description: str
    columns: dict[str, str | tuple[str, str]]
    source: str


def _of(table: str, *names: str) -> dict[str, str | tuple[str, str]]:
    return {name: f"{table}.{name}" for name in names}


_BY_CONTRACT = """{schema}.contracts JOIN {schema}.valuations USING (contract_id)
    LEFT JOIN (FROM {schema}.gains WHERE basis = 'expected') AS gains USING (contract_id)
    LEFT JOIN {schema}.allocations USING (contract_id)
    LEFT JOIN {schema}.financeability USING (contract_id)"""

OF_ONE_RUN = {
    "failed_checks": View(
        "The checks that failed, errors first.",
        _of("checks", "severity", "name", "subject", "stress", "residual", "description")
        | _of("checks", "finding"),
        "{schema}.checks WHERE NOT passed ORDER BY severity",
    ),
    "verdicts": View(
        "Every check with its verdict: the failed first, then those not checked.",
        {
            "verdict": (
                "CASE passed WHEN true THEN 'passed' WHEN false THEN 'failed' "
                "ELSE 'not checked' END",
                "Outcome of the check [one of passed, failed, not checked]",
            ),
            **_of("checks", "severity", "name", "subject", "stress", "residual", "needs"),
            **_of("checks", "description", "finding"),
        },
        "{schema}.checks ORDER BY verdict, severity",
    ),
    "contract_overview": View(
        "A row per contract of the file, with its reserve, expected gain, credit and margin.",
        {
            **_of("contracts", "contract_id", "tariff", "start_date", "sum_insured"),
            **_of("valuations", "accounting_group", "profit_class", "movement", "closing_reserve"),
            "expected_gain": "gains.total",
            "allocation": "allocations.total",
            "margin": ("pv_gains - pv_allocations", "pv_gains − pv_allocations [currency]"),
            **_of("financeability", "internal_rate", "financeable"),
            **_of("contracts", "main_contract"),
        },
        _BY_CONTRACT,
    ),
    "policies": View(
        "A row per policy: the sum of a main contract and its slices and riders.",
        {
            "policy_id": ("coalesce(main_contract, contract_id)", "Its main contract [text]"),
            "contracts": ("count(*)", "Its rows in the contracts file [count]"),
            **{
                name: (f"sum({source})", f"Sum of its rows' {source} [currency]")
                for name, source in (
                    ("closing_reserve", "closing_reserve"),
                    ("expected_gain", "gains.total"),
                    ("allocation", "allocations.total"),
                )
            },
            **{
                name: (
                    f"CASE WHEN count({name}) = count(financeability.contract_id) "
                    f"THEN sum({name}) END",
                    f"Sum of its rows' {name}; null if one is not assessed [currency]",
                )
                for name in ("pv_gains", "pv_allocations")
            },
        },
        f"{_BY_CONTRACT} GROUP BY ALL",
    ),
    "not_financeable": View(
        "The contracts that others subsidise, the largest shortfall first.",
        {
            **_of("contracts", "contract_id", "tariff"),
            **_of("financeability", "accounting_group", "pv_gains", "pv_allocations"),
            "subsidy": ("pv_allocations - pv_gains", "pv_allocations − pv_gains [currency]"),
            **_of("financeability", "internal_rate"),
        },
        """{schema}.financeability JOIN {schema}.contracts USING (contract_id)
        WHERE NOT financeable ORDER BY subsidy DESC""",
    ),
}
"""In the schemas `latest` and `approved`."""

OF_ALL_RUNS = {
    "approved_runs": View(
        "Each business year's declaration: the run approved last.",
        _of("approvals", "year", "run_id", "approved_at", "approved_by", "digest")
        | _of("approvals", "failures", "reason", "minutes_digest"),
        """main.approvals
        WHERE approval_id IN (SELECT max(approval_id) FROM main.approvals GROUP BY year)""",
    ),
    "rfb_history": View(
        "The RfB of every approved year.",
        {
            **_of("approvals", "year"),
            **_of("rfb", "accounting_group", "opening", "allocation", "withdrawals", "loss_cover"),
            **_of("rfb", "closing", "declared", "terminal_fund", "free", "direct_credit"),
        },
        """main.rfb JOIN main.approved_runs AS approvals USING (run_id)
        ORDER BY year, accounting_group""",
    ),
}
"""In the schema `main`."""

CHOSEN_RUN = {
    "latest": (
        "the newest run",
        "SELECT max(run_id) FROM main.runs ANTI JOIN main.prunings USING (run_id)",
    ),
    "approved": (
        "the declaration of the last approved year",
        "SELECT run_id FROM main.approved_runs ORDER BY year DESC LIMIT 1",
    ),
}
"""The schemas that show one run: what it is, and how it is found."""
