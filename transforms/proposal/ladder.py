"""The rates that a profit class could declare: one of its rates moves, in declarable steps."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from schemas.settings import Proposal

_HIGHEST = {"total_interest": 0.2, "pot": math.inf}


@dataclass(frozen=True)
class Ladder:
    """Level 0 is last year's rate, rounded down to a step; levels count steps from there."""

    column: str
    previous: float
    step: float
    rungs: dict[int, float]

    def rate(self, level: int) -> float:
        """The rate at a level, or at the nearest that there is."""
        return self.rungs[min(max(level, min(self.rungs)), max(self.rungs))]


def leading_rate(declared: Mapping[str, Any]) -> str:
    """The rate that moves. In the natural system it is the first that is declared above zero."""
    if declared["system"] != "natural":
        return "pot" if declared["system"] == "index" else "rate"
    rates = ("total_interest", "risk_rate", "cost_rate", "fund_rate")
    return next((it for it in rates if declared[it] > 0), "total_interest")


def ladder(
    column: str, declared: Mapping[str, Any], last_year: Mapping[str, Any], limits: Proposal
) -> Ladder:
    """Multiples of the step, at most `max_steps` steps from last year's rate."""
    comparable = all(last_year[it] == declared[it] for it in ("system", "base"))
    if column == "total_interest" or last_year.get(column) is None:
        comparable = last_year.get(column) is not None
    previous = Decimal(str((last_year if comparable else declared)[column]))
    if column == "pot":
        step = max(round(previous * Decimal(str(limits.pot_step)), 2), Decimal("0.01"))
        origin = previous
    else:
        step = Decimal(str(_step(column, declared["base"], limits)))
        origin = math.floor(previous / step) * step
    rates = {k: origin + k * step for k in range(-limits.max_steps, limits.max_steps + 1)}
    rungs = {
        level: float(rate)
        for level, rate in rates.items()
        if abs(rate - previous) <= limits.max_steps * step and 0 <= rate <= _HIGHEST.get(column, 1)
    }
    return Ladder(column, float(previous), float(step), rungs or {0: float(previous)})


def _step(column: str, base: str | None, limits: Proposal) -> float:
    on_savings = column == "rate" and base in ("reserve", "premiums_paid")
    if on_savings or column in ("total_interest", "fund_rate"):
        return limits.interest_step
    if column == "cost_rate" or (column == "rate" and base == "sum_insured"):
        return limits.sum_step
    return limits.share_step
