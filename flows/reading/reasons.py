"""Why a cell was refused, and what to do about it."""

from typing import Any

import polars as pl

from flows.reading import dates, limits, numbers, words
from flows.reading.header import Request
from flows.reading.workbook import UNCALCULATED
from schemas.table import Column

_EXCEL_ERROR = r"^#(?:N/A|NV|[A-ZÜ/0 ]+!|NAME\?|#{2,})$"  # in English or German, or too narrow
_ROUNDED_ID = r"^[0-9](?:[.,][0-9]+)?[Ee]\+[0-9]{2}$"
_CONTROL = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]"
_WITH_UNIT = rf"[0-9] [\p{{L}}\p{{Sc}}]|^{numbers.CURRENCY}|{numbers.CURRENCY}$"
NO_TEXT = f"{_EXCEL_ERROR}|{_ROUNDED_ID}|{_CONTROL}"
"""Text that cannot be meant as a name or an id."""

VALUE = "value as read"

_BOUNDS = {
    "greater_than_or_equal_to": "at least",
    "greater_than": "above",
    "less_than_or_equal_to": "at most",
    "less_than": "below",
}


def unreadable(column: Column, request: Request) -> pl.Expr:
    """The message for each cell of `column` that could not be read."""
    settings = request.under
    reasons = {
        f"^{UNCALCULATED}$": "is a formula never calculated; open the workbook and save it",
        _EXCEL_ERROR: "is a spreadsheet's error; repair the cell and save again",
    }
    as_blank = f'if it stands for an empty cell, list it in blank = ["…"] {settings}'
    if column.unit == "text":
        reasons[_CONTROL] = "holds a control character; remove it"
        reasons[r"^[-0-9.,Ee+]{1,30}$"] = (
            "was stored as a number and has lost digits; export it again, formatted as text"
        )
        otherwise = f"is past the limit of {limits.CELL_CHARACTERS:,} characters; shorten it"
    elif column.unit == "date":
        reasons[r"^[0-9]{1,2}[-./ ]+\w{1,9}[-./ ]+[0-9]{2}(?: |$)|^[0-9]{5,6}$"] = (
            "is no date with a century, as a year of two digits leaves it open; write all four, or "
            f'set first_year = 1930 and date_format = "%d%m%y", "%y%m%d" or "%d.%m.%y" {settings}'
        )
        reasons[dates.LATE_IN_UTC] = (
            "is late in the day in UTC, and so perhaps the next day here; export local dates"
        )
        otherwise = (
            f"is no date from {dates.FIRST.year} to {dates.LAST.year}; write 2025-12-31 or "
            f"31.12.2025, or {as_blank}"
        )
    elif column.codes:
        otherwise = (
            f"is none of {words.listed(column.codes)}; correct it, or translate it with "
            f'codes.{column.name} = {{ "…" = "{column.codes[0]}" }} {settings}'
        )
    elif column.dtype == pl.Boolean:
        otherwise = "is neither true nor false; write one of them"
    elif not column.dtype.is_numeric():
        otherwise = "is no code; write a short name of letters and digits"
    else:
        reasons[r"(?i)^[-+]?(?:nan|inf|infinity|∞)$"] = "is no finite number; give the value"
        reasons[r"^[0-9]{4}-[0-9]{2}-[0-9]{2}"] = (
            "is a date where a number is due; the spreadsheet may have converted it"
        )
        if column.dtype.is_integer():
            reasons[r"^[-+]?[0-9]+[.,][0-9]+$"] = "is no whole number; correct it"
        elif column.dtype.is_decimal():
            reasons[r"^[-+]?[0-9][0-9.,]+$"] = "is not in whole cents; round it"
        if column.unit in ("currency", "fraction"):
            reasons[numbers.PADDED] = (
                "has leading zeros and no decimal mark, so decimals may be implied; set "
                f"implied_decimals.{column.name} = 2, or however many there are, {settings}"
            )
        if column.unit == "currency":
            reasons[_WITH_UNIT] = "is no plain amount in the company's currency; convert it"
        if column.unit not in numbers.RATES:
            reasons["[%‰]"] = "is a rate, which this column does not hold; give the number itself"
        kind = "whole number" if column.dtype.is_integer() else "number"
        otherwise = f"is no {kind}; correct it, or {as_blank}"
    text = pl.col(column.name).cast(pl.String)
    return pl.coalesce(
        *(pl.when(text.str.contains(form)).then(pl.lit(why)) for form, why in reasons.items()),
        pl.lit(otherwise),
    )


def out_of_range(column: Column, checks: list[Any], request: Request) -> pl.Expr:
    """The message for each `VALUE` that fails one of the column's pandera `checks`.

    A rate with no sign and no unit is most likely in per cent or per mille.
    """
    if column.codes:
        return unreadable(column, request)
    bounds = {_BOUNDS[it.name]: max(it.statistics.values()) for it in checks}
    demands = " and ".join(f"{word} {limit:,.15g}" for word, limit in bounds.items())
    plain = pl.lit(f"must be {demands}; correct it")
    if column.unit not in numbers.RATES or column.name in request.source.units:
        return plain
    sign, unit, size = ("‰", "per_mille", 1000) if column.name == "q" else ("%", "percent", 100)
    shown, meant = numbers.as_text(pl.col(VALUE)), (pl.col(VALUE) / size).round_sig_figs(12)
    text = f'must be {demands}, as a fraction; if {{}} {sign} is meant, write {{}} or "{{}} {sign}"'
    setting = f', or set units.{column.name} = "{unit}" {request.under}'
    hint = pl.format(text, shown, meant, shown) + setting + " (per mille)" * (size > 100)
    bare = ~pl.col(column.name).cast(pl.String).str.contains(numbers.RATE_SIGN)
    fits = meant.is_between(min(0, *bounds.values()), max(bounds.values()))
    return pl.when(bare & fits).then(hint).otherwise(plain)
