"""The rates of a clause. A flat rate is a single tier that starts at zero."""

import re
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from transforms.commission.working import Amount, least, named, positive

_NUMBER = r"(\d+(?:[.,]\d+)?|[.,]\d+)"
_TIER = re.compile(f"{_NUMBER}:{_NUMBER}", re.ASCII)


class Tier(NamedTuple):
    """`rate` is paid on the balance from `threshold` × premium up to the next tier."""

    threshold: Decimal
    rate: Decimal


def parse_tiers(text: str) -> list[Tier]:
    """Read `0:0.25 0.15:0.5`, with decimal points or commas. A `ValueError` gives the remedy."""
    found = [_TIER.fullmatch(word) for word in text.split()]
    if not found or not all(found):
        raise ValueError("write pairs of threshold:rate with spaces between, as 0:0.25 0.15:0.5")
    tiers = [Tier(*(Decimal(n.replace(",", ".")) for n in it.groups())) for it in found if it]
    if any(tier.rate > 1 or tier.threshold >= 1 for tier in tiers):
        raise ValueError("thresholds must be below 1 and rates at most 1; write 25% as 0.25")
    if any(lower.threshold >= upper.threshold for lower, upper in pairwise(tiers)):
        raise ValueError("each threshold must be above the one before; put them in rising order")
    return tiers


def tiers_of(rate: float | None, tiers: str | None) -> list[Tier]:
    """The tiers of a clause that gives one of `rate` and `tiers`; none if it gives neither."""
    if rate is not None:
        return [Tier(Decimal(0), Decimal(str(rate)))]
    return [] if tiers is None else parse_tiers(tiers)


def commission_on(balance: Amount, premium: Amount, tiers: list[Tier]) -> Amount:
    """Σ of each tier's rate × the part of the balance that falls into it, unrounded."""
    suffixes = [f"_{k + 1}" * (len(tiers) > 1) for k in range(len(tiers))]
    edges = [
        named(f"threshold{suffix}", it.threshold) * premium
        for suffix, it in zip(suffixes, tiers, strict=True)
    ]
    parts = []
    for k, tier in enumerate(tiers):
        top = least(balance, edges[k + 1]) if k + 1 < len(tiers) else balance
        part = positive(top - edges[k] if tier.threshold else top)
        parts.append(named(f"rate{suffixes[k]}", tier.rate) * part)
    return sum(parts[1:], parts[0])


def rises(tiers: list[Tier]) -> list[tuple[float, float]]:
    """Thresholds and the rate's rise at each: commission = Σ rise × (balance − threshold·π)⁺."""
    rates = pairwise([Decimal(0), *(tier.rate for tier in tiers)])
    return [(float(it.threshold), float(b - a)) for it, (a, b) in zip(tiers, rates, strict=True)]
