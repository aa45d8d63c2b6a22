"""Two versions of a ledger table, cell by cell."""

from collections.abc import Sequence

import polars as pl

from schemas.ledger.format import name, text
from schemas.ledger.tables import BY_CONTRACT, CONTENT
from schemas.table import Column, columns

_KEYS = {
    "contracts": ["contract_id"],
    "tariffs": ["tariff"],
    "assumptions": ["accounting_group"],
    "declaration": ["profit_class"],
    "treaties": ["treaty"],
    "stresses": ["stress"],
    "gains": ["contract_id", "basis"],
    "resting_gains": ["contract_id", "policy_year"],
    "balance_differences": ["contract_id", "balance"],
    "lapses": ["lapse_table", "policy_year"],
    "mortality_rates": ["mortality_table", "entry_age", "birth_year", "select_year", "age"],
    "surcharges": ["tariff", "premium_frequency"],
    "sum_rebates": ["tariff", "from_sum"],
    "benefits": ["tariff", "term", "policy_year"],
    "changes": ["contract_id", "date", "change"],
    "funds": ["contract_id", "policy_year"],
    "supplied_values": ["contract_id", "policy_year"],
    "contract_differences": ["contract_id", "column_name"],
    "class_flows": ["accounting_group", "profit_class", "stress", "shift", "year"],
    "minimum_share": [],
    "valuation_reserves": [],
}
_PROSE = ("description", "section")
_ORDINALS = ("year", "origin_year", "step")


def keys_of(table: str) -> list[str]:
    """The columns that name a row: unless stated, its text and its year."""
    if table in _KEYS or table in BY_CONTRACT:
        return _KEYS.get(table, ["contract_id"])
    known = columns(CONTENT[table]).values()
    return [
        it.name
        for it in known
        if (it.dtype == pl.String and it.name not in _PROSE) or it.name in _ORDINALS
    ]


def differences(
    table: str, before: str, after: str, keys: Sequence[str], names: Sequence[str], noise: bool
) -> str:
    """SQL for each cell among `names` that differs between two queries, and each unmatched row.

    Its columns are table_name, subject, column_name, before, after and change. With `noise`,
    floats may differ by what another machine or order of summing can cause.
    """
    known = columns(CONTENT[table])
    compared = [known[it] for it in names if it not in keys]
    by_contract = "contract_id" in keys
    equal = "=" if by_contract else "IS NOT DISTINCT FROM"
    match = " AND ".join(f"a.{name(it)} {equal} b.{name(it)}" for it in keys) or "a.there = b.there"
    subject = ", ".join(f"coalesce(a.{name(it)}, b.{name(it)})::VARCHAR" for it in keys) or "''"
    differs = {it.name: _differs(it, by_contract, noise) for it in compared}
    cells = ", ".join(
        f"if({test}, [{text(it)}, a.{name(it)}::VARCHAR, b.{name(it)}::VARCHAR], NULL)"
        for it, test in differs.items()
    )
    return f"""
        SELECT {text(table)} AS table_name, subject, cell[1] AS column_name,
            cell[2] AS "before", cell[3] AS "after",
            try_cast(cell[3] AS DECIMAL(38, 12)) - try_cast(cell[2] AS DECIMAL(38, 12)) AS change
        FROM (
            SELECT concat_ws(' / ', {subject}) AS subject, unnest(CASE
                WHEN a.there IS NULL THEN [['row', 'absent', 'present']]
                WHEN b.there IS NULL THEN [['row', 'present', 'absent']]
                ELSE [{cells}] END) AS cell
            FROM (SELECT *, true AS there FROM ({before})) AS a
            FULL JOIN (SELECT *, true AS there FROM ({after})) AS b ON {match}
            WHERE {" OR ".join(["a.there IS NULL", "b.there IS NULL", *differs.values()])}
        ) WHERE cell IS NOT NULL
    """


def repeated_rows(table: str, stored: str, again: str) -> str:
    """SQL, with the columns of `differences`, for rows that stand too often or too seldom."""
    keys = ", ".join(map(name, keys_of(table))) or "''"
    return f"""
        SELECT {text(table)}, concat_ws(' / ', {keys}), 'row',
            count_if(stored) || ' times', count_if(NOT stored) || ' times', NULL
        FROM (
            SELECT {keys}, true AS stored FROM ({stored})
            UNION ALL SELECT {keys}, false FROM ({again})
        )
        GROUP BY {keys} HAVING count(*) > 2 AND count_if(stored) <> count_if(NOT stored)
    """


def _differs(column: Column, by_contract: bool, noise: bool) -> str:
    a, b = f"a.{name(column.name)}", f"b.{name(column.name)}"
    if column.dtype != pl.Float64 or not noise:
        return f"({a} IS DISTINCT FROM {b})"
    least = 0.004 if column.unit == "currency" and not by_contract else 1e-6
    near = f"isfinite({b}) AND abs({a} - {b}) <= {least} + 1e-11 * abs({b})"
    return f"({a} IS DISTINCT FROM {b} AND ({near}) IS NOT TRUE)"
