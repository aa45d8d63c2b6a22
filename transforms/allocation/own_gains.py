"""The contribution system: a contract's own gains rest in the RfB, and are then shared."""

from transforms.allocation.shares import Bases
from transforms.engine.compiler import formula
from transforms.engine.model import Balances, Contract, Rates, Shock
from transforms.engine.records import Record
from transforms.gains.contribution import Year, cost_gain, lapse_gain, risk_gain, shocked


class OwnGain(Record):
    """The expected gain of the part `elapsed` of a policy year. `cost` includes lapses."""

    elapsed: float
    interest: float
    risk: float
    cost: float


@formula
def own_gain(
    year: Year, balances: Balances, earned: float, shock: Shock
) -> tuple[float, float, float]:
    """Interest, risk and cost gain with the bonus sum's, but not the account's or death bonus's."""
    deaths, lapses, costs = shocked(year, shock)
    apart = balances.profit_account + balances.death_bonus * year.q / (1 + year.interest)
    return (
        (year.funds + year.costs - costs - apart) * (earned - year.interest),
        risk_gain(year, deaths) - (year.q - deaths) * balances.death_bonus,
        cost_gain(year, costs) + lapse_gain(year, lapses),
    )


@formula
def extend(
    gain: OwnGain, known: OwnGain, elapsed: float, whole: tuple[float, float, float]
) -> None:
    """Set `gain` to what is `known`, and the year's `whole` gain pro rata from there on."""
    part = elapsed - known.elapsed
    gain.interest = known.interest + part * whole[0]
    gain.risk = known.risk + part * whole[1]
    gain.cost = known.cost + part * whole[2]
    gain.elapsed = elapsed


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
def add_gain_bases(bases: Bases, rates: Rates, gains: list[OwnGain], first: int, end: int) -> None:
    """Add those years' gains less their direct parts. A loss offsets its year's gains pro rata."""
    for t in range(first, end):
        interest = gains[t].interest - direct_gain(rates, gains[t].interest)
        risk, cost = gains[t].risk, gains[t].cost
        if interest + risk + cost > 0:
            kept = (interest + risk + cost) / (max(interest, 0.0) + max(risk, 0.0) + max(cost, 0.0))
            bases.interest_gain += kept * max(interest, 0.0)
            bases.risk_gain += kept * max(risk, 0.0)
            bases.cost_gain += kept * max(cost, 0.0)
