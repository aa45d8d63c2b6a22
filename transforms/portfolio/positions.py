"""Where the business year finds each contract: its policy years, its exit and its movement."""

from datetime import date

import polars as pl

from schemas.vocabulary import SET_ASIDE
from transforms.formulas.model import NEVER
from transforms.portfolio.calendar import (
    START,
    before_anniversary,
    elapsed_at_anniversary,
    policy_year_of,
)
from transforms.portfolio.events import by_row, events_of

IN_YEAR = pl.col("touches_year")
"""Contracts that were in force at some time in the business year."""

IN_FORCE = pl.col("is_in_force")
"""Contracts in force at the balance date."""


def has_ended(year: int) -> pl.Expr:
    """The contract left, or its fixed term ran out, before `year`."""
    ran_out = pl.col("start_year") + pl.col("term") < year
    return (pl.col("exit_date") < date(year, 1, 1)).fill_null(False) | ran_out.fill_null(False)


def with_positions(contracts: pl.DataFrame, year: int, method: str) -> pl.DataFrame:
    """After `with_cover`: add the timing fields of `Contract`, `movement` and `entered`.

    Events after the balance date have not happened yet. A term that runs out needs no exit date.
    `died` stands for any insured event that ends the contract. An exit that the approved run did
    not know of belongs to this year, whatever its date.
    """
    balance_date, first_day = date(year, 12, 31), date(year, 1, 1)
    duration, day = year - pl.col("start_year"), pl.col("exit_date")
    left = day <= balance_date
    void = (pl.col("exit_cause") == "void") | (pl.col("exit_cause") == "lapse") & (day == START)
    matures = duration == pl.col("term")
    chained = "approved_reserve" in contracts.columns
    continues = pl.col("approved_reserve").is_not_null() if chained else pl.lit(False)
    contracts = contracts.with_columns(known_until=balance_date, continues=continues)
    changed = by_row(contracts, events_of(contracts), pl.col("in_year").any()).fill_null(False)
    on_first_day = START.dt.ordinal_day() == 1
    f = before_anniversary(year, method)
    return (
        contracts.lazy()
        .with_columns(
            cause=pl.when(left & void)
            .then(pl.lit("void"))
            .when(left)
            .then("exit_cause")
            .when(matures)
            .then(pl.lit("maturity")),
            exit_year=pl.when(left & void)
            .then(-1)
            .when(left)
            .then(policy_year_of(day))
            .when(matures)
            .then(duration - 1)
            .otherwise(NEVER),
            reported_late=pl.col("continues") & (day < first_day).fill_null(False),
            changed_in_year=pl.col("differs") | changed if chained else changed,
            duration=duration,
            before_anniversary=f,
            before_last_anniversary=before_anniversary(year - 1, method),
            next_year=duration + on_first_day,
            until_credit=pl.when(on_first_day).then(1.0).otherwise(elapsed_at_anniversary(year)),
            unbooked=pl.when(on_first_day).then(1.0).otherwise(f),
            entered=(duration == 0) & ~pl.col("continues"),
            opens_credited=True,
            approved_reserve=pl.col("approved_reserve").fill_null(0.0) if chained else 0.0,
            approved_unearned=pl.col("approved_unearned").fill_null(0.0) if chained else 0.0,
            closed_dated=pl.col("closed_dated").fill_null(False) if chained else False,
        )
        .with_columns(
            died=~pl.col("cause").is_in(["lapse", "maturity", "void"]).fill_null(True),
            lapsed=pl.col("cause").eq_missing("lapse"),
        )
        .with_columns(
            movement=pl.when(duration < 0)
            .then(pl.lit("not_started"))
            .when(
                has_ended(year) & ~pl.col("reported_late")
                | (left & void & (duration > 0) & ~pl.col("continues"))
            )
            .then(pl.lit("ended"))
            .when(pl.col("cause") == "accident")
            .then(pl.lit("death"))
            .when(pl.col("cause").is_not_null())
            .then("cause")
            .when("entered")
            .then(pl.lit("new"))
            .when("changed_in_year")
            .then(pl.lit("changed"))
            .otherwise(pl.lit("unchanged"))
        )
        .with_columns(touches_year=~pl.col("movement").is_in(SET_ASIDE))
        .with_columns(is_in_force=IN_YEAR & pl.col("cause").is_null())
        .collect()
    )


def at_inception(contracts: pl.DataFrame, with_changes: bool = False) -> pl.DataFrame:
    """After `with_cover`: the timing fields for contracts that are about to start."""
    return contracts.with_columns(
        duration=0,
        before_anniversary=0.0,
        before_last_anniversary=0.0,
        next_year=0,
        until_credit=1.0,
        unbooked=1.0,
        exit_year=NEVER,
        opens_credited=True,
        continues=False,
        approved_reserve=0.0,
        closed_dated=False,
        approved_unearned=0.0,
        reported_late=False,
        cause=pl.lit(None, pl.String),
        known_until=pl.lit(date.max if with_changes else None, pl.Date),
    )
