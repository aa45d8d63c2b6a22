"""What the law looks at: the year's accounts, and what the contracts add to them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

import polars as pl

from schemas.account_items import ITEMS, SURPLUS_SIGNS
from schemas.regime_settings import RegimeSettings
from transforms.money import ZERO, book
from transforms.rfb import total

RISK_SOURCES = ("risk", "reinsurance", "scale", "treaties")
"""The sources of the profit and loss account that make up the legal risk result."""


@dataclass(frozen=True)
class Books:
    """A business year. The mappings are by accounting group; a group left out has none.

    `accounts` is `Accounts`, `sources` is `ProfitAndLoss`, and `carry_forwards` is last year's
    `CarryForwards`, or `OpeningCarryForwards`, or empty. `technical_interest`, `risk_premiums`
    and `cost_premiums` are the contracts' first-order amounts; items of the accounts override
    them. `commission`, the treaties' profit commission, counts as further direct credit.
    `treaty_premiums` are their premiums, all of which are for risk.
    """

    settings: RegimeSettings
    year: int
    accounts: pl.DataFrame
    sources: pl.DataFrame
    technical_interest: Mapping[str, Decimal]
    risk_premiums: Mapping[str, Decimal]
    cost_premiums: Mapping[str, Decimal]
    commission: Mapping[str, Decimal]
    carry_forwards: pl.DataFrame = field(default_factory=pl.DataFrame)
    opening_reserves: Mapping[str, Decimal] = field(default_factory=dict)
    treaty_premiums: Mapping[str, Decimal] = field(default_factory=dict)

    def risk_result(self, group: str) -> Decimal:
        """The group's risk result by its profit and loss account."""
        rows = self.sources.select("accounting_group", "source", "amount").iter_rows()
        return total(
            book(it) for own, source, it in rows if own == group and source in RISK_SOURCES
        )


class Lines:
    """The accounts in cents, by group and item. Without `groups`, a method means all of them."""

    def __init__(self, accounts: pl.DataFrame) -> None:
        rows = accounts.select("accounting_group", "item", "amount").iter_rows()
        self._amounts = {(group, item): book(amount) for group, item, amount in rows}
        self.groups: list[str] = sorted({group for group, _ in self._amounts})

    def given(self, item: str, groups: Iterable[str] | None = None) -> dict[str, Decimal]:
        """The item's amount in those groups that have it."""
        if item not in ITEMS:
            raise KeyError(item)
        return {
            group: self._amounts[group, item]
            for group in (self.groups if groups is None else groups)
            if (group, item) in self._amounts
        }

    def of(self, group: str, item: str, otherwise: Decimal = ZERO) -> Decimal:
        """One group's item."""
        return self.given(item, [group]).get(group, otherwise)

    def total(self, item: str, groups: Iterable[str] | None = None) -> Decimal:
        """The item's sum."""
        return total(self.given(item, groups).values())

    def net_income(self, groups: list[str] | None = None) -> Decimal:
        """Investment income less investment expenses."""
        return self.total("investment_income", groups) - self.total("investment_expenses", groups)

    def company_income(self) -> Decimal:
        """The whole company's net investment income; unless it is given, that of the groups."""
        given = self.given("company_investment_income")
        return total(given.values()) if given else self.net_income()

    def gross_surplus(self, group: str) -> Decimal:
        """The signed sum of the 14 lines."""
        return total(sign * self.of(group, item) for item, sign in SURPLUS_SIGNS.items())


def gross_surplus(accounts: pl.DataFrame) -> dict[str, Decimal]:
    """Each group's surplus before special reserves, direct credit and RfB allocation."""
    lines = Lines(accounts)
    return {group: lines.gross_surplus(group) for group in lines.groups}
