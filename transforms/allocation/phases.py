"""An annuity saves, and is then paid. Each phase may have a profit class of its own."""

from schemas.vocabulary import AT_ANNUITY_START
from transforms.allocation.shares import Credit, rounded
from transforms.formulas.compiler import formula
from transforms.formulas.model import Balances, Contract, Rates, Tables
from transforms.valuation.cash_flows import Unit

TO_ANNUITY, TO_CASH = AT_ANNUITY_START.index("annuity"), AT_ANNUITY_START.index("cash")


@formula
def rates_in(t: int, contract: Contract, tables: Tables) -> Rates:
    """The declaration for policy year t."""
    return tables.rates[2 * contract.tariff_index + (t >= contract.saving_years)]


@formula
def use_in(t: int, contract: Contract) -> int:
    """What the credit of policy year t is used for."""
    return contract.use_index if t < contract.saving_years else contract.payment_use_index


@formula
def start_annuity(
    credit: Credit, balances: Balances, rates: Rates, unit: Unit, booking: bool
) -> None:
    """The account is paid out, or buys bonus annuity with the terminal bonus, or stays."""
    if rates.at_annuity_start_index == TO_CASH:
        credit.account_paid, balances.profit_account = balances.profit_account, 0.0
    elif rates.at_annuity_start_index == TO_ANNUITY and unit.benefits > 0:
        credit.annuitised = balances.profit_account + credit.terminal_bonus
        balances.bonus_sum += rounded(credit.annuitised / unit.benefits, booking)
        balances.profit_account = 0.0
