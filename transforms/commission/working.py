"""Exact amounts that show their own working, so that a settlement explains itself."""

import operator
from dataclasses import dataclass
from decimal import Decimal

from transforms.money import book

_SIGNS = {"+": (operator.add, 1), "−": (operator.sub, 1), "×": (operator.mul, 2)}


@dataclass(frozen=True)
class Amount:
    """A value, its formula, and that formula with the numbers put in."""

    value: Decimal
    formula: str
    numbers: str
    binding: int = 3  # of the outermost operation

    def __add__(self, other: "Amount") -> "Amount":
        return self._apply("+", other)

    def __sub__(self, other: "Amount") -> "Amount":
        return self._apply("−", other)

    def __mul__(self, other: "Amount") -> "Amount":
        return self._apply("×", other)

    def _apply(self, sign: str, other: "Amount") -> "Amount":
        operation, binding = _SIGNS[sign]
        left = "{}" if self.binding >= binding else "({})"
        right = "{}" if other.binding > binding else "({})"
        value = operation(self.value, other.value)
        return _written(value, f"{left} {sign} {right}", self, other, binding=binding)


def named(name: str, value: Decimal | float) -> Amount:
    """A number that formulas call by its name."""
    exact = Decimal(str(value))
    return Amount(exact, name, f"({exact:f})" if exact < 0 else f"{exact:f}")


def least(one: Amount, other: Amount) -> Amount:
    """The smaller."""
    return _written(min(one.value, other.value), "min({}, {})", one, other)


def positive(amount: Amount) -> Amount:
    """The amount, or nil if it is negative."""
    return _written(max(amount.value, book(0)), "max({}, 0)", amount)


def rounded(amount: Amount) -> Amount:
    """As booked."""
    return _written(book(amount.value), "round({}, 2)", amount)


def _written(value: Decimal, pattern: str, *parts: Amount, binding: int = 3) -> Amount:
    formula = pattern.format(*(it.formula for it in parts))
    return Amount(value, formula, pattern.format(*(it.numbers for it in parts)), binding)
