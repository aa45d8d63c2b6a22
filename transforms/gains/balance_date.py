"""From policy years to the business year: gains on both bases, and the lines of the accounts.

gain = f·g⁻·(1+i′)^(1−f) + (1−f)·g⁺·(1+i′)^(−f), where g⁻ ends at the anniversary and g⁺ starts
there. On the actual basis an exit or a change is booked whole in the year of its date.
"""

import math
from typing import NamedTuple

from schemas.vocabulary import EVENTS, RESERVE_FLOORS
from transforms.formulas.compiler import formula
from transforms.formulas.model import Balances, Contract, Event, Shock, State, Tables
from transforms.formulas.records import Record
from transforms.gains.contribution import Outcome, Year, balances_value, expected_chances, gain
from transforms.gains.sources import INCIDENCE, Sources, add_cause, add_sources
from transforms.valuation.chances import NOTHING, arrival, as_fact, find_move
from transforms.valuation.changes import PARTIAL_SURRENDER, WAIVER, WITHDRAWAL
from transforms.valuation.contract import Valuation
from transforms.valuation.plan import Plan

ZERO_FLOOR = RESERVE_FLOORS.index("zero")
SURRENDER_FLOOR = RESERVE_FLOORS.index("surrender_value")
DEATH, LAPSE, MATURITY = (EVENTS.index(it) for it in ("death", "lapse", "maturity"))


class Books(Record):
    """A contract's lines in the business year's accounts.

    actual gain = premiums − costs − claims + investment_income + credits_added
                  − (closing_reserve − opening_reserve) − timing − restatement
    """

    premiums: float
    costs: float
    claims: float
    investment_income: float
    credits_added: float  # moved from the RfB into the reserve, and the change in a fund's value
    opening_reserve: float
    closing_reserve: float
    timing: float  # in the accounts of one business year, but in the gains of another
    restatement: float  # by which the approved reserve exceeds what the contract now opens with
    opening_unearned: float
    unearned_premium: float
    opening_sum: float
    closing_sum: float
    technical_interest: float
    risk_premiums: float
    cost_premiums: float
    below_surrender_value: float  # what the closing reserve lacks of it
    agreed_premium: float
    closing_state: int


class Changed(Record):
    """How a policy year will end, by the changes that are known at a balance date."""

    state: int
    moved: bool  # into that state,
    months: int  # with so many months of the contract begun
    sum_insured: float
    drop: float  # of the reserve, with its profit balances
    paid_out: float
    released: float
    owned: float  # the profit balances that are left
    kept: float  # their part that no partial surrender takes
    taken: float  # and what withdrawals take of that
    unchanged: float  # the part of the contract that stays as it was


class Booking(NamedTuple):
    """Where a contract's business year is written. `changed` is room for two balance dates."""

    expected: Sources
    actual: Sources
    books: Books
    changed: list[Changed]


@formula
def set_unchanged(
    both: list[Changed], year: Year, values: Valuation, contract: Contract, tables: Tables
) -> None:
    """At neither balance date is any change known."""
    stays = tables.states[contract.first_state + year.state].stays
    insured = values.plans[year.t * contract.states + year.state].sum_insured
    closing = values.plans[(year.t + 1) * contract.states + stays].arriving
    for changed in both:
        changed.state, changed.moved, changed.sum_insured = stays, False, insured
        changed.drop = changed.paid_out = changed.released = changed.taken = 0.0
        changed.owned, changed.kept, changed.unchanged = year.closing - closing, 1.0, 1.0


@formula
def take_change(
    changed: Changed,
    actual: Sources,
    weight: float,
    event: Event,
    year: Year,
    outcomes: list[Outcome],
    state: State,
    contract: Contract,
    tables: Tables,
) -> None:
    """Add a change to `changed`, and `weight` × what it releases to the actual gain.

    That is a risk result for a change of state or a waiver, and else a lapse gain.
    """
    released, paid_out, drop = event.released, event.paid_out, event.released + event.paid_out
    if event.move >= 0:
        move, outcome = tables.moves[state.first_move + event.move], outcomes[event.move]
        owned = changed.kept * outcome.owned - changed.taken
        paid_out = changed.kept * outcome.benefit
        drop += changed.owned - owned
        released = drop - paid_out - (outcome.late - year.late_on_survival)
        changed.state, changed.owned = arrival(move, contract, year.t), owned
        changed.moved, changed.months = True, event.months
        add_cause(actual, move.cause, weight * released)
    elif event.event == WAIVER:
        add_cause(actual, INCIDENCE, weight * released)
        actual.scale += weight * event.scale_gain
    elif event.event == PARTIAL_SURRENDER:
        paid_out += event.share * changed.owned
        drop += event.share * changed.owned
        changed.owned *= 1 - event.share
        changed.kept *= 1 - event.share
        changed.taken *= 1 - event.share
    elif event.event == WITHDRAWAL:
        paid_out = drop = event.amount
        changed.owned -= event.amount
        changed.taken += event.amount
    if event.move >= 0 or event.event == WAIVER:
        actual.risk += weight * released
    else:
        actual.lapse += weight * released
    actual.total += weight * released
    changed.sum_insured, changed.unchanged = event.sum_after, changed.unchanged * (1 - event.share)
    changed.drop += drop
    changed.paid_out += paid_out
    changed.released += released


@formula
def carry_of(year: Year, contract: Contract, hardy: float) -> float:
    """Takes a value from the policy year's end to the balance date."""
    f = contract.before_anniversary
    return math.pow(1 + hardy, -f if year.t == contract.duration else 1 - f)


@formula
def balance_reserve(year: Year, f: float) -> float:
    """The reserve with f of the policy year still to run: f·(W0 + B − C − A) + (1−f)·W1."""
    invested = year.opening + year.instalments - year.loading - year.annuity
    return f * invested + (1 - f) * year.closing


@formula
def settled(reserve: float, closing: float, f: float, year: Year, changed: Changed) -> float:
    """What a balance reserve gains when a change of state has settled the policy year's risk.

    It is then the `closing` reserve that is left, less f of a year's discount.
    """
    if not changed.moved:
        return 0.0
    return (1 - f * year.interest / (1 + year.interest)) * closing - reserve


@formula
def floor_lift(
    year: Year, plan: Plan, closing: float, f: float, changed: Changed, floor: int
) -> float:
    """What a floor adds to the reserve without profit balances; `closing` is its W1.

    The surrender value stands as far above that reserve as R stands above W1 at the year's end.
    """
    opening = plan.reserve + plan.premium_value - year.loading - plan.annuity
    dropped = changed.drop - (year.closing - closing - changed.owned)
    reserve = f * opening + (1 - f) * closing - dropped
    reserve += settled(reserve, closing - dropped, f, year, changed)
    if floor == SURRENDER_FLOOR:
        return max((plan.surrender - closing) * changed.unchanged, -reserve, 0.0)
    return max(-reserve, 0.0) if floor == ZERO_FLOOR else 0.0


@formula
def exit_move(state: State, contract: Contract, tables: Tables) -> int:
    """Which of the state's moves an insured exit is. An accident may be an ordinary death."""
    k = find_move(state, tables, contract.exit_event)
    return find_move(state, tables, DEATH) if k < 0 else k


@formula
def book_policy_year(
    booking: Booking,
    year: Year,
    outcomes: list[Outcome],
    values: Valuation,
    contract: Contract,
    tables: Tables,
    base: Shock,
) -> None:
    """Add what a policy year that ends or starts at the anniversary gives the business year."""
    actual, books, t = booking.actual, booking.books, year.t
    state, f = tables.states[contract.first_state + year.state], contract.before_anniversary
    plan = values.plans[t * contract.states + year.state]
    closing = values.plans[(t + 1) * contract.states + state.stays].arriving
    hardy, starts = (
        year.earns * tables.second_orders[contract.tariff_index].hardy,
        t == contract.duration,
    )
    carry = carry_of(year, contract, hardy)
    weight, chances = (1 - f if starts else f) * carry, expected_chances(year, state, base)
    add_sources(booking.expected, weight, year, outcomes, plan, state, tables, hardy, chances)

    # The part of the policy year's gain that stands booked at each balance date.
    exits = t == contract.exit_year
    booked_before = 0.0 if starts else 1 - f
    booked_now = 1 - f if starts and not exits else 1.0
    happened, claim, late = NOTHING, year.closing, year.late_on_survival
    if exits and contract.exit_event == LAPSE:
        happened, claim = (0.0, 0.0, 0.0, 1.0), year.surrender
    elif exits and contract.exit_event != MATURITY:
        k = exit_move(state, contract, tables)
        happened = as_fact(tables.moves[state.first_move + k])
        claim, late = outcomes[k].benefit, outcomes[k].late
    for part, facts in ((booked_now, happened), (-booked_before, NOTHING)):
        add_sources(actual, part * carry, year, outcomes, plan, state, tables, hardy, facts)

    before, now = booking.changed[0], booking.changed[1]
    set_unchanged(booking.changed, year, values, contract, tables)
    for at in range(contract.first_event, contract.first_event + contract.events):
        event = tables.events[at]
        if event.t == t and year.earns > 0:
            if not event.in_year:
                take_change(before, actual, -carry, event, year, outcomes, state, contract, tables)
            if not exits:  # an exit comes before the year's end, when a change would act
                take_change(now, actual, carry, event, year, outcomes, state, contract, tables)

    booked = booked_now - booked_before
    result = booked_now * gain(year, year.funds, hardy, happened) + now.released - before.released
    result -= booked_before * gain(year, year.funds, hardy, NOTHING)
    technical = booked * (year.funds - year.late_value) * year.interest
    books.technical_interest += technical
    books.investment_income += technical + booked * year.funds * (hardy - year.interest)
    books.investment_income += booked * year.rebate + (carry - 1) * result
    books.claims += now.paid_out - before.paid_out + (claim if exits else 0.0)
    # The accounts take instalments at their first-order value, whoever lives to pay them.
    expected_late = year.late_value * (1 + year.interest)
    books.timing += booked_now * (late - expected_late)
    books.timing -= booked_before * (year.late_on_survival - expected_late)
    books.timing += now.drop - now.paid_out - now.released
    books.timing -= before.drop - before.paid_out - before.released
    book_reserves(books, year, plan, closing, before, now, contract, tables.reserve_floor)


@formula
def book_reserves(
    books: Books,
    year: Year,
    plan: Plan,
    closing: float,
    before: Changed,
    now: Changed,
    contract: Contract,
    floor: int,
) -> None:
    """What falls at the policy year's start, and its reserve at either balance date."""
    f, starts = contract.before_anniversary, year.t == contract.duration
    unearned = f * (year.loading - year.costs)  # cost gain that came in with the premium
    if starts:
        books.premiums += year.instalments
        books.costs += year.costs
        books.claims += year.annuity
        books.cost_premiums += year.loading
        books.credits_added += year.opening - plan.reserve
        books.credits_added += (1 - year.earns) * (plan.reserve - plan.arriving)
        invested = year.opening + year.instalments - year.loading - year.annuity
        books.risk_premiums += invested - year.closing / (1 + year.interest)
    else:
        last_f = contract.before_last_anniversary
        last_year = balance_reserve(year, last_f)
        last_year += settled(
            last_year - before.drop, year.closing - before.drop, last_f, year, before
        )
        last_year += floor_lift(year, plan, closing, last_f, before, floor)
        books.opening_reserve, books.opening_sum = last_year - before.drop, before.sum_insured
        books.timing += last_year - balance_reserve(year, f) - unearned
    if year.t == contract.exit_year:
        return
    if starts:
        lift = floor_lift(year, plan, closing, f, now, floor)
        reserve = balance_reserve(year, f) - now.drop
        added = lift + settled(reserve, year.closing - now.drop, f, year, now)
        books.closing_reserve = reserve + added
        books.closing_sum = now.sum_insured
        books.closing_state = now.state if now.moved else year.state
        lacking = floor_lift(year, plan, closing, f, now, SURRENDER_FLOOR)
        books.below_surrender_value = lacking - lift
        books.timing += unearned - added
    else:
        books.credits_added -= now.owned


@formula
def book_year_end_credit(
    books: Books,
    changed: list[Changed],
    year: Year,
    values: Valuation,
    contract: Contract,
    later: Balances,
) -> None:
    """The policy year ends on a balance date, so that day's reserve holds the `later` balances."""
    before, now = changed[0], changed[1]
    v, then = 1 / (1 + year.interest), (year.t + 1) * contract.states
    if year.t == contract.duration:
        if year.t != contract.exit_year:
            credited = balances_value(later, values.units[then + now.state], v) - now.owned
            books.closing_reserve += credited
            books.credits_added += credited
    elif contract.opens_credited:
        held = balances_value(later, values.units[then + before.state], v)
        exits = year.t == contract.exit_year
        if not exits:  # as it stood before this year's changes
            held = (held + now.taken) * before.kept / now.kept - before.taken
        credited = held - before.owned
        books.opening_reserve += credited
        if exits and not contract.reported_late:
            books.claims += credited
        else:
            books.credits_added -= credited


@formula
def book_unforeseen_state(
    booking: Booking,
    year: Year,
    values: Valuation,
    contract: Contract,
    tables: Tables,
    held: Balances,
    later: Balances,
) -> None:
    """A credit bought its cover for the state that last year's run expected at the year's end.

    What that cover is worth more in the state that has come about is a risk loss.
    """
    for at in range(contract.first_event, contract.first_event + contract.events):
        event = tables.events[at]
        if not (event.in_year and event.move >= 0 and event.t <= year.t < contract.exit_year):
            continue
        state, then = values.path[event.t], (year.t + 1) * contract.states
        move = tables.moves[tables.states[contract.first_state + state].first_move + event.move]
        for _ in range(event.t, year.t + 1):
            state = tables.states[contract.first_state + state].stays
        priced, found = values.units[then + state], values.units[then + values.path[year.t + 1]]
        bought = later.bonus_sum - booking.changed[1].kept * held.bonus_sum
        loss = bought * (found.benefits - priced.benefits)
        loss += later.death_bonus * (found.q - priced.q) / (1 + year.interest)
        carried = loss * carry_of(year, contract, tables.second_orders[contract.tariff_index].hardy)
        add_cause(booking.actual, move.cause, -carried)
        booking.actual.risk -= carried
        booking.actual.total -= carried
        booking.books.credits_added -= loss
        booking.books.investment_income -= carried - loss
        return
