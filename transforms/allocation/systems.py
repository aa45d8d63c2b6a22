"""The five systems differ only in which bases get a rate."""

import polars as pl

from schemas.vocabulary import AT_ANNUITY_START, INTEREST_BASES
from transforms.portfolio.cover import position_in
from transforms.valuation.products import products_where

CLASS = ("accounting_group", "profit_class")
"""What future flows are summed by, so that other rates for one class leave the rest as it is."""

SYSTEM = pl.col("system")
INDEX_WEIGHTS = {
    "on_reserve": "reserve_weight",
    "on_risk_premium": "risk_weight",
    "on_sum_insured": "sum_weight",
    "on_premium": "premium_weight",
}
"""The bases of the index system, and the declaration's column that weighs each."""


def _rate_on(base: str) -> pl.Expr:
    return pl.when(pl.col("base") == base).then("rate").otherwise(0.0)


RATES: dict[str, dict[str, pl.Expr]] = {
    "natural": {
        "on_risk_premium": pl.col("risk_rate"),
        "on_sum_insured": pl.col("cost_rate"),
        "on_fund": pl.col("fund_rate").fill_null(0.0),
    },
    "contribution": {"on_gain": pl.col("rate")},
    "mechanical": {"on_premium": _rate_on("premium"), "on_sum_insured": _rate_on("sum_insured")},
    "semi_mechanical": {
        "on_premiums_paid": _rate_on("premiums_paid"),
        "on_reserve": _rate_on("reserve"),
    },
    "index": {base: pl.col("pot_rate") * pl.col(weight) for base, weight in INDEX_WEIGHTS.items()},
}


def by_phase(tariffs: pl.DataFrame) -> pl.DataFrame:
    """Each tariff twice: with its `profit_class` while it saves, and with that in payment."""
    in_payment = pl.coalesce("profit_class_in_payment", "profit_class")
    classes = pl.concat_list("profit_class", in_payment)
    both = tariffs.select("interest", "product", "accounting_group", profit_class=classes)
    return both.explode("profit_class")


def tariff_rates(tariffs: pl.DataFrame, declaration: pl.DataFrame) -> pl.DataFrame:
    """The fields of `Rates` for the rows of `by_phase`. `declaration` is from `with_pot_rates`."""
    bases = {base for rates in RATES.values() for base in rates}
    return (
        by_phase(tariffs)
        .join(declaration, on="profit_class", how="left", maintain_order="left")
        .with_columns(
            *(_rate(base).alias(base) for base in bases),
            class_index=pl.struct(CLASS).rank("dense") - 1,
            interest_base_index=position_in("interest_base", INTEREST_BASES).fill_null(0),
            at_annuity_start_index=position_in("at_annuity_start", AT_ANNUITY_START).fill_null(0),
            valuation_reserve_minimum=pl.col("valuation_reserve_minimum").fill_null(0.0)
            * ~pl.col("product").is_in(products_where("holds_fund")),
            death_bonus_limit=pl.col("death_bonus_limit").fill_null(-1.0),
            shares_gains=SYSTEM.eq("contribution"),
            lag_years=pl.when(SYSTEM.eq("contribution")).then("lag_years").otherwise(0),
            total_interest=pl.coalesce("total_interest", "interest"),
            tops_up_interest=SYSTEM.eq("natural")
            & ~pl.col("product").is_in(products_where("holds_fund")),
            # Only a class without a terminal bonus may leave these blank; it keeps back nothing.
            terminal_on_death=pl.col("terminal_on_death").fill_null(1.0),
            terminal_on_lapse=pl.col("terminal_on_lapse").fill_null(1.0),
        )
    )


def _rate(base: str) -> pl.Expr:
    return pl.coalesce(
        pl.when(SYSTEM.eq(system)).then(rates.get(base, pl.lit(0.0)))
        for system, rates in RATES.items()
    )


def with_pot_rates(declaration: pl.DataFrame, pots: pl.DataFrame) -> pl.DataFrame:
    """Add `pot_rate`: what a class's pot pays for each unit of index value."""
    rates = pots.select("profit_class", pot_rate="rate")
    return declaration.join(rates, on="profit_class", how="left", maintain_order="left")
