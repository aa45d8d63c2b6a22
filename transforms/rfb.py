"""The provision for bonuses (RfB): its roll-forward, and its split at the balance date."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal

import polars as pl

from schemas.results.law import Rfb
from schemas.table import dtypes
from transforms.checks import Check, Severity, limit
from transforms.money import ZERO, share_between


@dataclass(frozen=True)
class Roll:
    """One group's year. `schemas.results.law.Rfb` describes the fields."""

    opening: Decimal
    allocation: Decimal
    withdrawals: Decimal
    loss_cover: Decimal
    direct_credit: Decimal
    commission: Decimal
    gross_surplus: Decimal
    special_reserves: Decimal

    @property
    def closing(self) -> Decimal:
        """The RfB at the balance date."""
        return self.opening + self.allocation - self.withdrawals - self.loss_cover

    @property
    def shareholders(self) -> Decimal:
        """What the policyholders and the special reserves leave of the surplus."""
        policyholders = self.allocation + self.direct_credit + self.commission - self.loss_cover
        return self.gross_surplus - self.special_reserves - policyholders


@dataclass(frozen=True)
class Split:
    """The closing RfB of one or more groups, and what next year's bonuses ask of it.

    `declared` includes `terminal_feed`; `next_direct_credit` comes on top of it. `payable` is
    all that contracts get next year: credits, direct or not, and terminal bonuses due.
    """

    closing: Decimal = ZERO
    declared: Decimal = ZERO
    terminal_fund: Decimal = ZERO
    next_direct_credit: Decimal = ZERO
    terminal_feed: Decimal = ZERO
    current_bonus: Decimal = ZERO
    payable: Decimal = ZERO

    @property
    def free(self) -> Decimal:
        """The part that no contract has a claim on yet."""
        return self.closing - self.declared - self.terminal_fund


def total(amounts: Iterable[Decimal]) -> Decimal:
    """The sum of booked amounts."""
    return sum(amounts, ZERO)


def together(splits: Iterable[Split]) -> Split:
    """Several groups as one."""
    return Split(*map(total, zip(*(vars(split).values() for split in splits), strict=True)))


def share_by_gains(pot: Decimal, gains: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """Split a pot in proportion to the positive gains; equally if nobody has one."""
    weights = {name: max(gain, ZERO) for name, gain in gains.items()}
    if not pot:
        return dict.fromkeys(gains, ZERO)
    return share_between(pot, weights if any(weights.values()) else dict.fromkeys(gains, 1.0))


def rfb_table(rolls: Mapping[str, Roll], splits: Mapping[str, Split]) -> pl.DataFrame:
    """`Rfb`. It is built for every trial of a proposal, so it is typed but not validated."""
    rows = [
        {
            **vars(roll),
            **vars(splits[group]),
            "accounting_group": group,
            "free": splits[group].free,
            "shareholders": roll.shareholders,
        }
        for group, roll in rolls.items()
    ]
    return pl.DataFrame(rows, dtypes(Rfb))


def cover_checks(splits: Mapping[str, Split], funds: Mapping[str | None, list[str]]) -> list[Check]:
    """No fund's free RfB may be negative. A group may lean on the others of its fund, and warns."""
    rule = "The RfB covers the declared bonuses and the terminal fund"
    checks = [limit("rfb_covered", rule, together(splits.values()).free)]
    apart = funds if len(funds) > 1 else {}
    for name, groups in apart.items():
        if len(groups) > 1:
            free = together(splits[it] for it in groups).free
            checks.append(limit("rfb_covered", rule, free, name))
    for group, split in splits.items():
        severity: Severity = "error" if [group] in apart.values() else "warning"
        checks.append(limit("rfb_covered", rule, split.free, group, severity))
    return checks
