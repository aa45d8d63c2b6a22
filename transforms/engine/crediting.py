"""One policy year's credit: its bases, its shares, its use, and any terminal bonus."""

from transforms.allocation.own_gains import (
    add_gain_bases,
    direct_gain,
    extended,
    own_gain,
    set_gain,
    shareable,
    shared_through,
)
from transforms.allocation.phases import rates_in, start_annuity, use_in
from transforms.allocation.shares import Credit, set_bases, set_shares, split_pot_share
from transforms.allocation.terminal import set_terminal
from transforms.allocation.uses import add_account_interest, reaches_sum, spend
from transforms.engine.workspace import Workspace
from transforms.formulas.compiler import formula
from transforms.formulas.model import Balances, Contract, Shock, Tables
from transforms.gains.contribution import Year
from transforms.valuation.changes import state_credited


@formula
def share_own_gains(
    year: Year,
    balances: Balances,
    gains_at: int,
    work: Workspace,
    tables: Tables,
    contract: Contract,
    shock: Shock,
) -> int:
    """Bases of the contribution system: the year's direct part, and the gains whose lag is over.

    Returns how many years' gains are then shared.
    """
    rates, bases, t = rates_in(year.t, contract, tables), work.bases[0], year.t
    earned = tables.second_orders[contract.tariff_index].earned + shock.interest
    whole = own_gain(
        year, tables.states[contract.first_state + year.state], balances, earned, shock
    )
    found = extended(work.begun[0 if t == contract.next_year else 1], 1.0, whole)
    set_gain(work.own_gains[gains_at + t], 1.0, shareable(rates, found))
    bases.direct_gain = direct_gain(rates, whole[0])
    first = shared_through(contract, rates, t - 1)
    end = max(t + 1 - rates.lag_years, first)
    add_gain_bases(bases, work.own_gains, gains_at + first, gains_at + end)
    return end


@formula
def allocate(
    credit: Credit,
    balances: Balances,
    year: Year,
    gains_at: int,
    work: Workspace,
    tables: Tables,
    contract: Contract,
    shock: Shock,
    booking: bool,
) -> None:
    """Credit a year to a contract that stays in its state, and move `balances` to its end.

    The contract's own gains lie in `work.own_gains` from `gains_at` on.
    """
    tariff, rates = tables.tariffs[contract.tariff_index], rates_in(year.t, contract, tables)
    t, units, plans, bases = year.t, work.values.units, work.values.plans, work.bases[0]
    now = t * contract.states + year.state
    then = (t + 1) * contract.states + tables.states[contract.first_state + year.state].stays
    plan, closing, fund = plans[now], plans[then].arriving, balances.terminal_fund
    shares, runs_on = t >= rates.waiting_years, t < contract.term - 1
    from_pot, use = booking and contract.pot_share >= 0, use_in(t, contract)

    single = t == 0 and contract.premium_term == 1
    set_bases(
        bases, rates, year, plan, single, closing, units[now], units[then], balances.bonus_sum
    )
    shared = 0
    if rates.shares_gains:
        shared = share_own_gains(year, balances, gains_at, work, tables, contract, shock)
    set_shares(credit, rates, bases, tariff.interest, shares, booking and not from_pot)
    if from_pot:
        split_pot_share(credit, rates, contract.pot_share)

    add_account_interest(credit, balances, rates, tariff.interest, booking)
    credit.matures_early = runs_on and reaches_sum(use, plan, closing, balances, credit)
    credit.shared_through, credit.released_interest = -1, 0.0
    if rates.shares_gains:
        through = t + 1 if credit.matures_early else shared_through(contract, rates, t)
        credit.shared_through, regular = through, credit.interest
        if through > shared:  # a maturity or the end of the deferral releases what still rests
            add_gain_bases(bases, work.own_gains, gains_at + shared, gains_at + through)
            set_shares(credit, rates, bases, tariff.interest, shares, booking)
            credit.released_interest = credit.interest - regular
    v = 1 / (1 + tariff.interest)
    then = (t + 1) * contract.states + state_credited(
        work.values.path, t, year.state, contract, tables
    )
    spend(credit, balances, rates, use, v, plans[then], units[then], runs_on, booking)
    last = contract.saving_years - 1
    falls_due = t == last or credit.matures_early
    set_terminal(credit, balances, rates, bases, shares and t <= last, falls_due, booking)
    credit.account_paid = credit.annuitised = 0.0
    if t == last and runs_on:
        start_annuity(credit, balances, rates, units[then], booking)

    terminal = credit.terminal_bonus + balances.terminal_fund - fund
    credit.declared = credit.total + credit.account_excess + terminal - credit.direct_credit
