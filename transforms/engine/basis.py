"""Everything but the contracts that the engine needs, and the translation into its records."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.vocabulary import EVENTS, RESERVE_FLOORS, USES
from transforms.allocation.resting import resting_fields
from transforms.allocation.systems import CLASS, by_phase, tariff_rates
from transforms.engine import terms
from transforms.formulas import model
from transforms.formulas.model import NEVER, YEARS, Contract, Tables
from transforms.formulas.records import R, Record, blank, from_frame, numbers
from transforms.portfolio.cover import position_in, with_cover, with_tariffs
from transforms.portfolio.curves import Curves
from transforms.portfolio.events import by_row, events_of
from transforms.portfolio.supplied import supplied_years
from transforms.regimes.surrender import floor_years
from transforms.valuation.chains import Chains, chains
from transforms.valuation.products import PRODUCTS, products_where

TERMS = ("surcharges", "sum_rebates", "benefits")
_FLAGS = ("matures", "fixed_date", "is_annuity", "holds_fund", "supplied")
_OF_VALUED_EVENTS = (
    "released",
    "scale_gain",
    "paid_out",
    "sum_after",
    "agreed",
    "paying",
    "paid_up",
    "paid_up_sum",
)
_UNLESS_GIVEN = {
    **dict.fromkeys(("gamma_annuity", "gamma_paid_up", "gamma_premium_free"), -1.0),
    **dict.fromkeys(("accident_rate", "alpha_gamma", "gamma_fund", "surrender_fee"), 0.0),
    **dict.fromkeys(("fund_rebate", "fund_return", "lump_sum_rate"), 0.0),
    **{
        f"{it}_factor": 1.0
        for it in ("incidence", "reactivation", "disabled_mortality", "accident")
    },
}
"""For a blank, and for the columns that a run of an earlier format lacks."""


class Prepared(NamedTuple):
    """Contracts as the engine takes them. `fields` is the frame that the records come from."""

    contracts: list[Contract]
    tables: Tables
    fields: pl.DataFrame
    most_states: int


@dataclass(frozen=True)
class Basis:
    """Small enough to send to every worker. Valuing alone needs no second order and no rates.

    `tariffs` come from `with_second_tables`, `second_order` from `second_order`, and `declaration`
    needs a `pot_rate` before anything is allocated. `terms` may hold the tables of `TERMS`.
    """

    tariffs: pl.DataFrame
    curves: Curves
    regime: str | None
    compiled: bool
    second_order: pl.DataFrame | None = None
    declaration: pl.DataFrame | None = None
    reserve_floor: str = "none"
    terms: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    dated: bool = False

    @property
    def groups(self) -> list[str]:
        """The accounting groups, in the order of every array by group."""
        return [] if self.second_order is None else self.second_order["accounting_group"].to_list()

    @cached_property
    def classes(self) -> pl.DataFrame:
        """Each `accounting_group` and `profit_class` of the tariffs, by `class_index`."""
        return by_phase(self.tariffs).select(CLASS).unique().sort(CLASS)

    @cached_property
    def chains(self) -> Chains:
        """The states and moves of the tariffs' products."""
        return chains(self.tariffs["product"], self.curves.keys["select_year"].drop_nulls())

    @cached_property
    def per_index_unit(self) -> "Basis":
        """The same, if each pot paid 1 for each unit of index value."""
        assert self.declaration is not None
        return replace(self, declaration=self.declaration.with_columns(pot_rate=1.0))

    def tariffs_of(self, classes: list[str]) -> list[str]:
        """The tariffs that are in any of these profit classes, at first or in payment."""
        own = pl.col("profit_class", "profit_class_in_payment").is_in(classes)
        return self.tariffs.filter(pl.any_horizontal(own))["tariff"].to_list()

    def cover(self, contracts: pl.DataFrame) -> pl.DataFrame:
        """Contracts with their tariff's names, ages, terms and curves, and the use that applies."""
        covered = with_cover(with_tariffs(contracts, self.tariffs), self.tariffs, self.curves)
        return self.in_class(covered.with_columns(own_use="use"), pl.lit(0))

    def in_class(self, covered: pl.DataFrame, t: pl.Expr) -> pl.DataFrame:
        """Give each contract the `profit_class` and `use` of its policy year t."""
        phase = 2 * pl.col("tariff_index") + (t >= pl.col("saving_years"))
        frame = covered.with_columns(phase_index=phase)
        if self.tariffs["profit_class_in_payment"].is_not_null().any():
            classes = pl.lit(by_phase(self.tariffs)["profit_class"])
            frame = frame.with_columns(profit_class=classes.gather(pl.col("phase_index")))
        if self.declaration is None:
            return frame
        return frame.with_columns(use=pl.col("own_use").fill_null(self.declared(pl.col("use"))))

    def declared(self, value: pl.Expr, in_payment: bool | None = None) -> pl.Expr:
        """For each contract, a value from the declaration of its class, or of that for a phase."""
        phase = (
            pl.col("phase_index") if in_payment is None else 2 * pl.col("tariff_index") + in_payment
        )
        return pl.lit(self._declared_by_phase.select(value).to_series()).gather(phase)

    @cached_property
    def _declared_by_phase(self) -> pl.DataFrame:
        assert self.declaration is not None
        classes = by_phase(self.tariffs).select("profit_class")
        return classes.join(self.declaration, "profit_class", "left", maintain_order="left")

    def prepare(self, positions: pl.DataFrame) -> Prepared:
        """The engine's records of contracts that have their timing fields."""
        shapes, benefits = terms.benefit_shapes(self.terms.get("benefits"))
        frame = positions.with_columns(first_benefit=terms.first_benefits(positions, shapes))
        extras_index, extras = terms.distinct_extras(frame)
        events = events_of(frame)
        counts = by_row(frame, events, pl.len().cast(pl.Int64)).fill_null(0)
        fields = self._with_states(self._fields(frame)).with_columns(
            extras_index=extras_index, events=counts, first_event=counts.cum_sum() - counts
        )
        places, supplied = supplied_years(frame)
        fields = fields.with_columns(**places)
        unvalued = dict.fromkeys(_OF_VALUED_EVENTS, 0.0)
        tables = self._tables(benefits, extras, events.with_columns(move=-1, **unvalued), supplied)
        most = fields.select(pl.col("states").max().fill_null(1)).item()
        return Prepared(from_frame(Contract, fields, self.compiled), tables, fields, most)

    def _fields(self, positions: pl.DataFrame) -> pl.DataFrame:
        lag, tariffs = pl.lit(None, pl.Int64), self.tariffs
        if self.declaration is not None:
            lag = self.declared(pl.when(system="contribution").then("lag_years"))
        product = pl.col("product")
        floored = pl.col("statutory_surrender").fill_null(True) & ~product.is_in(
            products_where("holds_fund")
        )
        saves = product.is_in(products_where("saves"))
        pot_share = pl.col("pot_share") if "pot_share" in positions.columns else pl.lit(None)
        banded = terms.sum_rebates(positions, self.terms.get("sum_rebates"))
        return positions.with_columns(
            **floor_years(self.regime, _by_tariff(tariffs, floored), _by_tariff(tariffs, saves)),
            **resting_fields(positions, lag),
            entry_age="age",
            term="years",
            premium_term=pl.col("premium_term").fill_null(pl.col("years")),
            deferral=pl.col("deferral").fill_null(0),
            gross_premium=pl.col("gross_premium").fill_null(-1.0),
            sum_rebate=pl.coalesce(banded, _by_tariff(tariffs, pl.col("sum_rebate"))),
            surcharge=terms.surcharges(positions, self.terms.get("surcharges")),
            bears_unit_costs=pl.col("main_contract").is_null(),
            use_index=self._use_index(False),
            payment_use_index=self._use_index(True),
            pot_share=pot_share.cast(pl.Float64).fill_null(-1.0),
            exit_event=position_in("cause", EVENTS).fill_null(0),
        )

    def _use_index(self, in_payment: bool) -> pl.Expr:
        if self.declaration is None:
            return pl.lit(0)
        return position_in("own_use", USES).fill_null(
            self.declared(position_in("use", USES), in_payment)
        )

    def _with_states(self, contracts: pl.DataFrame) -> pl.DataFrame:
        periods = [
            it for it in ("reactivation_select", "disabled_select") if it in contracts.columns
        ]
        forms = (
            self.tariffs.select("product")
            .with_row_index("tariff_index")
            .join(self.chains.index, "product")
        )

        def form(select_years: pl.Expr, two_lives: pl.Expr) -> pl.Expr:
            return ((pl.col("tariff_index") * YEARS + select_years) * 2 + two_lives).cast(pl.Int64)

        known = forms.select(
            "first_state", "states", form=form(pl.col("select_years"), pl.col("two_lives"))
        )
        own = contracts.select(
            form=form(pl.max_horizontal(0, *periods), pl.col("partner_sex").is_not_null())
        )
        return contracts.hstack(own.join(known, "form", "left", maintain_order="left").drop("form"))

    @cached_property
    def _of_tariffs(self) -> dict[type[Record], pl.DataFrame]:
        """The fields of the records that go by tariff, as far as this basis has them."""
        found: dict[type[Record], pl.DataFrame] = {model.Tariff: _tariff_fields(self.tariffs)}
        if self.second_order is not None:
            named = self.second_order.rename({"unit_cost": "assumed_unit_cost"})
            by_tariff = self.tariffs.select("accounting_group").join(
                named.with_row_index("group_index"),
                "accounting_group",
                "left",
                maintain_order="left",
            )
            found[model.SecondOrder] = _filled(by_tariff)
        if self.declaration is not None:
            found[model.Rates] = tariff_rates(self.tariffs, self.declaration)
        return found

    def _tables(
        self,
        benefits: pl.DataFrame,
        extras: pl.DataFrame,
        events: pl.DataFrame,
        supplied: pl.DataFrame,
    ) -> Tables:
        fast, lapses = self.compiled, np.zeros((1, YEARS))
        if self.second_order is not None:
            lapses = np.array(self.second_order["lapse_rates"].to_list())

        def by_tariff(kind: type[R], each: int = 1) -> list[R]:
            if kind in self._of_tariffs:
                return from_frame(kind, self._of_tariffs[kind], fast)
            return blank(kind, each * self.tariffs.height, fast)

        return Tables(
            tariffs=by_tariff(model.Tariff),
            second_orders=by_tariff(model.SecondOrder),
            rates=by_tariff(model.Rates, 2),
            states=from_frame(model.State, self.chains.states, fast),
            moves=from_frame(model.Move, self.chains.moves, fast),
            benefits=from_frame(model.Benefit, benefits, fast),
            extras=from_frame(model.Extras, extras, fast),
            events=from_frame(model.Event, events, fast),
            supplied=from_frame(model.Supplied, supplied, fast),
            curves=numbers(self.curves.matrix, fast),
            lapses=numbers(lapses, fast),
            reserve_floor=RESERVE_FLOORS.index(self.reserve_floor),
            dated=self.dated,
        )


def _by_tariff(rows: pl.DataFrame, value: pl.Expr) -> pl.Expr:
    return pl.lit(rows.select(value).to_series()).gather(pl.col("tariff_index"))


def _filled(rows: pl.DataFrame) -> pl.DataFrame:
    known = {name: it for name, it in _UNLESS_GIVEN.items() if name in rows.columns}
    return rows.with_columns(pl.col(name).fill_null(it) for name, it in known.items())


def _tariff_fields(tariffs: pl.DataFrame) -> pl.DataFrame:
    flags = [
        {"product": name, **{it: getattr(own, it) for it in _FLAGS}}
        for name, own in PRODUCTS.items()
    ]
    years, share = pl.col("surrender_after_years"), pl.col("surrender_after_share")
    # Of the two waiting times the earlier counts, so one that is not given must never be.
    not_given = pl.when(years.is_null() & share.is_null()).then(0).otherwise(NEVER)
    joined = _filled(tariffs).join(pl.DataFrame(flags), "product", "left", maintain_order="left")
    return joined.with_columns(
        years.fill_null(not_given),
        share.fill_null(not_given),
        zillmer=pl.coalesce("zillmer", "alpha"),
        top_up=pl.col("scale_system").eq_missing("top_up"),
        in_arrears=pl.col("annuity_timing").eq_missing("arrears"),
        alpha_on_sum=pl.col("alpha_base") == "sum_insured",
        linear_instalments=pl.col("instalment_rule") == "linear",
        surrender_on_net=pl.col("surrender_reserve") == "net",
    )
