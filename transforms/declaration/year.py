"""The business year at company level: all that does not depend on the declared rates."""

from dataclasses import dataclass
from decimal import Decimal

import polars as pl

from schemas.settings import Settings
from transforms.checks import Check, identity, limit
from transforms.commission.settlement import settle
from transforms.declaration.company import Company
from transforms.declaration.control_totals import check_control_totals
from transforms.declaration.summary import Summary, sum_by_group
from transforms.gains.profit_and_loss import profit_and_loss
from transforms.money import ZERO, book
from transforms.regimes.law import Assessment, Books, assess, gross_surplus

LEAST_BASE = 0.02
"""Of premiums and investment income: stands in for a gross surplus that is nearer to zero."""


@dataclass(frozen=True)
class ClosedYear:
    """The year's accounts explained, and assessed under the law."""

    books: Books
    assessment: Assessment
    terminal_fund: dict[str, Decimal]
    tables: dict[str, pl.DataFrame]
    checks: list[Check]


def close_year(company: Company, summary: Summary) -> ClosedYear:
    """Settle the treaties, split the surplus by source, and find the minimum and the RfB."""
    settings, opening = company.settings, company.opening
    losses = opening.treaty_losses if opening else None
    treaties = settle(company.tables["treaties"], losses, settings.year)
    accounts, chain_checks = _accounts(company, summary)
    sources, reconciliation = profit_and_loss(
        gross_surplus(accounts),
        accounts,
        summary.totals["gains"].filter(basis="actual"),
        summary.totals["books"],
        treaties.settlements,
    )
    books = Books(
        settings=settings,
        year=settings.year,
        accounts=accounts,
        sources=sources,
        technical_interest=summary.by_group("books", "technical_interest"),
        risk_premiums=summary.by_group("books", "risk_premiums"),
        cost_premiums=summary.by_group("books", "cost_premiums"),
        commission=sum_by_group(treaties.settlements, "commission"),
        carry_forwards=(
            opening.carry_forwards if opening else company.tables["opening_carry_forwards"]
        ),
    )
    assessment = assess(books)
    tables = {
        "settlements": treaties.settlements,
        "treaty_losses": treaties.losses,
        "profit_and_loss": sources,
        "reconciliation": reconciliation,
        "minimum_share": assessment.minimum_share,
        "minimum_items": assessment.minimum_items,
        "carry_forwards": assessment.carry_forwards,
    }
    explained = _explained(sources, accounts, settings)
    counted = check_control_totals(settings.control_totals, summary.totals["in_force"])
    checks = [*assessment.checks, *explained, *counted, *chain_checks, *treaties.checks]
    return ClosedYear(books, assessment, summary.by_group("held", "terminal_fund"), tables, checks)


def _accounts(company: Company, summary: Summary) -> tuple[pl.DataFrame, list[Check]]:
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
            due = amounts.get(group, ZERO)
            if (group, item) in lines:
                difference = lines[group, item] - due
                checks.append(identity(item, rules[item], difference, group, "warning"))
            if item == "rfb_opening" or (group, item) not in lines:
                lines[group, item] = due
    rows = [(0, group, item, float(amount)) for (group, item), amount in lines.items()]
    return pl.DataFrame(rows, accounts.schema, orient="row"), checks


def _explained(sources: pl.DataFrame, accounts: pl.DataFrame, settings: Settings) -> list[Check]:
    """Each remainder may warn. Together, without netting, they may fail the run."""
    income = accounts.filter(pl.col("item").is_in(["premiums", "investment_income"]))["amount"]
    base = max(abs(float(sources["amount"].sum())), LEAST_BASE * float(income.sum()))
    remainders = sum_by_group(sources.filter(source="unexplained"), "amount")
    rounding = 0.1

    most = max(settings.unexplained_limit * base, rounding * len(remainders))
    rule = f"The groups' unexplained remainders, without netting, stay within {most:,.2f}"
    room = most - float(sum(map(abs, remainders.values())))
    checks = [limit("unexplained_limit", rule, room)]

    tolerance = max(settings.unexplained_threshold * base, rounding)
    rule = f"Contracts and treaties explain the accounts to within {tolerance:,.2f}"
    return checks + [
        identity("unexplained", rule, amount, group, "warning", tolerance)
        for group, amount in [(None, sum(remainders.values(), ZERO)), *remainders.items()]
    ]
