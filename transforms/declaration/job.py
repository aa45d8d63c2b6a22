"""What every partition of contracts is told."""

from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from transforms.allocation.systems import with_pot_rates
from transforms.declaration.company import Company
from transforms.declaration.first_credits import first_year, with_first_credits
from transforms.declaration.statutory_basis import statutory_basis
from transforms.engine.basis import Basis
from transforms.financeability.request import Request
from transforms.portfolio.opening import with_approved, with_balances
from transforms.portfolio.positions import with_positions
from transforms.statutory.basis import Statutory


@dataclass(frozen=True)
class Job:
    """The business year, its basis, and what to work out."""

    year: int
    method: str
    basis: Basis
    request: Request = field(default_factory=Request)
    last_declaration: pl.DataFrame | None = None  # the approved one, with its pot rates
    reserve_tolerance: float = 0.0
    statutory: Statutory | None = None

    def on(self, **changes: Any) -> "Job":
        """The same, with these fields of its basis replaced."""
        return replace(self, basis=replace(self.basis, **changes))

    def placed(self, contracts: pl.DataFrame, approved: pl.DataFrame | None) -> pl.DataFrame:
        """Where the year finds each contract."""
        covered = self.basis.cover(contracts)
        known = covered if approved is None else with_approved(covered, approved)
        placed = with_positions(known, self.year, self.method)
        return self.basis.in_class(placed, pl.min_horizontal("next_year", "exit_year"))

    def first_year(
        self, contracts: pl.DataFrame, approved: pl.DataFrame
    ) -> tuple[pl.DataFrame, Basis] | None:
        """The new contracts whose first credit fell due in the year, and the basis for it."""
        assert self.last_declaration is not None
        return first_year(contracts, approved, self.basis, self.last_declaration, self.year)

    def positions(self, contracts: pl.DataFrame, approved: pl.DataFrame | None) -> pl.DataFrame:
        """Contracts as the engine takes them, but for their shares of a pot."""
        if approved is not None and (first := self.first_year(contracts, approved)):
            approved = with_first_credits(approved, *first, self.year)
        return with_balances(self.placed(contracts, approved))


def job_for(company: Company) -> Job:
    """Without a second order, and without the rates of any pots."""
    settings, opening, declaration = (
        company.settings,
        company.opening,
        company.tables["declaration"],
    )
    return Job(
        settings.year,
        settings.balance_date_method,
        replace(company.basis, declaration=declaration if declaration.height else None),
        last_declaration=with_pot_rates(opening.declaration, opening.pots) if opening else None,
        reserve_tolerance=settings.books.reserve_tolerance,
        statutory=statutory_basis(company),
    )


def with_pot_shares(positions: pl.DataFrame, pot_shares: pl.DataFrame | None) -> pl.DataFrame:
    """Add the `pot_share` of contracts under the index system."""
    if pot_shares is None or pot_shares.is_empty():
        return positions
    shares = pot_shares.select("contract_id", "pot_share")
    return positions.join(shares, on="contract_id", how="left", maintain_order="left")
