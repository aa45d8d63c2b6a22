"""One contract's passage through the engine, kept for retelling."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from transforms.engine.basis import Basis
from transforms.engine.model import Contract, Rates, SecondOrder, Tariff
from transforms.engine.run import Outcome, Request, run_engine
from transforms.engine.workspace import Tables, Workspace


@dataclass(frozen=True)
class Trace:
    """`row` has the contract's position in the year, and `declared` its class's declaration."""

    row: dict[str, Any]
    declared: dict[str, Any]
    contract: Contract
    tables: Tables
    outcome: Outcome

    @classmethod
    def of(cls, position: pl.DataFrame, basis: Basis) -> "Trace":
        """Run the engine for one contract, on a basis with just its tariff and class."""
        assert basis.declaration is not None
        return cls(
            position.row(0, named=True),
            basis.declaration.filter(profit_class=position["profit_class"][0]).row(0, named=True),
            basis.contracts(position)[0],
            basis.tables(),
            run_engine(position, basis, Request()),
        )

    def held(self, balance: str) -> float:
        """A profit balance at the start of the policy year that is credited next."""
        return float(self.row.get(f"held_{balance}", 0))

    @property
    def work(self) -> Workspace:
        """The engine's memory."""
        return self.outcome.last

    @property
    def tariff(self) -> Tariff:
        """The first-order basis."""
        return self.tables.tariffs[0]

    @property
    def second(self) -> SecondOrder:
        """The second-order basis."""
        return self.tables.second_orders[0]

    @property
    def rates(self) -> Rates:
        """The declared rates."""
        return self.tables.rates[0]
