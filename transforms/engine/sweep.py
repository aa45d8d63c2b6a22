"""The loop over a portfolio, shape by shape: gains, allocation and financeability of each."""

from typing import NamedTuple

from transforms.allocation.own_gains import (
    elapsed,
    extended,
    own_gain,
    set_gain,
    shareable,
)
from transforms.allocation.phases import rates_in, use_in
from transforms.allocation.shares import Credit
from transforms.allocation.uses import ACCUMULATION, BONUS_SUM, DEATH_BONUS
from transforms.engine.booking import book_business_year
from transforms.engine.crediting import allocate
from transforms.engine.portfolio import Portfolio, balances_at
from transforms.engine.projection import copy_balances, project
from transforms.engine.workspace import Workspace
from transforms.financeability.margins import (
    Flow,
    Margin,
    Projection,
    add_flows,
    add_margins,
    set_margin,
)
from transforms.financeability.roots import internal_rates
from transforms.formulas.compiler import formula
from transforms.formulas.hints import fetch
from transforms.formulas.lanes import in_lanes
from transforms.formulas.model import NEVER, YEARS, Balances, Contract, Shock, Tables
from transforms.gains.balance_date import Booking, Books
from transforms.gains.contribution import set_year
from transforms.gains.sources import Sources
from transforms.valuation.changes import state_at
from transforms.valuation.contract import value_contract
from transforms.valuation.recursion import same_shape, value_shape
from transforms.valuation.supplied import reaches_end


class Questions(NamedTuple):
    """What to work out. Next year's allocation always is."""

    booking: bool  # round the allocation to cents
    gains: bool
    present_values: bool
    internal_rates: bool
    base: list[Shock]  # one shock of no effect
    stresses: list[Shock]  # each gives flows by class and year; the first is the base case
    probes: list[Shock]  # each gives only a margin by group
    shifts: list[Shock]  # each gives the flows of those contracts whose credits move with it
    all_stresses: list[Shock]  # the same in lanes, for a projection that serves them all
    all_probes: list[Shock]


class Answers(NamedTuple):
    """By contract, but for `flows` (class, year, stress or shift) and `probed` (group, probe)."""

    tariff_premiums: list[float]  # NaN stays where a contract has no price
    expected: list[Sources]
    actual: list[Sources]
    books: list[Books]
    credits: list[Credit]
    balances: list[Balances]
    margins: list[Margin]
    flows: list[Flow]
    probed: list[float]
    all_flows: list[Flow]  # what is to be added to those two, in lanes
    all_probed: list[float]


def sweep(
    portfolio: Portfolio, tables: Tables, asked: Questions, work: Workspace, answers: Answers
) -> None:
    """Fill `answers`, whose sums start at zero."""
    for k, row in enumerate(portfolio.order):
        fetch_row(portfolio.order[min(k + 1, len(portfolio.order) - 1)], portfolio, answers)
        contract = portfolio.contracts[row]
        if k == 0 or not same_shape(contract, portfolio.contracts[portfolio.order[k - 1]]):
            value_shape(work.values.units, contract, tables)
        first = min(contract.duration - 1, contract.unshared, contract.exit_year)
        if not value_contract(work.values, contract, tables, first):
            continue
        answers.tariff_premiums[row] = work.values.price[0].tariff_premium
        if asked.gains:
            booking = Booking(
                answers.expected[row], answers.actual[row], answers.books[row], work.changed
            )
            book_business_year(booking, row, portfolio, tables, work, asked.base[0])
        if contract.exit_year == NEVER:
            look_ahead(row, portfolio, tables, asked, work, answers)


@formula
def fetch_row(row: int, portfolio: Portfolio, answers: Answers) -> None:
    """The order of shapes jumps through memory, so the next row loads while this one is valued."""
    fetch(portfolio.contracts, row)
    fetch(portfolio.balances, row)
    fetch(portfolio.earlier, row)
    fetch(answers.expected, row)
    fetch(answers.actual, row)
    fetch(answers.books, row)
    fetch(answers.credits, row)
    fetch(answers.balances, row)
    fetch(answers.margins, row)


@formula
def recall_gains(
    row: int, portfolio: Portfolio, tables: Tables, work: Workspace, base: Shock
) -> None:
    """Bring the resting gains to the balance date: what no run found before, at the Hardy rate."""
    contract, year = portfolio.contracts[row], work.year[0]
    second, rates = (
        tables.second_orders[contract.tariff_index],
        rates_in(contract.next_year, contract, tables),
    )
    set_gain(work.begun[0], 0.0, (0.0, 0.0, 0.0))
    for t in range(contract.unshared, contract.unshared + contract.resting_years):
        gain = portfolio.resting[contract.resting_at + t - contract.unshared]
        balances, j = balances_at(t, row, portfolio), state_at(work.values.path, contract, t)
        set_year(year, work.outcomes, t, j, work.values, contract, tables, balances)
        state, before, now = (
            tables.states[contract.first_state + j],
            elapsed(contract, t + 1),
            elapsed(contract, t),
        )
        if gain.elapsed == 0:
            whole = own_gain(year, state, balances, second.last_hardy, base)
            set_gain(gain, before, extended(gain, before, whole))
        set_gain(
            gain, now, extended(gain, now, own_gain(year, state, balances, second.hardy, base))
        )
        found = (gain.interest, gain.risk, gain.cost)
        if t < contract.next_year:
            set_gain(work.own_gains[2 * contract.states * YEARS + t], 1.0, shareable(rates, found))
        else:
            set_gain(work.begun[0], now, found)


@formula
def look_ahead(
    row: int,
    portfolio: Portfolio,
    tables: Tables,
    asked: Questions,
    work: Workspace,
    answers: Answers,
) -> None:
    """Book next year's allocation of a contract in force, project it, and weigh the projection."""
    contract, opening, base = portfolio.contracts[row], portfolio.balances[row], asked.base[0]
    if rates_in(contract.next_year, contract, tables).shares_gains:
        recall_gains(row, portfolio, tables, work, base)
    closing, credit, t = answers.balances[row], answers.credits[row], contract.next_year
    copy_balances(closing, opening)
    credit.shared_through = -1
    if t < contract.term:
        year, state = work.year[0], state_at(work.values.path, contract, t)
        set_year(year, work.outcomes, t, state, work.values, contract, tables, opening)
        past = 2 * contract.states * YEARS
        allocate(credit, closing, year, past, work, tables, contract, base, asked.booking)
    answers.margins[row].assessed = reaches_end(contract, tables)
    if asked.present_values and answers.margins[row].assessed:
        weigh_projection(answers.margins[row], contract, opening, tables, asked, work, answers)


@formula
def weigh_projection(
    margin: Margin,
    contract: Contract,
    opening: Balances,
    tables: Tables,
    asked: Questions,
    work: Workspace,
    answers: Answers,
) -> None:
    """Margins and flows under every shock.

    One projection serves them all, unless credits are a share of the gain, or balances go from
    state to state; for those, the break-even's probes still hold the base case's balances.
    """
    second, ahead = tables.second_orders[contract.tariff_index], work.projection
    together = Projection(ahead.years, in_lanes(work.in_force), in_lanes(work.carries))
    group, shares_gains, builds = second.group_index, False, False
    for t in (contract.next_year, contract.term):
        rates, use = rates_in(t, contract, tables), use_in(t, contract)
        shares_gains |= rates.on_gain > 0
        builds |= use in (ACCUMULATION, BONUS_SUM, DEATH_BONUS) or rates.terminal_rate > 0
    stresses, probes, shifts = len(asked.stresses), len(asked.probes), len(asked.shifts)
    first_year = rates_in(contract.next_year, contract, tables).class_index * YEARS
    each_stress = shares_gains or (contract.states > 1 and builds)
    # Case 0 is the base case. The others follow only where they need a projection of their own.
    for case in range(
        max(stresses + probes + shifts if shares_gains else stresses * each_stress, 1)
    ):
        shock, probe, shift = asked.base[0], case - stresses, case - stresses - probes
        if case > 0:
            shock = (
                asked.stresses[case]
                if probe < 0
                else asked.probes[probe]
                if shift < 0
                else asked.shifts[shift]
            )
        count = project(work, tables, contract, opening, shock)
        if case == 0:
            set_margin(margin, work.coefficients, ahead, count, contract, tables, shock)
            if asked.internal_rates:
                margin.internal_rate, margin.second_internal_rate = internal_rates(
                    work.coefficients, count, second.earned, work.pivots, work.roots
                )
            if stresses and not each_stress:
                shocks, sums = in_lanes(asked.all_stresses), in_lanes(answers.all_flows)
                own = sums[first_year * len(shocks) :]
                add_flows(own, shocks, len(shocks), together, count, contract, tables)
            if probes and not shares_gains:
                shocks, margins = in_lanes(asked.all_probes), in_lanes(answers.all_probed)
                add_margins(margins, group * len(shocks), shocks, together, count, contract, tables)
        if stresses and each_stress and (probe < 0 or shift >= 0):
            first = first_year * (stresses + shifts) + (case if shift < 0 else stresses + shift)
            one = asked.stresses[case : case + 1] if shift < 0 else asked.base
            add_flows(answers.flows[first:], one, stresses + shifts, ahead, count, contract, tables)
        if shares_gains and 0 <= probe < probes:
            one = asked.probes[probe : probe + 1]
            add_margins(answers.probed, group * probes + probe, one, ahead, count, contract, tables)
