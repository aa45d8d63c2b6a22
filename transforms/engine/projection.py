"""One contract through its policy years: the projection that every result reads."""

from transforms.allocation.own_gains import (
    add_gain_bases,
    direct_gain,
    extend,
    own_gain,
    shared_through,
)
from transforms.allocation.shares import Credit, set_bases, set_shares, split_pot_share
from transforms.allocation.terminal import last_share, set_terminal, terminal_bonus, terminal_year
from transforms.allocation.uses import add_account_interest, reaches_sum, spend
from transforms.engine.compiler import formula
from transforms.engine.model import Balances, Contract, Shock
from transforms.engine.workspace import Tables, Workspace
from transforms.gains.contribution import Year, set_decrements, set_year
from transforms.valuation.shape import value_shape


@formula
def take_shape(work: Workspace, tables: Tables, contract: Contract) -> None:
    """Value the contract's shape, at first and second order."""
    tariff = tables.tariffs[contract.tariff_index]
    second = tables.second_orders[contract.tariff_index]
    value_shape(work.units, contract, tariff, tables.mortality[contract.curve])
    curve, lapses = tables.mortality[contract.second_curve], tables.lapses[second.group_index]
    set_decrements(work.units, contract, tariff, second, curve, lapses)


@formula
def open_year(
    year: Year, t: int, work: Workspace, tables: Tables, contract: Contract, balances: Balances
) -> None:
    """Fill `year` with policy year t of the valued contract."""
    tariff = tables.tariffs[contract.tariff_index]
    second = tables.second_orders[contract.tariff_index]
    unit, later = work.units[t], work.units[t + 1]
    set_year(year, t, tariff, second, work.price[0], work.plans[t], unit, later, balances)


@formula
def copy_balances(target: Balances, source: Balances) -> None:
    """Set `target` to `source`."""
    target.profit_account, target.bonus_sum = source.profit_account, source.bonus_sum
    target.death_bonus, target.terminal_fund = source.death_bonus, source.terminal_fund


@formula
def share_own_gains(
    year: Year,
    balances: Balances,
    t: int,
    work: Workspace,
    tables: Tables,
    contract: Contract,
    shock: Shock,
) -> int:
    """Bases of the contribution system: year t's direct part, and the gains whose lag is over.

    Returns how many years' gains are then shared.
    """
    rates, bases = tables.rates[contract.tariff_index], work.bases[0]
    earned = tables.second_orders[contract.tariff_index].earned + shock.interest
    whole = own_gain(year, balances, earned, shock)
    extend(work.own_gains[t], work.begun[0 if t == contract.next_year else 1], 1.0, whole)
    bases.direct_gain = direct_gain(rates, whole[0])
    first = shared_through(contract, rates, t - 1)
    end = max(t + 1 - rates.lag_years, first)
    add_gain_bases(bases, rates, work.own_gains, first, end)
    return end


@formula
def allocate(
    credit: Credit,
    balances: Balances,
    year: Year,
    t: int,
    work: Workspace,
    tables: Tables,
    contract: Contract,
    shock: Shock,
    booking: bool,
) -> None:
    """Credit policy year t to a contract that survives it, and move `balances` to its end."""
    tariff, rates = tables.tariffs[contract.tariff_index], tables.rates[contract.tariff_index]
    plan, later, bases = work.plans[t], work.units[t + 1], work.bases[0]
    v, fund = 1 / (1 + tariff.interest), balances.terminal_fund
    shares = t >= rates.waiting_years
    from_pot = booking and contract.pot_share >= 0

    single = t == 0 and contract.premium_term == 1
    opening = plan.reserve + (plan.premium_value - year.loading if single else 0.0)
    set_bases(bases, rates, v, opening, plan, work.units[t], later, balances)
    shared = 0
    if rates.shares_gains:
        shared = share_own_gains(year, balances, t, work, tables, contract, shock)
    set_shares(credit, rates, bases, shares, booking and not from_pot)
    if from_pot:
        split_pot_share(credit, rates, contract.pot_share)

    add_account_interest(credit, balances, rates, tariff.interest, booking)
    reached = reaches_sum(contract.use_index, plan, balances, credit)
    credit.matures_early = reached and t < contract.term - 1
    credit.shared_through, credit.released_interest = -1, 0.0
    if rates.shares_gains:
        through = t + 1 if credit.matures_early else shared_through(contract, rates, t)
        credit.shared_through, regular = through, credit.interest
        if through > shared:  # a maturity or the end of the deferral releases what still rests
            add_gain_bases(bases, rates, work.own_gains, shared, through)
            set_shares(credit, rates, bases, shares, booking)
            credit.released_interest = credit.interest - regular
    spend(credit, balances, rates, contract.use_index, v, work.plans[t + 1], later, booking)
    last = terminal_year(contract, tariff)
    falls_due = t == last or credit.matures_early
    set_terminal(credit, balances, rates, bases, shares and t <= last, falls_due, booking)

    terminal = credit.terminal_bonus + balances.terminal_fund - fund
    credit.declared = credit.total + credit.account_excess + terminal - credit.direct_credit


@formula
def project(
    work: Workspace, tables: Tables, contract: Contract, opening: Balances, shock: Shock
) -> int:
    """Fill `work.years` from `next_year` on, with the rates held, and count them.

    `shock` moves only credits that are a share of the gain.
    The terminal fund costs when it is fed; what an exit forfeits of it comes back.
    """
    tariff, rates = tables.tariffs[contract.tariff_index], tables.rates[contract.tariff_index]
    balances, credit = work.balances[0], work.credit[0]
    copy_balances(balances, opening)
    for t in range(contract.next_year, contract.term):
        year, fund = work.years[t - contract.next_year], balances.terminal_fund
        open_year(year, t, work, tables, contract, balances)
        allocate(credit, balances, year, t, work, tables, contract, shock, False)
        multiple = rates.terminal_multiple if t <= terminal_year(contract, tariff) else 0.0
        bonus = terminal_bonus(fund, multiple, last_share(credit))
        year.credit_on_survival = credit.declared + credit.direct_credit
        year.credit_on_death = rates.terminal_on_death * bonus - fund
        year.credit_on_lapse = rates.terminal_on_lapse * bonus - fund
        year.direct_credit = credit.direct_credit
        if credit.matures_early:
            return t + 1 - contract.next_year
    return max(contract.term - contract.next_year, 0)
