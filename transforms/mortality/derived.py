"""Tables built on other tables. Each leaves NaN where it has no rate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from transforms.mortality.table import AGES, Floats, Integers, MortalityTable


def _at(curves: Floats, ages: Integers) -> Floats:
    """Each row of `curves` at that row's `ages`."""
    inside = (ages >= 0) & (ages < AGES.size)
    return np.where(inside, np.take_along_axis(curves, np.where(inside, ages, 0), 1), np.nan)


def _capped(q: Floats, factor: Floats) -> Floats:
    """min(q · factor, 1). A rate of 1 closes its table and stays."""
    return np.where(q == 1, 1.0, np.minimum(q * factor, 1))


@dataclass(frozen=True, eq=False)
class _Derived(MortalityTable):
    base: MortalityTable

    @property
    def select(self) -> bool:
        return self.base.select

    @property
    def generational(self) -> bool:
        return self.base.generational


@dataclass(frozen=True, eq=False)
class SelectTable(_Derived):
    """q[x]+t is `years[t]` during the select period, and the ultimate q(x + t) after it.

    `years[t]` is either q by entry age or a factor on the ultimate rate. A curve starts at the
    entry age and ends before its first missing rate.
    """

    years: Sequence[Floats | float]

    @property
    def select(self) -> bool:
        return True

    def curves(self, entry_ages: Integers, birth_years: Integers) -> Floats:
        q = self.base.curves(entry_ages, birth_years)
        for duration, year in enumerate(self.years):
            (lives,) = np.nonzero((entry_ages >= 0) & (entry_ages + duration < AGES.size))
            cells = lives, entry_ages[lives] + duration
            if isinstance(year, np.ndarray):
                q[cells] = year[entry_ages[lives]]
            else:
                q[cells] = _capped(q[cells], np.asarray(year))
        insured = entry_ages[:, None] <= AGES
        ended = np.logical_or.accumulate(insured & np.isnan(q), axis=1)
        return np.where(insured & ~ended & (entry_ages >= 0)[:, None], q, np.nan)


@dataclass(frozen=True, eq=False)
class TrendTable(_Derived):
    """q(x) · exp(−trend(x) · t), at most 1, with t = birth year + x − base year.

    With a `damping` d, d · arctan(t / d) replaces t (AVÖ 2005 R). With a `target`, the trend of
    the year from s to s + 1 lies (s − T₁) / (T₂ − T₁) of the way from `trend` to it, where
    (T₁, T₂) is the `transition` (DAV 2004 R).
    """

    trend: Floats
    base_year: int
    damping: float | None = None
    target: Floats | None = None
    transition: tuple[int, int] | None = None

    @property
    def generational(self) -> bool:
        return True

    def curves(self, entry_ages: Integers, birth_years: Integers) -> Floats:
        years = birth_years[:, None] + AGES - self.base_year
        time = self.damping * np.arctan(years / self.damping) if self.damping else years
        fall = self.trend * time
        if self.target is not None and self.transition:
            elapsed = np.maximum(years, 0)
            way = np.interp(np.arange(elapsed.max(initial=0)), self.transition, (0, 1))
            fall = fall + (self.target - self.trend) * np.append(0, way.cumsum())[elapsed]
        return _capped(self.base.curves(entry_ages, birth_years), np.exp(-fall))


@dataclass(frozen=True, eq=False)
class ShiftedTable(_Derived):
    """q(x + shift), with one shift for all or a shift for each birth year."""

    shift: int | Mapping[int, int]

    @property
    def generational(self) -> bool:
        return not isinstance(self.shift, int) or self.base.generational

    def curves(self, entry_ages: Integers, birth_years: Integers) -> Floats:
        if isinstance(self.shift, int):
            shifts = np.full(entry_ages.size, self.shift)
        else:
            beyond_every_age = 2 * AGES.size
            shifts = np.array(
                [self.shift.get(year, beyond_every_age) for year in birth_years.tolist()], np.int64
            )
        return _at(self.base.curves(entry_ages + shifts, birth_years), AGES + shifts[:, None])


@dataclass(frozen=True, eq=False)
class BlendedTable(MortalityTable):
    """Σ weight · q, age by age. A table that has closed counts as 1 until the last one ends."""

    parts: Sequence[tuple[MortalityTable, float]]

    @property
    def select(self) -> bool:
        return any(table.select for table, _ in self.parts)

    @property
    def generational(self) -> bool:
        return any(table.generational for table, _ in self.parts)

    def curves(self, entry_ages: Integers, birth_years: Integers) -> Floats:
        q = np.stack([table.curves(entry_ages, birth_years) for table, _ in self.parts])
        missing = np.isnan(q)
        q[missing & np.logical_or.accumulate(q == 1, axis=2)] = 1
        blend = np.average(q, axis=0, weights=[weight for _, weight in self.parts])
        blend[(q == 1).all(axis=0)] = 1
        return np.where(missing.all(axis=0), np.nan, np.minimum(blend, 1))
