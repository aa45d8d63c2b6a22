"""Dates as people write them, each read both with the day first and with the month first."""

from datetime import date

import polars as pl

ORDERS = ("dmy", "mdy")
FIRST, LAST = date(1850, 1, 1), date(2250, 12, 31)
NO_DATE = r"^(?:0|0{8}|00\.00\.0000|0000-00-00)$"
"""How old systems write that there is no date."""
LATE_IN_UTC = r"[T ]2[23]:[0-9:.]+ ?(?:Z|UTC|\+00:?00)$"
"""Most likely midnight of the next day in central Europe."""

_TIME = (
    r"(?i)(?:T|,? +|:)(?:[01]?[0-9]|2[0-3]):[0-5][0-9](?::[0-5][0-9](?:[.,][0-9]+)?)?"
    r" ?(?:[AP]M|Uhr)? ?(?:Z|UTC|CES?T|MES?Z|[+-][0-9]{2}(?::?[0-9]{2})?)?$"
)
_MONTH_NAMES = (
    "january januar jänner jan jän",
    "february februar feber feb",
    "march märz maerz mar mär mrz",
    "april apr",
    "may mai",
    "june juni jun",
    "july juli jul",
    "august aug",
    "september sep sept",
    "october oktober oct okt",
    "november nov",
    "december dezember dec dez",
)
_MONTHS = {name: str(at) for at, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_YEAR, _DAY, _MONTH = "(?<year>[0-9]{4})", "(?<day>[0-9]{1,2})", "(?<month>[0-9]{1,2})"
_NAMED = r"(?<month>\p{L}{3,9})\.?"
_PLAIN_FORMS = (
    f"{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}",
    f"{_YEAR}(?<month>[0-9]{{2}})(?<day>[0-9]{{2}})",
    rf"{_DAY}\.?[ -]?{_NAMED}[ -]?{_YEAR}",
    f"{_NAMED} {_DAY},? {_YEAR}",
)


def plausible(dates: pl.Series) -> pl.Series:
    """Null outside `FIRST` to `LAST`."""
    inside = dates.is_between(FIRST, LAST)
    return dates if inside.all() else dates.set(~inside.fill_null(True), None)


def from_serial(days: pl.Expr) -> pl.Expr:
    """A spreadsheet's day number. One below 2500 could be a year, and is no date."""
    days_to_1970 = 25_569
    inside = pl.when(days.is_between(2_500, 99_999)).then(days.floor())
    return (inside.cast(pl.Int32) - days_to_1970).cast(pl.Date)


def readings(text: pl.Series, *, dotted_either_way: bool) -> pl.DataFrame:
    """A column per order in `ORDERS`: each cell's date if that is the order, or null.

    01.02.2024 has the day first in both, unless `dotted_either_way`.
    """
    first = text.first(ignore_nulls=True)
    dotted_first = "." in str(first) and not dotted_either_way
    usual = "%d.%m.%Y" if dotted_first else "%Y-%m-%d"
    quick = plausible(text.str.to_date(usual, strict=False, cache=False))
    if quick.null_count() == text.null_count():
        return pl.DataFrame(dict.fromkeys(ORDERS, quick))
    written = pl.col("text")
    bare = pl.when(~written.str.contains(LATE_IN_UTC)).then(written.str.replace(_TIME, ""))
    cells = text.to_frame("text")
    known = cells.filter(quick.is_null()).unique().with_columns(bare=bare)
    serial = pl.col("bare").str.extract(r"^([0-9]{4,5})(?:[.,][0-9]{1,3}|[.,][0-9]{5,})?$")
    plain = pl.coalesce(*map(_date, _PLAIN_FORMS), from_serial(serial.cast(pl.Float64)))
    dotted = [] if dotted_either_way else [_date(rf"{_DAY}\. ?{_MONTH}\. ?{_YEAR}")]
    between = r"(?:[-/]|\. ?)" if dotted_either_way else "[-/]"
    known = known.with_columns(plain=pl.coalesce(plain, *dotted)).select(
        "text",
        dmy=pl.coalesce("plain", _date(between.join([_DAY, _MONTH, _YEAR]))),
        mdy=pl.coalesce("plain", _date(between.join([_MONTH, _DAY, _YEAR]))),
    )
    known = known.with_columns(plausible(known[order]) for order in ORDERS)
    joined = cells.join(known, on="text", how="left", maintain_order="left")
    return joined.select(pl.col(ORDERS).fill_null(quick))


def _date(form: str) -> pl.Expr:
    parts = pl.col("bare").str.extract_groups(f"^{form}$").struct
    month = parts.field("month")
    if _NAMED in form:
        month = month.str.to_lowercase().replace(_MONTHS)
    iso = pl.concat_str(parts.field("year"), month, parts.field("day"), separator="-")
    return iso.str.to_date("%Y-%m-%d", strict=False, cache=False)
