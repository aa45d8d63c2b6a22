"""Invented tables of disablement, recovery and the disabled's mortality: smooth, and no more."""

import numpy as np
import polars as pl

from transforms.mortality.derived import SelectTable
from transforms.mortality.table import MortalityTable, PlainTable, by_age

_AGES = np.arange(15, 71)
_ULTIMATE = {
    "incidence_men": 0.0006 + 0.00004 * np.exp(0.1 * _AGES),
    "incidence_women": 0.0009 + 0.00005 * np.exp(0.093 * _AGES),
    "recovery": 0.09 * np.exp(-0.055 * (_AGES - 15)),
    "disabled_mortality": 0.008 + 0.0004 * np.exp(0.065 * _AGES),
}
_SELECT = {"recovery": (3.0, 2.2, 1.5)}
"""Factors on the ultimate rate in the first years after disablement."""
SELECT_YEARS = len(_SELECT["recovery"])

TABLE_NAMES = {
    "incidence_male": "incidence_men",
    "incidence_female": "incidence_women",
    "reactivation_male": "recovery",
    "reactivation_female": "recovery",
    "disabled_table_male": "disabled_mortality",
    "disabled_table_female": "disabled_mortality",
}
"""By the column of `tariffs`."""


def table_files() -> dict[str, pl.DataFrame]:
    """Each table's rows. Those without an entry age are ultimate."""
    files = {}
    for name, q in _ULTIMATE.items():
        ultimate = pl.DataFrame({"age": _AGES, "q": q})
        select = (
            ultimate[year:].select(
                entry_age=pl.col("age") - year, age="age", q=pl.col("q") * factor
            )
            for year, factor in enumerate(_SELECT.get(name, ()))
        )
        rows = pl.concat([*select, ultimate], how="diagonal").with_columns(pl.col("q").round(6))
        files[name] = rows.sort(pl.exclude("q"), nulls_last=True)
    return files


def tables() -> dict[str, MortalityTable]:
    """The same, to draw events from."""
    plain = {
        it: PlainTable(it, by_age(pl.Series(_AGES), pl.Series(q))) for it, q in _ULTIMATE.items()
    }
    return {**plain, **{it: SelectTable(it, plain[it], list(own)) for it, own in _SELECT.items()}}
