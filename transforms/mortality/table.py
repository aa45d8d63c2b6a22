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


def by_select_year(table: MortalityTable, birth_year: int) -> Floats:
    """q by attained age: a row for after the select period, and then one for each of its years."""
    by_entry = table.curves(AGES, np.full(AGES.size, birth_year))
    years = np.array([by_age(AGES[d:], np.diagonal(by_entry, d)) for d in AGES])
    longest = AGES.size - 1 - np.argmax(~np.isnan(years[::-1]), axis=0)
    ultimate = years[longest, AGES]
    differs = np.flatnonzero((np.abs(years - ultimate) > 0).any(axis=1))
    return np.vstack([ultimate, years[: max(differs, default=-1) + 1]])


def tabulate(tables: Mapping[str, MortalityTable], lives: pl.DataFrame) -> pl.DataFrame:
    """`MortalityRates`: each distinct curve that `lives` need, up to its table's last age.

    `lives` has `mortality_table`, `entry_age` and `birth_year`. A life that is not covered gets no
    curve, or one that lacks its ages. A life that is `disabled` gets a curve for each select year.
    """
    schema = dtypes(MortalityRates)
    parts = [pl.DataFrame(schema=schema)]
    disabled = pl.col("disabled") if "disabled" in lives.columns else pl.lit(False)
    named = lives.filter(pl.col("mortality_table").is_in(list(tables))).with_columns(
        disabled=disabled
    )
    for (name, select_years), own in sorted(
        named.partition_by("mortality_table", "disabled", as_dict=True).items()
    ):
        table = tables[str(name)]
        depends = {"entry_age": table.select and not select_years, "birth_year": table.generational}
        keys = (
            own.select(
                "mortality_table",
                *(
                    (pl.col(key) if used else pl.lit(None)).cast(pl.Int64).alias(key)
                    for key, used in depends.items()
                ),
                select_year=pl.lit(None, pl.Int64),
            )
            .drop_nulls(["mortality_table", *(key for key, used in depends.items() if used)])
            .unique()
            .sort("entry_age", "birth_year")
        )
        if select_years and keys.height:
            each = [by_select_year(table, it) for it in keys["birth_year"].fill_null(0)]
            keys = keys[np.repeat(np.arange(keys.height), [len(it) for it in each])]
            keys = keys.with_columns(
                select_year=np.concatenate([np.arange(len(it)) for it in each])
            )
            q = np.vstack(each)
        else:
            q = table.curves(*(keys[key].fill_null(0).to_numpy() for key in depends))
        curve, age = np.nonzero(~np.isnan(q))
        rows = keys[curve].with_columns(age=age, q=q[curve, age])
        parts.append(rows.select(schema.names()).cast(schema))
    return pl.concat(parts)
