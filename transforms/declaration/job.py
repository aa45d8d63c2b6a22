"""What every partition of contracts is told."""

from dataclasses import dataclass, field

import polars as pl

from transforms.engine.basis import Basis
from transforms.engine.run import Request
from transforms.portfolio.opening import with_balances
from transforms.portfolio.positions import with_positions


@dataclass(frozen=True)
class Job:
    """The business year, its basis, and what to work out."""

    year: int
    method: str
    basis: Basis
    request: Request = field(default_factory=Request)

    def positions(self, contracts: pl.DataFrame, approved: pl.DataFrame | None) -> pl.DataFrame:
        """Contracts as the engine takes them, but for their shares of a pot."""
        placed = with_positions(self.basis.cover(contracts), self.year, self.method)
        return with_balances(placed, approved)


def with_pot_shares(positions: pl.DataFrame, pot_shares: pl.DataFrame | None) -> pl.DataFrame:
    """Add the `pot_share` of contracts under the index system."""
    if pot_shares is None or pot_shares.is_empty():
        return positions
    shares = pot_shares.select("contract_id", "pot_share")
    return positions.join(shares, on="contract_id", how="left", maintain_order="left")
