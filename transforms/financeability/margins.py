"""Projected years weighed with the chance of being in force.

Year j of a projection ends `until_credit` + j years after the balance date. Of the first, only
the gain not yet booked counts, and the whole credit.
"""

from transforms.engine.compiler import formula
from transforms.engine.model import Contract, Shock
from transforms.engine.records import Record
from transforms.gains.contribution import (
    Year,
    capped,
    cost_gain,
    gain,
    lapse_gain,
    owed,
    risk_gain,
)


class Margin(Record):
    """Present values at the balance date, and the earned rates at which they are equal."""

    pv_gains: float
    pv_allocations: float
    internal_rate: float
    second_internal_rate: float


class Slope(Record):
    """A year's margin without exits and costs, and what each unit of them adds."""

    level: float
    deaths: float
    lapses: float
    costs: float


class Flow(Record):
    """One future business year of a group. Its gains are i′·funds − guaranteed + risk + other."""

    funds: float
    guaranteed: float
    risk: float
    other: float
    credits: float
    direct_credit: float
    credit_interest: float  # lost because credits leave before the balance date


@formula
def shocked(year: Year, shock: Shock) -> tuple[float, float, float]:
    """q′, s′ and K under a shock. A certain death stays certain."""
    deaths = year.death_rate * shock.mortality if year.death_rate < 1 else 1.0
    deaths, lapses = capped(deaths, year.lapse_rate * shock.lapse)
    return deaths, lapses, year.costs * shock.cost


@formula
def expected_credit(year: Year, deaths: float, lapses: float) -> float:
    """What profit sharing costs at the year's end, per contract in force at its start."""
    survivors = 1 - deaths - lapses
    on_exit = deaths * year.credit_on_death + lapses * year.credit_on_lapse
    return survivors * year.credit_on_survival + on_exit


@formula
def present_values(
    years: list[Year], count: int, contract: Contract, earned: float, carry: float, shock: Shock
) -> tuple[float, float]:
    """pv_gains and pv_allocations. `carry` takes an anniversary to the next balance date."""
    v = 1 / (1 + earned)
    weight, share = carry * v, contract.unbooked
    gains = credits = 0.0
    for j in range(count):
        year = years[j]
        deaths, lapses, costs = shocked(year, shock)
        funds = year.funds + year.costs - costs
        gains += weight * share * gain(year, funds, earned, deaths, lapses)
        credits += weight * expected_credit(year, deaths, lapses)
        weight *= (1 - deaths - lapses) * v
        share = 1.0
    return gains, credits


@formula
def set_slopes(
    slopes: list[Slope], years: list[Year], count: int, contract: Contract, earned: float
) -> None:
    """A year's gain less its credit is linear in q′, s′ and K, so many shocks need it only once."""
    share = contract.unbooked
    for j in range(count):
        year, slope = years[j], slopes[j]
        before_costs = year.funds + year.costs
        slope.level = year_margin(year, share, before_costs, earned, 0.0, 0.0)
        slope.deaths = year_margin(year, share, before_costs, earned, 1.0, 0.0) - slope.level
        slope.lapses = year_margin(year, share, before_costs, earned, 0.0, 1.0) - slope.level
        slope.costs = -share * (1 + earned)
        share = 1.0


@formula
def year_margin(
    year: Year, share: float, funds: float, earned: float, deaths: float, lapses: float
) -> float:
    """`share` of the year's gain, less its credit."""
    return share * gain(year, funds, earned, deaths, lapses) - expected_credit(year, deaths, lapses)


@formula
def probe(slopes: list[Slope], years: list[Year], count: int, v: float, shock: Shock) -> float:
    """The margin under a shock, valued a year before the first year's end."""
    weight, margin = v, 0.0
    for j in range(count):
        slope = slopes[j]
        deaths, lapses, costs = shocked(years[j], shock)
        margin += weight * (
            slope.level + slope.deaths * deaths + slope.lapses * lapses + slope.costs * costs
        )
        weight *= (1 - deaths - lapses) * v
    return margin


@formula
def set_polynomial(
    coefficients: list[float], years: list[Year], count: int, contract: Contract
) -> None:
    """The margin as a polynomial in v: funds come in at j, what is owed and credited at j+1."""
    in_force, share = 1.0, contract.unbooked
    coefficients[0] = 0.0
    for j in range(count):
        year = years[j]
        deaths, lapses = year.death_rate, year.lapse_rate
        coefficients[j] += in_force * share * year.funds
        outgo = share * owed(year, deaths, lapses) + expected_credit(year, deaths, lapses)
        coefficients[j + 1] = -in_force * outgo
        in_force *= 1 - deaths - lapses
        share = 1.0


@formula
def add_flows(
    flows: list[Flow],
    years: list[Year],
    count: int,
    contract: Contract,
    earned: float,
    carry: float,
    shock: Shock,
) -> None:
    """Add the projection to a group's business years, split as the balance date splits gains."""
    ending = contract.unbooked * carry
    starting = (1 - contract.unbooked) * carry / (1 + earned)
    in_force = 1.0
    for j in range(count):
        year = years[j]
        deaths, lapses, costs = shocked(year, shock)
        funds = year.funds + year.costs - costs
        risk = risk_gain(year, deaths)
        other = cost_gain(year, costs) + lapse_gain(year, lapses)
        add_gain(flows[j], in_force * ending, funds, year.interest, risk, other)
        if j > 0:
            add_gain(flows[j - 1], in_force * starting, funds, year.interest, risk, other)
        credit = in_force * expected_credit(year, deaths, lapses)
        in_force *= 1 - deaths - lapses
        flows[j].credits += credit
        flows[j].credit_interest += credit * (carry - 1)
        flows[j].direct_credit += in_force * year.direct_credit


@formula
def add_gain(
    flow: Flow, weight: float, funds: float, interest: float, risk: float, other: float
) -> None:
    """Add `weight` × one policy year's gain to a business year."""
    flow.funds += weight * funds
    flow.guaranteed += weight * funds * interest
    flow.risk += weight * risk
    flow.other += weight * other
