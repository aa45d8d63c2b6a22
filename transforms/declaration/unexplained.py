"""Whether contracts and treaties explain the accounts; if not, in which line, and likely why."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from schemas.notices import Words
from schemas.results import findings as says
from schemas.results.findings import filled
from schemas.settings import Settings
from transforms.checks import Check, identity, limit, not_checked, with_finding
from transforms.declaration.summary import sum_by_group
from transforms.money import ZERO

LEAST_BASE = 0.02
"""Of premiums and investment income: stands in for a gross surplus that is nearer to zero."""

_ROUNDING = 0.1
_MOST_GROUPS = 3
_FEW = 0.02
"""A smaller part of the premiums is no sign that the contracts are incomplete."""
_TIMING = 0.03
"""Up to this part of premiums and claims, the day on which they are booked may be all."""
_MAJOR = 0.2
"""A line is named if its difference reaches this part of the largest."""


class Line(NamedTuple):
    """A row of `Reconciliation`."""

    booked: float
    explained: float

    @property
    def difference(self) -> float:
        """booked − explained."""
        return self.booked - self.explained

    @property
    def excess(self) -> float:
        """The difference as a part of what is explained; 0 if nothing is."""
        return self.difference / self.explained if self.explained else 0.0


def check_explained(
    sources: pl.DataFrame,
    reconciliation: pl.DataFrame,
    accounts: pl.DataFrame,
    settings: Settings,
    with_contracts: Collection[str],
    stated: Sequence[str],
) -> list[Check]:
    """Each remainder may warn. Together, without netting, they may fail the run.

    The `stated` groups count neither in the remainders nor in what these are measured by.
    """
    others = ~pl.col("accounting_group").is_in(stated)
    sources, accounts = sources.filter(others), accounts.filter(others)
    income = accounts.filter(pl.col("item").is_in(["premiums", "investment_income"]))["amount"]
    base = max(abs(float(sources["amount"].sum())), LEAST_BASE * float(income.sum()))
    remainders = sum_by_group(sources.filter(source="unexplained"), "amount")
    restated = sum_by_group(sources.filter(source="restatement"), "amount")
    tolerance = max(settings.unexplained_threshold * base, _ROUNDING)

    dated = settings.books.convention == "dated"

    def finding(group: str) -> Words:
        rows = reconciliation.filter(accounting_group=group).select("item", "booked", "explained")
        lines = {item: Line(float(booked), float(own)) for item, booked, own in rows.rows()}
        cause = likely_cause(lines, float(restated[group]), group in with_contracts, dated)
        listed = [
            filled(says.LINE, line=says.LINES[it], **lines[it]._asdict()) for it in _major(lines)
        ]
        joined = Words(*map("; ".join, zip(*listed, strict=True)))
        return filled(says.DIFFERS, group=group, lines=joined, cause=cause)

    def explained(check: Check, groups: list[str]) -> Check:
        if not check.failed:
            return check
        hint = [] if dated else [says.POLICY_YEAR]
        return with_finding(check, *map(finding, groups), *hint)

    largest = sorted(remainders, key=lambda it: -abs(remainders[it]))
    beyond = [it for it in largest[:_MOST_GROUPS] if abs(remainders[it]) > tolerance] or largest[:1]
    most = max(settings.unexplained_limit * base, _ROUNDING * len(remainders))
    rule = f"The groups' unexplained remainders, without netting, stay within {most:,.2f}"
    room = most - float(sum(map(abs, remainders.values())))
    checks = [explained(limit("unexplained_limit", rule, room), beyond)]

    rule = f"Contracts and treaties explain the accounts to within {tolerance:,.2f}"
    for group, amount in [(None, sum(remainders.values(), ZERO)), *remainders.items()]:
        check = identity("unexplained", rule, amount, group, "warning", tolerance)
        checks.append(explained(check, beyond if group is None else [group]))
    if not remainders:
        checks = [replace(it, residual=None, passed=None, needs="contracts") for it in checks]
    return checks + [not_checked("unexplained", rule, f"contracts: {it}", it) for it in stated]


def likely_cause(
    lines: Mapping[str, Line], restatement: float, has_contracts: bool, dated: bool
) -> Words:
    """What the pattern of a group's differences points to; failing one, its largest line."""
    major = _major(lines)
    largest = lines[major[0]]
    premiums, claims, reserves = (lines[it] for it in ("premiums", "claims", "reserve_increase"))
    if not has_contracts:
        return says.CAUSES["no_contracts"]
    if largest.explained and not largest.booked:
        return filled(says.CAUSES["absent"], item=major[0])
    if abs(largest.excess + 2) < 0.1:
        return filled(says.CAUSES["sign"], item=major[0])
    if any(_alike(largest.excess + 1, 10.0**it, 1.1) for it in (-6, -3, -2, 2, 3, 6)):
        return filled(says.CAUSES["unit"], item=major[0])
    if "reserve_increase" in major and _alike(abs(reserves.difference), abs(restatement), 2):
        return filled(says.CAUSES["restatement"], amount=restatement)
    # Claims and reserves come in lumps, so one other line that moves with the premiums will do.
    alike = sum(_alike(it.excess, premiums.excess, 2) for it in lines.values()) > 1
    if abs(premiums.excess) >= _FEW and (alike or {"premiums", "claims"} <= set(major)):
        which = "contracts_missing" if premiums.excess > 0 else "contracts_extra"
        return filled(says.CAUSES[which], excess=abs(premiums.excess))
    close = all(it.explained and abs(it.excess) < _TIMING for it in (premiums, claims))
    if not dated and close and {"premiums", "claims"} & set(major):
        return says.CAUSES["timing"]
    if "claims" in major and _alike(claims.difference, -reserves.difference, 1 / _MAJOR):
        return says.CAUSES["exit_missing" if claims.difference > 0 else "exit_not_booked"]
    return says.CAUSES[major[0]]


def _major(lines: Mapping[str, Line]) -> list[str]:
    """The lines that differ most, the largest first."""
    sizes = {item: abs(it.difference) for item, it in lines.items()}
    ordered = sorted(sizes, key=lambda it: -sizes[it])
    return [it for it in ordered if sizes[it] >= _MAJOR * sizes[ordered[0]]]


def _alike(one: float, other: float, factor: float) -> bool:
    """Of one sign, and within a factor of each other."""
    return bool(other) and 1 / factor <= one / other <= factor
