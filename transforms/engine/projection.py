"""One contract through its policy years: the projection that every result reads."""

from transforms.allocation.shares import (
    Credit,
    direct_gain,
    set_bases,
    set_gain_bases,
    set_shares,
    split_pot_share,
)
from transforms.allocation.terminal import set_terminal, terminal_bonus, terminal_year
from transforms.allocation.uses import add_account_interest, reaches_sum, spend
from transforms.engine.compiler import formula
from transforms.engine.model import Balances, Contract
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
def share_own_gain(t: int, work: Workspace, tables: Tables, contract: Contract) -> None:
    """Bases of the contribution system: year t's direct part, and the gain of year t − lag."""
    second = tables.second_orders[contract.tariff_index]
    rates, bases, own = tables.rates[contract.tariff_index], work.bases[0], work.own_year[0]
    open_year(own, t, work, tables, contract, work.no_balances[0])
    bases.direct_gain = direct_gain(rates, own, second.earned)
    lagged = t - rates.lag_years
    if lagged >= 0:
        open_year(own, lagged, work, tables, contract, work.no_balances[0])
        earned = second.hardy if lagged < contract.next_year else second.earned
        set_gain_bases(bases, rates, own, earned)


@formula
def allocate(
    credit: Credit,
    balances: Balances,
    t: int,
    work: Workspace,
    tables: Tables,
    contract: Contract,
    booking: bool,
) -> None:
    """Credit policy year t to a contract that survives it, and move `balances` to its end."""
    tariff, rates = tables.tariffs[contract.tariff_index], tables.rates[contract.tariff_index]
    plan, later, bases = work.plans[t], work.units[t + 1], work.bases[0]
    v, fund = 1 / (1 + tariff.interest), balances.terminal_fund
    shares = t >= rates.waiting_years
    from_pot = booking and contract.pot_share >= 0

    set_bases(bases, v, plan, work.units[t], later, balances)
    if rates.on_gain > 0:
        share_own_gain(t, work, tables, contract)
    set_shares(credit, rates, bases, shares, booking and not from_pot)
    if from_pot:
        split_pot_share(credit, rates, contract.pot_share)

    add_account_interest(credit, balances, rates, tariff.interest, booking)
    spend(credit, balances, contract.use_index, v, work.plans[t + 1], later, booking)
    credit.matures_early = t < contract.term - 1 and reaches_sum(contract.use_index, plan, balances)
    last = terminal_year(contract, tariff)
    falls_due = t == last or credit.matures_early
    set_terminal(credit, balances, rates, bases, shares and t <= last, falls_due, booking)

    terminal = credit.terminal_bonus + balances.terminal_fund - fund
    credit.declared = credit.total + credit.account_excess + terminal - credit.direct_credit


@formula
def project(work: Workspace, tables: Tables, contract: Contract, opening: Balances) -> int:
    """Fill `work.years` from `next_year` on, with the rates held, and count them.

    The terminal fund costs when it is fed; what an exit forfeits of it comes back.
    """
    tariff, rates = tables.tariffs[contract.tariff_index], tables.rates[contract.tariff_index]
    balances, credit = work.balances[0], work.credit[0]
    copy_balances(balances, opening)
    for t in range(contract.next_year, contract.term):
        year, fund = work.years[t - contract.next_year], balances.terminal_fund
        open_year(year, t, work, tables, contract, balances)
        allocate(credit, balances, t, work, tables, contract, False)
        multiple = rates.terminal_multiple if t <= terminal_year(contract, tariff) else 0.0
        bonus = terminal_bonus(fund, multiple, credit.interest)
        year.credit_on_survival = credit.declared + credit.direct_credit
        year.credit_on_death = rates.terminal_on_death * bonus - fund
        year.credit_on_lapse = rates.terminal_on_lapse * bonus - fund
        year.direct_credit = credit.direct_credit
        if credit.matures_early:
            return t + 1 - contract.next_year
    return max(contract.term - contract.next_year, 0)
