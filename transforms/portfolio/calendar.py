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


def months_begun(day: pl.Expr) -> pl.Expr:
    """By an exit or change. One dated on a monthly anniversary ends a month."""
    months, days = _months_between(START, day)
    return months + (days > 0).cast(pl.Int32)


def policy_year_of(day: pl.Expr) -> pl.Expr:
    """The policy year, from 0, of an exit or change. One dated on an anniversary ends a year."""
    return ((months_begun(day) - 1) // 12).clip(0)


def _time_at_end_of(day: pl.Expr, t: pl.Expr) -> pl.Expr:
    """t, and the part of policy year t's days that have passed by then."""
    begins, ends = (START.dt.offset_by(pl.format("{}y", it)) for it in (t, t + 1))
    return t + (((day - begins).dt.total_days() + 1) / (ends - begins).dt.total_days()).clip(0, 1)


def dates(year: int) -> dict[str, pl.Expr]:
    """After `with_positions`: the fields of `Dates`. An exit ends its day; a maturity its year."""
    now, t = pl.col("duration"), pl.col("exit_year")
    day = pl.when(~pl.col("cause").is_in(["maturity", "void"])).then("exit_date")
    return {
        "opened_at": _time_at_end_of(pl.date(year - 1, 12, 31), now - 1),
        "closed_at": _time_at_end_of(pl.date(year, 12, 31), now),
        "exit_at": _time_at_end_of(day, pl.when(day.is_not_null()).then(t)).fill_null(t + 1),
        "closed_months": 12 * now + 13 - START.dt.month(),
        "exit_months": months_begun(day).clip(1).fill_null(12 * (t + 1)),
        "starts_month": START.dt.day() == 1,
    }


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
