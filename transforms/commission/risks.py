"""What a treaty covers: a portfolio known by its moments, or a list of members.

`levels` multiply the claim frequency; around each, it is uniform on 1 ± `spread`.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from transforms.commission.gamma_claims import Floats, profit_table

MAX_UNITS = 1_000_000
"""Points of a member list's claims distribution. Sums with no coarser common unit are rounded."""


def frequency_levels(spread: float, kinks: Iterable[float] = ()) -> tuple[Floats, Floats]:
    """Gauss nodes and weights for the uniform law on 1 ± spread, in panels between the kinks."""
    if spread == 0:
        return np.ones(1), np.ones(1)
    edges = np.unique(np.clip([0, *kinks, 2], 1 - spread, 1 + spread))
    if len(edges) == 1:  # a spread below the precision of a float
        return np.ones(1), np.ones(1)
    nodes, weights = np.polynomial.legendre.leggauss(16)
    half = np.diff(edges)[:, None] / 2
    weighted = (half * weights).ravel()
    return (edges[:-1, None] + half * (nodes + 1)).ravel(), weighted / weighted.sum()


@dataclass(frozen=True)
class GammaRisk:
    """A Poisson number of claims with gamma sums, in mean sums insured."""

    mean: float
    shape: float

    def reach(self, level: float) -> float:
        """An amount that the claims all but never exceed."""
        mean, tail = self.mean * level, 1 + 1 / self.shape
        return float(mean + 8 * np.sqrt(mean * tail) + 24 * tail)

    def profit(self, x: Floats, levels: Floats, spread: float) -> Floats:
        """E(x − X)⁺, a row per level."""
        return profit_table(x, self.mean * levels, spread, self.shape)


@dataclass(frozen=True, eq=False)
class MemberRisk:
    """Members who each claim their sum at most once a year, independently, with chance q."""

    sums: Floats
    q: Floats

    @property
    def mean(self) -> float:
        """Expected claims, in currency."""
        return float(self.sums @ self.q)

    def reach(self, level: float) -> float:
        """An amount exceeded with a chance below 1e-10, by Bernstein's inequality."""
        deviation = np.sqrt(level * (self.sums**2 @ self.q))
        bound = self.mean * level + 7 * deviation + 16 * self.sums.max()
        return float(min(bound, self.sums.sum()))

    def profit(self, x: Floats, levels: Floats, spread: float) -> Floats:
        """E(x − X)⁺, a row per level."""
        return np.array([self.profit_and_chance(x, level, spread)[0] for level in levels])

    def profit_and_chance(self, x: Floats, level: float, spread: float) -> tuple[Floats, Floats]:
        """E(x − X)⁺ and P(X ≤ x)."""
        amounts, chances = self.distribution(level, spread)
        passed = np.searchsorted(amounts, x * (1 + 1e-14), side="right")
        below, paid = (np.r_[0, np.cumsum(it)][passed] for it in (chances, chances * amounts))
        return x * below - paid, below.clip(0, 1)

    def distribution(self, level: float = 1, spread: float = 0) -> tuple[Floats, Floats]:
        """The amounts that the year's claims can take, and their chances."""
        reach = self.reach(level * (1 + spread))
        common = np.gcd.reduce(np.rint(self.sums * 100).astype(np.int64)) / 100
        unit = max(common, reach / MAX_UNITS)
        units = np.maximum(np.rint(self.sums / unit), 1)
        q = level * self.q * self.sums / (units * unit)  # rounding keeps each member's mean
        size = 2 ** int(1.04 * reach / unit).bit_length()
        # A large group's law moves by its own width within a panel, so it needs several.
        panels = 1 + int(spread * np.sqrt(self.q.sum()) / 4)
        kinks = np.linspace(1 - spread, 1 + spread, panels + 1)
        spectrum = sum(
            weight * _spectrum(units.astype(np.int64), np.minimum(q * it, 1), size)
            for it, weight in zip(*frequency_levels(spread, kinks), strict=True)
        )
        return unit * np.arange(size, dtype=float), np.fft.irfft(spectrum, size)


def _spectrum(units: NDArray[np.int64], q: Floats, size: int) -> NDArray[np.complex128]:
    """The Fourier transform Π(1 − q + q·zᵘ) of all members' claims.

    Where q is small, its logarithm is a power series in q/(1 − q) (De Pril), which takes one
    transform for the whole list.
    """
    small = q < 1 / 3
    odds, logarithm = q[small] / (1 - q[small]), np.zeros(size)
    logarithm[0] = np.log1p(-q[small]).sum()
    power, order = odds, 1
    while np.abs(power).sum() > 1e-17:
        np.add.at(logarithm, order * units[small] % size, power / order)
        power, order = -power * odds, order + 1
    spectrum = np.exp(np.fft.rfft(logarithm))
    angles = -2j * np.pi * np.arange(len(spectrum)) / size
    for amount, chance in zip(units[~small], q[~small], strict=True):
        spectrum *= 1 - chance + chance * np.exp(angles * amount)
    return spectrum


Risk: TypeAlias = GammaRisk | MemberRisk
