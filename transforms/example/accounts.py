"""Accounts that follow from the example's contracts, with an RfB that carries its rates."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from schemas.inputs import Accounts
from schemas.results.law import OpeningCarryForwards
from schemas.table import from_rows
from transforms.declaration.company import Company
from transforms.declaration.rates import judge_rates
from transforms.declaration.summary import Summary, sum_by_group
from transforms.declaration.year import ClosedYear, close_year
from transforms.engine.basis import Basis
from transforms.financeability.outlook import Outlook
from transforms.financeability.stresses import StressPlan
from transforms.money import book

HARDY = {
    "annuity": 0.0318,
    "capital": 0.0325,
    "capital_old": 0.034,
    "corporate": 0.031,
    "disability": 0.029,
    "risk": 0.028,
    "unit_linked": 0.027,
}
RFB_YEARS = 2.2
"""The RfB holds this many years' credits, beside the terminal fund."""
MOST_RFB_YEARS = 4.0
"""A Swiss private fund must pay out a fifth, so it is not filled beyond this."""

Lines = dict[str, dict[str, float]]
"""Amounts by accounting group and item."""


def investment_lines(group: str, opening: float, closing: float) -> dict[str, float]:
    """Assets, and the income on them that gives the group's Hardy rate."""
    net = HARDY[group] * (opening + closing) / (2 + HARDY[group])
    return {
        "assets_opening": opening,
        "assets_closing": closing,
        "investment_income": 1.04 * net,
        "investment_expenses": 0.04 * net,
    }


def draft_accounts(groups: Iterable[str]) -> pl.DataFrame:
    """Just enough to value the contracts at the right Hardy rates."""
    return as_table({group: investment_lines(group, 1e9, 1e9) for group in groups})


def as_table(lines: Lines) -> pl.DataFrame:
    """`Accounts`, in cents."""
    rows = (
        {"accounting_group": group, "item": item, "amount": float(book(amount))}
        for group, items in lines.items()
        for item, amount in items.items()
    )
    return from_rows(Accounts, rows)


def final_accounts(
    company: Company, basis: Basis, summary: Summary, draft: ClosedYear, rfb: pl.DataFrame
) -> dict[str, pl.DataFrame]:
    """`accounts` and `opening_carry_forwards`, from a run on the draft accounts and its `rfb`."""
    lines = {group: _from_contracts(group, company, summary, draft, rfb) for group in basis.groups}

    def closed() -> tuple[Company, ClosedYear]:
        tables = {"accounts": as_table(lines), "opening_carry_forwards": _carried(company, lines)}
        filled = replace(company, tables=company.tables | tables)
        return filled, close_year(filled, summary)

    _fill_rfb(lines, company, rfb, closed()[1])
    filled, year = closed()
    plan = StressPlan(company.tables["stresses"])
    outlook = judge_rates(filled, basis, year, plan, summary).outlook
    for k, group in enumerate(basis.groups):  # a small group may need more than its RfB
        if (lacking := -min(it.margin[k] for it in outlook.cases)) > 0:
            lines[group]["profit_carried_forward"] = 1.2 * lacking + 1
    _top_up_rfb(lines, outlook, "rfb_opening" if company.opening is None else "rfb_allocation")
    tables = closed()[0].tables
    return {name: tables[name] for name in ("accounts", "opening_carry_forwards")}


def _from_contracts(
    group: str, company: Company, summary: Summary, draft: ClosedYear, rfb: pl.DataFrame
) -> dict[str, float]:
    def amount(by_group: Mapping[str, object]) -> float:
        return float(str(by_group.get(group, 0)))

    explained = draft.tables["reconciliation"].filter(accounting_group=group)
    lines = {item: float(it) for item, it in explained.select("item", "explained").rows()}
    surplus = 2 * lines["premiums"] - sum(lines.values())
    if lines["reserve_increase"] < 0:
        lines["reserve_decrease"] = -lines.pop("reserve_increase")

    reserves = [amount(summary.by_group("books", f"{it}_reserve")) for it in ("opening", "closing")]
    zzr = amount(summary.by_group("interest_reserves", "zzr"))
    reserves = [it + zzr for it in reserves]
    own_funds = 0.08 * max(*reserves, 0) + 0.5 * lines["premiums"] + 1000
    invested = group != "unit_linked"  # funds stay out of the Hardy rate
    lines |= investment_lines(group, *(invested * max(it, 0) + own_funds for it in reserves))
    income = lines["investment_income"] - lines["investment_expenses"]
    # Reinsurance keeps a few deaths from ruining a small company's year.
    least = 0.12 * (income + lines["premiums"]) if group == "corporate" else 0.0
    if (recovered := least - surplus - income) > 0:
        lines["other_technical_income"] = lines["reinsurance_result"] = recovered
    lines["taxes"] = 0.01 * max(surplus + income - least, 0)

    if company.opening is None:
        declared = amount(summary.by_group("allocations", "declared"))
        lines["rfb_withdrawals"] = 0.95 * declared
        lines["rfb_opening"] = RFB_YEARS * declared + amount(sum_by_group(rfb, "terminal_fund"))
        direct = 0.95 * amount(summary.by_group("allocations", "direct_credit"))
    else:
        lines["rfb_withdrawals"] = amount(summary.by_group("credits", "rfb_withdrawal"))
        lines["rfb_opening"] = amount(sum_by_group(company.opening.rfb, "closing"))
        direct = amount(summary.by_group("credits", "direct_credit"))
    if direct:
        lines["direct_credit"] = direct
    if company.settings.regime == "DE":
        lines["capital_requirement"] = own_funds
        lines["valuation_reserves_fixed_income"] = 0.05 * lines["assets_closing"]
        lines["valuation_reserves_other"] = 0.01 * lines["assets_closing"]
        if company.opening is None:
            lines["zzr_opening"] = 1.03 * zzr
    if company.settings.regime == "CH" and group == "corporate":
        lines["mean_reserves"] = max(sum(reserves) / 2, 0)
    return lines


def _fill_rfb(lines: Lines, company: Company, rfb: pl.DataFrame, year: ClosedYear) -> None:
    """Book a little more than the minimum, and at least what keeps the RfB at its size."""
    declared, funds = (sum_by_group(rfb, it) for it in ("declared", "terminal_fund"))
    for group, items in lines.items():
        kept = items["rfb_opening"] - items["rfb_withdrawals"]
        least = float(year.assessment.closing[group]) - kept
        credits, fund = float(declared.get(group, 0)), float(funds.get(group, 0))
        if company.settings.regime == "CH" and group != "corporate":
            least = min(least, MOST_RFB_YEARS * credits + fund - kept)
        wanted = 0.9 * RFB_YEARS * credits + fund
        items["rfb_allocation"] = max(1.02 * least, wanted - kept, 0)
        if company.settings.regime == "DE":
            free = kept + items["rfb_allocation"] - fund
            items["capital_requirement"] = max(items["capital_requirement"], free)


def _top_up_rfb(lines: Lines, outlook: Outlook, item: str) -> None:
    """Where a fund would run out in a case that must hold, its neediest group gets enough."""
    paths = np.array([it.path["closing"] for it in outlook.cases if it.stress["must_hold"]])
    for groups in outlook.funds.values():
        own = paths[:, [outlook.groups.index(it) for it in groups]]
        if (lacking := -own.sum(1).min()) > 0:
            items = lines[groups[own.min((0, 2)).argmin()]]
            for name in {item, "capital_requirement"} & items.keys():  # which lifts the cap
                items[name] += 1.2 * lacking + 1


def _carried(company: Company, lines: Lines) -> pl.DataFrame:
    """What a first year takes over: German net yields, or the vintages of the Swiss fund."""
    year, rows = company.settings.year, []
    if company.opening is None and company.settings.regime == "DE":
        rows = [{"kind": "net_yield", "year": year - back, "rate": 0.031} for back in (2, 1)]
    if company.opening is None and company.settings.regime == "CH":
        fund = float(book(lines["corporate"]["rfb_opening"]))
        rows = [{"kind": "fund_addition", "year": year - 1, "amount": fund}]
    return from_rows(OpeningCarryForwards, rows)
