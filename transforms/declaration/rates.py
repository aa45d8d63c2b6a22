"""Whether the company can afford declared rates: one judgement for `run`, `try` and `propose`."""

from dataclasses import dataclass
from decimal import Decimal
from functools import partial

import numpy as np
import polars as pl

from schemas.notices import Notice
from schemas.settings import Settings
from transforms.checks import Check
from transforms.declaration.company import Company
from transforms.declaration.flows import by_group
from transforms.declaration.rfb_parts import DECLARED, FUND, added, bound_parts
from transforms.declaration.summary import Summary, sum_by_group
from transforms.declaration.valuation_reserves import valuation_reserves
from transforms.declaration.year import ClosedYear
from transforms.engine.basis import Basis
from transforms.financeability.outlook import Outlook, interest_by_group
from transforms.financeability.stresses import StressPlan
from transforms.money import ZERO
from transforms.regimes.books import Lines
from transforms.regimes.law import projected_allocation, separate_funds, split_rfb


@dataclass(frozen=True)
class Judgement:
    """The RfB's split, the future under these rates, and the checks on both."""

    tables: dict[str, pl.DataFrame]  # `rfb`, and what the German switches add
    outlook: Outlook
    checks: list[Check]
    notices: list[Notice]

    @property
    def valuation_pot(self) -> Decimal | None:
        """What contracts share of the valuation reserves; None if that is not checked."""
        found = self.tables.get("valuation_reserves")
        return None if found is None else found["pot"].item()


def judge_rates(
    company: Company, basis: Basis, year: ClosedYear, plan: StressPlan, summary: Summary
) -> Judgement:
    """`summary` has the allocations and the flows that the rates give."""
    settings, groups = company.settings, basis.groups
    lines = Lines(year.books.accounts)
    tables, legal = _split(settings, year, lines, summary)
    if (benchmark := settings.germany.benchmark_rate) is not None:
        zzr = year.tables["interest_reserve_totals"]
        tables["valuation_reserves"], unchecked = valuation_reserves(
            benchmark, lines, zzr, tables["rfb"], summary
        )
        legal += unchecked
    # The flows count what is fed to the fund, and what the Sockelbeteiligung grows by.
    bound = added(year.terminal_fund, summary.by_group("weights", "minimum"))
    if settings.germany.compute_terminal_fund:
        bound = added(bound, lines.given("further_valuation_shares"))
    held = [year.assessment.closing[it] - bound.get(it, ZERO) for it in groups]
    means = [
        own + lines.of(it, "profit_carried_forward") for it, own in zip(groups, held, strict=True)
    ]
    free = sum_by_group(tables["rfb"], "free")
    lags = (
        company.tariffs.unpivot(
            ["profit_class", "profit_class_in_payment"], index="accounting_group"
        )
        .join(
            company.tables["declaration"].filter(system="contribution"),
            left_on="value",
            right_on="profit_class",
        )
        .group_by("accounting_group")
        .agg(pl.max("lag_years"))
    )
    assert basis.second_order is not None
    earned = basis.second_order["earned"].fill_null(0.0).to_numpy()  # null: a group without assets
    path, horizon = company.tables["interest_path"], settings.projection.horizon
    projected = by_group(summary, groups, plan)
    outlook = Outlook(
        year=settings.year,
        groups=groups,
        funds=separate_funds(settings, groups),
        rfb=np.array(held, float),
        means=np.array(means, float),
        earned=earned,
        interest=interest_by_group(groups, earned, path, horizon),
        minimum=partial(projected_allocation, settings, settings.year, groups),
        plan=plan,
        projected=projected,
        lags=np.array([dict(lags.rows()).get(it, 0) for it in groups]),
        gaps=year.gaps,
        overdrawn=np.array([min(free[it], ZERO) for it in groups], float),
        zzr=projected["zzr"][:, : horizon + 1] if "zzr" in projected else None,
    )
    checks = legal + outlook.checks(settings.projection.must_hold)
    return Judgement(tables, outlook, checks, list(outlook.notices()))


def _split(
    settings: Settings, year: ClosedYear, lines: Lines, summary: Summary
) -> tuple[dict[str, pl.DataFrame], list[Check]]:
    """`rfb` with the law's limits on it; and with a computed terminal fund, its parts."""

    def allocated(*columns: str) -> dict[str, Decimal]:
        return added(*(summary.by_group("allocations", it) for it in columns))

    stated, stated_direct = lines.given("declared"), lines.given("next_direct_credit")
    declared, fund = allocated("declared") | stated, year.terminal_fund
    direct = allocated("direct_credit") | stated_direct
    payable = added(allocated("total", "account_excess", "terminal_bonus"), stated, stated_direct)
    bound = None
    if settings.germany.compute_terminal_fund:
        bound = bound_parts(settings, lines, summary)
        declared, fund = bound.summed(DECLARED), bound.summed(FUND)
        payable = added(declared, direct)
    rfb, legal = split_rfb(
        year.books,
        year.assessment,
        declared,
        fund,
        direct,
        terminal_feed=allocated("terminal_feed"),
        current_bonus=allocated("total"),
        payable=payable,
    )
    if bound is None:
        return {"rfb": rfb}, legal
    tables = {"rfb": rfb, "rfb_parts": bound.with_free(rfb), "terminal_fund_totals": bound.funds}
    return tables, legal + bound.checks
