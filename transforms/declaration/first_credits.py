"""Contracts from 1 January, whose first credit falls due before any run has known them."""

from dataclasses import replace
from datetime import date

import polars as pl

from schemas.vocabulary import BALANCES
from transforms.engine.basis import Basis
from transforms.engine.run import run_engine
from transforms.financeability.request import Request
from transforms.money import booked
from transforms.portfolio.opening import OF_ALLOCATION, TERMINAL_TERMS
from transforms.portfolio.positions import at_inception


def first_year(
    contracts: pl.DataFrame, approved: pl.DataFrame, basis: Basis, last: pl.DataFrame, year: int
) -> tuple[pl.DataFrame, Basis] | None:
    """Those contracts at their start, and the basis of the `last` declaration; None for none.

    A class that it does not know gets nothing. The year is over, so it has earned the Hardy rate.
    """
    tariffs = basis.tariffs.join(last, "profit_class", "semi", maintain_order="left")
    in_payment = pl.col("profit_class_in_payment")
    tariffs = tariffs.with_columns(
        pl.when(in_payment.is_in(last["profit_class"].implode())).then(in_payment)
    )
    known = pl.col("tariff").is_in(tariffs["tariff"].implode())
    new = contracts.filter(known, start_date=date(year, 1, 1)).join(approved, "contract_id", "anti")
    if new.is_empty():
        return None
    assert basis.second_order is not None
    as_earned = basis.second_order.with_columns(earned="hardy")
    then = replace(basis, tariffs=tariffs, declaration=last, second_order=as_earned)
    return at_inception(then.cover(new)), then


def with_first_credits(
    approved: pl.DataFrame, positions: pl.DataFrame, then: Basis, year: int
) -> pl.DataFrame:
    """Add the credits of `first_year` to `approved`. The RfB had set nothing aside for them."""
    credits = run_engine(positions, then, Request(gains=False, present_values=False)).credits
    year_end = pl.lit(date(year, 12, 31))
    fixed = {"policy_year": pl.lit(1), "credit_date": year_end, "declared": pl.lit(0)}
    rows = (
        positions.select("contract_id", "accounting_group", "phase_index")
        .hstack(credits)
        .select(
            "contract_id",
            *(fixed.get(it, booked(pl.col(it))).alias(f"approved_{it}") for it in OF_ALLOCATION),
            *(pl.lit(0).alias(f"opening_{it}") for it in BALANCES),
            *(then.declared(pl.col(it)).alias(it) for it in TERMINAL_TERMS),
            approved_group="accounting_group",
            approved_shared_through=pl.when(pl.col("shared_through") >= 0).then("shared_through"),
            matured_on=pl.when("matures_early").then(year_end),
        )
    )
    typed = rows.cast({name: approved.schema[name] for name in rows.columns})
    return pl.concat([approved, typed], how="diagonal")
