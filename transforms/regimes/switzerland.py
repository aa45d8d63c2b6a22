"""Switzerland: the minimum quota of occupational pensions (AVO). `swiss_fund` has the payout."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from schemas.account_items import SURPLUS_SIGNS
from schemas.notices import Gravity, Kind
from schemas.regime_settings import RegimeSettings
from transforms.checks import not_checked
from transforms.money import ZERO, book
from transforms.regimes import swiss_fund
from transforms.regimes.books import Lines
from transforms.regimes.parameters import Parameter, Rule
from transforms.regimes.workings import (
    Carried,
    Floats,
    Portfolio,
    Workings,
    oldest_first,
    shared_by_gains,
)
from transforms.rfb import total

LAW = Rule("AVO", 2006)
CONVERSION_PREMIUMS = Rule("AVO Art. 143", 2024)
FLAT_INSURER_PART = Rule("AVO Art. 147(2)", 2024)
"""Before it, a high yield gave the insurer the income on its solvency margin."""

QUOTA = Parameter("AVO Art. 147(1)", {2006: "0.9"})
HIGH_YIELD = Parameter("AVO Art. 147(2)", {2006: "0.06"})
HIGH_YIELD_BVG_RATE = Parameter("AVO Art. 147(2)", {2006: "0.04"})
HIGH_YIELD_INSURER = Parameter("AVO Art. 147(2)", {2024: "0.04"})
HIGH_YIELD_SHARE = Parameter("AVO Art. 147(2)", {2006: "0.9"})

SPECIAL_RESERVE = {"provision_allocation": +1, "provision_release": -1}
NO_QUOTA = {"own_account": "AVO Art. 146", "private": "AVO Art. 136–138"}
OUTSIDE_PROCESSES = (
    "other_income",
    "other_expenses",
    "taxes",
    "risk_reserve_release",
    "risk_reserve_allocation",
)
"""The lines of the gross surplus that are neither savings, risk, administration nor sales."""

DIRECT_CREDIT = Kind(
    "swiss_direct_credit",
    Gravity.NOTE,
    "Swiss bonuses come out of the surplus fund. direct_credit is treated as added to the fund "
    "and paid from it at once. To avoid that, book it as rfb_allocation and rfb_withdrawals.",
    "In der Schweiz stammt jeder Überschussanteil aus dem Überschussfonds. direct_credit gilt "
    "als dem Fonds zugewiesen und sogleich entnommen. Um das zu vermeiden, buchen Sie den Betrag "
    "als rfb_allocation und rfb_withdrawals.",
)
SHARE_ASSUMED = Kind(
    "share_assumed",
    Gravity.ASSUMPTION,
    "Swiss law sets no minimum for «{group!r}», so {share:.1%} of the surplus is taken as "
    "allocated. Book rfb_allocation, or list occupational groups in "
    "switzerland.occupational_groups.",
    "Für «{group!r}» kennt das Schweizer Recht kein Minimum; {share:.1%} des Überschusses gelten "
    "als zugewiesen. Buchen Sie rfb_allocation, oder nennen Sie die Verbände der beruflichen "
    "Vorsorge in switzerland.occupational_groups.",
)

limits = swiss_fund.limits


def assess(work: Workings) -> None:
    """Only occupational business without accounts of its own has a minimum."""
    for name, groups in swiss_fund.portfolios(work.books.settings, work.lines.groups).items():
        work.portfolio = name
        if groups and name == "occupational":
            _quota(work, groups)
        elif groups:
            _no_quota(work, groups, NO_QUOTA[name])
    work.portfolio = None
    swiss_fund.close(work)
    if work.lines.total("direct_credit"):
        work.notices.append(DIRECT_CREDIT())


def _no_quota(work: Workings, groups: list[str], section: str) -> None:
    share = Decimal(str(work.books.settings.switzerland.assumed_share))
    gains = {it: work.lines.gross_surplus(it) - work.special_reserves(it) for it in groups}
    work.note("surplus", "Surplus after provisions; no minimum", section, total(gains.values()))
    if unbooked := [it for it in groups if not work.lines.given("rfb_allocation", [it])]:
        work.note_rate("assumed_share", "Share assumed where none is booked", section, share)
        work.notices += [SHARE_ASSUMED(group=it, share=share) for it in unbooked]
    assumed = book(share * max(total(gains.values()), ZERO))
    work.settle(Portfolio(work.portfolio, section, gains, assumed=assumed))


def _savings_income(lines: Lines, groups: list[str]) -> Decimal:
    return lines.net_income(groups) + lines.total("conversion_premiums", groups)


def _processes(work: Workings, group: str) -> tuple[Decimal, Decimal, Decimal]:
    """A group's savings income, total income and total expense.

    Unless the accounts give it, the cost process bears what the other two leave unexplained of
    the gross surplus, so that income less expense is that surplus before `OUTSIDE_PROCESSES`.
    The quota is of gross income, so treaties' premiums are income and their claims expense.
    """
    lines, books = work.lines, work.books

    def line(item: str, label: str, article: int, otherwise: Decimal) -> Decimal:
        amount = lines.of(group, item, otherwise)
        return work.note(item, label, f"AVO Art. {article}", amount, group)

    savings = _savings_income(lines, [group])
    work.note("savings_income", "Savings process: income", "AVO Art. 143", savings, group)
    guaranteed = books.technical_interest.get(group, ZERO)
    expense = line("savings_expenses", "Savings process: expense", 143, guaranteed)
    for_risk = books.risk_premiums.get(group, ZERO) + books.treaty_premiums.get(group, ZERO)
    risk = line("risk_premiums", "Risk process: income", 144, for_risk)
    expense += line("risk_expenses", "Risk process: expense", 144, risk - books.risk_result(group))
    cost = line("cost_premiums", "Cost process: income", 145, books.cost_premiums.get(group, ZERO))
    income = savings + risk + cost
    outside = total(SURPLUS_SIGNS[it] * lines.of(group, it) for it in OUTSIDE_PROCESSES)
    rest = income - expense - (lines.gross_surplus(group) - outside)
    return savings, income, expense + line("cost_expenses", "Cost process: expense", 145, rest)


def _quota(work: Workings, groups: list[str]) -> None:
    """balance = 90% of gross income − expense. It funds provisions first, then the fund."""
    lines, quota = work.lines, QUOTA.at_least(work.year, work.books.settings.switzerland.quota)
    processes = {group: _processes(work, group) for group in groups}
    savings, income, expense = map(total, zip(*processes.values(), strict=True))
    work.note("income", "Income of the three processes", QUOTA.section, income)
    if high_yield := _test_high_yield(work, groups):
        label, kept = "Income less the insurer's part", _insurers_part(work, groups, savings)
        shared = work.note("quota_amount", label, HIGH_YIELD.section, income - book(kept))
    else:
        work.note_rate("quota", "Distribution quota", QUOTA.section, quota)
        shared = work.note("quota_amount", "Quota × income", QUOTA.section, quota * income)
    work.note("expense", "Expense of the three processes", "AVO Art. 148", -expense)
    balance = work.note("balance", "Total balance", "AVO Art. 148", shared - expense)
    work.loss_year = balance < 0 and _granted_balance(work, groups, income - expense) <= 0

    def use(item: str, label: str) -> Decimal:
        amount = min(lines.total(item, groups), max(balance, ZERO))
        return work.note(item, label, "AVO Art. 149", -amount)

    balance += use("provision_allocation", "Business-plan provisions, as far as the balance goes")
    if high_yield and balance > 0:
        kept = (1 - HIGH_YIELD_SHARE.at(work.year)) * balance
        balance += work.note("insurer_share", "Insurer's part of it", HIGH_YIELD.section, -kept)
    balance += use("risk_capital_cost", "Cost of risk capital, as far as the balance goes")
    release = lines.total("provision_release", groups)
    balance += work.note("provision_release", "Provisions released", "AVO Art. 149, 150", release)
    minimum = work.note("minimum", "Least addition to the fund", "AVO Art. 149", max(balance, ZERO))

    gains = {group: quota * it[1] - it[2] for group, it in processes.items()}
    work.settle(Portfolio(work.portfolio, "AVO Art. 147–149", gains, income, minimum))
    swiss_fund.offset_loss(work, groups)
    if balance < 0:
        _cover_deficit(work, groups, -balance, max(income - shared, ZERO))


def _granted_balance(work: Workings, groups: list[str], most: Decimal) -> Decimal:
    """The balance at the raised quota that a booked addition to the fund shows; 0 without one.

    Released provisions reach the fund at any quota, and no quota gives more than `most`.
    """
    if not (added := work.lines.total("rfb_allocation", groups)):
        return ZERO
    added += total(map(work.special_reserves, groups))
    added += work.lines.total("risk_capital_cost", groups)
    label = "Total balance at the quota that the booked addition shows"
    return work.note("granted_balance", label, "AVO Art. 148, 152(3)", min(added, most))


def _savings_yield(lines: Lines, groups: list[str]) -> Decimal | None:
    """Savings income over mean reserves: 0 if there are none, and None if they are not known."""
    if len(reserves := lines.given("mean_reserves", groups)) < len(groups):
        return None
    held = total(reserves.values())
    return _savings_income(lines, groups) / held if held else ZERO


def _high_yield_conditions(
    lines: Lines, groups: list[str], settings: RegimeSettings, year: int
) -> dict[str, bool | None]:
    """Savings income reaches 6% of reserves, and the BVG minimum rate is at most 4%.

    Each condition stands under the input that it needs, and is None without that.
    """
    earned, bvg = _savings_yield(lines, groups), settings.switzerland.bvg_minimum_rate
    return {
        "accounts: mean_reserves": None if earned is None else earned >= HIGH_YIELD.at(year),
        "company.toml: switzerland.bvg_minimum_rate": (
            None if bvg is None else Decimal(str(bvg)) <= HIGH_YIELD_BVG_RATE.at(year)
        ),
    }


def lacks_margin_income(lines: Lines, settings: RegimeSettings, year: int) -> bool:
    """The high-yield rule applies in its former wording, and the accounts lack its input."""
    groups = swiss_fund.portfolios(settings, lines.groups)["occupational"]
    return (
        LAW.applies(year)
        and not FLAT_INSURER_PART.applies(year)
        and all(_high_yield_conditions(lines, groups, settings, year).values())
        and not lines.given("solvency_margin_income", groups)
    )


def _test_high_yield(work: Workings, groups: list[str]) -> bool:
    """Whether the high-yield rule is known to apply. If that stays open, it is not checked."""
    section = HIGH_YIELD.section
    if (earned := _savings_yield(work.lines, groups)) is not None:
        work.note_rate("savings_yield", "Savings income / mean reserves", section, earned)
    conditions = _high_yield_conditions(work.lines, groups, work.books.settings, work.year)
    unknown = [needs for needs, holds in conditions.items() if holds is None]
    if unknown and False not in conditions.values():
        rule = f"In a year of high yield, the result is shared in place of the quota ({section})"
        work.checks.append(not_checked("high_yield", rule, "; ".join(unknown)))
    return all(conditions.values())


def _insurers_part(work: Workings, groups: list[str], savings: Decimal) -> Decimal:
    """What a high yield leaves the insurer before the balance is shared."""
    if FLAT_INSURER_PART.applies(work.year):
        return HIGH_YIELD_INSURER.at(work.year) * savings
    kept = work.lines.total("solvency_margin_income", groups)
    label = "Income on the solvency margin, which the insurer keeps"
    return work.note("solvency_margin_income", label, HIGH_YIELD.section, kept)


def _cover_deficit(work: Workings, groups: list[str], deficit: Decimal, kept: Decimal) -> None:
    """Raise the quota up to all income, carry forward up to the fund, then use equity."""
    raised, carried, equity = oldest_first(deficit, [kept, swiss_fund.size(work, groups), deficit])
    work.note("quota_raised", "Deficit met by raising the quota", "AVO Art. 150", raised)
    work.note("loss_carried", "Deficit carried forward", "AVO Art. 150", carried)
    work.note("loss_to_equity", "Deficit met from free equity", "AVO Art. 150", equity)
    if carried:
        work.carried.append(Carried("loss", work.year, carried))


def project(
    settings: RegimeSettings,
    year: int,
    groups: Sequence[str],
    income: Floats,
    guaranteed: Floats,
    risk: Floats,
    other: Floats,
) -> Floats:
    """Under the quota, gains less 10% of income; elsewhere the assumed share of gains.

    Positive risk and other gains stand in for the risk and cost premiums, which are not projected.
    """
    gains = income - guaranteed + risk + other
    kept = 1 - float(QUOTA.at_least(year, settings.switzerland.quota))
    balances = gains - kept * (income + np.maximum(risk, 0.0) + np.maximum(other, 0.0))
    allocation = np.zeros(gains.shape)
    for name, members in swiss_fund.portfolios(settings, groups).items():
        if members:
            inside = np.isin(groups, members)
            own = balances if name == "occupational" else settings.switzerland.assumed_share * gains
            pot = np.maximum(own[..., inside].sum(axis=-1), 0.0)
            allocation[..., inside] = shared_by_gains(pot, own[..., inside])
    return allocation
