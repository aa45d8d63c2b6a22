"""A calculation sheet: named values, each with its formula and that formula's numbers."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

_NAME = re.compile(r"\{(\w+)\}")


@dataclass
class Sheet:
    """The engine supplies every value. The sheet only shows how one follows from others."""

    steps: list[dict[str, Any]] = field(default_factory=list)
    known: dict[str, float] = field(default_factory=dict)
    section: str = ""

    def given(self, name: str, value: Any, meaning: str) -> None:
        """A value that is an input, or comes from the recursion over all years."""
        self._add(name, meaning, None, float(value))

    def derive(self, name: str, value: Any, template: str) -> None:
        """A value that follows from the earlier ones that `template` names in braces."""
        numbers = _NAME.sub(lambda found: _operand(self.known[found[1]]), template)
        self._add(name, _NAME.sub(r"\1", template), numbers, float(value))

    def _add(self, name: str, formula: str, numbers: str | None, value: float) -> None:
        self.known[name] = value
        step = {"name": name, "formula": formula, "numbers": numbers, "value": value}
        self.steps.append({"section": self.section, **step})


def number(value: float) -> str:
    """Twelve digits, as a pocket calculator takes them."""
    return np.format_float_positional(round(value, 14) + 0, 12, fractional=False, trim="-")


def _operand(value: float) -> str:
    return f"({number(value)})" if round(value, 14) < 0 else number(value)


def plus(*terms: tuple[Any, str]) -> str:
    """The sum of those terms whose condition holds."""
    return " + ".join(term for applies, term in terms if applies) or "0"
