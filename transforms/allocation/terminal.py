"""Terminal bonuses: a multiple of the last interest share, a fund fed yearly, or both."""

from typing import Any

from transforms.allocation.shares import Bases, Credit, rounded
from transforms.formulas.compiler import formula
from transforms.formulas.model import Balances, Rates


@formula
def terminal_bonus(fund: Any, multiple: Any, interest_share: Any) -> Any:
    """The whole terminal bonus, for numbers or columns: fund + multiple × last interest share."""
    return fund + multiple * interest_share


@formula
def last_share(credit: Credit) -> float:
    """The interest share of one year, without the gains that a maturity releases."""
    return credit.interest - credit.released_interest


@formula
def set_terminal(
    credit: Credit,
    balances: Balances,
    rates: Rates,
    bases: Bases,
    feeds: bool,
    falls_due: bool,
    booking: bool,
) -> None:
    """Feed the fund with terminal_rate × reserve, and pay the bonus if it falls due."""
    credit.terminal_feed = rounded(rates.terminal_rate * bases.reserve, booking) if feeds else 0.0
    balances.terminal_fund += credit.terminal_feed
    credit.terminal_bonus = 0.0
    if falls_due:
        bonus = terminal_bonus(balances.terminal_fund, rates.terminal_multiple, last_share(credit))
        credit.terminal_bonus = rounded(bonus, booking)
        balances.terminal_fund = 0.0
