"""What has happened to contracts, by the tables `changes` and `funds` and by their own dates."""

import polars as pl

from schemas.vocabulary import EVENTS
from transforms.portfolio.calendar import months_begun, policy_year_of
from transforms.portfolio.cover import position_in
from transforms.portfolio.supplied import SUPPLIED

SHARED = ("reduction", "partial_surrender")
"""The changes that concern a `share` of the contract."""

OF_AMOUNTS = (*SHARED, "withdrawal")
"""The changes that leave its state alone."""

_DATED = {"paid_up_date": "reduction", "disability_date": "waiver"}


def details(ids: pl.DataFrame, changes: pl.DataFrame, funds: pl.DataFrame) -> pl.DataFrame:
    """For those of the `contract_id`s that have any, their `changes` and `funds` as lists."""
    lists = (
        table.join(ids, "contract_id", "semi", maintain_order="left")
        .group_by("contract_id")
        .agg(pl.struct(pl.all()).alias(name))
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
    premium_years = pl.when(~SUPPLIED).then(pl.col("premium_term").fill_null(pl.col("years")))
    # The changes that an approved run knew; null unless the contract continues from one.
    known = (
        pl.col("approved_changes")
        if "approved_changes" in contracts.columns
        else pl.lit(None, pl.List(pl.String))
    )
    rows = (
        contracts.select(
            "start_date", "known_until", *_DATED, *lists, premium_years=premium_years, known=known
        )
        .with_row_index("row")
        .filter(pl.any_horizontal(pl.col(*_DATED, *lists).is_not_null()))
        .lazy()
    )
    day, change, t = pl.col("date"), pl.col("change"), policy_year_of(pl.col("date")).cast(pl.Int64)
    found = [
        rows.with_columns(date=column, change=pl.lit(name), share=1.0).filter(
            t + 1 < pl.col("premium_years")
        )
        for column, name in _DATED.items()
    ]
    if "changes" in lists:
        found.append(rows.explode("changes").unnest("changes"))
    unknown = ~pl.col("known").list.contains(pl.format("{} {}", day, change)).fill_null(True)
    in_year = (day.dt.year() == pl.col("known_until").dt.year()) | unknown
    kept = pl.col("^(row|change|date|share|amount|source_row)$")
    events = [
        it.filter(day <= pl.col("known_until")).select(
            kept, t=t, months=months_begun(day), in_year=in_year
        )
        for it in found
    ]
    if "funds" in lists:
        funds = rows.explode("funds").unnest("funds").drop_nulls(["fund_value", "known_until"])
        year = pl.col("policy_year") - 1
        events.append(funds.select("row", "fund_value", change=pl.lit("fund_value"), t=year))
    blank = pl.LazyFrame(schema={"fund_value": pl.Float64, "amount": pl.Float64})
    return (
        pl.concat([*events, blank], how="diagonal")
        .sort("row", "t", "date", change.is_in(OF_AMOUNTS), "change")
        .with_columns(
            pl.col("fund_value", "amount", "months").fill_null(0),
            event=position_in("change", EVENTS),
            in_year=pl.col("in_year").fill_null(False),
            share=pl.col("share").fill_null((change != "withdrawal").cast(pl.Float64)),
        )
        .collect()
    )


def by_row(contracts: pl.DataFrame, events: pl.DataFrame, value: pl.Expr) -> pl.Series:
    """For each contract, an aggregate of its events; null if it has none."""
    found = events.group_by("row").agg(value=value)
    nothing = pl.repeat(None, contracts.height, dtype=found["value"].dtype, eager=True)
    return nothing.scatter(found["row"], found["value"])
