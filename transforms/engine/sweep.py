"""The loop over a portfolio, shape by shape: gains, allocation and financeability of each."""

from typing import NamedTuple

from transforms.allocation.own_gains import (
    OwnGain,
    elapsed,
    extended,
    own_gain,
    set_gain,
    shareable,
)
from transforms.allocation.shares import Credit
from transforms.allocation.uses import ACCUMULATION, BONUS_SUM, DEATH_BONUS
from transforms.engine.crediting import allocate
from transforms.engine.projection import copy_balances, project
from transforms.engine.workspace import Workspace
from transforms.financeability.margins import Flow, Margin, add_flows, add_margins, set_margin
from transforms.financeability.roots import internal_rates
from transforms.formulas.compiler import formula
from transforms.formulas.hints import fetch
from transforms.formulas.model import NEVER, YEARS, Balances, Contract, Shock, Tables
from transforms.gains.balance_date import (
    Booking,
    Books,
    book_policy_year,
    book_unforeseen_state,
    book_year_end_credit,
)
from transforms.gains.contribution import set_year
from transforms.gains.sources import Sources
from transforms.valuation.changes import state_at
from transforms.valuation.contract import value_contract
from transforms.valuation.recursion import same_shape, value_shape


class Portfolio(NamedTuple):
    """Contracts with their balances at the start of `next_year` and of the two years before."""

    order: list[int]  # the rows, with those of one shape together
    contracts: list[Contract]
    balances: list[Balances]
    earlier: list[Balances]
    earliest: list[Balances]
    resting: list[OwnGain]  # as the approved run left them; brought to the balance date in place


class Questions(NamedTuple):
    """What to work out. Next year's allocation always is."""

    booking: bool  # round the allocation to cents
    gains: bool
    present_values: bool
    internal_rates: bool
    base: list[Shock]  # one shock of no effect
    stresses: list[Shock]  # each gives flows by group and year; the first is the base case
    probes: list[Shock]  # each gives only a margin by group
    shifts: list[Shock]  # each gives the flows of those contracts whose credits move with it


class Answers(NamedTuple):
    """By contract, but for `flows`, `shifted` (group, year, shock) and `probed` (group, probe)."""

    tariff_premiums: list[float]  # NaN stays where a contract has no price
    expected: list[Sources]
    actual: list[Sources]
    books: list[Books]
    credits: list[Credit]
    balances: list[Balances]
    margins: list[Margin]
    flows: list[Flow]
    shifted: list[Flow]
    probed: list[float]


def sweep(
    portfolio: Portfolio, tables: Tables, asked: Questions, work: Workspace, answers: Answers
) -> None:
    """Fill `answers`, whose sums start at zero."""
    for k, row in enumerate(portfolio.order):
        fetch_row(portfolio.order[min(k + 1, len(portfolio.order) - 1)], portfolio, answers)
        contract = portfolio.contracts[row]
        if k == 0 or not same_shape(contract, portfolio.contracts[portfolio.order[k - 1]]):
            value_shape(work.values.units, contract, tables)
        first = min(contract.duration - 1, contract.unshared)
        if not value_contract(work.values, contract, tables, first):
            continue
        answers.tariff_premiums[row] = work.values.price[0].tariff_premium
        if asked.gains:
            book_business_year(row, portfolio, tables, work, answers, asked.base[0])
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
def balances_at(t: int, row: int, portfolio: Portfolio) -> Balances:
    """At the start of policy year t, up to `next_year`. The earliest known stand for all before."""
    back = portfolio.contracts[row].next_year - t
    if back <= 0:
        return portfolio.balances[row]
    return portfolio.earlier[row] if back == 1 else portfolio.earliest[row]


@formula
def book_business_year(
    row: int, portfolio: Portfolio, tables: Tables, work: Workspace, answers: Answers, base: Shock
) -> None:
    """The gains and accounts of the policy years that end and start at the anniversary."""
    contract, values = portfolio.contracts[row], work.values
    booking = Booking(answers.expected[row], answers.actual[row], answers.books[row], work.changed)
    booking.books.agreed_premium, booking.books.closing_state = values.price[0].gross_premium, -1
    for t in range(max(contract.duration - 1, 0), min(contract.duration, contract.exit_year) + 1):
        year, state = work.booked[t - contract.duration + 1], state_at(values.path, contract, t)
        balances = balances_at(t, row, portfolio)
        set_year(year, work.outcomes, t, state, values, contract, tables, balances)
        book_policy_year(booking, year, work.outcomes, values, contract, tables, base)
        if contract.states > 1 and t < contract.next_year:
            later = balances_at(t + 1, row, portfolio)
            book_unforeseen_state(booking, year, values, contract, tables, balances, later)
        if contract.next_year > contract.duration:
            book_year_end_credit(
                booking, year, values, contract, balances_at(t + 1, row, portfolio)
            )


@formula
def recall_gains(
    row: int, portfolio: Portfolio, tables: Tables, work: Workspace, base: Shock
) -> None:
    """Bring the resting gains to the balance date: what no run found before, at the Hardy rate."""
    contract, year = portfolio.contracts[row], work.year[0]
    second, rates = tables.second_orders[contract.tariff_index], tables.rates[contract.tariff_index]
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
    if tables.rates[contract.tariff_index].shares_gains:
        recall_gains(row, portfolio, tables, work, base)
    closing, credit, t = answers.balances[row], answers.credits[row], contract.next_year
    copy_balances(closing, opening)
    credit.shared_through = -1
    if t < contract.term:
        year, state = work.year[0], state_at(work.values.path, contract, t)
        set_year(year, work.outcomes, t, state, work.values, contract, tables, opening)
        past = 2 * contract.states * YEARS
        allocate(credit, closing, year, past, work, tables, contract, base, asked.booking)
    if asked.present_values:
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
    shares_gains, group = tables.rates[contract.tariff_index].on_gain > 0, second.group_index
    builds = (
        contract.use_index in (ACCUMULATION, BONUS_SUM, DEATH_BONUS)
        or tables.rates[contract.tariff_index].terminal_rate > 0
    )
    stresses, probes, shifts = len(asked.stresses), len(asked.probes), len(asked.shifts)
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
        if probe < 0 or shift >= 0:
            flows, shocks, stride = (
                answers.flows[group * YEARS * stresses + case :],
                asked.stresses,
                stresses,
            )
            shocks = shocks[case : case + 1] if each_stress else shocks
            if shift >= 0:
                flows, shocks, stride = (
                    answers.shifted[group * YEARS * shifts + shift :],
                    asked.base,
                    shifts,
                )
            if stride:
                add_flows(flows, shocks, stride, ahead, count, contract, tables)
        if probes and (0 <= probe < probes if shares_gains else case == 0):
            shocks = asked.probes[probe : probe + 1] if shares_gains else asked.probes
            add_margins(
                answers.probed,
                group * probes + max(probe, 0),
                shocks,
                ahead,
                count,
                contract,
                tables,
            )
