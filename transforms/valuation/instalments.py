"""The value of a year's instalments."""

import math

from transforms.formulas.compiler import formula


@formula
def instalment_factors(
    interest: float, frequency: int, linear: bool, in_arrears: bool
) -> tuple[float, float]:
    """c1 and c2 for m instalments: `linear`, or exact if deaths spread evenly over the year.

    udd: c1 = i·d/(i⁽ᵐ⁾d⁽ᵐ⁾), c2 = (i − i⁽ᵐ⁾)/(i⁽ᵐ⁾d⁽ᵐ⁾). Both are summed here instalment by
    instalment, which gives the same and needs no limit at i = 0. In arrears, c2 rises by 1/m.
    """
    later = 1 / frequency if in_arrears else 0.0
    if linear or frequency == 1:
        return 1.0, (frequency - 1) / (2 * frequency) + later
    certain = c2 = 0.0
    for instalment in range(frequency):
        due = instalment / frequency
        value = math.pow(1 + interest, -due) / frequency
        certain += value
        c2 += value * due * (1 + interest)
    return certain + c2 * interest / (1 + interest), c2 + later


@formula
def instalments(factors: tuple[float, float], yearly: float, at_end: float) -> float:
    """c1·x − c2·(x − `at_end`), where that is the discounted amount expected at the year's end."""
    return factors[0] * yearly - factors[1] * (yearly - at_end)
