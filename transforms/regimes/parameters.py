"""A number of the law, with its section and the years in which it holds."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Rule:
    """A rule that holds from a business year on."""

    section: str
    first_year: int

    def applies(self, year: int) -> bool:
        """Whether it holds in that year."""
        return year >= self.first_year


@dataclass(frozen=True)
class Parameter:
    """Values by the first business year in which each holds."""

    section: str
    values: Mapping[int, str]

    def at(self, year: int) -> Decimal:
        """The value in that year. Before the first there is none, and that is an error."""
        begun = [first for first in self.values if first <= year]
        if not begun:
            raise LookupError(f"{self.section} holds from {min(self.values)}, not in {year}")
        return Decimal(self.values[max(begun)])

    def at_least(self, year: int, chosen: float | None) -> Decimal:
        """The value in that year, or the company's own if that is higher."""
        return max(self.at(year), Decimal(str(chosen or 0)))
