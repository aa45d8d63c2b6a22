"""The loop over a portfolio, shape by shape: gains, allocation and financeability of each."""

from typing import NamedTuple

from transforms.allocation.own_gains import OwnGain, elapsed, extend, own_gain
from transforms.allocation.shares import Credit
from transforms.engine.compiler import formula
from transforms.engine.model import NEVER, Balances, Contract, Shock
from transforms.engine.projection import allocate, copy_balances, open_year, project, take_shape
from transforms.engine.workspace import YEARS, Tables, Workspace
from transforms.financeability.margins import (
    Flow,
    Margin,
    add_flows,
    in_accounts,
    present_values,
    probe,
    set_polynomial,
    set_slopes,
)
from transforms.financeability.roots import internal_rates
from transforms.gains.balance_date import (
    Books,
    book_policy_year,
    book_year_end_credit,
    sum_in_force,
)
from transforms.gains.contribution import Sources, balances_value
from transforms.valuation.contract import value_contract
from transforms.valuation.plan import charged_premium
from transforms.valuation.shape import same_shape


class Portfolio(NamedTuple):
    """Contracts by shape, with their balances at the start of `next_year` and two years before."""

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
    stresses: list[Shock]  # each gives flows by group and year
    probes: list[Shock]  # each gives only a margin by group
    shifts: list[Shock]  # each gives the flows of those contracts whose credits move with it


class Answers(NamedTuple):
    """By contract, but for `flows`, `shifted` (group, shock, year) and `probed` (group, probe)."""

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
    for row, contract in enumerate(portfolio.contracts):
        if row == 0 or not same_shape(contract, portfolio.contracts[row - 1]):
            take_shape(work, tables, contract)
        tariff = tables.tariffs[contract.tariff_index]
        first = min(contract.duration - 1, contract.unshared)
        if not value_contract(work.plans, work.price[0], contract, tariff, work.units, first):
            continue
        answers.tariff_premiums[row] = work.price[0].tariff_premium
        if asked.gains:
            book_business_year(row, portfolio, tables, work, answers)
        if contract.exit_year == NEVER:
            look_ahead(row, portfolio, tables, asked, work, answers)


@formula
def balances_at(t: int, row: int, portfolio: Portfolio) -> Balances:
    """At the start of policy year t, up to `next_year`. The earliest known stand for all before."""
    back = portfolio.contracts[row].next_year - t
    if back <= 0:
        return portfolio.balances[row]
    return portfolio.earlier[row] if back == 1 else portfolio.earliest[row]


@formula
def book_business_year(
    row: int, portfolio: Portfolio, tables: Tables, work: Workspace, answers: Answers
) -> None:
    """The gains and accounts of the policy years that end and start at the anniversary."""
    contract, books = portfolio.contracts[row], answers.books[row]
    expected, actual, price = answers.expected[row], answers.actual[row], work.price[0]
    hardy, floor = tables.second_orders[contract.tariff_index].hardy, tables.reserve_floor
    tariff, insured = tables.tariffs[contract.tariff_index], contract.sum_insured
    books.agreed_premium = charged_premium(contract, tariff, price.tariff_premium, insured)
    for t in range(max(contract.duration - 1, 0), min(contract.duration, contract.exit_year) + 1):
        year, plan = work.booked[t - contract.duration + 1], work.plans[t]
        open_year(year, t, work, tables, contract, balances_at(t, row, portfolio))
        book_policy_year(expected, actual, books, t, year, plan, contract, price, hardy, floor)
        if contract.next_year > contract.duration:
            v = 1 / (1 + tariff.interest)
            held = balances_value(balances_at(t + 1, row, portfolio), work.units[t + 1], v)
            book_year_end_credit(books, t, contract, held - (year.closing - plan.closing))
        if t < contract.duration:
            books.opening_sum = sum_in_force(contract, work.plans, t, not contract.changed_in_year)
        elif t != contract.exit_year:
            books.closing_sum = sum_in_force(contract, work.plans, t, True)


@formula
def recall_gains(
    row: int, portfolio: Portfolio, tables: Tables, work: Workspace, base: Shock
) -> None:
    """Bring the resting gains to the balance date: what no run found before, at the Hardy rate."""
    contract, year, nothing = portfolio.contracts[row], work.year[0], (0.0, 0.0, 0.0)
    second = tables.second_orders[contract.tariff_index]
    extend(work.begun[0], work.begun[1], 0.0, nothing)
    for t in range(contract.unshared, contract.unshared + contract.resting_years):
        gain = portfolio.resting[contract.resting_at + t - contract.unshared]
        balances = balances_at(t, row, portfolio)
        open_year(year, t, work, tables, contract, balances)
        if gain.elapsed == 0:
            whole = own_gain(year, balances, second.last_hardy, base)
            extend(gain, gain, elapsed(contract, t + 1), whole)
        extend(gain, gain, elapsed(contract, t), own_gain(year, balances, second.hardy, base))
        kept = work.own_gains[t] if t < contract.next_year else work.begun[0]
        extend(kept, gain, gain.elapsed, nothing)


@formula
def look_ahead(
    row: int,
    portfolio: Portfolio,
    tables: Tables,
    asked: Questions,
    work: Workspace,
    answers: Answers,
) -> None:
    """Project a contract in force, weigh the projection, and book next year's allocation."""
    contract, opening, base = portfolio.contracts[row], portfolio.balances[row], asked.base[0]
    if tables.rates[contract.tariff_index].shares_gains:
        recall_gains(row, portfolio, tables, work, base)
    if asked.present_values:
        weigh_projection(row, contract, opening, tables, asked, work, answers)

    closing, credit, t = answers.balances[row], answers.credits[row], contract.next_year
    copy_balances(closing, opening)
    credit.shared_through = -1
    if t < contract.term:
        open_year(work.year[0], t, work, tables, contract, opening)
        allocate(credit, closing, work.year[0], t, work, tables, contract, base, asked.booking)


@formula
def weigh_projection(
    row: int,
    contract: Contract,
    opening: Balances,
    tables: Tables,
    asked: Questions,
    work: Workspace,
    answers: Answers,
) -> None:
    """Margins and flows under every shock. Only a share of the gain needs a projection for each."""
    second, margin = tables.second_orders[contract.tariff_index], answers.margins[row]
    years, earned, group, base = work.years, second.earned, second.group_index, asked.base[0]
    moves = tables.rates[contract.tariff_index].on_gain > 0
    count = project(work, tables, contract, opening, base)
    margin.pv_gains, margin.pv_allocations = present_values(years, count, contract, earned, base)
    margin.pv_in_accounts = in_accounts(years[0], contract, earned)
    if asked.internal_rates:
        set_polynomial(work.coefficients, years, count, contract)
        margin.internal_rate, margin.second_internal_rate = internal_rates(
            work.coefficients, count, earned, work.pivots, work.roots
        )
    for k, shock in enumerate(asked.stresses):
        if moves and k > 0:  # the first is the base case
            count = project(work, tables, contract, opening, shock)
        flows = answers.flows[(group * len(asked.stresses) + k) * YEARS :]
        add_flows(flows, years, count, contract, earned + shock.interest, shock)
    for k, shock in enumerate(asked.probes):
        if moves:
            count = project(work, tables, contract, opening, shock)
        if moves or k == 0:
            set_slopes(work.slopes, years, count, contract, earned)
        probed = probe(work.slopes, years, count, contract, earned, shock)
        answers.probed[group * len(asked.probes) + k] += probed
    for k in range(len(asked.shifts) if moves else 0):
        count = project(work, tables, contract, opening, asked.shifts[k])
        flows = answers.shifted[(group * len(asked.shifts) + k) * YEARS :]
        add_flows(flows, years, count, contract, earned, base)
