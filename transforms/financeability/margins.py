"""Projected years weighed with the chance of being in force, in each state.

Year j of a projection ends `until_credit` + j years after the balance date. Of the first, only
the gain not yet booked counts, and the whole credit; and the contract is known to be in force.
"""

import math
from typing import NamedTuple

from transforms.formulas.compiler import formula
from transforms.formulas.hints import frozen
from transforms.formulas.model import Contract, Shock, State, Tables
from transforms.formulas.records import Record
from transforms.gains.contribution import (
    Year,
    cost_gain,
    expected_chances,
    gain,
    lapse_gain,
    owed,
    risk_gain,
)
from transforms.valuation.chances import Chances, arrival, chance_of, ending, leaving


class Margin(Record):
    """Present values at the balance date, and the earned rates at which they are equal."""

    pv_gains: float
    pv_allocations: float
    internal_rate: float
    second_internal_rate: float
    pv_in_accounts: float  # the part of pv_gains that a group must not count again
    assessed: bool  # its values reach the end of the term


class Flow(Record):
    """One future business year of a class. Its gains are i′·funds − guaranteed + risk + other."""

    funds: float
    guaranteed: float
    risk: float
    other: float
    credits: float
    direct_credit: float
    credit_interest: float  # lost because credits leave before the balance date


class Projection(NamedTuple):
    """A contract's years, by year and state; and room for the chances of being in them."""

    years: list[Year]
    in_force: list[float]  # by year, state and shock
    carries: list[float]  # by shock


@formula
def chances_to_come(year: Year, state: State, contract: Contract, chances: Chances) -> Chances:
    """With r of the year under way to run, the chances count times r / (1 − (1−r)·their sum)."""
    if year.t > contract.next_year:
        return chances
    if year.known_first + year.known_second > 0:
        return year.known_first, year.known_second, 0.0, 0.0
    r = contract.until_credit
    factor = r / (1 - (1 - r) * (leaving(state, chances) + chances[3]))
    return factor * chances[0], factor * chances[1], factor * chances[2], factor * chances[3]


@formula
def expected_credit(year: Year, state: State, chances: Chances) -> float:
    """What profit sharing costs at the year's end, per contract in force at its start."""
    ends, lapses = ending(state, chances), chances[3]
    on_exit = ends * year.credit_on_death + lapses * year.credit_on_lapse
    return (1 - ends - lapses) * year.credit_on_survival + on_exit


@formula
def pass_on(
    in_force: list[float],
    later: int,
    step: int,
    chance: float,
    chances: Chances,
    year: Year,
    state: State,
    contract: Contract,
    tables: Tables,
) -> None:
    """Share a year's `chance` among next year's states, which lie `step` apart from `later` on."""
    staying = chance * (1 - leaving(state, chances) - chances[3])
    if contract.states == 1:
        in_force[later] = staying
        return
    in_force[later + state.stays * step] += staying
    for k in range(state.moves):
        move = tables.moves[state.first_move + k]
        to = arrival(move, contract, year.t)
        if to >= 0:
            in_force[later + to * step] += chance * chance_of(move, chances)


@formula
def start_in_force(projection: Projection, count: int, contract: Contract, shocks: int) -> None:
    """The contract is in the state that its first year has reached, and in no other yet."""
    for at in range((count + 1) * contract.states * shocks if contract.states > 1 else shocks):
        known = at < contract.states * shocks and projection.years[at // shocks].reached
        projection.in_force[at] = 1.0 if known else 0.0


@formula
def to_balance_date(contract: Contract, earned: float) -> float:
    """Carries a value from an anniversary to the next balance date."""
    return math.pow(1 + earned, 1 - contract.until_credit)


@formula
def held_costs(year: Year, contract: Contract, costs: float) -> float:
    """K as a group counts it: C in the year under way, whose cost gain the accounts hold."""
    under_way = year.t == contract.next_year and contract.until_credit < 1
    return year.loading if under_way else costs


@formula
def set_margin(
    margin: Margin,
    coefficients: list[float],
    projection: Projection,
    count: int,
    contract: Contract,
    tables: Tables,
    shock: Shock,
) -> None:
    """The present values, and the margin as a polynomial in v.

    Funds come in at j; what is owed and credited, and what earns nothing, counts at j+1.
    """
    earned, states = tables.second_orders[contract.tariff_index].earned, contract.states
    start_in_force(projection, count, contract, 1)
    discount, share = to_balance_date(contract, earned), contract.unbooked
    gains = credits = in_accounts = coefficients[0] = 0.0
    for j in range(count):
        discount /= 1 + earned
        coefficients[j + 1] = 0.0
        for at in range(j * states, (j + 1) * states):
            year = projection.years[at]
            if not year.reached:
                continue
            state = tables.states[contract.first_state + year.state]
            chances = expected_chances(year, state, shock)
            to_come = chances_to_come(year, state, contract, chances)
            year.in_force, year.discount = projection.in_force[at] * year.goes_on, discount
            year.gain = share * gain(year, year.funds, earned, chances)
            year.credit = expected_credit(year, state, to_come)
            gains += year.in_force * year.discount * year.gain
            credits += year.in_force * year.discount * year.credit
            held = (held_costs(year, contract, year.costs) - year.costs) * (1 + year.earns * earned)
            in_accounts += discount * share * held
            discount = year.discount  # the same number, which `explain` now knows by name

            idle = (1 - year.earns) * year.funds + year.rebate
            coefficients[j] += year.in_force * share * year.earns * year.funds
            coefficients[j + 1] += year.in_force * (
                share * (idle - owed(year, chances)) - year.credit
            )
            later = (j + 1) * states
            pass_on(
                projection.in_force, later, 1, year.in_force, to_come, year, state, contract, tables
            )
        share = 1.0
    margin.pv_gains, margin.pv_allocations, margin.pv_in_accounts = gains, credits, in_accounts


@formula
def add_flows(
    flows: list[Flow],
    shocks: list[Shock],
    stride: int,
    projection: Projection,
    count: int,
    contract: Contract,
    tables: Tables,
) -> None:
    """Add the projection to a class's business years, split as the balance date splits gains.

    Those of one year lie together, shock by shock, and `stride` after the year before.
    """
    earned, states, lanes = (
        tables.second_orders[contract.tariff_index].earned,
        contract.states,
        len(shocks),
    )
    contract = frozen(contract)
    start_in_force(projection, count, contract, lanes)
    carry = to_balance_date(contract, earned)
    for k in range(lanes):
        shift = shocks[k].interest
        own = to_balance_date(contract, earned + shift) if shift else carry
        projection.carries[2 * k], projection.carries[2 * k + 1] = own, own / (1 + earned + shift)
    for at in range(count * states):
        year = frozen(projection.years[at])
        if not year.reached:
            continue
        state, j = (
            frozen(tables.states[contract.first_state + year.state]),
            year.t - contract.next_year,
        )
        for k in range(lanes):
            chance, carry = (
                projection.in_force[at * lanes + k] * year.goes_on,
                projection.carries[2 * k],
            )
            chances = expected_chances(year, state, shocks[k])
            costs = held_costs(year, contract, year.costs * shocks[k].cost)
            funds = year.earns * (year.funds + year.costs - costs)
            risk, other = (
                risk_gain(year, chances),
                cost_gain(year, costs) + lapse_gain(year, chances),
            )
            flow = flows[j * stride + k]
            add_gain(flow, chance * contract.unbooked * carry, funds, year.interest, risk, other)
            if j > 0:
                starting = chance * (1 - contract.unbooked) * projection.carries[2 * k + 1]
                add_gain(flows[(j - 1) * stride + k], starting, funds, year.interest, risk, other)
            chances = chances_to_come(year, state, contract, chances)
            credit = chance * expected_credit(year, state, chances)
            flow.credits += credit
            flow.credit_interest += credit * (carry - 1)
            flow.direct_credit += (
                chance * (1 - ending(state, chances) - chances[3]) * year.direct_credit
            )
            later = (j + 1) * states * lanes + k
            pass_on(
                projection.in_force, later, lanes, chance, chances, year, state, contract, tables
            )


@formula
def add_gain(
    flow: Flow, weight: float, funds: float, interest: float, risk: float, other: float
) -> None:
    """Add `weight` × one policy year's gain to a business year."""
    flow.funds += weight * funds
    flow.guaranteed += weight * funds * interest
    flow.risk += weight * risk
    flow.other += weight * other


@formula
def add_margins(
    margins: list[float],
    first: int,
    shocks: list[Shock],
    projection: Projection,
    count: int,
    contract: Contract,
    tables: Tables,
) -> None:
    """Add what the contract gives its group's margin under each shock, from position `first` on."""
    earned, states, lanes = (
        tables.second_orders[contract.tariff_index].earned,
        contract.states,
        len(shocks),
    )
    contract = frozen(contract)
    start_in_force(projection, count, contract, lanes)
    discount, share = to_balance_date(contract, earned), contract.unbooked
    for j in range(count):
        discount /= 1 + earned
        for at in range(j * states, (j + 1) * states):
            year = frozen(projection.years[at])
            if not year.reached:
                continue
            state = frozen(tables.states[contract.first_state + year.state])
            for k in range(lanes):
                chance = projection.in_force[at * lanes + k] * year.goes_on
                chances = expected_chances(year, state, shocks[k])
                costs = held_costs(year, contract, year.costs * shocks[k].cost)
                result = share * gain(year, year.funds + year.costs - costs, earned, chances)
                chances = chances_to_come(year, state, contract, chances)
                result -= expected_credit(year, state, chances)
                margins[first + k] += chance * discount * result
                later = (j + 1) * states * lanes + k
                pass_on(
                    projection.in_force,
                    later,
                    lanes,
                    chance,
                    chances,
                    year,
                    state,
                    contract,
                    tables,
                )
        share = 1.0
