"""What is left of a partition once its rows are on disk: sums small enough to travel."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import polars as pl

from transforms.money import ZERO, book

NUMBERED = ("ahead", "case")


@dataclass(frozen=True)
class Summary:
    """Frames of sums, keyed by their text columns and by those of `NUMBERED`."""

    totals: dict[str, pl.DataFrame]

    def by_group(self, table: str, column: str) -> dict[str, Decimal]:
        """A column summed by accounting group, as booked. A table that is not there has none."""
        return sum_by_group(self.totals[table], column) if table in self.totals else {}

    def rows(self, table: str) -> dict[str, dict[str, Any]]:
        """Likewise, all columns of a table."""
        if table not in self.totals:
            return {}
        found = sum_by(self.totals[table], "accounting_group").to_dicts()
        return {it["accounting_group"]: it for it in found}

    def of_class(self, name: str) -> "Summary":
        """The part of one profit class, of those sums that go by class."""
        by_class = {key: it for key, it in self.totals.items() if "profit_class" in it.columns}
        return Summary({key: it.filter(profit_class=name) for key, it in by_class.items()})


def sum_by(frame: pl.DataFrame, *keys: str, **counts: pl.Expr) -> pl.DataFrame:
    """Every numeric column summed by `keys`, in their order."""
    numbers = [name for name, it in frame.schema.items() if it.is_numeric() and name not in keys]
    return frame.group_by(keys).agg(pl.col(numbers).sum(), **counts).sort(keys)


def sum_by_group(frame: pl.DataFrame, column: str) -> dict[str, Decimal]:
    """A column summed by accounting group, as booked."""
    sums: dict[str, Any] = dict(
        sum_by(frame.select("accounting_group", column), "accounting_group").rows()
    )
    return {group: it + ZERO if isinstance(it, Decimal) else book(it) for group, it in sums.items()}


def merge(summaries: Sequence[Summary]) -> Summary:
    """The sum of summaries."""
    totals = {}
    for name in {name for summary in summaries for name in summary.totals}:
        rows = pl.concat((it.totals[name] for it in summaries if name in it.totals), how="diagonal")
        keys = (key for key, it in rows.schema.items() if it == pl.String or key in NUMBERED)
        totals[name] = sum_by(rows, *keys)
    return Summary(totals)
