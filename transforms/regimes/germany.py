"""Germany: the minimum allocation by source, and the cap on the free RfB (MindZV)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from schemas.regime_settings import RegimeSettings
from transforms.checks import Check, limit, not_checked, unless_failed
from transforms.money import ZERO, book
from transforms.regimes.parameters import Parameter, Rule
from transforms.regimes.workings import (
    Carried,
    Floats,
    Portfolio,
    Workings,
    shared_by_gains,
)
from transforms.rfb import Split, together, total

LAW = Rule("MindZV", 2016)

INVESTMENT_SHARE = Parameter("MindZV §6(1)", {2016: "0.9"})
COLLECTIVE_SHARE = Parameter("MindZV §6(2)", {2016: "0.9"})
RISK_SHARE = Parameter("MindZV §7", {2016: "0.9"})
OTHER_SHARE = Parameter("MindZV §8", {2016: "0.5"})
CAP_ON_CAPITAL = Parameter("MindZV §13", {2016: "0.8"})
CAP_ON_BONUSES = Parameter("MindZV §13", {2016: "2"})
CAP_YIELD = Parameter("MindZV §13", {2016: "0.05"})
CAP_YIELD_YEARS = Parameter("MindZV §13", {2016: "3"})

SPECIAL_RESERVE = {"zzr_allocation": +1, "zzr_release": -1}


class Results(NamedTuple):
    """Attributable income, technical interest, risk and other result: amounts or arrays."""

    income: Any
    interest: Any
    risk: Any
    other: Any

    @property
    def base(self) -> Any:
        """Income less interest, and the risk and other result where they are positive."""
        return self.income - self.interest + max(self.risk, ZERO) + max(self.other, ZERO)

    def shares(self, rates: Sequence[Any]) -> tuple[Any, Any, Any]:
        """The policyholders' part of each source.

        The investment share applies to the income, not to its excess over the interest. An
        investment loss counts in full; risk and other losses do not count.
        """
        investment, risk, other = rates
        excess = np.maximum(investment * self.income - self.interest, 0)
        return (
            np.where(self.income > self.interest, excess, self.income - self.interest),
            risk * np.maximum(self.risk, 0),
            other * np.maximum(self.other, 0),
        )


def _summed(results: Iterable[Results]) -> Results:
    return Results(*map(total, zip(*results, strict=True)))


def _rates(settings: RegimeSettings, year: int) -> tuple[Decimal, Decimal, Decimal]:
    investment = INVESTMENT_SHARE.at_least(year, settings.germany.investment_share)
    return investment, RISK_SHARE.at(year), OTHER_SHARE.at(year)


def portfolios(settings: RegimeSettings, groups: Iterable[str]) -> dict[str, list[str]]:
    """The groups of the Altbestand, `old`, and of the Neubestand, `new`, where there are any."""
    found: dict[str, list[str]] = {"old": [], "new": []}
    for group in groups:
        found["old" if group in settings.germany.old_groups else "new"].append(group)
    return {name: members for name, members in found.items() if members}


def assess(work: Workings) -> None:
    """Old and new portfolio are assessed and floored apart; the collective RfB comes on top."""
    results: list[Results] = []
    owing, shortfall = [], ZERO
    for name, groups in portfolios(work.books.settings, work.lines.groups).items():
        work.portfolio = name
        by_group = {group: _results(work, group) for group in groups}
        results += by_group.values()
        portfolio, shares = _minimum(work, by_group)
        owing.append(portfolio)
        shortfall += max(-shares, ZERO)
    work.portfolio = None
    collective_income, collective_minimum = _collective(work, shortfall)
    last = owing[-1]
    owing[-1] = replace(last, base=last.base + collective_income, on_top=collective_minimum)
    for portfolio in owing:
        work.portfolio = portfolio.name
        work.settle(portfolio)
    work.portfolio = None
    _check_reduction(work, collective_income + _summed(results).base)
    _record_yield(work)


def _results(work: Workings, group: str) -> Results:
    """A group's sources. The other result is what the others leave of its gross surplus."""
    lines, books, earned = work.lines, work.books, work.lines.net_income([group])
    income = earned
    if lines.given("mean_total_liabilities"):
        income = _attributed(work, lines.of(group, "mean_liabilities"))
    income = lines.of(group, "attributable_income", income)
    interest = lines.of(group, "technical_interest", books.technical_interest.get(group, ZERO))
    risk = lines.of(group, "risk_result", books.risk_result(group))
    other = lines.of(group, "other_result", lines.gross_surplus(group) - earned + interest - risk)
    zzr = work.special_reserves(group)
    return Results(
        work.note("attributable_income", "Attributable income", "MindZV §3", income, group),
        work.note("technical_interest", "Guaranteed interest", "MindZV §6(1)", interest, group)
        + work.note("zzr_change", "Change of the ZZR", "MindZV §6(1)", zzr, group),
        work.note("risk_result", "Risk result", "MindZV §7", risk, group),
        work.note("other_result", "Other result", "MindZV §8", other, group),
    )


def _attributed(work: Workings, liabilities: Decimal) -> Decimal:
    """§3: the company's net investment income, in proportion to interest-bearing liabilities."""
    return work.lines.company_income() * liabilities / work.lines.total("mean_total_liabilities")


def _minimum(work: Workings, by_group: Mapping[str, Results]) -> tuple[Portfolio, Decimal]:
    """A portfolio's minimum, and the sum of its three shares before the floor."""
    rates = _rates(work.books.settings, work.year)
    sums = _summed(by_group.values())
    labels = (
        ("investment_share", "{:.4g}% of the income less the interest", INVESTMENT_SHARE),
        ("risk_share", "{:.4g}% of a positive risk result", RISK_SHARE),
        ("other_share", "{:.4g}% of a positive other result", OTHER_SHARE),
    )
    shares = total(
        work.note(item, label.format(float(100 * rate)), parameter.section, amount)
        for (item, label, parameter), rate, amount in zip(
            labels, rates, sums.shares(rates), strict=True
        )
    )
    work.note("shares", "Sum of the three shares", "MindZV §4", shares)
    if reduction := work.lines.total("minimum_reduction", by_group):
        work.note("minimum_reduction", "Approved reduction", "MindZV §9", -reduction)
    minimum = max(shares - reduction, ZERO)
    work.note("minimum", "Minimum before direct credit", "MindZV §4", minimum)
    gains = {group: total(map(book, it.shares(rates))) for group, it in by_group.items()}
    return Portfolio(work.portfolio, "MindZV §4(2)", gains, sums.base, minimum), shares


def _collective(work: Workings, shortfall: Decimal) -> tuple[Decimal, Decimal]:
    """The collective RfB's income, and 90% of it less the portfolios' shortfalls."""
    if not work.lines.total("mean_collective_rfb"):
        return ZERO, ZERO
    income = _attributed(work, work.lines.total("mean_collective_rfb"))
    income = work.note("collective_income", "Income of the collective RfB", "MindZV §3(6)", income)
    minimum = max(COLLECTIVE_SHARE.at(work.year) * income - shortfall, ZERO)
    label = "Its share, less the portfolios' negative sums"
    return income, work.note("collective_minimum", label, COLLECTIVE_SHARE.section, minimum)


def _check_reduction(work: Workings, base: Decimal) -> None:
    """§9: the minimum may fall only to the solvency need below the whole company's `base`."""
    if not work.lines.total("minimum_reduction"):
        return
    rule = "The reduced minimum keeps its lower limit (MindZV §9)"
    if not work.lines.given("solvency_need"):
        work.checks.append(not_checked("reduction_floor", rule, "accounts: solvency_need"))
        return
    floor = max(base - work.lines.total("solvency_need"), ZERO)
    work.note("reduction_floor", "Lower limit of the reduced minimum", "MindZV §9", floor)
    work.checks.append(limit("reduction_floor", rule, work.minimum - floor))


def _record_yield(work: Workings) -> None:
    """Carry the net yields that the cap averages. Income and investments have the same scope."""
    lines = work.lines
    if investments := lines.total("mean_investments"):
        rate = lines.company_income() / investments
    else:
        assets = lines.total("assets_opening") + lines.total("assets_closing")
        rate = 2 * lines.net_income() / assets
    work.note_rate("net_yield", "Net investment result / mean investments", "MindZV §13", rate)
    earlier = [it for it in work.brought_forward("net_yield") if it.year in _yield_years(work)]
    work.carried += [*earlier, Carried("net_yield", work.year, rate=float(rate))]
    mean, missing = _mean_yield(work)
    if missing:
        label = "Its mean over three years, with unknown years as 0"
        work.note_rate("least_mean_net_yield", label, "MindZV §13", mean)
    else:
        work.note_rate("mean_net_yield", "Its mean over three years", "MindZV §13", mean)


def _yield_years(work: Workings) -> range:
    return range(work.year + 1 - int(CAP_YIELD_YEARS.at(work.year)), work.year + 1)


def _mean_yield(work: Workings) -> tuple[Decimal, list[int]]:
    """The mean net yield, and the years that count as 0 in it because they are unknown."""
    years = _yield_years(work)
    known = {it.year: Decimal(str(it.rate)) for it in work.carried if it.kind == "net_yield"}
    return total(known.values()) / len(years), [it for it in years if it not in known]


def limits(work: Workings, splits: Mapping[str, Split]) -> list[Check]:
    """free ≤ 0.8·capital + 2·next year's bonuses + max(0, 1 − mean yield / 5%)·capital."""
    rule = "The free RfB stays within its cap (MindZV §13)"
    mean, missing = _mean_yield(work)
    yields = f"carry_forwards: net_yield {', '.join(map(str, missing))}" if missing else None
    if not work.lines.given("capital_requirement"):
        needs = "; ".join(filter(None, ["accounts: capital_requirement", yields]))
        return [not_checked("free_rfb_cap", rule, needs)]
    year, company = work.year, together(splits.values())
    low_yield = max(1 - mean / CAP_YIELD.at(year), ZERO)
    cap = (CAP_ON_CAPITAL.at(year) + low_yield) * work.lines.total("capital_requirement")
    cap += CAP_ON_BONUSES.at(year) * company.payable
    return [unless_failed(limit("free_rfb_cap", rule, book(cap) - company.free), yields)]


def project(
    settings: RegimeSettings,
    year: int,
    groups: Sequence[str],
    income: Floats,
    guaranteed: Floats,
    risk: Floats,
    other: Floats,
) -> Floats:
    """The three shares of each portfolio's summed sources, floored by portfolio."""
    rates = [float(rate) for rate in _rates(settings, year)]
    allocation = np.zeros(income.shape)
    for members in portfolios(settings, groups).values():
        inside = np.isin(groups, members)
        own = Results(*(it[..., inside] for it in (income, guaranteed, risk, other)))
        minimum = np.maximum(sum(Results(*(it.sum(axis=-1) for it in own)).shares(rates)), 0.0)
        allocation[..., inside] = shared_by_gains(minimum, np.sum(own.shares(rates), axis=0))
    return allocation
