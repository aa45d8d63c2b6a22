"""One contract's business year: its gains, and its lines in the accounts."""

from transforms.engine.portfolio import Portfolio, balances_at
from transforms.engine.workspace import Workspace
from transforms.formulas.compiler import formula
from transforms.formulas.model import Shock, Tables
from transforms.gains.balance_date import (
    Booking,
    Books,
    book_policy_year,
    book_unforeseen_state,
    book_year_end_credit,
    set_unchanged,
)
from transforms.gains.contribution import balances_value, set_year
from transforms.gains.dated import book_dated_year
from transforms.gains.restatement import restate, result_of, settle_late_exit, take_back
from transforms.valuation.changes import state_at


@formula
def book_business_year(
    booking: Booking, row: int, portfolio: Portfolio, tables: Tables, work: Workspace, base: Shock
) -> None:
    """The policy years that end and start at the anniversary, or those since an earlier exit."""
    contract, values, books, dated = (
        portfolio.contracts[row],
        work.values,
        booking.books,
        work.dated[0],
    )
    books.agreed_premium, books.closing_state = values.price[0].gross_premium, -1
    dated.premiums = dated.costs = dated.claims = dated.below_surrender_value = 0.0
    dated.opening_reserve = dated.closing_reserve = dated.opening_unearned = (
        dated.unearned_premium
    ) = 0.0
    ending, on_dates = contract.duration - 1, tables.dated or contract.closed_dated
    overdue = contract.exit_year < ending
    last = ending if overdue else min(contract.duration, contract.exit_year)
    for t in range(max(min(ending, contract.exit_year), 0), last + 1):
        year, state = work.booked[max(t - ending, 0)], state_at(values.path, contract, t)
        balances, later = balances_at(t, row, portfolio), balances_at(t + 1, row, portfolio)
        set_year(year, work.outcomes, t, state, values, contract, tables, balances)
        if overdue:
            set_unchanged(work.changed, year, values, contract, tables)
            take_back(books, year, work.outcomes, values, contract, tables)
        else:
            book_policy_year(booking, year, work.outcomes, values, contract, tables, base)
            if contract.states > 1 and t < contract.next_year:
                book_unforeseen_state(booking, year, values, contract, tables, balances, later)
        if on_dates:
            book_dated_year(
                dated,
                work.changed,
                portfolio.dates[row],
                year,
                work.outcomes,
                values,
                contract,
                tables,
                balances,
            )
        if contract.next_year > contract.duration and not overdue:
            for own in (books, dated):
                book_year_end_credit(own, work.changed, year, values, contract, later)
        elif contract.next_year > contract.duration and t == ending and contract.opens_credited:
            unit = values.units[(t + 1) * contract.states + work.changed[0].state]
            books.credits_added -= (
                balances_value(later, unit, 1 / (1 + year.interest)) - work.changed[0].owned
            )

    holds_fund = tables.tariffs[contract.tariff_index].holds_fund
    if holds_fund and not overdue and ending >= 0 and not values.plans[ending].fund_known:
        # That year ended on 31 December, and may go without a fund.
        opening = contract.approved_reserve if contract.continues else values.plans[ending + 1].fund
        books.credits_added -= opening - books.opening_reserve
        books.opening_reserve = dated.opening_reserve = opening
    as_approved = dated.opening_reserve if contract.closed_dated else books.opening_reserve
    if tables.dated:
        redate(books, dated)
    if overdue:
        settle_late_exit(books, booking.actual, values.path, contract, tables)
    elif contract.continues:
        restate(books, as_approved, contract, tables)


@formula
def redate(books: Books, dated: Books) -> None:
    """Take the dated lines. What they change of the year's result is timing."""
    books.timing -= result_of(books)
    books.premiums, books.costs, books.claims = dated.premiums, dated.costs, dated.claims
    books.opening_reserve, books.closing_reserve = dated.opening_reserve, dated.closing_reserve
    books.opening_unearned, books.unearned_premium = dated.opening_unearned, dated.unearned_premium
    books.below_surrender_value = dated.below_surrender_value
    books.timing += result_of(books)
