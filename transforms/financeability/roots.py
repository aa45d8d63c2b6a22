"""Internal rates: every root of a polynomial in v = 1/(1+i), for i between −50% and 100%.

No grid is searched, so two close roots cannot be missed. By Descartes' rule, coefficients with one
change of sign have one positive root. Multiplying coefficient j by (j − k), with k inside a change
of sign, removes that change, and by Rolle's theorem the new roots lie between the old. So we remove
all changes but one, and then work back, finding each level's roots between those of the last.
"""

import math

from transforms.formulas.compiler import formula

LOWEST_V = 0.5
HIGHEST_V = 2.0


@formula
def internal_rates(
    coefficients: list[float], degree: int, guess: float, pivots: list[float], roots: list[float]
) -> tuple[float, float]:
    """The two lowest rates, NaN where there is none. `pivots` and `roots` are scratch space."""
    changes = find_sign_changes(pivots, coefficients, degree)
    for level in range(1, changes):
        for j in range(degree + 1):
            coefficients[j] *= (j - pivots[level]) / degree
    found = 0
    for level in range(changes - 1, -1, -1):
        found = roots_between(roots, found, coefficients, degree, 1 / (1 + guess))
        if level > 0:
            for j in range(degree + 1):
                coefficients[j] *= degree / (j - pivots[level])
    lowest = 1 / roots[found - 1] - 1 if found > 0 else math.nan
    return lowest, 1 / roots[found - 2] - 1 if found > 1 else math.nan


@formula
def find_sign_changes(pivots: list[float], coefficients: list[float], degree: int) -> int:
    """Note where the signs change, after clearing what is mere rounding noise."""
    largest = 0.0
    for j in range(degree + 1):
        largest = max(largest, abs(coefficients[j]))
    changes, last = 0, 0.0
    for j in range(degree + 1):
        if abs(coefficients[j]) <= 1e-13 * largest:
            coefficients[j] = 0.0
            continue
        if coefficients[j] * last < 0:
            pivots[changes] = j - 0.5
            changes += 1
        last = coefficients[j]
    return changes


@formula
def roots_between(
    roots: list[float], separators: int, coefficients: list[float], degree: int, guess: float
) -> int:
    """Replace the ascending `roots` by the polynomial's, of which at most one lies between two."""
    found, low = 0, LOWEST_V
    at_low, _ = evaluate(coefficients, degree, low)
    for k in range(separators + 1):
        high = roots[k] if k < separators else HIGHEST_V
        at_high, _ = evaluate(coefficients, degree, high)
        if (at_low < 0 < at_high) or (at_high < 0 < at_low):
            roots[found] = solve(coefficients, degree, low, high, at_low < 0, guess)
            found += 1
        low, at_low = high, at_high
    return found


@formula
def solve(
    coefficients: list[float], degree: int, low: float, high: float, rising: bool, guess: float
) -> float:
    """The root in a bracket: Newton's method, or bisection where that strays or dawdles."""
    v = guess if low < guess < high else (low + high) / 2
    last_step = high - low
    for _ in range(200):
        value, slope = evaluate(coefficients, degree, v)
        if (value < 0) == rising:
            low = v
        else:
            high = v
        step = value / slope if slope != 0 else math.inf
        if abs(step) < 1e-9:
            return v - step
        if not (low < v - step < high and abs(step) < 0.7 * last_step):
            step = v - (low + high) / 2
        v, last_step = v - step, abs(step)
        if high - low < 1e-13:
            break
    return v


@formula
def evaluate(coefficients: list[float], degree: int, v: float) -> tuple[float, float]:
    """The polynomial and its slope, by Horner's rule."""
    value = slope = 0.0
    for j in range(degree, -1, -1):
        slope = slope * v + value
        value = value * v + coefficients[j]
    return value, slope
