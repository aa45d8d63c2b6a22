"""The contracts as the engine's loop takes them."""

from typing import NamedTuple

from transforms.allocation.own_gains import OwnGain
from transforms.formulas.compiler import formula
from transforms.formulas.model import Balances, Contract, Dates


class Portfolio(NamedTuple):
    """Contracts with their balances at the start of `next_year` and of the two years before."""

    order: list[int]  # the rows, with those of one shape together
    contracts: list[Contract]
    balances: list[Balances]
    earlier: list[Balances]
    earliest: list[Balances]
    resting: list[OwnGain]  # as the approved run left them; brought to the balance date in place
    dates: list[Dates]  # only where accounts are dated


@formula
def balances_at(t: int, row: int, portfolio: Portfolio) -> Balances:
    """At the start of policy year t, up to `next_year`. The earliest known stand for all before."""
    back = portfolio.contracts[row].next_year - t
    if back <= 0:
        return portfolio.balances[row]
    return portfolio.earlier[row] if back == 1 else portfolio.earliest[row]
