"""A mortality table gives q by attained age, for an entry age and a birth year."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import numpy.typing as npt
import polars as pl

from schemas.inputs import MortalityRates
from schemas.table import dtypes
from schemas.vocabulary import MAX_AGE

Floats: TypeAlias = npt.NDArray[np.float64]
Integers: TypeAlias = npt.NDArray[np.int64]

AGES: Integers = np.arange(MAX_AGE + 1)


def by_age(ages: npt.ArrayLike, values: npt.ArrayLike) -> Floats:
    """`values` placed at their `ages`, with NaN at every other age."""
    placed = np.full(AGES.size, np.nan)
    placed[np.asarray(ages, np.int64)] = values
    return placed


def from_survivors(survivors: Floats) -> Floats:
    """q(x) = 1 − l(x + 1) / l(x), wherever both are given and someone is alive at x."""
    alive: Floats = np.where(survivors > 0, survivors, np.nan)
    return (alive - by_age(AGES[:-1], survivors[1:])) / alive


@dataclass(frozen=True, eq=False)
class MortalityTable(ABC):
    """Chances of dying within a year."""

    name: str

    @property
    def select(self) -> bool:
        """The rates depend on the entry age."""
        return False

    @property
    def generational(self) -> bool:
        """The rates depend on the birth year."""
        return False

    @abstractmethod
    def curves(self, entry_ages: Integers, birth_years: Integers) -> Floats:
        """A row per life and a column per age in `AGES`: q, or NaN where the table has none."""

    def rates(self, entry_age: int, birth_year: int | None = None) -> Floats:
        """q from `entry_age` to the table's last age."""
        if self.generational and birth_year is None:
            raise ValueError(f"the table {self.name} is generational and needs a birth year")
        q: Floats = self.curves(np.array([entry_age]), np.array([birth_year or 0]))[0]
        ages = AGES[~np.isnan(q)]
        if entry_age in ages:
            return q[entry_age : ages[-1] + 1]
        life = f"age {entry_age}" + (f", born in {birth_year}" if self.generational else "")
        span = f"; it runs from age {ages[0]} to {ages[-1]}" if ages.size else ""
        raise ValueError(f"the table {self.name} has no rate for {life}{span}")


@dataclass(frozen=True, eq=False)
class PlainTable(MortalityTable):
    """q depends on the attained age alone. `by_age` builds `q`."""

    q: Floats

    def curves(self, entry_ages: Integers, birth_years: Integers) -> Floats:
        return np.tile(self.q, (entry_ages.size, 1))


def tabulate(tables: Mapping[str, MortalityTable], lives: pl.DataFrame) -> pl.DataFrame:
    """`MortalityRates`: each distinct curve that `lives` need, up to its table's last age.

    `lives` has `mortality_table`, `entry_age` and `birth_year`. A life that is not covered gets no
    curve, or one that lacks its ages.
    """
    schema = dtypes(MortalityRates)
    parts = [pl.DataFrame(schema=schema)]
    for name in sorted(set(lives["mortality_table"].unique()) & tables.keys()):
        table = tables[name]
        depends = {"entry_age": table.select, "birth_year": table.generational}
        keys = (
            lives.filter(pl.col("mortality_table") == name)
            .select(
                "mortality_table",
                *(
                    (pl.col(key) if used else pl.lit(None)).cast(pl.Int64).alias(key)
                    for key, used in depends.items()
                ),
            )
            .drop_nulls(["mortality_table", *(key for key, used in depends.items() if used)])
            .unique()
            .sort("entry_age", "birth_year")
        )
        q = table.curves(*(keys[key].fill_null(0).to_numpy() for key in depends))
        curve, age = np.nonzero(~np.isnan(q))
        parts.append(keys[curve].with_columns(age=age, q=q[curve, age]).cast(schema))
    return pl.concat(parts)
