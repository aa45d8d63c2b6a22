"""Turns cells into the values of a column. What cannot be read becomes null."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import polars as pl

from flows.reading import dates, limits, numbers, reasons, words
from flows.reading.grid import stored, without
from flows.reading.header import Header
from flows.reading.style import Style
from schemas.table import Column

_NULLS = ["NULL", "null", "NA", "\\N"]
_INFINITE = r"(?i)^\+?(?:inf|infinite|infinity|unendlich|∞)$"
_PLACES = {"fraction": 0, "percent": -2, "per_mille": -3}
_SIGNS = {"fraction": numbers.RATE_SIGN, "factor": numbers.RATE_SIGN, "currency": numbers.CURRENCY}
_NONE_OPEN = pl.Series([False])
_YEARS = r"(?i)^([0-9]+) *(?:Jahre?|J\.|years?)$"
_AGE = (
    r"(?i)^(?:unter 1|([0-9]+) *(?:\+|(?:-|–|bis unter) *[0-9]+)?) *(?:Jahre?|years?)?"
    r"(?: (?:und|u\.|and) (?:älter|mehr|over))?$"
)


class CellReader:
    """Reads the cells of one file, in one style of numbers and dates."""

    def __init__(
        self, header: Header, currency: str, whole_file: Callable[[], Iterable[pl.DataFrame]]
    ) -> None:
        self.header, self.currency, self.whole_file = header, currency, whole_file
        self.source = source = header.request.source
        self.currencies: set[str] = set()
        self.serials: set[str] = set()
        """The columns in which text was taken for day numbers, with no setting to say so."""
        every = self._all_readings
        self.numbers = Style(
            "decimal_mark", numbers.MARKS, source.decimal_mark, partial(every, False)
        )
        self.dates = Style("date_order", dates.ORDERS, source.date_order, partial(every, True))

    def read(self, column: Column, batch: pl.DataFrame) -> tuple[pl.Series, pl.Series, pl.Series]:
        """A column's values, which cells are blank, and which the file's style has left open."""
        raw, left_open = batch[column.name], _NONE_OPEN
        as_stored = raw.dtype == column.dtype and not (self._recoded(column) or self.source.offsets)
        if as_stored and raw.dtype in (pl.Int64, pl.Date):
            return dates.plausible(raw) if raw.dtype == pl.Date else raw, raw.is_null(), left_open
        text, number = self._cells(column, batch)
        if column.unit == "text":
            return _text(text, number), text.is_null(), left_open
        if column.dtype.is_numeric():
            values, left_open = self._numbers(column, text, number)
            if offset := self.source.offsets.get(column.name):
                values += offset
        elif column.unit == "date":
            values, left_open = self._dates(column, text, number)
        else:
            values = _codes(column, text)
        blank = text.is_null() & number.is_null()
        if (values.is_null() & ~blank).any():  # a database's word for nothing
            nothing = _NULLS + dates.NO_DATE * (column.unit == "date")
            blank |= text.is_in(nothing).fill_null(False) & values.is_null()
        return values, blank, left_open

    def is_foreign(self, sign: str) -> bool:
        """The sign is not the company's currency; or if that is unknown, one before the euro."""
        code = numbers.currency(sign)
        return code != self.currency if self.currency else code in ("ATS", "DEM")

    def _recoded(self, column: Column) -> bool:
        source = self.source
        return bool(source.blank) or column.name in source.codes | source.implied_decimals

    def _cells(self, column: Column, batch: pl.DataFrame) -> tuple[pl.Series, pl.Series]:
        """After the settings `blank` and `codes`: the text, and what is stored as a number.

        A single null stands for a column without numbers.
        """
        raw, is_number = batch[column.name], column.dtype.is_numeric()
        number = batch.get_column(stored(column.name), default=None)
        if raw.dtype.is_float() or (raw.dtype.is_numeric() and is_number):
            number = raw.cast(pl.Float64)
            plain = is_number and not self._recoded(column)
            raw = raw.clear(len(raw)) if plain else raw.cast(pl.String).str.strip_suffix(".0")
        text = raw.cast(pl.String)
        number = pl.Series([None], dtype=pl.Float64) if number is None else number
        if not self._recoded(column):
            return text, number
        meanings = dict.fromkeys(self.source.blank or [], "")
        meanings |= {old: str(new) for old, new in self.source.codes.get(column.name, {}).items()}
        folded = {old.strip().lower(): new for old, new in meanings.items()}
        exact = text.replace_strict(meanings, default=None, return_dtype=pl.String)
        loose = text.str.to_lowercase().replace_strict(folded, default=None, return_dtype=pl.String)
        meant = exact.fill_null(loose)
        return meant.fill_null(text).replace("", None), without(number, meant.is_not_null())

    def _all_readings(self, of_dates: bool) -> Iterator[tuple[pl.DataFrame, pl.Series]]:
        for batch in self.whole_file():
            for column in self.header.columns.values():
                text, number = self._cells(column, batch)
                if of_dates and column.unit == "date":
                    yield dates.readings(text, self.source), text
                elif not of_dates and column.dtype.is_numeric():
                    text = without(text, number.is_not_null())
                    yield numbers.readings(text, _SIGNS.get(column.unit)), text

    def _dates(self, column: Column, text: pl.Series, number: pl.Series) -> tuple[pl.Series, ...]:
        """Only in a sheet is a stored number a day number beyond doubt."""
        in_serials = self.source.date_format in (None, "serial")
        offset = self.header.grid.serial_offset if in_serials else None
        days = pl.select(dates.from_serial(pl.lit(number) + offset)).to_series()
        text = without(text, days.is_not_null())
        values, left_open = self.dates.settle(dates.readings(text, self.source), text)
        unusual = text.filter(text.str.len_bytes() != len("2025-12-31"))
        if not self.source.date_format and unusual.str.contains(dates.SERIAL).any():
            self.serials.add(column.name)
        return _either(days, values), left_open

    def _numbers(
        self, column: Column, shown: pl.Series, number: pl.Series
    ) -> tuple[pl.Series, ...]:
        text, whole = without(shown, number.is_not_null()), column.dtype.is_integer()
        left_open = _NONE_OPEN
        if whole:
            values = text.cast(column.dtype, strict=False)
            if values.count() == text.count() and not number.count():
                return values, left_open
            text = text.str.replace(_AGE if column.name == "age" else _YEARS, "0${1}")
        if not self.numbers.is_known(".") or (written := numbers.plain(text)) is None:
            readings = numbers.readings(text, _SIGNS.get(column.unit))
            written, left_open = self.numbers.settle(readings, text)
            if left_open.any() and not self.numbers.given:
                written = written.fill_null(self._obvious(column, readings, text))
        values = self._as_meant(column, shown, _either(number, written))
        valid = values.is_finite()
        if column.infinite:
            values = values.set(shown.str.contains(_INFINITE).fill_null(False), float("inf"))
            valid = values.is_finite() | (values > 0) & values.is_not_nan()
        if whole or column.dtype.is_decimal():
            exact = values.round(getattr(column.dtype, "scale", 0))
            valid &= ((values - exact).abs() < 1e-9) & (values.abs() < 1e15)
            values = exact
        values = without(values, ~valid).cast(column.dtype, strict=False)
        return _either(values, _codes(column, text)) if column.codes else values, left_open

    def _as_meant(self, column: Column, text: pl.Series, values: pl.Series) -> pl.Series:
        """In the unit of the settings. Null where a cell shows another, or leaves it open."""
        decimals = self.source.implied_decimals.get(column.name)
        if places := _PLACES[self.source.units.get(column.name, "fraction")] - (decimals or 0):
            scaled = pl.select(numbers.shifted(pl.lit(values), places)).to_series()
            values = values.zip_with(text.str.contains(numbers.RATE_SIGN).fill_null(False), scaled)
        if not decimals and text.str.contains("^(?:[1-9][0-9.,]*|0(?:[.,][0-9]*)?)$").all():
            return values
        unfit = [numbers.RATE_SIGN] * (column.unit not in numbers.RATES)
        unfit += [numbers.PADDED] * (decimals is None and column.unit in ("currency", "fraction"))
        unfit += ["[.,]"] * ((decimals or 0) > 0)
        if column.unit == "currency":
            signed = text.filter(text.str.contains("[^-+0-9.,' ]") & values.is_not_null())
            signs = set(signed.str.extract(r"(\p{L}{2,}|[\p{L}\p{Sc}--eE]+)").drop_nulls().unique())
            foreign = {it for it in signs if self.is_foreign(it) or re.match(numbers.MULTIPLE, it)}
            self.currencies |= set(map(numbers.currency, signs - foreign))
            unfit += map(pl.escape_regex, foreign)
        return without(values, text.str.contains("|".join(unfit))) if unfit else values

    def _obvious(self, column: Column, readings: pl.DataFrame, text: pl.Series) -> pl.Series:
        """What 1.234 means where the file gives no evidence but the column or delimiter does.

        No rate is in the thousands. A comma-delimited file has decimal points, though an amount
        such as 189.000 stays in doubt.
        """
        point, comma = readings
        if column.unit == "fraction":
            return point.zip_with((point.abs() < comma.abs()).fill_null(False), comma)
        round_amount = text.str.ends_with("0") & (column.unit == "currency")
        plain = text.str.contains(r"^[-+0-9.]+$") & (self.header.grid.delimiter == ",")
        return without(point, round_amount | ~plain)


def _either(values: pl.Series, others: pl.Series) -> pl.Series:
    return values.fill_null(others) if values.count() else others


def _text(text: pl.Series, number: pl.Series) -> pl.Series:
    """Names and ids as they stand, except for Excel's ="007" and what Excel has mangled."""
    if text.str.contains(r"[^ -*,-<>-~]|^#").any():
        text = text.str.normalize("NFC").str.replace(r'^="(.+)"$', "$1")
        text = without(text, text.str.contains(reasons.NO_TEXT))
    return without(text, (text.str.len_bytes() > limits.CELL_CHARACTERS) | ~(number.abs() < 1e15))


def _codes(column: Column, text: pl.Series) -> pl.Series:
    """Each cell's code, whatever its case or language. Without fixed codes, its snake case."""
    if column.dtype == pl.String and column.codes and text.is_in(list(column.codes)).all():
        return text
    known = words.spellings(column.codes or (True, False) * (column.unit == "flag"), "codes")
    if column.name == "item":
        known = words.spellings(words.OTHERS["items"], "items")
    if column.dtype.is_integer():
        known = {name: code for name, code in known.items() if not name.isdigit()}
    free, written = column.dtype == pl.String and not column.codes, text.drop_nulls().unique()
    written = written.filter(~written.str.contains(f"{reasons.NO_TEXT}|^.{{200}}"))
    meant = [known.get(words.key(it), words.snake(it) or None if free else None) for it in written]
    codes = pl.Series(meant, dtype=column.dtype)
    return text.replace_strict(written, codes, default=None, return_dtype=column.dtype)
