"""The accounts as a general ledger keeps them: each payment on its day, the reserve in a line.

A policy year adds what has happened by the balance date or the exit, less what had by the last
balance date. So an exit that is reported late takes back what was booked after it.
"""

from typing import NamedTuple

from transforms.formulas.compiler import formula
from transforms.formulas.model import NEVER, Balances, Contract, Dates, Tables
from transforms.gains.balance_date import (
    LAPSE,
    MATURITY,
    SURRENDER_FLOOR,
    ZERO_FLOOR,
    Books,
    Changed,
    exit_move,
)
from transforms.gains.contribution import Outcome, Year
from transforms.valuation.contract import Valuation
from transforms.valuation.interim import interim_reserve, interim_surrender


class Moment(NamedTuple):
    """How much of a policy year has passed: its part, and its months begun and ended."""

    part: float
    begun: int
    ended: int


@formula
def moment(t: int, at: float, months: int, ends_month: bool) -> Moment:
    """A time since the contract's start, seen from policy year t."""
    begun = months - 12 * t
    ended = begun if ends_month else begun - 1
    return Moment(min(max(at - t, 0.0), 1.0), min(max(begun, 0), 12), min(max(ended, 0), 12))


@formula
def fallen_due(frequency: int, when: Moment, in_arrears: bool) -> float:
    """The part of a year's instalments."""
    count = when.ended * frequency // 12 if in_arrears else (when.begun * frequency + 11) // 12
    return count / frequency


@formula
def add_payments(
    books: Books,
    sign: float,
    when: Moment,
    at: int,
    values: Valuation,
    contract: Contract,
    tables: Tables,
    balances: Balances,
) -> None:
    """Add the instalments and running costs up to then, of the year and state at `at`."""
    plan, unit = values.plans[at], values.units[at]
    tariff, second = (
        tables.tariffs[contract.tariff_index],
        tables.second_orders[contract.tariff_index],
    )
    due, cover = (
        fallen_due(contract.premium_frequency, when, False),
        plan.cover + balances.bonus_sum,
    )
    annuity = plan.annuity if tariff.supplied else cover * unit.yearly_annuity
    books.premiums += sign * due * plan.premium
    books.claims += sign * annuity * fallen_due(contract.annuity_frequency, when, tariff.in_arrears)
    collection = second.collection_cost * plan.premium
    collection += second.assumed_unit_cost if plan.paying and contract.bears_unit_costs else 0.0
    books.costs += sign * (
        collection * due + second.admin_cost * plan.sum_insured * when.begun / 12
    )


@formula
def add_year(
    books: Books,
    sign: float,
    when: Moment,
    year: Year,
    changed: Changed,
    values: Valuation,
    contract: Contract,
    tables: Tables,
    balances: Balances,
) -> None:
    """Add all that a policy year has paid by then. A change of state moves its instalments."""
    if when.begun == 0:
        return
    now = year.t * contract.states
    plan, unit = values.plans[now + year.state], values.units[now + year.state]
    moved = moment(year.t, 0.0, changed.months, False) if changed.moved else when
    for step in range(3 if changed.moved else 1):  # until the move, and the new state's rest
        at = now + (changed.state if step else year.state)
        add_payments(
            books,
            -sign if step == 2 else sign,
            when if step == 1 else moved,
            at,
            values,
            contract,
            tables,
            balances,
        )
    books.claims += sign * ((plan.cover + balances.bonus_sum) * unit.payout + changed.paid_out)
    if year.t == 0:
        second = tables.second_orders[contract.tariff_index]
        books.costs += sign * second.acquisition_cost * values.price[0].acquisition_base


@formula
def unexpired(when: Moment, year: Year, values: Valuation, contract: Contract) -> float:
    """The part of a yearly premium for the days still to come. A single one lies in the reserve."""
    if contract.premium_frequency > 1 or contract.premium_term == 1 or when.begun == 0:
        return 0.0
    return (1 - when.part) * values.plans[year.t * contract.states + year.state].premium


@formula
def owned_at(
    part: float, year: Year, values: Valuation, contract: Contract, tables: Tables
) -> float:
    """The profit balances' reserve on its way from the year's start to its end."""
    state = tables.states[contract.first_state + year.state]
    opening = year.opening - values.plans[year.t * contract.states + year.state].reserve
    closing = year.closing - values.plans[(year.t + 1) * contract.states + state.stays].arriving
    return opening + part * (closing - opening)


@formula
def dated_reserve(
    part: float, year: Year, changed: Changed, values: Valuation, contract: Contract, tables: Tables
) -> tuple[float, float]:
    """The reserve with profit balances and floor; and what it then lacks of the surrender value."""
    state, t = tables.states[contract.first_state + year.state], year.t
    line = interim_reserve(values, t, year.state, part, contract, tables)
    closing = values.plans[(t + 1) * contract.states + state.stays].arriving
    spent = year.closing - closing - changed.owned  # of the profit balances, by changes
    reserve = line - (changed.drop - spent)
    if changed.moved:  # it is then on the new state's line
        opening = values.plans[t * contract.states + changed.state].reserve
        reserve = opening + part * (closing - (changed.drop - spent) - opening)
    above = interim_surrender(values, t, year.state, part, contract, tables) - line
    to_surrender = max(0.0 if changed.moved else above * changed.unchanged, -reserve, 0.0)
    lift = max(-reserve, 0.0) if tables.reserve_floor == ZERO_FLOOR else 0.0
    lift = to_surrender if tables.reserve_floor == SURRENDER_FLOOR else lift
    return reserve + lift + owned_at(
        part, year, values, contract, tables
    ) - spent, to_surrender - lift


@formula
def dated_claim(
    when: Moment,
    year: Year,
    outcomes: list[Outcome],
    values: Valuation,
    contract: Contract,
    tables: Tables,
    balances: Balances,
) -> float:
    """What the exit pays on its day. A death leaves the year's guaranteed instalments due."""
    if contract.exit_event == MATURITY:
        return year.closing
    if contract.exit_event == LAPSE:
        surrender = interim_surrender(values, year.t, year.state, when.part, contract, tables)
        return surrender + owned_at(when.part, year, values, contract, tables)
    state, at = (
        tables.states[contract.first_state + year.state],
        year.t * contract.states + year.state,
    )
    claim = outcomes[exit_move(state, contract, tables)].benefit
    claim -= (1 - when.part) * year.interest * balances.profit_account
    if values.units[at].certain:
        paid = fallen_due(
            contract.annuity_frequency, when, tables.tariffs[contract.tariff_index].in_arrears
        )
        claim += (
            (1 - paid)
            * (values.plans[at].cover + balances.bonus_sum)
            * values.units[at].yearly_annuity
        )
    return claim


@formula
def book_dated_year(
    books: Books,
    changed: list[Changed],
    dates: Dates,
    year: Year,
    outcomes: list[Outcome],
    values: Valuation,
    contract: Contract,
    tables: Tables,
    balances: Balances,
) -> None:
    """Add a policy year's premiums, costs and claims, and its reserve at either balance date."""
    t, left = year.t, contract.exit_year != NEVER
    died = left and contract.exit_event not in (LAPSE, MATURITY)
    opened = moment(t, dates.opened_at, dates.closed_months - 12, dates.starts_month)
    closed = moment(t, dates.closed_at, dates.closed_months, dates.starts_month)
    if left:
        closed = moment(t, dates.exit_at, dates.exit_months, not died or t < contract.exit_year)
    spent = books.costs
    for k in range(2):
        when, sign = (closed, 1.0) if k else (opened, -1.0)
        add_year(books, sign, when, year, changed[k], values, contract, tables, balances)
        # The collection loading is earned at once. A death earns the rest; a lapse refunds all.
        unearned = 1.0 - died if k and left else 1 - tables.tariffs[contract.tariff_index].beta
        unearned *= unexpired(when, year, values, contract)
        books.premiums -= sign * unearned
        if t == contract.duration - 1 + k and not (k and left):
            reserve, lacking = dated_reserve(when.part, year, changed[k], values, contract, tables)
            if k:
                books.closing_reserve, books.below_surrender_value = reserve, lacking
                books.unearned_premium = unearned
            else:
                books.opening_reserve, books.opening_unearned = reserve, unearned
    books.costs = max(books.costs, spent)  # what was spent does not come back
    if t == contract.exit_year:
        books.claims += dated_claim(closed, year, outcomes, values, contract, tables, balances)
