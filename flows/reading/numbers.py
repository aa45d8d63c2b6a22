"""Numbers as people write them, each read both with a decimal point and with a decimal comma."""

import re

import polars as pl

from flows.reading import words
from flows.reading.grid import without

MARKS = {".": "decimal point", ",": "decimal comma"}
RATES = ("fraction", "factor")
RATE_SIGN = "[%‰]"
_CODES = {
    sign: code for code, it in words.OTHERS["currencies"].items() for sign in [*it.split(), code]
}
CURRENCY = rf"(?i:(?:{'|'.join(map(re.escape, sorted(_CODES, key=len, reverse=True)))})\.?)"
MULTIPLE = r"(?i)\b(?:[TK](?:EUR\b|CHF\b|€)|(?:Tsd|Mio|in Tausend|in 1[.,' ]?000|in thousands)\b)"
PADDED = "^[-+]?0(?:0+[1-9]|0*[1-9][0-9])[0-9]*[-+]?$"
"""As hosts write numbers whose decimal mark is implied."""

_LOOKALIKES = dict(zip("\xa0\u2007\u2009\u202f−–—’‘´`ʼ", "    ---'''''", strict=True))
_THOUSANDS = "[1-9][0-9]{0,2}"


def currency(text: str) -> str:
    """The code of the currency that a text names; if we know none, the text in capitals."""
    signs = re.findall(r"[^\W\d_]+|\S", text.upper())
    return next((_CODES[it] for it in signs if it in _CODES), text.upper())


def as_text(number: pl.Expr) -> pl.Expr:
    """The shortest text that gives the number back."""
    return number.cast(pl.String).str.strip_suffix(".0")


def shifted(number: pl.Expr, places: int | pl.Expr) -> pl.Expr:
    """number · 10^places, by moving the decimal mark: 2.75 % is the same float as 0.0275."""
    parts = number.cast(pl.String).str.split_exact("e", 1).struct
    exponent = parts.field("field_1").cast(pl.Int64).fill_null(0) + places
    return pl.format("{}e{}", parts.field("field_0"), exponent).cast(pl.Float64, strict=False)


def plain(text: pl.Series) -> pl.Series | None:
    """The values, if every cell is as programs write it and none looks like 1.234."""
    values = text.cast(pl.Float64, strict=False)
    if values.null_count() > text.null_count():
        return None
    short = text.filter(values.abs() < 1000)
    return None if short.str.contains(rf"^[+-]?{_THOUSANDS}\.[0-9]{{3}}$").any() else values


def readings(text: pl.Series, sign: str | None) -> pl.DataFrame:
    """A column per mark in `MARKS`: each cell's value if that is the decimal mark, or null.

    `sign` is what may stand before or after a number: `RATE_SIGN` or `CURRENCY`.
    """
    cells = text.to_frame("text")
    both = _bare(cells)
    decorated = both["."].is_null() & both[","].is_null() & text.is_not_null()
    if decorated.any():
        left = decorated.arg_true()
        rest = _decorated(cells[left], sign)
        both = pl.DataFrame([both[mark].scatter(left, rest[mark]) for mark in MARKS])
    return both


def _bare(cells: pl.DataFrame) -> pl.DataFrame:
    """Digits, with the other mark between groups of three."""

    def reading(mark: str, group: str) -> pl.Expr:
        whole = f"(?:[0-9]+|{_THOUSANDS}(?:[{group}][0-9]{{3}})+)"
        grammar = f"^[+-]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?$"
        valid = pl.when(pl.col("text").str.contains(grammar)).then("text")
        digits = valid.str.replace_all(group, "", literal=True)
        pointed = digits if mark == "." else digits.str.replace(",", ".", literal=True)
        return pointed.cast(pl.Float64, strict=False).alias(mark)

    return cells.lazy().select(reading(".", ","), reading(",", ".")).collect()


def _decorated(cells: pl.DataFrame, sign: str | None) -> pl.DataFrame:
    """Signs, brackets, a trailing minus, 12.– for 12.00, and groups parted by ' or a space."""
    text = pl.col("text").str.replace_many(_LOOKALIKES)
    if sign:
        text = text.str.replace(f"^([-+(]?) *{sign} *| *{sign} *([-)]?)$", "${1}${2}")
    text = (
        text.str.replace(r"([0-9][.,])--?$", "${1}00")
        .str.replace(r"^\((.*)\)$|^([^-]*?) *-$", "-${1}${2}")
        .str.replace(r"^([-+]) +|^([0-9]{4,})\+$", "${1}${2}")
    )
    bare = cells.lazy().select(text)
    grouped = pl.col("text").str.contains(rf"^[+-]?{_THOUSANDS}(?:[' ][0-9]{{3}})+(?:[.,][0-9]*)?$")
    joined = pl.when(grouped).then(pl.col("text").str.replace_many(["'", " "], [""]))
    both = _bare(bare.select(joined.otherwise("text")).collect())
    if sign != RATE_SIGN:
        return both
    # No rate runs into thousands of per cent, so the only mark in 2,750 % is the decimal mark.
    written = cells["text"].str
    places = -2 * written.contains("%").cast(pl.Int64) - 3 * written.contains("‰").cast(pl.Int64)
    larger = {mark: both[mark].abs() > both[other].abs() for mark, other in (".,", ",.")}
    valid = {mark: without(both[mark], larger[mark] & (places != 0)) for mark in MARKS}
    return pl.select(shifted(pl.lit(it), pl.lit(places)).alias(mark) for mark, it in valid.items())
