"""Everything but the contracts that the engine needs, and its translation into records."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from schemas.vocabulary import RESERVE_FLOORS
from transforms.allocation.resting import resting_fields
from transforms.allocation.systems import tariff_rates
from transforms.engine.model import NEVER, Contract, Rates, SecondOrder, Tariff
from transforms.engine.records import blank, from_frame, numbers
from transforms.engine.workspace import YEARS, Tables
from transforms.portfolio.cover import use_index, with_cover, with_tariffs
from transforms.portfolio.curves import Curves
from transforms.regimes.surrender import floor_years
from transforms.valuation.products import PRODUCTS


@dataclass(frozen=True)
class Basis:
    """Small enough to send to every worker. Valuing alone needs no second order and no rates.

    `tariffs` come from `with_second_tables`, `second_order` from `second_order`, and `declaration`
    needs a `pot_rate` before anything is allocated.
    """

    tariffs: pl.DataFrame
    curves: Curves
    regime: str | None
    compiled: bool
    second_order: pl.DataFrame | None = None
    declaration: pl.DataFrame | None = None
    reserve_floor: str = "none"

    @property
    def groups(self) -> list[str]:
        """The accounting groups, in the order of every array by group."""
        return [] if self.second_order is None else self.second_order["accounting_group"].to_list()

    def cover(self, contracts: pl.DataFrame) -> pl.DataFrame:
        """Contracts with their tariff's names, ages, terms and curves, and the use that applies."""
        covered = with_cover(with_tariffs(contracts, self.tariffs), self.tariffs, self.curves)
        if self.declaration is None:
            return covered
        return covered.with_columns(pl.col("use").fill_null(self.declared(pl.col("use"))))

    def declared(self, value: pl.Expr) -> pl.Expr:
        """For each contract, a value from its class's declaration."""
        assert self.declaration is not None
        classes = self.tariffs.select("profit_class")
        rows = classes.join(self.declaration, "profit_class", "left", maintain_order="left")
        return pl.lit(rows.select(value).to_series()).gather(pl.col("tariff_index"))

    def tables(self) -> Tables:
        """The engine's look-up tables."""
        count, compiled = self.tariffs.height, self.compiled
        second_orders, rates = blank(SecondOrder, count, compiled), blank(Rates, count, compiled)
        lapses = np.zeros((1, YEARS))
        if self.second_order is not None:
            by_tariff = self.tariffs.select("accounting_group").join(
                self.second_order.with_row_index("group_index"),
                on="accounting_group",
                how="left",
                maintain_order="left",
            )
            second_orders = from_frame(SecondOrder, by_tariff, compiled)
            lapses = np.array(self.second_order["lapse_rates"].to_list())
        if self.declaration is not None:
            rates = from_frame(Rates, tariff_rates(self.tariffs, self.declaration), compiled)
        return Tables(
            tariffs=from_frame(Tariff, _tariff_fields(self.tariffs), compiled),
            second_orders=second_orders,
            rates=rates,
            mortality=numbers(self.curves.matrix, compiled),
            lapses=numbers(lapses, compiled),
            reserve_floor=RESERVE_FLOORS.index(self.reserve_floor),
        )

    def contracts(self, positions: pl.DataFrame) -> list[Contract]:
        """The engine's records of contracts with their timing fields."""
        return from_frame(Contract, self.fields(positions), self.compiled)

    def fields(self, positions: pl.DataFrame) -> pl.DataFrame:
        """Add what `Contract` needs beyond the timing fields."""
        lag = pl.lit(None, pl.Int64)
        if self.declaration is not None:
            lag = self.declared(pl.when(system="contribution").then("lag_years"))
        statutory = pl.lit(self.tariffs["statutory_surrender"]).gather(pl.col("tariff_index"))
        pot_share = pl.col("pot_share") if "pot_share" in positions.columns else pl.lit(None)
        deferred = pl.col("product") == "deferred_annuity"
        return positions.with_columns(
            entry_age="age",
            term="years",
            premium_term=pl.col("premium_term").fill_null(pl.col("years")),
            deferral=pl.when(deferred).then("deferral").otherwise(0),
            **floor_years(self.regime, statutory.fill_null(True)),
            **resting_fields(positions, lag),
            gross_premium=pl.col("gross_premium").fill_null(-1.0),
            use_index=pl.lit(0) if self.declaration is None else use_index(),
            pot_share=pot_share.cast(pl.Float64).fill_null(-1.0),
            disabled=pl.col("disability_date").is_not_null(),
        )


def _tariff_fields(tariffs: pl.DataFrame) -> pl.DataFrame:
    products = pl.DataFrame([{"product": name, **it._asdict()} for name, it in PRODUCTS.items()])
    years, share = pl.col("surrender_after_years"), pl.col("surrender_after_share")
    # Of the two waiting times the earlier counts, so one that is not given must never be.
    not_given = pl.when(years.is_null() & share.is_null()).then(0).otherwise(NEVER)
    return tariffs.join(products, on="product", how="left", maintain_order="left").with_columns(
        years.fill_null(not_given),
        share.fill_null(not_given),
        surrender_fee=pl.col("surrender_fee").fill_null(0.0),  # as in a run of format 1
        top_up=pl.col("scale_system").eq_missing("top_up"),
        alpha_on_sum=pl.col("alpha_base") == "sum_insured",
        linear_instalments=pl.col("instalment_rule") == "linear",
        surrender_on_net=pl.col("surrender_reserve") == "net",
    )
