"""One contract through its future policy years: the projection that every result reads."""

from transforms.allocation.own_gains import set_gain
from transforms.allocation.phases import rates_in
from transforms.allocation.terminal import last_share, terminal_bonus
from transforms.engine.crediting import allocate
from transforms.engine.workspace import Workspace
from transforms.financeability.margins import chances_to_come
from transforms.formulas.compiler import formula
from transforms.formulas.model import YEARS, Balances, Contract, Shock, Tables
from transforms.gains.contribution import Year, expected_chances, set_year
from transforms.valuation.chances import arrival, as_fact, chance_of, leaving
from transforms.valuation.changes import PARTIAL_SURRENDER, WITHDRAWAL, state_at, state_credited
from transforms.valuation.funds import grown, plan_fund_year


@formula
def copy_balances(target: Balances, source: Balances) -> None:
    """Set `target` to `source`."""
    target.profit_account, target.bonus_sum = source.profit_account, source.bonus_sum
    target.death_bonus, target.terminal_fund = source.death_bonus, source.terminal_fund


@formula
def project(
    work: Workspace, tables: Tables, contract: Contract, opening: Balances, shock: Shock
) -> int:
    """Fill the projection from `next_year` on, with the rates held, and count its years.

    `shock` moves credits that are a share of the gain, and the balances expected in each state.
    The terminal fund costs when it is fed; what an exit forfeits of it comes back.
    """
    tariff = tables.tariffs[contract.tariff_index]
    states, credit, values = contract.states, work.credit[0], work.values
    if contract.next_year >= contract.term:
        return 0
    start = state_at(values.path, contract, contract.next_year)
    for j in range(states):
        work.chances[j] = 1.0 if j == start else -1.0
    copy_balances(work.balances[start], opening)
    for t in range(contract.unshared, contract.next_year if states > 1 else 0):
        known = work.own_gains[2 * states * YEARS + t]
        set_gain(work.own_gains[start * YEARS + t], 1.0, (known.interest, known.risk, known.cost))

    for t in range(contract.next_year, contract.term):
        rates = rates_in(t, contract, tables)
        now = (t - contract.next_year) % 2 * states if states > 1 else 0
        for j in range(states if states > 1 else 0):
            work.chances[states - now + j] = -1.0
        for j in range(states):
            year, balances = (
                work.projection.years[(t - contract.next_year) * states + j],
                work.balances[now + j],
            )
            year.reached = work.chances[now + j] >= 0
            if not year.reached:
                continue
            fund, bonus_sum = balances.terminal_fund, balances.bonus_sum
            set_year(year, work.outcomes, t, j, values, contract, tables, balances)
            year.goes_on = 1 - lump_sum_chance(t, j, contract, tables)
            gains_at = (now + j if states > 1 else 2) * YEARS
            allocate(credit, balances, year, gains_at, work, tables, contract, shock, False)
            multiple = rates.terminal_multiple if t < contract.saving_years else 0.0
            bonus = terminal_bonus(fund, multiple, last_share(credit))
            year.credit_on_survival = credit.declared + credit.direct_credit
            year.credit_on_death = rates.terminal_on_death * bonus - fund
            year.credit_on_lapse = rates.terminal_on_lapse * bonus - fund
            year.bonus_sum, year.terminal_bonus = bonus_sum, credit.terminal_bonus
            if t + 1 < contract.saving_years:  # a further balance date raises the Sockelbeteiligung
                year.credit_on_survival += rates.valuation_reserve_minimum * max(year.closing, 0.0)
            year.direct_credit, year.known_first, year.known_second = credit.direct_credit, 0.0, 0.0
            if t == contract.next_year:
                bonus_sum *= take_known_changes(year, balances, contract, tables)
            if states > 1:
                hand_on(work, now, year, bonus_sum, contract, tables, shock)
        if tariff.holds_fund:
            fund = grown(values.plans[t + 1], contract, tables) + credit.units
            plan_fund_year(
                values.plans, values.price[0], values.units[t + 1], t + 1, fund, contract, tables
            )
        if credit.matures_early or (tariff.holds_fund and values.plans[t + 1].fund < 0):
            return t + 1 - contract.next_year
    return contract.term - contract.next_year


@formula
def lump_sum_chance(t: int, j: int, contract: Contract, tables: Tables) -> float:
    """That the reserve is taken instead of the annuity, as year t starts in state j."""
    to_come = t > contract.next_year or contract.until_credit == 1
    if (
        t == contract.saving_years
        and t > 0
        and to_come
        and not tables.states[contract.first_state + j].on_reversion
    ):
        return tables.second_orders[contract.tariff_index].lump_sum_rate
    return 0.0


@formula
def take_known_changes(year: Year, balances: Balances, contract: Contract, tables: Tables) -> float:
    """A change that is dated before the balance date acts at the end of the year under way.

    Returns the part of the balances that is kept.
    """
    state, kept = tables.states[contract.first_state + year.state], 1.0
    for at in range(contract.first_event, contract.first_event + contract.events):
        event = tables.events[at]
        if event.t == year.t and event.move >= 0:
            year.known_first, year.known_second, _, _ = as_fact(
                tables.moves[state.first_move + event.move]
            )
        elif event.t == year.t and event.event == PARTIAL_SURRENDER:
            forfeited = 1 - rates_in(year.t, contract, tables).terminal_on_lapse
            year.credit_on_survival -= forfeited * event.share * balances.terminal_fund
            balances.profit_account *= 1 - event.share
            balances.bonus_sum *= 1 - event.share
            balances.death_bonus *= 1 - event.share
            balances.terminal_fund *= 1 - event.share
            kept *= 1 - event.share
        elif event.t == year.t and event.event == WITHDRAWAL:
            balances.profit_account = max(balances.profit_account - event.amount, 0.0)
    return kept


@formula
def hand_on(
    work: Workspace,
    now: int,
    year: Year,
    bonus_before: float,
    contract: Contract,
    tables: Tables,
    shock: Shock,
) -> None:
    """Carry what a state holds into the states that follow, as the mean of all who arrive there.

    The year's credit buys its bonus sum at the price of the state that it arrives in.
    """
    state, states = tables.states[contract.first_state + year.state], contract.states
    chances = chances_to_come(year, state, contract, expected_chances(year, state, shock))
    source, units, then = now + year.state, work.values.units, (year.t + 1) * states
    held, lag = work.balances[source], rates_in(year.t, contract, tables).lag_years
    credited = state_credited(work.values.path, year.t, year.state, contract, tables)
    spent = (held.bonus_sum - bonus_before) * units[then + credited].benefits
    for k in range(-1, state.moves):
        to, chance, bonus_sum = (
            state.stays,
            1 - leaving(state, chances) - chances[3],
            held.bonus_sum,
        )
        if k >= 0:
            move = tables.moves[state.first_move + k]
            to, chance = arrival(move, contract, year.t), chance_of(move, chances)
            if to < 0:
                continue
            price = units[then + to].benefits
            bonus_sum = bonus_before + (spent / price if price > 0 else 0.0)
        at, chance = states - now + to, chance * work.chances[source] * year.goes_on
        first = work.chances[at] <= 0
        work.chances[at] = chance if first else work.chances[at] + chance
        new, target = 1.0 if first else chance / work.chances[at], work.balances[at]
        target.profit_account = mixed(target.profit_account, held.profit_account, new)
        target.bonus_sum = mixed(target.bonus_sum, bonus_sum, new)
        target.death_bonus = mixed(target.death_bonus, held.death_bonus, new)
        target.terminal_fund = mixed(target.terminal_fund, held.terminal_fund, new)
        for t in range(max(year.t + 1 - lag, contract.unshared), year.t + 1):
            own, gain = work.own_gains[source * YEARS + t], work.own_gains[at * YEARS + t]
            gain.interest, gain.risk = (
                mixed(gain.interest, own.interest, new),
                mixed(gain.risk, own.risk, new),
            )
            gain.cost = mixed(gain.cost, own.cost, new)


@formula
def mixed(there: float, arriving: float, part: float) -> float:
    """The mean of what is there and what arrives, which is that `part` of all."""
    return arriving if part == 1 else there + part * (arriving - there)
