"""Switzerland: the minimum quota of occupational pensions, and the fund's payout rules (AVO)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from schemas.regime_settings import RegimeSettings
from transforms.checks import Check, limit
from transforms.money import ZERO, book
from transforms.regimes.parameters import Parameter, Rule
from transforms.regimes.workings import (
    Carried,
    Floats,
    Portfolio,
    Workings,
    listed,
    oldest_first,
    shared_by_gains,
)
from transforms.rfb import Split, share_by_gains, together, total

LAW = Rule("AVO", 2006)
CONVERSION_PREMIUMS = Rule("AVO Art. 143", 2024)

QUOTA = Parameter("AVO Art. 147(1)", {2006: "0.9"})
HIGH_YIELD = Parameter("AVO Art. 147(2)", {2006: "0.06"})
HIGH_YIELD_BVG_RATE = Parameter("AVO Art. 147(2)", {2006: "0.04"})
HIGH_YIELD_INSURER = Parameter("AVO Art. 147(2)", {2006: "0.04"})
HIGH_YIELD_SHARE = Parameter("AVO Art. 147(2)", {2006: "0.9"})
LEAST_PAYOUT = Parameter("AVO Art. 136–138", {2006: "0.2"})
MOST_PAYOUT_THIRDS = Parameter("AVO Art. 151–153", {2006: "2"})
PAYOUT_YEARS = Parameter("AVO Art. 151–153", {2006: "5"})

SPECIAL_RESERVE = ("provision_allocation", "provision_release")
NO_QUOTA = {"own_account": "AVO Art. 146", "private": "AVO Art. 136–138"}


def _portfolios(settings: RegimeSettings, groups: Iterable[str]) -> dict[str, list[str]]:
    names = dict.fromkeys(settings.switzerland.occupational_groups, "occupational")
    names |= dict.fromkeys(settings.switzerland.own_account_groups, "own_account")
    found: dict[str, list[str]] = {"occupational": [], "own_account": [], "private": []}
    for group in groups:
        found[names.get(group, "private")].append(group)
    return found


def funds(settings: RegimeSettings, groups: Iterable[str]) -> dict[str, list[str]]:
    """The groups of each fund. The occupational one serves its own alone (AVO Art. 151(2))."""
    quota, own, private = _portfolios(settings, groups).values()
    return {"occupational": quota + own, "private": private}


def assess(work: Workings) -> None:
    """Only occupational business without accounts of its own has a minimum."""
    portfolios = _portfolios(work.books.settings, work.lines.groups)
    for name, groups in portfolios.items():
        work.portfolio = name
        if groups and name == "occupational":
            _quota(work, groups)
        elif groups:
            _no_quota(work, groups, NO_QUOTA[name])
    work.portfolio = None
    if occupational := portfolios["occupational"] + portfolios["own_account"]:
        _age_fund(work, occupational)
    if work.lines.total("direct_credit"):
        work.warnings.append(
            "Swiss bonuses come out of the surplus fund. direct_credit is treated as added to "
            "the fund and paid from it at once."
        )


def _no_quota(work: Workings, groups: list[str], section: str) -> None:
    share = Decimal(str(work.books.settings.switzerland.assumed_share))
    gains = {it: work.lines.gross_surplus(it) - work.special_reserves(it) for it in groups}
    work.note("surplus", "Surplus after provisions; no minimum", section, total(gains.values()))
    if unbooked := [it for it in groups if not work.lines.given("rfb_allocation", [it])]:
        work.note_rate("assumed_share", "Share assumed where none is booked", section, share)
        work.warnings.append(
            f"Swiss law sets no minimum for {listed(unbooked)}, so {float(share):.1%} of the "
            "surplus is taken as allocated. Book rfb_allocation, or list occupational groups in "
            "switzerland.occupational_groups."
        )
    assumed = book(share * max(total(gains.values()), ZERO))
    work.settle(Portfolio(work.portfolio, section, gains, assumed=assumed))


def _processes(work: Workings, group: str) -> tuple[Decimal, Decimal, Decimal]:
    """A group's savings income, total income and total expense.

    Unless the accounts give it, the cost process bears what the other two leave unexplained of
    the gross surplus, so that income less expense is that surplus.
    """
    lines, books = work.lines, work.books

    def line(item: str, label: str, article: int, otherwise: Decimal) -> Decimal:
        amount = lines.of(group, item, otherwise)
        return work.note(item, label, f"AVO Art. {article}", amount, group)

    savings = lines.net_income([group]) + lines.of(group, "conversion_premiums")
    work.note("savings_income", "Savings process: income", "AVO Art. 143", savings, group)
    guaranteed = books.technical_interest.get(group, ZERO)
    expense = line("savings_expenses", "Savings process: expense", 143, guaranteed)
    risk = line("risk_premiums", "Risk process: income", 144, books.risk_premiums.get(group, ZERO))
    expense += line("risk_expenses", "Risk process: expense", 144, risk - books.risk_result(group))
    cost = line("cost_premiums", "Cost process: income", 145, books.cost_premiums.get(group, ZERO))
    income = savings + risk + cost
    rest = income - expense - lines.gross_surplus(group)
    return savings, income, expense + line("cost_expenses", "Cost process: expense", 145, rest)


def _quota(work: Workings, groups: list[str]) -> None:
    """balance = 90% of gross income − expense. It funds provisions first, then the fund."""
    lines, quota = work.lines, QUOTA.at_least(work.year, work.books.settings.switzerland.quota)
    processes = {group: _processes(work, group) for group in groups}
    savings, income, expense = map(total, zip(*processes.values(), strict=True))
    work.note("income", "Income of the three processes", QUOTA.section, income)
    if high_yield := _is_high_yield(work, groups, savings):
        label, kept = "Income less the insurer's part", HIGH_YIELD_INSURER.at(work.year) * savings
        shared = work.note("quota_amount", label, HIGH_YIELD.section, income - book(kept))
    else:
        work.note_rate("quota", "Distribution quota", QUOTA.section, quota)
        shared = work.note("quota_amount", "Quota × income", QUOTA.section, quota * income)
    work.note("expense", "Expense of the three processes", "AVO Art. 148", -expense)
    balance = work.note("balance", "Total balance", "AVO Art. 148", shared - expense)
    work.loss_year = balance < 0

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
    _offset_loss(work, groups)
    if balance < 0:
        _cover_deficit(work, groups, -balance, max(income - shared, ZERO))


def _is_high_yield(work: Workings, groups: list[str], savings: Decimal) -> bool:
    """Savings income reaches 6% of reserves while the BVG minimum rate is at most 4%."""
    reserves = work.lines.total("mean_reserves", groups)
    bvg_rate = work.books.settings.switzerland.bvg_minimum_rate
    untested = f"The high-yield rule ({HIGH_YIELD.section}) is not tested."
    if not reserves or len(work.lines.given("mean_reserves", groups)) < len(groups):
        work.warnings.append(f"{untested} Add mean_reserves for {listed(groups)} to the accounts.")
        return False
    label = "Savings income / mean reserves"
    earned = work.note_rate("savings_yield", label, HIGH_YIELD.section, savings / reserves)
    if earned < HIGH_YIELD.at(work.year):
        return False
    if bvg_rate is None:
        work.warnings.append(f"{untested} Set switzerland.bvg_minimum_rate in company.toml.")
        return False
    return Decimal(str(bvg_rate)) <= HIGH_YIELD_BVG_RATE.at(work.year)


def _fund(work: Workings, groups: list[str]) -> Decimal:
    return max(total(work.rolls[group].closing for group in groups), ZERO)


def _offset_loss(work: Workings, groups: list[str]) -> None:
    """Last year's loss comes out of the fund, unless the accounts book a loss cover."""
    loss = total(it.left for it in work.brought_forward("loss"))
    if work.lines.given("loss_cover", groups):
        rule = "The fund covers no more than the loss brought forward (AVO Art. 150)"
        room = loss - work.lines.total("loss_cover", groups)
        work.checks.append(limit("loss_cover", rule, room, work.portfolio, "warning"))
    elif loss:
        funds = {group: work.rolls[group].closing for group in groups}
        for group, cover in share_by_gains(min(loss, _fund(work, groups)), funds).items():
            label = "Loss brought forward, set against the fund"
            work.note("loss_cover", label, "AVO Art. 150", cover, group)
            work.rolls[group] = replace(work.rolls[group], loss_cover=cover)


def _cover_deficit(work: Workings, groups: list[str], deficit: Decimal, kept: Decimal) -> None:
    """Raise the quota up to all income, carry forward up to the fund, then use equity."""
    raised, carried, equity = oldest_first(deficit, [kept, _fund(work, groups), deficit])
    work.note("quota_raised", "Deficit met by raising the quota", "AVO Art. 150", raised)
    work.note("loss_carried", "Deficit carried forward", "AVO Art. 150", carried)
    work.note("loss_to_equity", "Deficit met from free equity", "AVO Art. 150", equity)
    if carried:
        work.carried.append(Carried("loss", work.year, carried))


def _age_fund(work: Workings, groups: list[str]) -> None:
    """Carry the occupational fund by year of addition. The oldest money leaves first."""
    additions = {it.year: it for it in work.brought_forward("fund_addition")}
    opening = total(work.rolls[group].opening for group in groups)
    if (undated := opening - total(it.left for it in additions.values())) > 0:
        last = additions.get(work.year - 1, Carried("fund_addition", work.year - 1))
        additions[last.year] = replace(last, amount=last.amount + undated)
        work.warnings.append(
            f"The five-year rule takes {undated:,} of the occupational fund as added in "
            f"{last.year}. Give its real years in carry_forwards as kind fund_addition."
        )
    added = total(work.rolls[group].allocation for group in groups)
    held = [*additions.values(), Carried("fund_addition", work.year, added)]
    gone = total(it.left for it in held) - _fund(work, groups)
    taken = oldest_first(gone, [it.left for it in held])
    work.carried += [it for it in map(Carried.less, held, taken) if it.left > 0]


def limits(work: Workings, splits: Mapping[str, Split]) -> list[Check]:
    """The payout rules. The fund is the closing RfB without the terminal fund."""
    portfolios, year, checks = _portfolios(work.books.settings, splits), work.year, []
    quota, own, private = (together(splits[it] for it in its) for its in portfolios.values())

    def add(name: str, rule: str, room: Decimal, groups: list[str]) -> None:
        if groups:
            checks.append(limit(name, rule, room, groups[0] if len(groups) == 1 else None))

    def fund(split: Split) -> Decimal:
        return max(split.closing - split.terminal_fund, ZERO)

    least = book(LEAST_PAYOUT.at(year) * fund(private))
    rule = f"At least 20% of the non-occupational fund is distributed ({LEAST_PAYOUT.section})"
    add("fund_least_payout", rule, private.declared - least, portfolios["private"])

    if work.loss_year:
        most, rule = ZERO, "No occupational bonuses after a negative balance (AVO Art. 152(3))"
        room = -quota.declared - quota.next_direct_credit
        add("loss_year_ban", rule, room, portfolios["occupational"])
    else:
        most = book(MOST_PAYOUT_THIRDS.at(year) * fund(quota) / 3)
        rule = (
            f"At most two thirds of the occupational fund are distributed ({PAYOUT_YEARS.section})"
        )
        add("fund_most_payout", rule, most - quota.declared, portfolios["occupational"])

    # Next year's bonuses are the last chance for what was added five years before them.
    both, oldest = together([quota, own]), year + 1 - PAYOUT_YEARS.at(year)
    old = total(it.left for it in work.carried if it.kind == "fund_addition" and it.year <= oldest)
    due = min(max(old - both.terminal_fund, ZERO), most + fund(own))
    rule = f"Each addition to the fund is distributed within five years ({PAYOUT_YEARS.section})"
    groups = portfolios["occupational"] + portfolios["own_account"]
    add("fund_five_years", rule, both.declared - due, groups)
    return checks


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
    for name, members in _portfolios(settings, groups).items():
        if members:
            inside = np.isin(groups, members)
            own = balances if name == "occupational" else settings.switzerland.assumed_share * gains
            pot = np.maximum(own[..., inside].sum(axis=-1), 0.0)
            allocation[..., inside] = shared_by_gains(pot, own[..., inside])
    return allocation
