"""The business year at company level: all that does not depend on the declared rates."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import polars as pl

from schemas.problems import Problems
from schemas.results.groups import BookedReserves
from schemas.table import conform
from transforms.checks import Check, identity, not_checked
from transforms.commission.settlement import settle
from transforms.declaration.booked_reserves import check_booked_reserves
from transforms.declaration.company import Company
from transforms.declaration.control_totals import check_control_totals
from transforms.declaration.coverage import coverage, gaps
from transforms.declaration.summary import Summary, sum_by_group
from transforms.declaration.unexplained import check_explained
from transforms.declaration.zzr import close_zzr, with_zzr_change
from transforms.financeability.outlook import Gap
from transforms.gains.profit_and_loss import profit_and_loss
from transforms.money import ZERO, book
from transforms.regimes.books import Lines
from transforms.regimes.law import Assessment, Books, assess, gross_surplus
from transforms.regimes.stated import check_stated, refuse_stated, stated_groups


@dataclass(frozen=True)
class ClosedYear:
    """The year's accounts explained, and assessed under the law."""

    books: Books
    assessment: Assessment
    terminal_fund: dict[str, Decimal]
    tables: dict[str, pl.DataFrame]
    checks: list[Check]

    @cached_property
    def gaps(self) -> dict[str, Gap]:
        """The groups whose financeability cannot be assessed in full."""
        return gaps(self.tables["coverage"])


def close_year(company: Company, summary: Summary, file: str = "accounts") -> ClosedYear:
    """Settle the treaties, split the surplus by source, and find the minimum and the RfB.

    `file` is how messages name the accounts.
    """
    settings, opening = company.settings, company.opening
    with_contracts = set(summary.totals["coverage"]["accounting_group"])
    stated = _stated(company, with_contracts, file)
    losses = opening.treaty_losses if opening else None
    treaties = settle(company.tables["treaties"], losses, settings.year)
    accounts, chain_checks = _accounts(company, summary, stated)
    zzr, zzr_checks = close_zzr(company, summary, stated, file)
    accounts = with_zzr_change(accounts, zzr)
    sources, reconciliation = profit_and_loss(
        gross_surplus(accounts),
        accounts,
        summary.totals["gains"].filter(basis="actual"),
        summary.totals["books"],
        treaties.settlements,
        stated,
    )
    books = _books(company, summary, accounts, sources, treaties.settlements)
    assessment = assess(books)
    lines, compared = Lines(accounts), conform(BookedReserves, summary.totals["booked_reserves"])
    tables = {
        "coverage": coverage(summary, treaties.settlements, lines, stated),
        "booked_reserves": compared,
        "settlements": treaties.settlements,
        "treaty_losses": treaties.losses,
        "profit_and_loss": sources,
        "reconciliation": reconciliation,
        "minimum_share": assessment.minimum_share,
        "minimum_items": assessment.minimum_items,
        "carry_forwards": assessment.carry_forwards,
        "interest_reserve_totals": zzr,
    }
    explained = check_explained(sources, reconciliation, accounts, settings, with_contracts, stated)
    counted = check_control_totals(settings.control_totals, summary.totals["in_force"])
    checks = [*assessment.checks, *explained, *counted, *chain_checks, *treaties.checks]
    checks += zzr_checks
    checks += check_booked_reserves(compared, settings.books.reserve_tolerance)
    return ClosedYear(books, assessment, _fund(summary, lines), tables, checks)


def reopen_year(company: Company, summary: Summary, tables: dict[str, pl.DataFrame]) -> ClosedYear:
    """As `close_year` left it, from the run's `tables`; but without its checks."""
    accounts, _ = _accounts(company, summary, stated_groups(company.tables["accounts"]))
    accounts = with_zzr_change(accounts, tables["interest_reserve_totals"])
    books = _books(company, summary, accounts, tables["profit_and_loss"], tables["settlements"])
    return ClosedYear(books, assess(books), _fund(summary, Lines(accounts)), tables, [])


def _books(
    company: Company,
    summary: Summary,
    accounts: pl.DataFrame,
    sources: pl.DataFrame,
    settlements: pl.DataFrame,
) -> Books:
    opening = company.opening
    return Books(
        settings=company.settings,
        year=company.settings.year,
        accounts=accounts,
        sources=sources,
        technical_interest=summary.by_group("books", "technical_interest"),
        risk_premiums=summary.by_group("books", "risk_premiums"),
        cost_premiums=summary.by_group("books", "cost_premiums"),
        commission=sum_by_group(settlements, "commission"),
        carry_forwards=(
            opening.carry_forwards if opening else company.tables["opening_carry_forwards"]
        ),
        opening_reserves=summary.by_group("books", "opening_reserve"),
        treaty_premiums=sum_by_group(settlements, "premium"),
    )


def _fund(summary: Summary, lines: Lines) -> dict[str, Decimal]:
    return summary.by_group("held", "terminal_fund") | lines.given("terminal_fund")


def _stated(company: Company, with_contracts: set[str], file: str) -> list[str]:
    """The groups without contracts. Only now is it known which contracts touch the year."""
    accounts, problems = company.tables["accounts"], Problems()
    refuse_stated(accounts, with_contracts, file, problems)
    check_stated(
        accounts,
        company.settings,
        file,
        problems,
        with_contracts=with_contracts,
        with_treaties=set(company.tables["treaties"]["accounting_group"]),
        set_aside=set(company.tariffs["accounting_group"]),
    )
    problems.raise_if_any()
    return stated_groups(accounts)


def _accounts(
    company: Company, summary: Summary, stated: list[str]
) -> tuple[pl.DataFrame, list[Check]]:
    """The accounts, opened with the approved RfB. Credits that they omit are the contracts'."""
    accounts = company.tables["accounts"]
    if company.opening is None:
        return accounts, []
    lines = {(group, item): book(amount) for _, group, item, amount in accounts.rows()}
    carried = {
        "rfb_opening": sum_by_group(company.opening.rfb, "closing"),
        "rfb_withdrawals": summary.by_group("credits", "rfb_withdrawal"),
        "direct_credit": summary.by_group("credits", "direct_credit"),
    }
    rules = {
        "rfb_opening": "The accounts open with the approved RfB, which is the one used",
        "rfb_withdrawals": "The accounts withdraw from the RfB what it paid to contracts",
        "direct_credit": "The accounts show the direct credit that contracts were given",
    }
    checks = []
    for group in sorted({group for group, _ in lines}):
        for item, amounts in carried.items():
            if item == "rfb_opening" and group not in amounts:
                continue  # a new group opens with what its accounts say
            if item != "rfb_opening" and group in stated:
                if (group, item) in lines:
                    checks.append(not_checked(item, rules[item], f"contracts: {group}", group))
                continue
            due = amounts.get(group, ZERO)
            if (group, item) in lines:
                difference = lines[group, item] - due
                checks.append(identity(item, rules[item], difference, group, "warning"))
            if item == "rfb_opening" or (group, item) not in lines:
                lines[group, item] = due
    rows = [(0, group, item, float(amount)) for (group, item), amount in lines.items()]
    return pl.DataFrame(rows, accounts.schema, orient="row"), checks
