"""The contribution system: a contract's own gains rest in the RfB, and are then shared."""

from transforms.allocation.shares import Bases
from transforms.formulas.compiler import formula
from transforms.formulas.model import Balances, Contract, Rates, Shock, State
from transforms.formulas.records import Record
from transforms.gains.contribution import (
    Year,
    cost_gain,
    expected_chances,
    interest_gain,
    lapse_gain,
    risk_gain,
)
from transforms.valuation.chances import dying

Gains = tuple[float, float, float]
"""Of interest, risk, and costs with lapses."""


class OwnGain(Record):
    """The expected gain of the part `elapsed` of a policy year. `cost` includes lapses."""

    elapsed: float
    interest: float
    risk: float
    cost: float


@formula
def own_gain(year: Year, state: State, balances: Balances, earned: float, shock: Shock) -> Gains:
    """The expected gain with the bonus sum's, but not the account's or the death bonus's."""
    chances, costs = expected_chances(year, state, shock), year.costs * shock.cost
    apart = balances.profit_account + balances.death_bonus * year.q / (1 + year.interest)
    return (
        interest_gain(year, year.funds + (year.costs - costs) - apart, earned),
        risk_gain(year, chances) - (year.q - dying(state, chances)) * balances.death_bonus,
        cost_gain(year, costs) + lapse_gain(year, chances),
    )


@formula
def extended(known: OwnGain, elapsed: float, whole: Gains) -> Gains:
    """What is `known`, and the year's `whole` gain pro rata from there on."""
    part = elapsed - known.elapsed
    return (
        known.interest + part * whole[0],
        known.risk + part * whole[1],
        known.cost + part * whole[2],
    )


@formula
def set_gain(gain: OwnGain, elapsed: float, amounts: Gains) -> None:
    """Overwrite `gain`."""
    gain.elapsed = elapsed
    gain.interest, gain.risk, gain.cost = amounts


@formula
def elapsed(contract: Contract, t: int) -> float:
    """The part of policy year t that lies before the balance date."""
    if t == contract.next_year:
        return 1 - contract.until_credit
    return 1.0 if t < contract.next_year else 0.0


@formula
def shared_through(contract: Contract, rates: Rates, t: int) -> int:
    """How many years' gains are shared by the end of year t: all at the end of term or deferral."""
    if t < contract.next_year:
        return contract.unshared
    if t == contract.term - 1:
        return contract.term
    deferred = contract.deferral if t + 1 >= contract.deferral else 0
    return max(t + 1 - rates.lag_years, deferred, contract.unshared)


@formula
def direct_gain(rates: Rates, interest_gain: float) -> float:
    """The part of a year's interest gain that is shared at once."""
    return rates.direct_share * max(interest_gain, 0.0)


@formula
def shareable(rates: Rates, gains: Gains) -> Gains:
    """A year's gains less their direct part. A loss offsets the others pro rata."""
    interest, risk, cost = gains[0] - direct_gain(rates, gains[0]), gains[1], gains[2]
    if not interest + risk + cost > 0:
        return 0.0, 0.0, 0.0
    kept = (interest + risk + cost) / (max(interest, 0.0) + max(risk, 0.0) + max(cost, 0.0))
    return kept * max(interest, 0.0), kept * max(risk, 0.0), kept * max(cost, 0.0)


@formula
def add_gain_bases(bases: Bases, gains: list[OwnGain], first: int, end: int) -> None:
    """Add the `shareable` gains of those years."""
    for t in range(first, end):
        bases.interest_gain += gains[t].interest
        bases.risk_gain += gains[t].risk
        bases.cost_gain += gains[t].cost
