"""What is bound in a German RfB, when the terminal fund follows the declaration (RechVersV §28)."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

import polars as pl

from schemas.regime_settings import RegimeSettings
from schemas.results.law import RfbParts, TerminalFundTotals
from schemas.table import dtypes
from transforms.checks import Check, not_checked
from transforms.declaration.summary import Summary
from transforms.money import ZERO
from transforms.regimes.books import Lines
from transforms.regimes.germany import portfolios
from transforms.rfb import share_by_gains, total

DECLARED = ("current_bonuses", "terminal_bonuses", "minimum_shares", "further_shares")
FUND = ("annuity_bonus_fund", "terminal_bonus_fund", "minimum_share_fund")

ByGroup = Mapping[str, Decimal]


@dataclass(frozen=True)
class Bound:
    """Parts a to g by group, and the rows of `TerminalFundTotals`."""

    parts: Mapping[str, ByGroup]
    funds: pl.DataFrame
    checks: list[Check]

    def summed(self, names: tuple[str, ...]) -> dict[str, Decimal]:
        """Some parts together, by group."""
        return added(*(self.parts[it] for it in names))

    def with_free(self, rfb: pl.DataFrame) -> pl.DataFrame:
        """`RfbParts`, from the `Rfb` that was split by them."""
        rows = [
            {"accounting_group": group, "free": free}
            | {name: it.get(group, ZERO) for name, it in self.parts.items()}
            for group, free in rfb.select("accounting_group", "free").rows()
        ]
        return pl.DataFrame(rows, dtypes(RfbParts))


def added(*amounts: ByGroup) -> dict[str, Decimal]:
    """The sum by group."""
    sums: dict[str, Decimal] = defaultdict(lambda: ZERO)
    for by_group in amounts:
        for group, amount in by_group.items():
            sums[group] += amount
    return dict(sums)


def bound_parts(settings: RegimeSettings, lines: Lines, summary: Summary) -> Bound:
    """A group without contracts has its `declared` in part a, and its `terminal_fund` in f."""
    credits = added(*(summary.by_group("allocations", it) for it in ("total", "account_excess")))
    direct, funds = summary.by_group("allocations", "direct_credit"), summary.rows("terminal_funds")
    current = {group: it - direct[group] for group, it in credits.items()}
    lacking = {group: it["on_surrender"] - it["terminal_bonus_fund"] for group, it in funds.items()}
    top_ups = added(*(_top_ups(its, lacking) for its in portfolios(settings, funds).values()))
    held, stated = (
        summary.by_group("terminal_funds", "terminal_bonus_fund"),
        lines.given("terminal_fund"),
    )
    parts = {
        "current_bonuses": current | lines.given("declared"),
        "terminal_bonuses": summary.by_group("allocations", "terminal_bonus"),
        "minimum_shares": summary.by_group("weights", "minimum_due"),
        "further_shares": lines.given("further_valuation_shares"),
        "annuity_bonus_fund": summary.by_group("terminal_funds", "annuity_bonus_fund"),
        "terminal_bonus_fund": added(held, top_ups, stated),
        "minimum_share_fund": summary.by_group("weights", "minimum_share_fund"),
    }
    rule = "The terminal fund follows the declaration, and covers surrenders (RechVersV §28(7))"
    needs = {group: "contracts" for group, it in stated.items() if it}
    needs |= {group: "tariffs" for group, it in funds.items() if it["not_valued"]}
    checks = [not_checked("terminal_fund", rule, f"{needs[it]}: {it}", it) for it in sorted(needs)]
    rows = [it | {"top_up": top_ups[group]} for group, it in funds.items()]
    return Bound(parts, pl.DataFrame(rows, dtypes(TerminalFundTotals)), checks)


def _top_ups(groups: list[str], lacking: ByGroup) -> dict[str, Decimal]:
    """§28(7f): what a portfolio's fund lacks of its surrenders falls on the groups that lack it."""
    own = {it: lacking[it] for it in groups}
    return share_by_gains(max(total(own.values()), ZERO), own)
