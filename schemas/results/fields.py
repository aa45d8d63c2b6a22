"""Columns that many result tables share."""

from typing import Any

from schemas.table import column


def contract() -> Any:
    """The `contract_id` column."""
    return column("Identifies the contract", "text")


def group(*, or_company: bool = False) -> Any:
    """The `accounting_group` column."""
    description = "Accounting group" + ("; null for the whole company" if or_company else "")
    return column(description, "text", nullable=or_company)


def profit_class() -> Any:
    """The `profit_class` column."""
    return column("Profit class", "text")


def money(description: str, **options: Any) -> Any:
    """An amount in the company's currency."""
    return column(description, "currency", **options)
