"""The policy system's values, which travel with their contracts as a list in policy-year order."""

import polars as pl

from transforms.formulas.model import Supplied
from transforms.formulas.records import fields

SUPPLIED = pl.col("product") == "supplied"
VALUES = pl.col("supplied_values")
FIRST, LAST = (
    it.struct.field("policy_year") - 1 for it in (VALUES.list.first(), VALUES.list.last())
)
"""The years t of a contract's first and last row."""


def with_supplied(contracts: pl.DataFrame, values: pl.DataFrame) -> pl.DataFrame:
    """Add the list `supplied_values`. A contract's `values` are in order."""
    lists = values.group_by("contract_id").agg(
        supplied_values=pl.struct("policy_year", *fields(Supplied))
    )
    return contracts.join(lists, "contract_id", "left", maintain_order="left")


def supplied_years(contracts: pl.DataFrame) -> tuple[dict[str, pl.Expr], pl.DataFrame]:
    """The fields of `Contract` that find its values, and the `Supplied` of all contracts."""
    if "supplied_values" not in contracts.columns:
        places = dict.fromkeys(("supplied_at", "supplied_from", "supplied_until"), pl.lit(-1))
        return places, pl.DataFrame(schema=dict.fromkeys(fields(Supplied), pl.Float64))
    rows = contracts["supplied_values"].drop_nulls().explode().drop_nulls().struct.unnest()
    count = VALUES.list.len().cast(pl.Int64).fill_null(0)
    places = {
        "supplied_at": count.cum_sum() - count - FIRST,
        "supplied_from": FIRST,
        "supplied_until": LAST,
    }
    return (
        {name: it.fill_null(-1) for name, it in places.items()},
        rows.with_columns(pl.col("surrender_value").fill_null(-1.0)),
    )


def in_year(t: pl.Expr, column: str) -> pl.Expr:
    """A value of year t; null where it is blank or has no row."""
    at = pl.when(t >= FIRST).then(t - FIRST)
    return VALUES.list.get(at, null_on_oob=True).struct.field(column)
