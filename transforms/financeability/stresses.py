"""Stresses, and the shock at which a margin is used up."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.polynomial import Chebyshev

from schemas.inputs import Stresses
from schemas.table import from_rows
from transforms.financeability.request import UNSHOCKED, Factors, Request

DEFAULTS = (
    ("interest_down", "interest", -0.005),
    ("mortality_up", "mortality", 0.15),
    ("mortality_down", "mortality", -0.1),
    ("lapses_up", "lapse", 0.5),
    ("lapses_down", "lapse", -0.5),
    ("costs_up", "cost", 0.1),
)
SEARCHED = {"interest": (-0.2, 0.2), "cost": (-1, 100)}
SEARCHED |= dict.fromkeys(("mortality", "lapse", "incidence"), (-1, 3))
"""The shocks within which a break-even is looked for."""

# The margin is linear in costs. In mortality and lapses it is smooth, so the run probes it at
# Chebyshev points and interpolates; on a logarithmic scale, as it bends most near a factor of 0.
_OFFSET = 1.25
_SPAN = np.log(np.array(SEARCHED["mortality"]) + _OFFSET)
_NODES = np.exp(np.interp(np.polynomial.chebyshev.chebpts2(7), (-1, 1), _SPAN)) - _OFFSET
_PROBES = {"mortality": _NODES, "lapse": _NODES, "incidence": _NODES, "cost": np.array([1.0])}

SHIFTS = (-0.2, -0.045, -0.03, -0.025, -0.02, -0.015, -0.01, 0.0, 0.015, 0.2)
"""Changes of interest between which shares of the gain are interpolated, for paths and break-evens.

They are convex in the interest, so the credits between two shifts come out too high, if anything.
"""


def default_stresses() -> pl.DataFrame:
    """The stresses of a company without a table of its own."""
    rows = (dict(zip(("stress", "risk", "shock"), it, strict=True)) for it in DEFAULTS)
    return from_rows(Stresses, rows)


def factors(risk: str | None, shock: float) -> Factors:
    """A shock as the engine's factors."""
    if risk is None:
        return UNSHOCKED
    return Factors(**{risk: shock if risk == "interest" else max(1 + shock, 0.0)})


@dataclass(frozen=True)
class StressPlan:
    """What the engine must work out for a `Stresses` table."""

    table: pl.DataFrame
    break_even: bool = True
    paths: bool = True  # the RfB is also projected along paths of interest

    def request(self, **others: bool) -> Request:
        """What to ask the engine."""
        shifts = SHIFTS if self.paths or self.break_even else ()
        return Request(stresses=self.stresses, probes=self.probes, shifts=shifts, **others)

    @cached_property
    def stresses(self) -> list[Factors]:
        """The distinct factors whose flows are needed, the base case first."""
        shocked = (factors(*row) for row in self.table.select("risk", "shock").rows())
        return list(dict.fromkeys([UNSHOCKED, *shocked]))

    @property
    def cases(self) -> pl.DataFrame:
        """Each `case` of the flows, with the name of its first `stress`, or else its `shift`."""
        names = {UNSHOCKED: "base"}
        for name, risk, shock in self.table.select("stress", "risk", "shock").rows():
            names.setdefault(factors(risk, shock), name)
        rows = [
            *((it, None) for it in names.values()),
            *((None, it) for it in self.request().shifts),
        ]
        listed = pl.DataFrame(rows, {"stress": pl.String, "shift": pl.Float64}, orient="row")
        return listed.with_columns(case=pl.int_range(pl.len()))

    @cached_property
    def probes(self) -> list[Factors]:
        """The factors whose margin is needed for the break-even shocks."""
        risks = [risk for risk in _PROBES if self.break_even and risk in self.table["risk"]]
        return [factors(risk, shock) for risk in risks for shock in _PROBES[risk]]

    def margin_by_shock(
        self, risk: str, base: float, probed: np.ndarray
    ) -> Callable[[float], float]:
        """The margin as a function of the shock, through its values at the probes."""
        probes = self.probes
        margins = np.array([probed[probes.index(factors(risk, it))] for it in _PROBES[risk]])
        if risk == "cost":
            return lambda shock: base + shock * float(margins[0] - base)
        shocks, margins = np.append(_NODES, 0.0), np.append(margins, base)
        curve = Chebyshev.fit(np.log(shocks + _OFFSET), margins, len(shocks) - 1)
        return lambda shock: float(curve(np.log(shock + _OFFSET)))


def break_even(margin: Callable[[float], float], risk: str, direction: float) -> float | None:
    """The first shock in `direction` at which the margin turns negative, if any is in range."""
    good = 0.0
    for bad in np.linspace(0, SEARCHED[risk][direction > 0], 41):
        if margin(bad) < 0:
            for _ in range(30 if bad else 0):
                middle = (good + bad) / 2
                good, bad = (good, middle) if margin(middle) < 0 else (middle, bad)
            return float(good)
        good = bad
    return None
