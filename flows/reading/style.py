"""Settles, for a whole file, a question that single cells leave open: is 1.234 a thousand?"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import polars as pl

from flows.reading.grid import without


@dataclass
class Style:
    """A choice between two ways of writing, made by a setting or else by the cells themselves.

    A cell that can be read in one way only is evidence for that way. A cell that can be read in
    both follows the evidence, which is sought in the rest of the file if there is none yet. If
    the file turns out to use both ways, `conflict` tells of it. So batches make no difference.
    """

    setting: str
    ways: dict[str, str]
    """The values of the setting, and their names."""
    given: str | None
    whole_file: Callable[[], Iterable[tuple[pl.DataFrame, pl.Series]]]
    """The readings and the text of every cell that this style applies to."""
    evidence: dict[str, str] = field(default_factory=dict)
    followed: str | None = None
    """The first cell that needed the evidence."""
    searched: bool = False

    def settle(self, readings: pl.DataFrame, text: pl.Series) -> tuple[pl.Series, pl.Series]:
        """Each cell's value, and whether it is null only for want of the right style."""
        one, other = (readings[way] for way in self.ways)
        if self.given:
            chosen = readings[self.given]
            return chosen, chosen.is_null() & (one.is_not_null() | other.is_not_null())
        self._observe(readings, text)
        two_ways = (one != other).fill_null(False)
        if two_ways.any():
            if not self.evidence and not self.searched:
                self.searched = not any(self._observe(*it) for it in self.whole_file())
            if not self.evidence:
                return without(one.fill_null(other), two_ways), two_ways
            self.followed = self.followed or text.filter(two_ways)[0]
            if next(iter(self.evidence)) == other.name:
                one, other = other, one
        return one.fill_null(other), two_ways & False

    def is_known(self, way: str) -> bool:
        """A cell that can be read only in this `way` would tell nothing new."""
        return self.given == way if self.given else way in self.evidence

    def remedy(self, section: str) -> str:
        """What to do about a cell that `settle` left open."""
        if self.given:
            return (
                f'does not have the {self.ways[self.given]} that {self.setting} = "{self.given}" '
                f"demands; correct the cell, or the setting under {section} in company.toml"
            )
        values = " or ".join(f'"{way}"' for way in self.ways)
        return (
            f"{self._either()} and nothing in the file tells which; set {self.setting} = {values} "
            f"under {section} in the company.toml of its folder"
        )

    def conflict(self) -> str | None:
        """The error, if the file uses both ways and a cell has `followed` one of them."""
        if len(self.evidence) < 2 or self.followed is None:
            return None
        both = " and ".join(f"a {self.ways[way]} ({it!r})" for way, it in self.evidence.items())
        return f"has both {both}, so {self.followed!r} {self._either()}; write all cells alike"

    def found(self) -> list[str]:
        """The names of the ways that were used."""
        return [self.ways[way] for way in ([self.given] if self.given else self.evidence)]

    def _either(self) -> str:
        return "can be read with a " + " or a ".join(self.ways.values())

    def _observe(self, readings: pl.DataFrame, text: pl.Series) -> bool:
        one, other = self.ways
        for way, rival in ((one, other), (other, one)):
            if way not in self.evidence:
                only = readings[way].is_not_null() & readings[rival].is_null()
                if only.any():
                    self.evidence[way] = text[only.arg_max() or 0]
        return bool(self.evidence)
