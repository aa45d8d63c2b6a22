"""Small companies for the tests of the law."""

from decimal import Decimal
from pathlib import Path

import polars as pl

from schemas.inputs import Accounts
from schemas.notices import messages
from schemas.regime_settings import RegimeSettings
from schemas.results.groups import ProfitAndLoss
from schemas.results.law import OpeningCarryForwards
from schemas.table import from_rows
from transforms.money import book
from transforms.regimes.law import Books, assess, split_rfb

REFERENCE = Path(__file__).parents[2] / "reference" / "small_company"


def reference_accounts():
    return from_rows(Accounts, pl.read_csv(REFERENCE / "accounts.csv").to_dicts())


def accounts(**groups):
    rows = [
        {"accounting_group": group, "item": item, "amount": float(amount)}
        for group, items in groups.items()
        for item, amount in items.items()
    ]
    return from_rows(Accounts, rows)


def carried(*rows):
    """Opening carry-forwards from (kind, year, amount[, used[, rate]])."""
    names = ("kind", "year", "amount", "used", "rate")
    return from_rows(OpeningCarryForwards, [dict(zip(names, row, strict=False)) for row in rows])


def cents(amounts):
    return {group: book(amount) for group, amount in (amounts or {}).items()}


class Year:
    """One assessed year. `groups` maps each group to its items; `contracts` holds their sums."""

    def __init__(self, regime, groups, year=2025, brought=None, contracts=None, **settings):
        contracts = contracts or {}
        sources = [
            {"accounting_group": group, "source": source, "amount": book(amount)}
            for source in ("risk", "reinsurance", "lapse")
            for group, amount in contracts.get(source, {}).items()
        ]
        given = ("technical_interest", "risk_premiums", "cost_premiums", "commission")
        self.books = Books(
            RegimeSettings(regime=regime, **settings),
            year,
            groups if isinstance(groups, pl.DataFrame) else accounts(**groups),
            from_rows(ProfitAndLoss, sources),
            *(cents(contracts.get(name)) for name in given),
            carried() if brought is None else brought,
        )
        self.assessment = assess(self.books)
        self.share = self.assessment.minimum_share.row(0, named=True)
        self.carry_forwards = self.assessment.carry_forwards
        self.warnings = "\n".join(messages(self.assessment.notices))
        self.checks = {(it.name, it.subject): it for it in self.assessment.checks}

    def step(self, item) -> Decimal:
        """The sum of the steps of that name."""
        steps = self.assessment.minimum_items.filter(item=item)
        assert steps.height, item
        return steps["amount"].sum()

    def left(self, kind):
        rows = self.carry_forwards.filter(kind=kind).select("year", "amount", "used").iter_rows()
        return {year: amount - used for year, amount, used in rows}

    def split(self, declared=None, fund=None, direct=None, feed=None, bonus=None, payable=None):
        """The rows of `Rfb` by group, and the checks by name and subject."""
        table, checks = split_rfb(
            self.books,
            self.assessment,
            *map(cents, (declared, fund, direct)),
            terminal_feed=cents(feed),
            current_bonus=cents(bonus),
            payable=cents(payable or declared),
        )
        rows = {row["accounting_group"]: row for row in table.iter_rows(named=True)}
        return rows, {(it.name, it.subject): it for it in checks}

    def check(self, name, subject=None, **parts):
        return self.split(**parts)[1][name, subject]

    def room(self, name, subject=None, **parts):
        return self.check(name, subject, **parts).residual
