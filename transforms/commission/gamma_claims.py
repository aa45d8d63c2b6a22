"""A year's claims X: a Poisson count N with an uncertain mean, and gamma sums with mean 1.

All pricing rests on the expected profit E(x − X)⁺. With g(n) = E(x − n claims)⁺ it is
Σ P(N = n)·g(n), a sum as long as the portfolio is large. Summed by parts twice, it becomes

    E(x − X)⁺ = Σ Δ²g(m)·E(m − N)⁺

where Δ²g vanishes except near m = x and E(m − N)⁺ has a closed form. Both are smooth over about
√x counts, so a large portfolio needs only every so many m: some fifty terms serve any size.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats: TypeAlias = NDArray[np.float64]

UNBOUNDED = 1e12
"""Stands for an infinite number of claims: chance then moves a margin by about a millionth."""

_PADDING = 4
"""Points lost at each end of a band to differences of the eighth order."""

_BATCH = 500_000
"""Terms held at once."""


class Terms(NamedTuple):
    """The terms of the sums for many x: which x, m, Δ²g(m), and its derivative in x."""

    owner: NDArray[np.intp]
    counts: Floats
    weight: Floats
    slope: Floats


def profit_and_chance(
    x: Floats, mean: Floats, spread: Floats, shape: Floats
) -> tuple[Floats, Floats]:
    """E(x − X)⁺ and P(X ≤ x), case by case. The count's mean is uniform on mean·(1 ± spread)."""
    profit, chance = np.zeros(len(x)), np.zeros(len(x))
    for batch in _batches(x, shape):
        owner, counts, weight, slope = _terms(x[batch], shape[batch])
        room = _count_profit(counts, mean[batch][owner], spread[batch][owner])
        profit[batch] = np.bincount(owner, weight * room, len(batch))
        chance[batch] = np.bincount(owner, slope * room, len(batch))
    return np.maximum(profit, np.maximum(x - mean, 0)), chance.clip(0, 1)


def profit_table(x: Floats, means: Floats, spread: float, shape: float) -> Floats:
    """E(x − X)⁺ with a row for each of `means` and a column for each x."""
    table, shapes = np.zeros((len(means), len(x))), np.full(len(x), shape)
    for batch in _batches(x, shapes):
        owner, counts, weight, _ = _terms(x[batch], shapes[batch])
        distinct, position = np.unique(counts, return_inverse=True)
        for row, mean in zip(table, means, strict=True):
            same = np.ones(len(distinct))
            room = _count_profit(distinct, mean * same, spread * same)
            row[batch] = np.bincount(owner, weight * room[position], len(batch))
    return table


def _bands(x: Floats, shape: Floats) -> tuple[Floats, Floats, NDArray[np.intp]]:
    """First count, stride and length of the band outside which g is straight."""
    deviation = np.sqrt(x / shape)
    first = np.maximum(np.floor(x - 7.5 * deviation), 0)
    last = np.ceil(x + 7.5 * deviation + 16 / shape) + 1
    stride = np.maximum(np.floor(np.minimum(deviation, np.sqrt(x)) / 2), 1)
    stride[first < _PADDING * stride] = 1  # g is not smooth across zero claims
    length = np.ceil((last - first) / stride).astype(np.intp) + 1 + 2 * _PADDING
    return first - _PADDING * stride, stride, length


def _batches(x: Floats, shape: Floats) -> list[NDArray[np.intp]]:
    """The positions of the positive x and of zero, in batches of bounded size."""
    live = np.flatnonzero(x >= 0)
    batch = np.cumsum(_bands(x[live], shape[live])[2]) // _BATCH
    return np.split(live, np.flatnonzero(np.diff(batch)) + 1)


def _terms(x: Floats, shape: Floats) -> Terms:
    first, stride, length = _bands(x, shape)
    owner = np.repeat(np.arange(len(x)), length)
    step = np.arange(len(owner)) - (np.cumsum(length) - length)[owner]
    x, shape, stride = x[owner], shape[owner], stride[owner]
    count = first[owner] + stride * step

    below = (count <= x * (1 + 1e-14)).astype(float)  # P(n claims ≤ x), if sums are all equal
    profit = np.maximum(x - count, 0)
    varied = np.isfinite(shape) & (count > 0)
    n, c, at = count[varied], shape[varied], x[varied]
    below[varied] = special.gammainc(n * c, at * c)
    profit[varied] = at * below[varied] - n * special.gammainc(n * c + 1, at * c)

    kept = (step >= _PADDING) & (step < length[owner] - _PADDING) & (count > 0)
    weight, slope = (_second_difference(it, stride)[kept] for it in (profit, below))
    return Terms(owner[kept], count[kept], weight, slope)


def _second_difference(values: Floats, stride: Floats) -> Floats:
    """stride × Δ² at unit step, from values a stride apart, by the series for subtabulation."""
    total, factor = np.zeros(len(values)), 1 / stride
    for order in range(1, _PADDING + 1):
        values = np.roll(values, 1) - 2 * values + np.roll(values, -1)
        total += factor * values
        factor = factor * (stride**-2 - order**2) / ((2 * order + 1) * (2 * order + 2))
    return total


def _count_profit(m: Floats, mean: Floats, spread: Floats) -> Floats:
    """E(m − N)⁺ for whole m ≥ 1, averaged over the Poisson mean.

    Over a wide range of means, by its antiderivative. Over a narrow one that would cancel, and
    the two-point Gauss rule is exact to rounding.
    """
    result = np.empty(len(m))
    half = mean * spread
    wide = half > 1e-3 * np.sqrt(np.maximum(mean, 1))
    at, middle, by = m[wide], mean[wide], half[wide]
    result[wide] = (_integral(at, middle - by) - _integral(at, middle + by)) / (2 * by)
    at, middle, by = m[~wide], mean[~wide], half[~wide] / np.sqrt(3)
    if by.any():
        result[~wide] = (_poisson_profit(at, middle - by) + _poisson_profit(at, middle + by)) / 2
    else:
        result[~wide] = _poisson_profit(at, middle)
    return result


def _poisson_profit(m: Floats, mean: Floats) -> Floats:
    """E(m − N)⁺ = m·P(N ≤ m) − mean·P(N < m)."""
    return m * special.gammaincc(m + 1, mean) - mean * special.gammaincc(m, mean)


def _integral(m: Floats, mean: Floats) -> Floats:
    """∫ E(m − N)⁺ over Poisson means from `mean` up = ½·E[(m − N)(m − N + 1); N ≤ m]."""
    up_to, below = special.gammaincc(m + 1, mean), special.gammaincc(m, mean)
    return (((m - mean) ** 2 + m) * up_to + mean * (m - mean) * (up_to - below)) / 2
