"""Mortality rates as the engine indexes them: a curve per table and life, by real age."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from schemas.vocabulary import MAX_AGE

_KEY = ["mortality_table", "entry_age", "birth_year"]
_CURVE = [*_KEY, "select_year"]


@dataclass(frozen=True)
class Curves:
    """The curves in `rates`, a `MortalityRates` frame."""

    rates: pl.DataFrame

    @cached_property
    def keys(self) -> pl.DataFrame:
        """A row per curve: its key, number, first and last age, and last rate."""
        return (
            self.rates.group_by(_CURVE, maintain_order=True)
            .agg(
                first_age=pl.col("age").min(),
                last_age=pl.col("age").max(),
                last_q=pl.col("q").sort_by("age").last(),
            )
            .with_row_index("curve")
        )

    @cached_property
    def matrix(self) -> np.ndarray:
        """q by curve and age: NaN before the first age, and 1 after the last."""
        ages = np.arange(MAX_AGE + 1)
        matrix = np.where(ages > self.keys["last_age"].to_numpy()[:, None], 1.0, np.nan)
        cells = self.rates.join(self.keys, on=_CURVE, nulls_equal=True)
        matrix[cells["curve"].to_numpy(), cells["age"].to_numpy()] = cells["q"].to_numpy()
        return matrix

    def find(self, lives: pl.DataFrame, disabled: bool = False) -> pl.DataFrame:
        """For each life, in order: `curve`, `first_age`, `last_age`, `last_q`; null if none.

        For the `disabled` it is the ultimate curve, and `select` curves follow it. The ages are
        then those of disablement that all of them cover.
        """
        year = pl.col("select_year")
        curves = self.keys.filter(year.is_not_null() == disabled)
        if disabled:
            curves = curves.group_by(_KEY).agg(
                pl.col("curve", "last_age").min(),
                first_age=(pl.col("first_age") - (year - 1).clip(0)).max(),
                last_q=pl.col("last_q").min(),
                select=year.max(),
            )
        tables_by = {it: curves.drop_nulls(it)["mortality_table"].implode() for it in _KEY[1:]}
        keys = [
            pl.when(pl.col("mortality_table").is_in(names)).then(key)
            for key, names in tables_by.items()
        ]
        return (
            lives.select("mortality_table", *keys)
            .join(curves, on=_KEY, how="left", nulls_equal=True, maintain_order="left")
            .drop(_CURVE, strict=False)
        )
