"""The one backward recursion, and the value of a year's instalments."""

import math

from transforms.engine.compiler import formula


@formula
def present_value(due_now: float, on_death: float, later: float, v: float, q: float) -> float:
    """PV(t) = due at t + v·(q·due on death at t+1 + (1−q)·PV(t+1)), just before t."""
    return due_now + v * (q * on_death + (1 - q) * later)


@formula
def instalment_factors(interest: float, frequency: int, linear: bool) -> tuple[float, float]:
    """c1 and c2 for m instalments: `linear`, or exact if deaths spread evenly over the year.

    udd: c1 = i·d/(i⁽ᵐ⁾d⁽ᵐ⁾), c2 = (i − i⁽ᵐ⁾)/(i⁽ᵐ⁾d⁽ᵐ⁾). Both are summed here instalment by
    instalment, which gives the same and needs no limit at i = 0.
    """
    if linear or frequency == 1:
        return 1.0, (frequency - 1) / (2 * frequency)
    certain = c2 = 0.0
    for instalment in range(frequency):
        due = instalment / frequency
        value = math.pow(1 + interest, -due) / frequency
        certain += value
        c2 += value * due * (1 + interest)
    return certain + c2 * interest / (1 + interest), c2


@formula
def instalments(c1: float, c2: float, v: float, q: float) -> float:
    """One year's instalments of 1 in all, valued at its start: c1 − c2·(1 − v·(1−q))."""
    return c1 - c2 * (1 - v * (1 - q))
