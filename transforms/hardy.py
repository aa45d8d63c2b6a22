"""The interest earned in the year, by Hardy's formula."""

import polars as pl

from schemas.results.law import Hardy
from schemas.table import conform
from transforms.money import booked

AMOUNTS = ("net_income", "assets_opening", "assets_closing")


def hardy(accounts: pl.DataFrame, pooled: bool) -> pl.DataFrame:
    """`Hardy`: a row per group of the accounts, all with the company's rate if `pooled`."""
    rates = hardy_rates(accounts, pooled)
    amounts = (booked(pl.col(name)) for name in AMOUNTS)
    return conform(Hardy, rates.with_columns(*amounts, pooled=pl.lit(pooled)))


def hardy_rates(accounts: pl.DataFrame, pooled: bool) -> pl.DataFrame:
    """rate = 2·I / (opening + closing − I), or null unless that denominator is positive.

    I is the net income. It accrues evenly, so half of it is no capital that earned interest.
    """

    def item(name: str) -> pl.Expr:
        return pl.col("amount").filter(pl.col("item") == name).sum()

    income, opening, closing = (pl.col(name).sum() if pooled else pl.col(name) for name in AMOUNTS)
    capital = opening + closing - income
    return (
        accounts.group_by("accounting_group")
        .agg(
            net_income=item("investment_income") - item("investment_expenses"),
            assets_opening=item("assets_opening"),
            assets_closing=item("assets_closing"),
        )
        .sort("accounting_group")
        .with_columns(rate=pl.when(capital > 0, opening + closing > 0).then(2 * income / capital))
    )
