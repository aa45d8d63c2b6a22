"""The part of the valuation reserves that German contracts share (VVG §153, VAG §139)."""

from decimal import Decimal
from typing import Any

import polars as pl

from schemas.results.law import ValuationReserves
from schemas.table import dtypes
from transforms.checks import Check, not_checked
from transforms.declaration.summary import Summary, sum_by_group
from transforms.money import ZERO, book
from transforms.regimes.books import Lines
from transforms.rfb import total

CONTRACTS_PART = Decimal("0.5")
_CLASSES = ("valuation_reserves_fixed_income", "valuation_reserves_other")


def distribute(
    fixed_income: Decimal,
    safety_need: Decimal,
    other: Decimal,
    liabilities: Decimal,
    balance_sheet_total: Decimal,
    free_rfb: Decimal,
) -> dict[str, Any]:
    """pot = ½ · eligible · f1 · f2. A hidden loss in one class does not reduce the other."""
    eligible = max(fixed_income - safety_need, ZERO) + max(other, ZERO)
    f1 = f2 = ZERO
    if liabilities > 0:
        f1 = liabilities / max(balance_sheet_total, liabilities)
        f2 = min(max(1 - free_rfb / liabilities, ZERO), Decimal(1))
    shared = eligible * f1 * f2
    return {
        "eligible": eligible,
        "f1": float(f1),
        "f2": float(f2),
        "distributable": book(shared),
        "pot": book(CONTRACTS_PART * shared),
    }


def valuation_reserves(
    benchmark_rate: float, lines: Lines, zzr: pl.DataFrame, rfb: pl.DataFrame, summary: Summary
) -> tuple[pl.DataFrame, list[Check]]:
    """`ValuationReserves`, from `InterestReserveTotals` and `Rfb`. What is unknown stays null."""

    def item(name: str, otherwise: Decimal | None = None) -> Decimal | None:
        return lines.total(name) if lines.given(name) else otherwise

    def of_contracts(column: str) -> Decimal:
        return total(summary.by_group("weights", column).values())

    def of_rfb(column: str) -> Decimal:
        return total(sum_by_group(rfb, column)[it] for it in summary.rows("weights"))

    need = None if zzr["safety_need"].has_nulls() else max(total(zzr["safety_need"]), ZERO)
    given: dict[str, Any] = {
        "fixed_income": item(_CLASSES[0]),
        "safety_need": need,
        "other": item(_CLASSES[1]),
        "liabilities": item(
            "entitled_liabilities", of_contracts("entitled_reserves") + of_rfb("closing")
        ),
        "balance_sheet_total": item("balance_sheet_total", lines.total("assets_closing")),
        "free_rfb": of_rfb("free"),
    }
    needs = [f"accounts: {it}" for it in _CLASSES if not lines.given(it)]
    needs += ["accounts: unpriced_safety_need"] * (need is None)
    row = given | {"benchmark_rate": benchmark_rate, "weight": of_contracts("weight")}
    if not needs:
        row |= distribute(**given)
    if lacking := of_contracts("without_weight"):
        needs.append(f"contracts: valuation_reserve_weight ({lacking:.0f})")
        row |= {"weight": None, "pot": None}
    elif not needs and not row["weight"]:
        row["pot"] = ZERO
    rule = "Contracts share half of their part of the valuation reserves (VVG §153(3))"
    checks = [not_checked("valuation_reserves", rule, "; ".join(needs))] if needs else []
    return pl.DataFrame([row], dtypes(ValuationReserves)), checks
