"""Whether the company can afford declared rates: the same judgement for `run` and `propose`."""

from dataclasses import dataclass
from decimal import Decimal
from functools import partial

import numpy as np
import polars as pl

from schemas.notices import Notice
from transforms.checks import Check
from transforms.declaration.company import Company
from transforms.declaration.summary import Summary, sum_by_group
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

    rfb: pl.DataFrame
    outlook: Outlook
    checks: list[Check]
    notices: list[Notice]
    valuation_pot: Decimal | None = None  # what contracts share of the valuation reserves


def judge_rates(
    company: Company, basis: Basis, year: ClosedYear, plan: StressPlan, summary: Summary
) -> Judgement:
    """`summary` has the allocations and the flows that the rates give."""
    settings, groups = company.settings, basis.groups
    payable = pl.sum_horizontal("total", "account_excess", "terminal_bonus")
    allocations = summary.totals["allocations"].with_columns(payable=payable)
    lines = Lines(year.books.accounts)
    declared, direct = lines.given("declared"), lines.given("next_direct_credit")
    stated_payable = {group: it + direct.get(group, ZERO) for group, it in declared.items()}
    rfb, legal = split_rfb(
        year.books,
        year.assessment,
        summary.by_group("allocations", "declared") | declared,
        year.terminal_fund,
        summary.by_group("allocations", "direct_credit") | direct,
        terminal_feed=summary.by_group("allocations", "terminal_feed"),
        current_bonus=summary.by_group("allocations", "total"),
        payable=sum_by_group(allocations, "payable") | stated_payable,
    )
    held = [year.assessment.closing[it] - year.terminal_fund.get(it, ZERO) for it in groups]
    means = [
        own + lines.of(it, "profit_carried_forward") for it, own in zip(groups, held, strict=True)
    ]
    free = sum_by_group(rfb, "free")
    lags = (
        company.tariffs.join(
            company.tables["declaration"].filter(system="contribution"), "profit_class"
        )
        .group_by("accounting_group")
        .agg(pl.max("lag_years"))
    )
    assert basis.second_order is not None
    earned = basis.second_order["earned"].fill_null(0.0).to_numpy()  # null: a group without assets
    path, horizon = company.tables["interest_path"], settings.projection.horizon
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
        projected=summary.projected,
        lags=np.array([dict(lags.rows()).get(it, 0) for it in groups]),
        gaps=year.gaps,
        overdrawn=np.array([min(free[it], ZERO) for it in groups], float),
    )
    checks = legal + outlook.checks(settings.projection.must_hold)
    return Judgement(rfb, outlook, checks, list(outlook.notices()))
