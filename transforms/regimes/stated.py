"""Groups without contracts, whose accounts must state what contracts would have given."""

from collections.abc import Collection

import polars as pl

from schemas.account_items import ITEMS, STATED
from schemas.problems import Problems
from schemas.regime_settings import RegimeSettings
from transforms.regimes import swiss_fund

_OF_CONTRACTS = ("reserve_increase", "reserve_decrease", "rfb_withdrawals", "direct_credit")
"""Lines that no treaty explains."""


def stated_groups(accounts: pl.DataFrame) -> list[str]:
    """The groups without contracts, once `check_stated` has passed."""
    return sorted(accounts.filter(item="declared")["accounting_group"])


def check_stated(
    accounts: pl.DataFrame,
    settings: RegimeSettings,
    file: str,
    problems: Problems,
    *,
    with_contracts: Collection[str],
    with_treaties: Collection[str],
    set_aside: Collection[str] = (),
) -> None:
    """Record the items that a group without contracts lacks.

    One that has treaties, or whose contracts are all `set_aside`, needs none while its accounts
    show no other business. Nor does one that only holds the company's items.
    """
    for (group,), rows in accounts.group_by("accounting_group", maintain_order=True):
        given = dict(rows.select("item", "amount").rows())
        if group in with_contracts:
            continue
        if group in with_treaties or group in set_aside:
            signs = (*_OF_CONTRACTS, *(() if group in with_treaties else ("premiums", "claims")))
            states = any(map(given.get, signs)) or any(it in given for it in STATED)
        else:
            states = not all(ITEMS[it].company_wide for it in given if it in ITEMS)
        needed = _needed(settings, group, bool(given.get("direct_credit"))) if states else []
        for item in (it for it in needed if it not in given):
            message = (
                f"is missing for group {group!r}, which has no contract in the business year to "
                "work it out from. Enter it, as 0 if that is right, or add the group's contracts"
            )
            problems.add(file, message, column="item", value=item)


def refuse_stated(
    accounts: pl.DataFrame, with_contracts: Collection[str], file: str, problems: Problems
) -> None:
    """Record the items that are stated although contracts give them."""
    twice = pl.col("item").is_in(STATED) & pl.col("accounting_group").is_in(list(with_contracts))
    message = (
        "is only for a group without contracts, and this group's contracts give it. Remove the "
        "row, or book the business that is not in the contracts as a group of its own"
    )
    problems.refuse(file, accounts, twice, "item", message)


def _needed(settings: RegimeSettings, group: str, credits_directly: bool) -> list[str]:
    needed = ["declared", "terminal_fund"]
    if settings.regime == "DE":
        needed += ["risk_result", "technical_interest"]
    if settings.regime == "CH" and swiss_fund.portfolios(settings, [group])["occupational"]:
        needed += ["savings_expenses", "risk_premiums", "risk_expenses", "cost_premiums"]
    if credits_directly and settings.regime in ITEMS["next_direct_credit"].regimes:
        needed.append("next_direct_credit")
    return needed
