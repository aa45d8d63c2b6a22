"""A company's validated input, but for its contracts."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from schemas.settings import Settings
from transforms.engine.basis import TERMS, Basis
from transforms.formulas.compiler import COMPILE_ABOVE
from transforms.portfolio.cover import with_second_tables
from transforms.portfolio.curves import Curves


@dataclass(frozen=True)
class Opening:
    """The company-level tables of last year's approved run, by their ledger names."""

    run_id: int
    rfb: pl.DataFrame
    carry_forwards: pl.DataFrame
    treaty_losses: pl.DataFrame
    movements: pl.DataFrame
    declaration: pl.DataFrame
    pots: pl.DataFrame
    hardy: pl.DataFrame
    interest_reserve_totals: pl.DataFrame


@dataclass(frozen=True)
class Company:
    """`tables` holds the small input tables by their ledger names; one not supplied is empty."""

    settings: Settings
    tables: dict[str, pl.DataFrame]
    contracts: int
    used_tariffs: list[str]
    opening: Opening | None = None

    @cached_property
    def tariffs(self) -> pl.DataFrame:
        """The tariffs that have contracts."""
        used = self.tables["tariffs"].filter(pl.col("tariff").is_in(self.used_tariffs))
        return with_second_tables(used, self.tables["assumptions"])

    @cached_property
    def basis(self) -> Basis:
        """The first-order basis."""
        curves = Curves(self.tables["mortality_rates"])
        compiled, floor = self.contracts > COMPILE_ABOVE, self.settings.books.reserve_floor
        terms = {name: self.tables[name] for name in TERMS}
        regime, dated = self.settings.regime, self.settings.books.convention == "dated"
        return Basis(
            self.tariffs, curves, regime, compiled, reserve_floor=floor, terms=terms, dated=dated
        )
