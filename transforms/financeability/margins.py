"""Projected years weighed with the chance of being in force.

Year j of a projection ends `until_credit` + j years after the balance date. Of the first, only
the gain not yet booked counts, and the whole credit; and the contract is known to be in force.
"""

import math

from transforms.engine.compiler import formula
from transforms.engine.model import Contract, Shock
from transforms.engine.records import Record
from transforms.gains.contribution import (
    Year,
    cost_gain,
    gain,
    lapse_gain,
    owed,
    risk_gain,
    shocked,
)


class Margin(Record):
    """Present values at the balance date, and the earned rates at which they are equal."""

    pv_gains: float
    pv_allocations: float
    internal_rate: float
    second_internal_rate: float
    pv_in_accounts: float  # the part of pv_gains that a group must not count again


class Slope(Record):
    """A year's margin without exits and costs, and what each unit of them adds.

    The first year's has only the gain, as its credit goes by other chances.
    """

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
def leaving(contract: Contract, j: int, deaths: float, lapses: float) -> tuple[float, float]:
    """The chances of leaving in year j. With r of the first to run, × r / (1 − (1−r)(q′ + s′))."""
    if j > 0:
        return deaths, lapses
    r = contract.until_credit
    factor = r / (1 - (1 - r) * (deaths + lapses))
    return factor * deaths, factor * lapses


@formula
def to_balance_date(contract: Contract, earned: float) -> float:
    """Carries a value from an anniversary to the next balance date."""
    return math.pow(1 + earned, 1 - contract.until_credit)


@formula
def in_accounts(first: Year, contract: Contract, earned: float) -> float:
    """The value of the unbooked cost gain of a year under way, which came in with its premium."""
    if contract.until_credit == 1:
        return 0.0
    return contract.unbooked * (first.loading - first.costs) * to_balance_date(contract, earned)


@formula
def expected_credit(year: Year, deaths: float, lapses: float) -> float:
    """What profit sharing costs at the year's end, per contract in force at its start."""
    survivors = 1 - deaths - lapses
    on_exit = deaths * year.credit_on_death + lapses * year.credit_on_lapse
    return survivors * year.credit_on_survival + on_exit


@formula
def present_values(
    years: list[Year], count: int, contract: Contract, earned: float, shock: Shock
) -> tuple[float, float]:
    """pv_gains and pv_allocations."""
    v = 1 / (1 + earned)
    weight, share = to_balance_date(contract, earned) * v, contract.unbooked
    gains = credits = 0.0
    for j in range(count):
        year = years[j]
        deaths, lapses, costs = shocked(year, shock)
        funds = year.funds + year.costs - costs
        gains += weight * share * gain(year, funds, earned, deaths, lapses)
        deaths, lapses = leaving(contract, j, deaths, lapses)
        credits += weight * expected_credit(year, deaths, lapses)
        weight *= (1 - deaths - lapses) * v
        share = 1.0
    return gains, credits


@formula
def group_costs(year: Year, contract: Contract, j: int, costs: float) -> float:
    """K as a group counts it: C in the year under way, whose cost gain is `in_accounts`."""
    return year.loading if j == 0 and contract.until_credit < 1 else costs


@formula
def set_slopes(
    slopes: list[Slope], years: list[Year], count: int, contract: Contract, earned: float
) -> None:
    """A year's gain less its credit is linear in q′, s′ and K, so many shocks need it only once."""
    for j in range(count):
        year, slope = years[j], slopes[j]
        slope.level = year_margin(year, contract, j, earned, 0.0, 0.0)
        slope.deaths = year_margin(year, contract, j, earned, 1.0, 0.0) - slope.level
        slope.lapses = year_margin(year, contract, j, earned, 0.0, 1.0) - slope.level
        slope.costs = -(contract.unbooked if j == 0 else 1.0) * (1 + earned)


@formula
def year_margin(
    year: Year, contract: Contract, j: int, earned: float, deaths: float, lapses: float
) -> float:
    """What a `Slope` holds at these chances."""
    whole = gain(year, year.funds + year.costs, earned, deaths, lapses)
    return contract.unbooked * whole if j == 0 else whole - expected_credit(year, deaths, lapses)


@formula
def probe(
    slopes: list[Slope],
    years: list[Year],
    count: int,
    contract: Contract,
    earned: float,
    shock: Shock,
) -> float:
    """What a contract adds to its group's margin under a shock."""
    v = 1 / (1 + earned)
    weight, margin = v, 0.0
    for j in range(count):
        year, slope = years[j], slopes[j]
        deaths, lapses, costs = shocked(year, shock)
        result = slope.level + slope.deaths * deaths + slope.lapses * lapses
        result += slope.costs * group_costs(year, contract, j, costs)
        if j == 0:
            deaths, lapses = leaving(contract, j, deaths, lapses)
            result -= expected_credit(year, deaths, lapses)
        margin += weight * result
        weight *= (1 - deaths - lapses) * v
    return margin * to_balance_date(contract, earned)


@formula
def set_polynomial(
    coefficients: list[float], years: list[Year], count: int, contract: Contract
) -> None:
    """The margin as a polynomial in v: funds come in at j, what is owed and credited at j+1."""
    in_force, share = 1.0, contract.unbooked
    coefficients[0] = 0.0
    for j in range(count):
        year = years[j]
        coefficients[j] += in_force * share * year.funds
        outgo = share * owed(year, year.death_rate, year.lapse_rate)
        deaths, lapses = leaving(contract, j, year.death_rate, year.lapse_rate)
        coefficients[j + 1] = -in_force * (outgo + expected_credit(year, deaths, lapses))
        in_force *= 1 - deaths - lapses
        share = 1.0


@formula
def add_flows(
    flows: list[Flow],
    years: list[Year],
    count: int,
    contract: Contract,
    earned: float,
    shock: Shock,
) -> None:
    """Add the projection to a group's business years, split as the balance date splits gains."""
    carry = to_balance_date(contract, earned)
    ending = contract.unbooked * carry
    starting = (1 - contract.unbooked) * carry / (1 + earned)
    in_force = 1.0
    for j in range(count):
        year = years[j]
        deaths, lapses, costs = shocked(year, shock)
        costs = group_costs(year, contract, j, costs)
        funds = year.funds + year.costs - costs
        risk = risk_gain(year, deaths)
        other = cost_gain(year, costs) + lapse_gain(year, lapses)
        add_gain(flows[j], in_force * ending, funds, year.interest, risk, other)
        if j > 0:
            add_gain(flows[j - 1], in_force * starting, funds, year.interest, risk, other)
        deaths, lapses = leaving(contract, j, deaths, lapses)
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
