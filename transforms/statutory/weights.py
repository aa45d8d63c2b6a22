"""Each contract's weight in the valuation reserves, and its share of them."""

from decimal import Decimal

import polars as pl

from transforms.engine.basis import Basis
from transforms.money import CENTS, booked, share_out
from transforms.statutory.basis import Statutory
from transforms.valuation.products import products_where


def weights(
    in_force: pl.DataFrame, closing: pl.Series, early: pl.Series, basis: Basis, law: Statutory
) -> pl.DataFrame:
    """A row per contract that saves: weight = opening weight + (`closing` reserve)⁺.

    The opening weight is the approved one, else the file's; only a new contract needs none.
    `minimum_due` is the minimum of those that end next year, or `early`; the others hold a fund.
    """
    approved = pl.col("approved_weight") if "approved_weight" in in_force.columns else pl.lit(None)
    opening = pl.coalesce(
        approved.cast(pl.Float64), "valuation_reserve_weight", pl.when("entered").then(0.0)
    )
    rate, left = (
        basis.declared(pl.col("valuation_reserve_minimum")),
        pl.col("saving_years") - pl.col("next_year") - 1,
    )
    weight = booked(opening + closing.clip(0))
    minimum = booked(pl.when(rate > 0).then(rate * weight.cast(pl.Float64)).otherwise(0.0))
    ends = (left == 0) | early
    discount = (1 + (law.terminal_fund_rate or 0.0)) ** -(left + pl.col("until_credit"))
    rows = in_force.select(
        "contract_id",
        "accounting_group",
        "profit_class",
        weight=weight,
        minimum=minimum,
        minimum_due=pl.when(ends).then(minimum),
        minimum_share_fund=booked(pl.when(~ends).then(minimum.cast(pl.Float64) * discount)),
        entitled_reserves=closing.clip(0),
        without_weight=opening.is_null().cast(pl.Int64),
        entitled=(left >= 0) & ~pl.col("product").is_in(products_where("holds_fund")),
    )
    return rows.filter("entitled").drop("entitled")


def shares(rows: pl.DataFrame, pot: Decimal | None) -> pl.Series:
    """The `pot` by `weight`, to the cent. Null if the pot or any weight is unknown."""
    weight = rows["weight"].cast(pl.Float64)
    if pot is None or weight.has_nulls():
        return pl.repeat(None, rows.height, dtype=CENTS, eager=True)
    if not weight.sum() > 0:
        return pl.zeros(rows.height, eager=True).cast(CENTS)
    return share_out(pot, weight, rows["contract_id"])
