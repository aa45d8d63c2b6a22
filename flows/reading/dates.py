"""Dates as people write them, each read both with the day first and with the month first."""

from datetime import date

import polars as pl

from flows.reading import words
from flows.reading.grid import without
from schemas.reading_settings import Dialect

ORDERS = {"dmy": "leading day", "mdy": "leading month"}
FIRST, LAST = date(1850, 1, 1), date(2250, 12, 31)
NO_DATE = ["0", "00000000", "00.00.0000", "0000-00-00"]
"""How old systems write that there is no date."""
SERIAL = r"^([0-9]{4,5})(?:[.,][0-9]{1,3}|[.,][0-9]{5,})?$"
LATE_IN_UTC = r"[T ]2[23]:[0-9:.]+ ?(?:Z|UTC|\+00:?00)$"
"""Most likely midnight of the next day in central Europe."""

_TIME = (
    r"(?i)(?:T|,? +|:)(?:[01]?[0-9]|2[0-3]):[0-5][0-9](?::[0-5][0-9](?:[.,][0-9]+)?)?"
    r" ?(?:[AP]M|Uhr)? ?(?:Z|UTC|CES?T|MES?Z|[+-][0-9]{2}(?::?[0-9]{2})?)?$"
)
_MONTHS = {it: f"<{n}>" for n, names in words.OTHERS["months"].items() for it in names.split()}
_SHAPES = {
    "^([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})$": "$1-$2-$3",
    "^((?:1[89]|2[0-2])[0-9]{2})(0[1-9]|1[0-2])([0-9]{2})$": "$1-$2-$3",
    r"^([0-9]{1,2})\.?[ -]?<([0-9]+)>\.?[ -]?([0-9]{4})$": "$3-$2-$1",
    r"^<([0-9]+)>\.? ([0-9]{1,2}),? ([0-9]{4})$": "$3-$1-$2",
    "^([0-9]{1,2})[-/]([0-9]{1,2})[-/]([0-9]{4})$": "$1/$2/$3",
    "^([0-9]{1,2})([0-9]{2})([0-9]{4})$": "$1/$2/$3",
}
"""How to rewrite a date with its year first; or with slashes, if it leaves the order open."""
_DOTTED = r"^([0-9]{1,2})\. ?([0-9]{1,2})\. ?([0-9]{4})$"


def plausible(dates: pl.Series) -> pl.Series:
    """Null outside `FIRST` to `LAST`."""
    return without(dates, ~dates.is_between(FIRST, LAST))


def from_serial(days: pl.Expr) -> pl.Expr:
    """A spreadsheet's day number. One below 2500 could be a year, and is no date."""
    days_to_1970 = 25_569
    inside = pl.when(days.is_between(2_500, 99_999)).then(days.floor())
    return (inside.cast(pl.Int32) - days_to_1970).cast(pl.Date)


def readings(text: pl.Series, dialect: Dialect) -> pl.DataFrame:
    """A column per order in `ORDERS`: each cell's date if that is the order, or null.

    01.02.2024 has the day first in both, unless the settings say otherwise.
    """
    day_first, form = dialect.date_order != "mdy", dialect.date_format or "serial"
    usual = "%d.%m.%Y" if day_first and "." in str(text.first(ignore_nulls=True)) else "%F"
    quick = plausible(text.str.to_date(usual, strict=False, cache=False))
    if form != "serial":
        quick = plausible(_in_form(text, form, dialect.first_year or 0)).fill_null(quick)
    if quick.null_count() == text.null_count():
        return pl.DataFrame(dict.fromkeys(ORDERS, quick))
    known = text.filter(quick.is_null() & ~text.str.contains(LATE_IN_UTC)).unique()
    bare = known.str.replace(_TIME, "").str.to_lowercase()
    serial = pl.when(form == "serial").then(bare.str.extract(SERIAL).cast(float))
    names = sorted(_MONTHS, key=len, reverse=True)
    bare = bare.str.replace_many(names, [_MONTHS[it] for it in names], leftmost=True)
    for shape, new in (_SHAPES | {_DOTTED: "$3-$2-$1" if day_first else "$1/$2/$3"}).items():
        bare = bare.str.replace(shape, new)
    read = {}
    for order, slashed in zip(ORDERS, ("%d/%m/%Y", "%m/%d/%Y"), strict=True):
        written = (bare.str.to_date(it, strict=False) for it in ("%F", slashed))
        days = plausible(pl.select(pl.coalesce(*written, from_serial(serial))).to_series())
        read[order] = quick.fill_null(text.replace_strict(known, days, default=None))
    return pl.DataFrame(read)


def _in_form(text: pl.Series, form: str, first_year: int) -> pl.Series:
    """A leading zero may be lost. Two digits are the earliest such year from `first_year` on."""
    found = text.str.zfill(len(LAST.strftime(form))).str.to_date(form, strict=False)
    if "%y" not in form:
        return found
    year = first_year + (found.dt.year() - first_year) % 100
    return (year.cast(pl.String) + found.dt.to_string("-%m-%d")).str.to_date("%F", strict=False)
