"""What `explain` needs of a run for the German statutory reserves."""

from typing import Any

from flows.ledger.connection import Connection, fetch_rows
from flows.ledger.runs import read_table
from transforms.money import book
from transforms.statutory.basis import Statutory

TABLES = ("interest_reserves", "terminal_funds", "valuation_reserve_shares")


def stored_law(connection: Connection, run: dict[str, Any], tariff: str) -> Statutory | None:
    """The run's statutory basis for a tariff. Only this loads pandera, which takes a second."""
    from flows.declaration.load import FOR_RUN
    from schemas.settings import Settings
    from transforms.declaration.company import Company
    from transforms.declaration.statutory_basis import statutory_basis

    small = (it for it in FOR_RUN if it not in ("changes", "funds"))
    tables = {it: read_table(connection, it, run["run_id"]) for it in small}
    return statutory_basis(
        Company(Settings.model_validate_json(run["settings"]), tables, 1, [tariff])
    )


def share_steps(
    connection: Connection, run: int, row: dict[str, Any], closing_reserve: float, rate: float
) -> list[dict[str, Any]]:
    """How a row of `valuation_reserve_shares` follows from the company's totals."""
    if row["weight"] is None:
        return []
    (totals,) = fetch_rows(
        connection,
        """SELECT sum(weight) AS weight, sum(share) AS share
        FROM main.valuation_reserve_shares WHERE run_id = ?""",
        run,
    )
    given = [
        (
            "opening_weight",
            "by the approved run, or else the contracts file",
            row["weight"] - book(max(closing_reserve, 0)),
        ),
        ("weight", "opening_weight + closing_reserve, if that is positive", row["weight"]),
        ("valuation_reserve_minimum", "by the declaration", rate),
        ("minimum", "valuation_reserve_minimum × weight", row["minimum"]),
        ("total_weight", "of all contracts that save", totals["weight"]),
        ("shared_reserves", "half of the eligible valuation reserves × f1 × f2", totals["share"]),
        ("share", "shared_reserves × weight / total_weight, by largest remainder", row["share"]),
    ]
    same = {"section": "Share in valuation reserves", "numbers": None, "detail": False}
    return [
        same | {"name": key, "formula": text, "value": float(it)}
        for key, text, it in given
        if it is not None
    ]
