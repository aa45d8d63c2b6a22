"""Year k of a clause without a closed form: the law of the loss L that is brought into it.

L moves as min((L + X − P)⁺, cap), and its distribution is propagated on a grid. Expiry also bounds
it by the losses of the last few years, which no single grid can hold; those years are integrated
over a fixed set of Sobol points. Given L, the last year is an expected profit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from transforms.commission.gamma_claims import Floats
from transforms.commission.risks import Risk, frequency_levels

STEPS = 512
"""Steps of a grid from zero to the credited premium."""

MAX_POINTS = 2**15
PATHS = 2**18


@dataclass(frozen=True)
class Clause:
    """A clause and its year. `rises` are as in `tiers.rises`; `cap` is over the first premium."""

    loss_ratio: float
    deduction: float
    rises: Sequence[tuple[float, float]]
    year: int
    spread: float = 0.0
    drawn_once: bool = True
    growth: float = 0.0
    cap: float | None = None
    carry_years: int | None = None


class Expected(NamedTuple):
    """Expected amounts of the last year, over its premium. `profit` is E(balance)⁺."""

    commission: float
    profit: float
    written_off: float
    commission_unlimited: float


@dataclass(frozen=True, eq=False)
class Year:
    """One year at one level of frequency. `profits` is E(x − X)⁺ at `points`, linear between."""

    premium: float
    credited: float
    mean: float
    points: Floats
    profits: Floats

    def profit(self, x: Floats | float) -> Floats:
        """E(x − X)⁺."""
        beyond = np.maximum(x - self.points[-1], 0)
        return np.asarray(np.interp(x, self.points, self.profits) + beyond)

    def excess(self, x: Floats) -> Floats:
        """E(X − x)⁺ for x ≥ 0."""
        return np.interp(x, self.points, self.profits - self.points + self.mean, right=0)

    def claims(self, uniform: Floats) -> Floats:
        """The claims at given quantiles."""
        below = np.maximum.accumulate(np.diff(self.profits) / np.diff(self.points))
        return self.points[np.searchsorted(below, uniform)]


class Loss(NamedTuple):
    """The law of L: amounts, their chances, and the part of each that is in its last year."""

    amounts: Floats
    chances: Floats
    expiring: Floats | float = 0.0


def expected(risk: Risk, clause: Clause) -> Expected:
    """Price the clause's year, averaged over the uncertain frequency."""
    levels, weights, spread = np.ones(1), np.ones(1), clause.spread
    if clause.drawn_once and clause.year > 1:
        thresholds = [0, *(threshold for threshold, _ in clause.rises)]
        kinks = [(1 - clause.deduction - it) / clause.loss_ratio for it in thresholds]
        (levels, weights), spread = frequency_levels(clause.spread, kinks), 0
    sizes = [(1 + clause.growth) ** year for year in range(clause.year)]
    years = {size: _years(risk, clause, size, levels, spread) for size in set(sizes)}
    paths = PATHS >> (len(levels) - 1).bit_length()
    results = [
        _last_year([years[size][level] for size in sizes], clause, paths, seed=level)
        for level in range(len(levels))
    ]
    return Expected(*weights @ np.array(results))


def _years(risk: Risk, clause: Clause, size: float, levels: Floats, spread: float) -> list[Year]:
    """A year of the portfolio at `size` times its first, for each level of frequency."""
    premium = risk.mean * size / clause.loss_ratio
    credited = (1 - clause.deduction) * premium
    near = 2 * (credited or premium)
    far = max(risk.reach(size * (1 + clause.spread)), 2 * near)
    points = np.r_[np.linspace(0, near, 2 * STEPS + 1), np.geomspace(near, far, 2 * STEPS)[1:]]
    table = risk.profit(points, size * levels, spread)
    return [
        Year(premium, credited, risk.mean * size * level, points, profits)
        for level, profits in zip(levels, table, strict=True)
    ]


def _last_year(years: list[Year], clause: Clause, paths: int, seed: int) -> Expected:
    """The last year at one level of frequency."""
    *earlier, last = years
    cap = np.inf if clause.cap is None else clause.cap * years[0].premium
    recoverable = sum(year.credited for year in years[1:])  # a larger loss bars all commission
    unlimited = _on_grid(earlier, recoverable)
    if clause.carry_years == 0:
        cap = 0.0
    if cap > 0 and clause.carry_years is not None and clause.carry_years < clause.year:
        loss = whole = _on_paths(earlier, cap, clause.carry_years, paths, seed)
    else:
        whole = _on_grid(earlier, cap) if np.isfinite(cap) else unlimited
        loss = whole if cap < recoverable else unlimited

    def shared(loss: Loss, rises: Sequence[tuple[float, float]]) -> float:
        room = last.credited - loss.amounts
        layers = [up * loss.chances @ last.profit(room - at * last.premium) for at, up in rises]
        return float(np.sum(layers)) / last.premium

    earned_back = last.profit(last.credited) - last.profit(last.credited - whole.expiring)
    capped_off = last.excess(last.credited + cap - whole.amounts + whole.expiring)
    return Expected(
        commission=shared(loss, clause.rises),
        profit=shared(loss, [(0, 1)]),
        written_off=float(whole.chances @ (whole.expiring - earned_back + capped_off))
        / last.premium,
        commission_unlimited=shared(unlimited, clause.rises),
    )


def _on_grid(years: list[Year], top: float) -> Loss:
    """L after `years`, held within 0 … top. Each year's claims keep their mean on the grid."""
    if not years or top == 0:
        return Loss(np.zeros(1), np.ones(1))
    finest = min(year.points[1] for year in years)
    n = int(min(np.ceil(top / finest * (1 - 1e-12)), MAX_POINTS))
    step, size = top / n, 1 << (3 * n).bit_length()
    chances, previous = np.r_[1.0, np.zeros(n)], None
    for year in years:
        if year is not previous:
            below = np.diff(year.profit(year.credited + step * np.arange(-n, n + 1))) / step
            change, previous = np.fft.rfft(np.diff(below, prepend=0, append=1), size), year
        moved = np.fft.irfft(np.fft.rfft(chances, size) * change, size)
        chances = np.r_[moved[: n + 1].sum(), moved[n + 1 : 2 * n], moved[2 * n :].sum()]
    return Loss(step * np.arange(n + 1.0), chances)


def _on_paths(years: list[Year], cap: float, carry_years: int, paths: int, seed: int) -> Loss:
    """L after `years`. The oldest loss goes first, so L is at most the recent years' losses."""
    from scipy.stats import qmc

    uniforms = qmc.Sobol(len(years), seed=seed).random(paths)
    loss, recent = np.zeros(paths), list[Floats]()
    for year, uniform in zip(years, uniforms.T, strict=True):
        change = year.claims(uniform) - year.credited
        recent = [*recent, np.maximum(change, 0)][-carry_years:]
        loss = np.clip(loss + change, 0, np.minimum(sum(recent), cap))
    return Loss(loss, np.full(paths, 1 / paths), np.maximum(loss - sum(recent[1:]), 0))
