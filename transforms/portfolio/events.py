"""What has happened to contracts, by the tables `changes` and `funds` and by their own dates."""

import polars as pl

from schemas.vocabulary import EVENTS
from transforms.portfolio.calendar import policy_year_of
from transforms.portfolio.cover import position_in

SHARED = ("reduction", "partial_surrender")
"""The changes that concern a `share` of the contract. All others change its state."""

_DATED = {"paid_up_date": "reduction", "disability_date": "waiver"}


def details(ids: pl.DataFrame, changes: pl.DataFrame, funds: pl.DataFrame) -> pl.DataFrame:
    """For those of the `contract_id`s that have any, their `changes` and `funds` as lists."""
    lists = (
        table.join(ids, "contract_id", "semi", maintain_order="left")
        .group_by("contract_id")
        .agg(pl.struct(pl.exclude("source_row")).alias(name))
        for name, table in (("changes", changes), ("funds", funds))
    )
    return next(lists).join(next(lists), "contract_id", "full", coalesce=True)


def events_of(contracts: pl.DataFrame) -> pl.DataFrame:
    """After `with_cover`: the events up to each contract's `known_until`, by its `row`, in order.

    The others are the fields of `Event`, and `date`. Making a contract paid-up or waiving its
    premiums counts only if it still had premiums to pay after that. Of the changes of one day, that
    of state comes first.
    """
    lists = [it for it in ("changes", "funds") if it in contracts.columns]
    premium_years = pl.col("premium_term").fill_null(pl.col("years"))
    rows = (
        contracts.select("start_date", "known_until", *_DATED, *lists, premium_years=premium_years)
        .with_row_index("row")
        .filter(pl.any_horizontal(pl.col(*_DATED, *lists).is_not_null()))
        .lazy()
    )
    day, t = pl.col("date"), policy_year_of(pl.col("date")).cast(pl.Int64)
    found = [
        rows.with_columns(date=column, change=pl.lit(change), share=1.0).filter(
            t + 1 < pl.col("premium_years")
        )
        for column, change in _DATED.items()
    ]
    if "changes" in lists:
        found.append(rows.explode("changes").unnest("changes"))
    kept = ("row", "change", "date", "share", "known_until")
    events = [it.filter(day <= pl.col("known_until")).select(*kept, t=t) for it in found]
    if "funds" in lists:
        funds = rows.explode("funds").unnest("funds").drop_nulls(["fund_value", "known_until"])
        year = pl.col("policy_year") - 1
        events.append(funds.select("row", "fund_value", change=pl.lit("fund_value"), t=year))
    return (
        pl.concat([*events, pl.LazyFrame(schema={"fund_value": pl.Float64})], how="diagonal")
        .sort("row", "t", "date", pl.col("change").is_in(SHARED), "change")
        .with_columns(
            event=position_in("change", EVENTS),
            in_year=(day.dt.year() == pl.col("known_until").dt.year()).fill_null(False),
            share=pl.col("share").fill_null(1.0),
            fund_value=pl.col("fund_value").fill_null(0.0),
        )
        .collect()
    )


def by_row(contracts: pl.DataFrame, events: pl.DataFrame, value: pl.Expr) -> pl.Series:
    """For each contract, an aggregate of its events; null if it has none."""
    found = events.group_by("row").agg(value=value)
    nothing = pl.repeat(None, contracts.height, dtype=found["value"].dtype, eager=True)
    return nothing.scatter(found["row"], found["value"])
