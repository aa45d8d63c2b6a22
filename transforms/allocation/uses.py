"""What a credit is used for, at the end of the policy year."""

from schemas.vocabulary import USES
from transforms.allocation.shares import Credit, rounded
from transforms.formulas.compiler import formula
from transforms.formulas.model import Balances, Rates
from transforms.valuation.cash_flows import Unit
from transforms.valuation.plan import Plan

PREMIUM_OFFSET = USES.index("premium_offset")
ACCUMULATION = USES.index("accumulation")
BONUS_SUM = USES.index("bonus_sum")
DEATH_BONUS = USES.index("death_bonus")
TERM_SHORTENING = USES.index("term_shortening")
UNITS = USES.index("units")


@formula
def add_account_interest(
    credit: Credit, balances: Balances, rates: Rates, interest: float, booking: bool
) -> None:
    """The account earns the total interest, at least i. What exceeds i is profit sharing."""
    account = balances.profit_account
    credit.account_interest = rounded(account * max(rates.total_interest, interest), booking)
    credit.account_excess = credit.account_interest - rounded(account * interest, booking)
    balances.profit_account += credit.account_interest


@formula
def spend(
    credit: Credit,
    balances: Balances,
    rates: Rates,
    use: int,
    v: float,
    next_plan: Plan,
    next_unit: Unit,
    runs_on: bool,
    booking: bool,
) -> None:
    """Put the credit to its use. Where nothing is left to buy or to offset, it is paid out."""
    credit.cash = credit.premium_offset = credit.units = balances.death_bonus = 0.0
    if use in (ACCUMULATION, TERM_SHORTENING):
        balances.profit_account += credit.total
    elif use == UNITS and runs_on:
        credit.units = credit.total
    elif use == PREMIUM_OFFSET:
        credit.premium_offset = min(credit.total, rounded(next_plan.premium, booking))
        credit.cash = credit.total - credit.premium_offset
    elif use == BONUS_SUM and next_unit.benefits > 0:
        balances.bonus_sum += rounded(credit.total / next_unit.benefits, booking)
    elif use == DEATH_BONUS and next_unit.q > 0:
        price, most = v * next_unit.q, rates.death_bonus_limit * next_plan.sum_insured
        cover = credit.total / price
        if rates.death_bonus_limit >= 0 and cover > most:
            cover, credit.cash = most, credit.total - rounded(most * price, booking)
        balances.death_bonus = rounded(cover, booking)
    else:
        credit.cash = credit.total


@formula
def reaches_sum(use: int, plan: Plan, closing: float, balances: Balances, credit: Credit) -> bool:
    """Term shortening: with this credit, reserve and account reach the sum insured."""
    account = balances.profit_account + credit.total
    return use == TERM_SHORTENING and closing + account >= plan.sum_insured
