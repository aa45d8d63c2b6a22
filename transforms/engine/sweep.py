"""The loop over a portfolio, shape by shape: gains, allocation and financeability of each."""

import math
from typing import NamedTuple

from transforms.allocation.shares import Credit
from transforms.engine.compiler import formula
from transforms.engine.model import NEVER, Balances, Contract, Shock
from transforms.engine.projection import allocate, copy_balances, open_year, project, take_shape
from transforms.engine.workspace import YEARS, Tables, Workspace
from transforms.financeability.margins import (
    Flow,
    Margin,
    add_flows,
    present_values,
    probe,
    set_polynomial,
    set_slopes,
)
from transforms.financeability.roots import internal_rates
from transforms.gains.balance_date import Books, book_policy_year, sum_in_force
from transforms.gains.contribution import Sources
from transforms.valuation.contract import value_contract
from transforms.valuation.shape import same_shape


class Portfolio(NamedTuple):
    """Contracts by shape, with their balances at the start of `next_year` and two years before."""

    contracts: list[Contract]
    balances: list[Balances]
    earlier: list[Balances]
    earliest: list[Balances]


class Questions(NamedTuple):
    """What to work out. Next year's allocation always is."""

    booking: bool  # round the allocation to cents
    gains: bool
    present_values: bool
    internal_rates: bool
    base: list[Shock]  # one shock of no effect
    stresses: list[Shock]  # each gives flows by group and year
    probes: list[Shock]  # each gives only a margin by group


class Answers(NamedTuple):
    """By contract, but for `flows` (group, stress, year) and `probed` (group, probe)."""

    tariff_premiums: list[float]  # NaN stays where a contract has no price
    expected: list[Sources]
    actual: list[Sources]
    books: list[Books]
    credits: list[Credit]
    balances: list[Balances]
    margins: list[Margin]
    flows: list[Flow]
    probed: list[float]


def sweep(
    portfolio: Portfolio, tables: Tables, asked: Questions, work: Workspace, answers: Answers
) -> None:
    """Fill `answers`, whose sums start at zero."""
    for row, contract in enumerate(portfolio.contracts):
        if row == 0 or not same_shape(contract, portfolio.contracts[row - 1]):
            take_shape(work, tables, contract)
        tariff, rates = tables.tariffs[contract.tariff_index], tables.rates[contract.tariff_index]
        first = min(contract.duration - 1, contract.next_year - rates.lag_years)
        if not value_contract(work.plans, work.price[0], contract, tariff, work.units, first):
            continue
        answers.tariff_premiums[row] = work.price[0].tariff_premium
        if asked.gains:
            book_business_year(row, portfolio, tables, work, answers)
        if contract.exit_year == NEVER:
            look_ahead(row, portfolio, tables, asked, work, answers)


@formula
def book_business_year(
    row: int, portfolio: Portfolio, tables: Tables, work: Workspace, answers: Answers
) -> None:
    """The gains and accounts of the policy years that end and start at the anniversary."""
    contract, books = portfolio.contracts[row], answers.books[row]
    expected, actual, price = answers.expected[row], answers.actual[row], work.price[0]
    hardy = tables.second_orders[contract.tariff_index].hardy
    for t in range(max(contract.duration - 1, 0), min(contract.duration, contract.exit_year) + 1):
        balances = portfolio.balances[row]
        if t < contract.next_year:
            history = portfolio.earlier if t == contract.next_year - 1 else portfolio.earliest
            balances = history[row]
        year = work.booked[t - contract.duration + 1]
        open_year(year, t, work, tables, contract, balances)
        book_policy_year(expected, actual, books, t, year, work.plans[t], contract, price, hardy)
        if t < contract.duration:
            books.opening_sum = sum_in_force(contract, work.plans, t, not contract.changed_in_year)
        elif t != contract.exit_year:
            books.closing_sum = sum_in_force(contract, work.plans, t, True)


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
    contract, margin = portfolio.contracts[row], answers.margins[row]
    if asked.present_values:
        second, years = tables.second_orders[contract.tariff_index], work.years
        count = project(work, tables, contract, portfolio.balances[row])
        earned = second.earned
        carry = math.pow(1 + earned, 1 - contract.until_credit)
        margin.pv_gains, margin.pv_allocations = present_values(
            years, count, contract, earned, carry, asked.base[0]
        )
        if asked.internal_rates:
            set_polynomial(work.coefficients, years, count, contract)
            margin.internal_rate, margin.second_internal_rate = internal_rates(
                work.coefficients, count, earned, work.pivots, work.roots
            )
        for k, shock in enumerate(asked.stresses):
            start = (second.group_index * len(asked.stresses) + k) * YEARS
            flows = answers.flows[start : start + count]
            add_flows(flows, years, count, contract, earned, carry, shock)
        if len(asked.probes):
            set_slopes(work.slopes, years, count, contract, earned)
        for k, shock in enumerate(asked.probes):
            probed = carry * probe(work.slopes, years, count, 1 / (1 + earned), shock)
            answers.probed[second.group_index * len(asked.probes) + k] += probed

    closing = answers.balances[row]
    copy_balances(closing, portfolio.balances[row])
    if contract.next_year < contract.term:
        credit = answers.credits[row]
        allocate(credit, closing, contract.next_year, work, tables, contract, asked.booking)
