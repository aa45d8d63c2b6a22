"""Anniversaries, ages and policy years, as Polars expressions on a contracts table."""

import calendar

import polars as pl

START = pl.col("start_date")


def anniversary(year: int) -> pl.Expr:
    """The anniversary in `year`. That of 29 February is the 28th in other years."""
    leap_day_on = (START.dt.month() > 2) & START.dt.is_leap_year()
    day = START.dt.ordinal_day().cast(pl.Int32)
    if calendar.isleap(year):
        day = day + ((START.dt.month() > 2) & ~START.dt.is_leap_year()).cast(pl.Int32)
    else:
        day = day - (leap_day_on | (START.dt.is_leap_year() & (day == 60))).cast(pl.Int32)
    return (pl.date(year, 1, 1).cast(pl.Int32) + day - 1).cast(pl.Date)


def _months_between(earlier: pl.Expr, later: pl.Expr) -> tuple[pl.Expr, pl.Expr]:
    """Calendar months apart, and days by which `later` is past that monthly anniversary."""
    months = (later.dt.year() - earlier.dt.year()) * 12 + later.dt.month() - earlier.dt.month()
    return months, later.dt.day() - pl.min_horizontal(earlier.dt.day(), later.dt.days_in_month())


def policy_year_of(day: pl.Expr) -> pl.Expr:
    """The policy year, from 0, of an exit or change. One dated on an anniversary ends a year."""
    months, days = _months_between(START, day)
    return ((months - (days <= 0).cast(pl.Int32)) // 12).clip(0)


def age_at_start() -> pl.Expr:
    """The entry age that `birth_date` gives under `age_rule`."""
    born, rule = pl.col("birth_date"), pl.col("age_rule")
    months, days = _months_between(born, START)
    completed = months - (days < 0).cast(pl.Int32)
    return (
        pl.when(rule == "nearest")
        .then((completed + 6) // 12)
        .when(rule == "last_birthday")
        .then(completed // 12)
        .when(rule == "year_difference")
        .then(START.dt.year() - born.dt.year())
    )


def elapsed_at_anniversary(year: int) -> pl.Expr:
    """Days from 1 January to the anniversary, over the days in the year."""
    return (anniversary(year).dt.ordinal_day() - 1) / (365 + calendar.isleap(year))


def before_anniversary(year: int, method: str) -> pl.Expr:
    """f, the part of the business year that a method counts before the anniversary."""
    return {
        "exact": elapsed_at_anniversary(year),
        "mid_year": pl.lit(0.5),
        "nearest_year_start": (START.dt.month() > 6).cast(pl.Float64),
    }[method]
