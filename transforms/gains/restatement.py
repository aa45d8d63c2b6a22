"""What this year's row says of a time that an approved run has closed."""

from transforms.formulas.compiler import formula
from transforms.formulas.model import Contract, Tables
from transforms.gains.balance_date import LAPSE, MATURITY, Books, exit_move
from transforms.gains.contribution import Outcome, Year
from transforms.gains.sources import Sources, add_cause
from transforms.valuation.changes import WITHDRAWAL, state_at
from transforms.valuation.contract import Valuation


@formula
def result_of(books: Books) -> float:
    """Premiums less costs, claims and the rise in the reserve that no credit paid for."""
    rise = books.closing_reserve - books.opening_reserve - books.credits_added
    return books.premiums - books.costs - books.claims - rise


@formula
def exit_benefit(year: Year, outcomes: list[Outcome], contract: Contract, tables: Tables) -> float:
    """What the exit pays at the end of its policy year, profit balances included."""
    if contract.exit_event == LAPSE:
        return year.surrender
    if contract.exit_event == MATURITY:
        return year.closing
    state = tables.states[contract.first_state + year.state]
    return outcomes[exit_move(state, contract, tables)].benefit


@formula
def take_back(
    books: Books,
    year: Year,
    outcomes: list[Outcome],
    values: Valuation,
    contract: Contract,
    tables: Tables,
) -> None:
    """The exit lies before last year's anniversary: pay it, and undo each year that began since.

    Premiums go back and annuities come back, but costs stay spent. The profit balances of the
    approved reserve, `opening` less the plan's, leave without a gain as far as the exit lacks them.
    """
    plan = values.plans[year.t * contract.states + year.state]
    if year.t == contract.exit_year:
        state = tables.states[contract.first_state + year.state]
        books.claims += exit_benefit(year, outcomes, contract, tables)
        books.credits_added += (
            year.closing - values.plans[(year.t + 1) * contract.states + state.stays].arriving
        )
    else:
        books.premiums -= year.instalments
        books.claims -= year.annuity
    if year.t == contract.duration - 1:
        books.credits_added -= year.opening - plan.reserve


@formula
def settle_late_exit(
    books: Books, actual: Sources, path: list[int], contract: Contract, tables: Tables
) -> None:
    """After `take_back`: what is left of the approved reserve is the gain of a death or lapse.

    A contract that never began has no gain: its reserve is restated, and its refund is timing.
    """
    books.opening_reserve, books.timing = contract.approved_reserve, 0.0
    result = result_of(books)
    if contract.exit_year < 0:
        books.restatement = books.opening_reserve + books.credits_added
        books.timing = result - books.restatement
    elif contract.exit_event in (LAPSE, MATURITY):
        actual.lapse = actual.total = result
    else:
        state = tables.states[contract.first_state + state_at(path, contract, contract.exit_year)]
        actual.risk = actual.total = result
        add_cause(
            actual,
            tables.moves[state.first_move + exit_move(state, contract, tables)].cause,
            result,
        )


@formula
def restate(books: Books, opening: float, contract: Contract, tables: Tables) -> None:
    """Open with the approved reserve and unearned premium, where the row now gives `opening`.

    What a change reported late has paid out of the difference is a claim, not a restatement.
    """
    jump = contract.approved_reserve - opening
    books.opening_reserve += jump
    if tables.dated and contract.closed_dated:
        books.premiums += contract.approved_unearned - books.opening_unearned
        jump += contract.approved_unearned - books.opening_unearned
    for at in range(contract.first_event, contract.first_event + contract.events):
        event = tables.events[at]
        if event.in_year and event.t < contract.duration - 1:
            paid = event.amount if event.event == WITHDRAWAL else event.paid_out
            books.claims += paid
            jump -= paid
    books.restatement = jump
