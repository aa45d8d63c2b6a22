"""What a contract pays on each event, by the formulas with which later runs book that event."""

from typing import NamedTuple

from schemas.vocabulary import EVENTS
from transforms.engine.crediting import allocate
from transforms.engine.portfolio import Portfolio
from transforms.engine.projection import copy_balances, take_known_changes
from transforms.engine.sweep import recall_gains
from transforms.engine.values import value_next
from transforms.engine.workspace import Workspace
from transforms.formulas.compiler import formula
from transforms.formulas.model import YEARS, Contract, Dates, Event, Rates, Shock, Tables
from transforms.formulas.records import Record
from transforms.gains.balance_date import DEATH, LAPSE, exit_move, set_unchanged, take_change
from transforms.gains.contribution import balances_value, set_year
from transforms.gains.dated import dated_claim, fallen_due, moment
from transforms.gains.sources import Sources
from transforms.valuation.chances import find_move
from transforms.valuation.changes import REDUCTION, state_at
from transforms.valuation.contract import Valuation, change, plan_years
from transforms.valuation.funds import grown, plan_fund_year

NONE, NOT_KNOWN = -1.0, -2.0
"""In place of an amount: the contract has no such benefit; or it has, and we cannot tell it."""

GUARANTEED, DECLARED = range(2)
"""The first two cases. Scenarios follow."""

ACCIDENT, DIAGNOSIS, INSURED_DEATH = map(EVENTS.index, ("accident", "diagnosis", "insured_death"))


class Standing(Record):
    """A contract on the stated date, with no bonuses but those that it holds."""

    priced: bool
    claim_benefit: float
    accident_benefit: float
    diagnosis_benefit: float
    disability_annuity: float
    survivor_annuity: float
    surrender_value: float
    premiums_paid: float


class Ending(Record):
    """What is due when saving ends, at time t; or the annuity that is being paid."""

    t: int
    benefit: float
    annuity: float


class Cases(NamedTuple):
    """The question. `rates` and `shocks` lie case after case, each laid out as `Tables.rates`."""

    rates: list[Rates]
    shocks: list[Shock]
    stated_years: list[int]  # by contract: the policy year of the stated date
    dates: list[Dates]  # with an exit on that date
    paid_up: list[Event]  # room for one change, and for what others release
    released: list[Sources]


def state_benefits(
    portfolio: Portfolio,
    tables: Tables,
    work: Workspace,
    cases: Cases,
    standings: list[Standing],
    endings: list[Ending],
) -> None:
    """Fill each contract's `Standing`; and an `Ending` for each case, and last if made paid-up."""
    count = len(cases.rates) // len(tables.rates)
    for k, row in enumerate(portfolio.order):
        contract, standing, t = portfolio.contracts[row], standings[row], cases.stated_years[row]
        standing.priced = value_next(k, portfolio, tables, work.values, 0)
        if not standing.priced:
            continue
        standing.premiums_paid = premiums_paid(work.values, contract, tables, cases.dates[row])
        take_rates(DECLARED, contract, tables, cases)
        if contract.resting_years:
            recall_gains(row, portfolio, tables, work, cases.shocks[0])
        for_life = contract.lifelong and contract.saving_years == contract.term
        for step in range(-1, count + 1):  # first to the stated date, then to the end of saving
            ending = endings[row * (count + 1) + max(step, 0)]
            known = step < count or make_paid_up(t, work.values, contract, tables, cases.paid_up[0])
            until = t if step < 0 else 0 if for_life or not known else contract.saving_years
            case = step if 0 <= step < count else GUARANTEED
            reached = go_on(case, until, row, portfolio, tables, work, cases)
            if step < 0:
                set_standing(standing, reached, row, portfolio, tables, work, cases)
            else:
                set_ending(ending, reached, case, known, work, contract, tables)
            if step >= 0 and for_life:
                ending.benefit = ending.annuity = NONE


@formula
def premiums_paid(values: Valuation, contract: Contract, tables: Tables, dates: Dates) -> float:
    """The instalments due up to the balance date."""
    if contract.supplied_from > 0:
        return NOT_KNOWN
    paid = 0.0
    for t in range(min(contract.duration + 1, contract.term)):
        plan = values.plans[t * contract.states + state_at(values.path, contract, t)]
        when = moment(t, dates.closed_at, dates.closed_months, dates.starts_month)
        paid += plan.premium * fallen_due(contract.premium_frequency, when, False)
    return paid


@formula
def take_rates(case: int, contract: Contract, tables: Tables, cases: Cases) -> None:
    """Put the rates of a case in the place of the tariff's declaration."""
    for at in range(2 * contract.tariff_index, 2 * contract.tariff_index + 2):
        tables.rates[at] = cases.rates[case * len(tables.rates) + at]


@formula
def is_given(t: int, contract: Contract, tables: Tables) -> bool:
    """Supplied values may stop short of year t."""
    return not tables.tariffs[contract.tariff_index].supplied or t <= contract.supplied_until


@formula
def go_on(
    case: int,
    until: int,
    row: int,
    portfolio: Portfolio,
    tables: Tables,
    work: Workspace,
    cases: Cases,
) -> int:
    """Credit the years before `until` to a contract that goes on as it is known to.

    Returns the time reached, and leaves the balances and the last credit in `work`. A scenario
    starts after the year that is declared. What is guaranteed or declared is booked in cents.
    """
    contract, values, year = portfolio.contracts[row], work.values, work.year[0]
    balances, credit, pot_share = work.balances[0], work.credit[0], contract.pot_share
    copy_balances(balances, portfolio.balances[row])
    credit.terminal_bonus = credit.account_paid = credit.annuitised = 0.0
    credit.matures_early = False
    if case == GUARANTEED:
        balances.terminal_fund, contract.pot_share = 0.0, -1.0
    t, past = contract.next_year, 2 * contract.states * YEARS
    while t < min(until, contract.term) and is_given(t, contract, tables):
        first = t == contract.next_year
        now = min(case, DECLARED) if first else case
        if t <= contract.next_year + 1:
            take_rates(now, contract, tables, cases)
        shock = cases.shocks[now * len(tables.rates) + 2 * contract.tariff_index]
        state = state_at(values.path, contract, t)
        set_year(year, work.outcomes, t, state, values, contract, tables, balances)
        booking = first or case == GUARANTEED
        allocate(credit, balances, year, past, work, tables, contract, shock, booking)
        if first:
            take_known_changes(year, balances, contract, tables)
        t += 1
        if tables.tariffs[contract.tariff_index].holds_fund:
            fund = grown(values.plans[t], contract, tables) + credit.units
            plan_fund_year(
                values.plans, values.price[0], values.units[t], t, fund, contract, tables
            )
            if fund < 0:
                break
        if credit.matures_early:
            break
    contract.pot_share = pot_share
    return t


@formula
def make_paid_up(
    t: int, values: Valuation, contract: Contract, tables: Tables, event: Event
) -> bool:
    """Stop any premiums after year t, as `paid_up_date` would. False if we cannot price that."""
    tariff, due = tables.tariffs[contract.tariff_index], 0.0
    for later in range(t + 1, contract.term):
        if is_given(later, contract, tables):
            due += values.plans[
                later * contract.states + state_at(values.path, contract, later)
            ].premium
    if due == 0 or tariff.supplied or tariff.holds_fund:
        return due == 0
    event.t, event.event, event.share, event.move = t, REDUCTION, 1.0, -1
    change(values, event, state_at(values.path, contract, t + 1), contract, tables)
    plan_years(values, t + 1, contract.term, True, contract, tables)
    return True


@formula
def set_ending(
    ending: Ending,
    t: int,
    case: int,
    known: bool,
    work: Workspace,
    contract: Contract,
    tables: Tables,
) -> None:
    """A maturity pays reserve, balances and terminal bonus; an annuity's start what it leaves."""
    tariff, balances, credit = (
        tables.tariffs[contract.tariff_index],
        work.balances[0],
        work.credit[0],
    )
    is_paid = contract.saving_years <= contract.next_year < contract.term  # a first death counts
    at = t * contract.states + state_at(work.values.path, contract, t + is_paid)
    plan, unit = work.values.plans[at], work.values.units[at]
    known = known and is_given(t, contract, tables)
    ending.t, ending.benefit, ending.annuity = t if known else contract.saving_years, NONE, NONE
    if contract.saving_years < contract.term:
        annuity = (plan.cover + balances.bonus_sum) * unit.yearly_annuity
        ending.annuity = (plan.annuity if tariff.supplied else annuity) if known else NOT_KNOWN
        paid = credit.account_paid + (0.0 if credit.annuitised > 0 else credit.terminal_bonus)
        ending.benefit = paid if known and paid > 0 else NONE
        if t >= contract.term:
            ending.annuity = NONE
    elif not known or (tariff.holds_fund and case == GUARANTEED):
        ending.benefit = NOT_KNOWN
    else:
        balances.death_bonus = 0.0
        paid = max(plan.reserve, 0.0) + balances_value(balances, unit, 1.0) + credit.terminal_bonus
        ending.benefit = paid if paid > 0 or tariff.matures or tariff.holds_fund else NONE


@formula
def set_standing(
    standing: Standing,
    t: int,
    row: int,
    portfolio: Portfolio,
    tables: Tables,
    work: Workspace,
    cases: Cases,
) -> None:
    """The exits of year t. One overtakes that year's changes, so what these paid is deducted."""
    contract, values, year = portfolio.contracts[row], work.values, work.year[0]
    balances, dates = work.balances[0], cases.dates[row]
    standing.claim_benefit = standing.accident_benefit = standing.diagnosis_benefit = NONE
    standing.disability_annuity = standing.survivor_annuity = standing.surrender_value = NONE
    if t >= contract.term or work.credit[0].matures_early:
        return
    tariff = tables.tariffs[contract.tariff_index]
    if tariff.holds_fund or not is_given(t, contract, tables):
        standing.claim_benefit = contract.sum_insured if tariff.holds_fund else NOT_KNOWN
        standing.surrender_value = NOT_KNOWN
        return
    j, changed = state_at(values.path, contract, t), work.changed[0]
    state, now = tables.states[contract.first_state + j], t * contract.states
    set_year(year, work.outcomes, t, j, values, contract, tables, balances)
    set_unchanged(work.changed, year, values, contract, tables)
    for at in range(contract.first_event, contract.first_event + contract.events):
        if tables.events[at].t == t:
            event, released = tables.events[at], cases.released[0]
            take_change(changed, released, 0.0, event, year, work.outcomes, state, contract, tables)

    death = INSURED_DEATH if find_move(state, tables, INSURED_DEATH) >= 0 else DEATH
    for cause in (death, ACCIDENT, DIAGNOSIS, LAPSE):
        if cause != LAPSE and find_move(state, tables, cause) < 0:
            continue
        contract.exit_event = cause
        if tables.dated:
            when = moment(t, dates.exit_at, dates.exit_months, cause == LAPSE)
            paid = dated_claim(when, year, work.outcomes, values, contract, tables, balances)
        elif cause == LAPSE:
            paid = year.surrender
        else:
            paid = work.outcomes[exit_move(state, contract, tables)].benefit
        paid = max(paid - changed.paid_out, 0.0)
        if cause == death:
            standing.claim_benefit = paid if paid > 0 else NONE
        elif cause == ACCIDENT:
            standing.accident_benefit = paid - max(standing.claim_benefit, 0.0)
        elif cause == DIAGNOSIS:
            standing.diagnosis_benefit = paid
        elif values.plans[now + j].may_lapse and values.plans[now + changed.state].may_lapse:
            standing.surrender_value = paid

    cover = values.plans[now + j].cover + balances.bonus_sum
    passes_on = find_move(
        tables.states[contract.first_state + changed.state], tables, INSURED_DEATH
    )
    for other in range(contract.states):
        own, annuity = tables.states[contract.first_state + other], values.units[now + other]
        if own.pays_annuity and not tariff.is_annuity:
            standing.disability_annuity = cover * annuity.yearly_annuity
        elif own.on_reversion and not own.waits and passes_on >= 0:
            standing.survivor_annuity = cover * annuity.yearly_annuity
