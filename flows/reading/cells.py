"""Turns cells into the values of a column. What cannot be read becomes null, with a reason."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from flows.reading import dates, limits, numbers, reasons, words
from flows.reading.grid import stored
from flows.reading.style import Style
from schemas.reading_settings import Source
from schemas.table import Column

_NULLS = ["NULL", "null", "NA", "\\N"]
_INFINITE = r"(?i)^\+?(?:inf|infinite|infinity|unendlich|∞)$"
_PLACES = {"fraction": 0, "percent": -2, "per_mille": -3}
_SIGNS = {"fraction": numbers.RATE_SIGN, "factor": numbers.RATE_SIGN, "currency": numbers.CURRENCY}
_CURRENCIES = {"€": "EUR", "EURO": "EUR", "FR": "CHF", "SFR": "CHF", "$": "USD", "£": "GBP"}


@dataclass(frozen=True)
class Cells:
    """A column's cells: as written, and the value of those that the file stores as a number."""

    text: pl.Series
    number: pl.Series | None = None

    @property
    def only_text(self) -> pl.Series:
        """Null where the cell is stored as a number."""
        if self.number is None:
            return self.text
        return self.text.set(self.number.is_not_null(), None)


@dataclass(frozen=True)
class Values:
    """A column's values, which cells were blank, and which of them the file's style left open."""

    values: pl.Series
    blank: pl.Series
    open: pl.Series | None = None


class CellReader:
    """Reads the cells of one file, in one style of numbers and dates."""

    def __init__(
        self,
        source: Source,
        columns: Iterable[Column],
        whole_file: Callable[[], Iterable[pl.DataFrame]],
        *,
        comma_delimited: bool = False,
        serial_offset: int = 0,
    ) -> None:
        self.source, self.columns, self.whole_file = source, list(columns), whole_file
        self.comma_delimited, self.serial_offset = comma_delimited, serial_offset
        self.currencies: set[str] = set()
        self.numbers = Style(
            "decimal_mark",
            {".": "decimal point", ",": "decimal comma"},
            source.decimal_mark,
            lambda: self._all_readings(is_number),
        )
        self.dates = Style(
            "date_order",
            {"dmy": "leading day", "mdy": "leading month"},
            source.date_order,
            lambda: self._all_readings(lambda it: it.unit == "date"),
        )

    def read(self, column: Column, batch: pl.DataFrame) -> Values:
        """The values of `batch[column.name]`."""
        raw = batch[column.name]
        if raw.dtype == pl.Date and column.unit == "date" and not self._recoded(column):
            return Values(dates.plausible(raw), raw.is_null())
        cells = self._cells(column, batch)
        if is_number(column):
            return self._numbers(column, cells)
        if column.unit == "date":
            return self._dates(column, cells)
        if column.unit == "text":
            return Values(_text(cells), cells.text.is_null())
        values = _codes(column, cells.text)
        return Values(values, _blank(cells.text, values) & values.is_null())

    def _recoded(self, column: Column) -> bool:
        return bool(self.source.blank or column.name in self.source.codes)

    def _cells(self, column: Column, batch: pl.DataFrame) -> Cells:
        """The cells after the settings `blank` and `codes`."""
        raw, number = batch[column.name], batch.get_column(stored(column.name), default=None)
        if raw.dtype.is_numeric():
            number = raw.cast(pl.Float64) if is_number(column) or raw.dtype.is_float() else None
            if is_number(column) and not self._recoded(column):
                return Cells(raw.cast(pl.String).clear(len(raw)), number)
        text = raw.cast(pl.String)
        if raw.dtype.is_float():
            text = text.str.strip_suffix(".0")
        if not self._recoded(column):
            return Cells(text, number)
        meanings = dict.fromkeys(self.source.blank or [], "")
        meanings |= {old: str(new) for old, new in self.source.codes.get(column.name, {}).items()}
        folded = {old.strip().lower(): new for old, new in meanings.items()}
        meant = pl.select(
            pl.coalesce(
                text.replace_strict(meanings, default=None, return_dtype=pl.String),
                text.str.to_lowercase().replace_strict(
                    folded, default=None, return_dtype=pl.String
                ),
            )
        ).to_series()
        text = meant.fill_null(text).replace("", None)
        return Cells(text, None if number is None else number.set(meant.is_not_null(), None))

    def _readings(self, column: Column, text: pl.Series) -> pl.DataFrame:
        if column.unit == "date":
            return dates.readings(text, dotted_either_way=self.source.date_order == "mdy")
        return numbers.readings(text, _SIGNS.get(column.unit))

    def _all_readings(
        self, chosen: Callable[[Column], bool]
    ) -> Iterator[tuple[pl.DataFrame, pl.Series]]:
        for batch in self.whole_file():
            for column in filter(chosen, self.columns):
                text = self._cells(column, batch).only_text
                yield self._readings(column, text), text

    def _dates(self, column: Column, cells: Cells) -> Values:
        text = cells.only_text
        values, left_open = self.dates.settle(self._readings(column, text), text)
        if cells.number is not None:
            serial = pl.select(dates.from_serial(pl.lit(cells.number) + self.serial_offset))
            written = dates.readings(
                cells.text.set(text.is_not_null(), None), dotted_either_way=False
            )
            values = values.fill_null(serial.to_series()).fill_null(written["dmy"])
        blank = _blank(cells.text, values)
        if (values.is_null() & ~blank).any():
            blank |= cells.text.str.contains(dates.NO_DATE).fill_null(False)
        return Values(values, blank, left_open)

    def _numbers(self, column: Column, cells: Cells) -> Values:
        text, whole = cells.only_text, column.dtype.is_integer()
        if whole and cells.number is None:
            values = text.cast(pl.Int64, strict=False)
            if values.null_count() == text.null_count():
                return Values(self._offset(column, values), text.is_null())
        values, left_open = self._written_numbers(column, text)
        if cells.number is not None:
            values = cells.number.fill_null(values)
        blank = _blank(cells.text, values) & values.is_null()
        if places := _PLACES[self.source.units.get(column.name, "fraction")]:
            signed = cells.text.str.contains(numbers.RATE_SIGN).fill_null(False)
            scaled = pl.select(numbers.shifted(pl.lit(values), places)).to_series()
            values = values.zip_with(signed, scaled)
        valid = values.is_finite()
        if column.infinite:
            values = values.set(cells.text.str.contains(_INFINITE).fill_null(False), float("inf"))
            valid = values.is_finite() | (values > 0) & values.is_not_nan()
        if whole or column.dtype.is_decimal():
            exact = values.round(getattr(column.dtype, "scale", 0))
            valid &= ((values - exact).abs() < 1e-9) & (values.abs() < 1e15)
            values = exact
        values = values.set(~valid.fill_null(True), None).cast(column.dtype, strict=False)
        if whole and column.codes:
            values = values.fill_null(_codes(column, text).cast(column.dtype))
        return Values(self._offset(column, values) if whole else values, blank, left_open)

    def _written_numbers(
        self, column: Column, text: pl.Series
    ) -> tuple[pl.Series, pl.Series | None]:
        if self.numbers.is_known(".") and (values := numbers.plain(text)) is not None:
            return values, None
        readings = self._readings(column, text)
        values, left_open = self.numbers.settle(readings, text)
        if left_open.any() and not self.numbers.given:
            values = values.fill_null(self._obvious(column, readings, text))
        signs = text.filter(readings["decorated"] & values.is_not_null()).str.extract(
            numbers.CURRENCY, 0
        )
        for sign in signs.drop_nulls().unique().str.to_uppercase().str.strip_suffix("."):
            self.currencies.add(_CURRENCIES.get(sign, sign))
        return values, left_open

    def _obvious(self, column: Column, readings: pl.DataFrame, text: pl.Series) -> pl.Series:
        """What 1.234 means where the file gives no evidence but the column or delimiter does.

        No rate is in the thousands. A comma-delimited file has decimal points, though an amount
        such as 189.000 stays in doubt.
        """
        point, comma = (pl.col(mark) for mark in numbers.MARKS)
        if column.unit == "fraction":
            obvious = pl.when(point.abs() < comma.abs()).then(point).otherwise(comma)
        else:
            round_amount = pl.lit(text).str.ends_with("0") & (column.unit == "currency")
            plain = pl.lit(text).str.contains(r"^[-+0-9.]+$") & ~round_amount
            obvious = pl.when(plain & self.comma_delimited).then(point).otherwise(None)
        return readings.select(obvious).to_series()

    def _offset(self, column: Column, values: pl.Series) -> pl.Series:
        offset = self.source.offsets.get(column.name)
        return (values + offset if offset else values).cast(column.dtype, strict=False)


def is_number(column: Column) -> bool:
    """The column holds numbers."""
    return column.dtype.is_numeric()


def _blank(text: pl.Series, values: pl.Series) -> pl.Series:
    """Empty, or a database's word for it."""
    blank = text.is_null()
    return blank | text.is_in(_NULLS) if (values.is_null() & ~blank).any() else blank


def _text(cells: Cells) -> pl.Series:
    """Names and ids as they stand, except for Excel's ="007" and what Excel has mangled."""
    text = cells.text
    if text.str.contains(r"[^ -*,-<>-~]|^#").any():
        text = text.str.normalize("NFC").str.replace(r'^="(.+)"$', "$1")
        text = text.set(text.str.contains(reasons.NO_TEXT).fill_null(False), None)
    too_long = text.str.len_bytes() > limits.CELL_CHARACTERS
    if cells.number is not None:
        too_long |= ~(cells.number.abs() < 1e15).fill_null(True)
    return text.set(too_long.fill_null(False), None) if too_long.any() else text


def _codes(column: Column, text: pl.Series) -> pl.Series:
    """Each cell's code, whatever its case or language. Without fixed codes, its snake case."""
    if column.dtype == pl.String and column.codes and text.is_in(list(column.codes)).all():
        return text
    known: dict[str, Any]
    if column.dtype == pl.Boolean:
        known = words.spellings(words.FLAGS, words.FLAGS)
    elif column.codes:
        known = words.spellings(column.codes, words.CODES)
    else:
        known = words.spellings(words.ITEMS, words.ITEMS) if column.name == "item" else {}
    if column.dtype.is_integer():
        known = {name: code for name, code in known.items() if not name.isdigit()}
    free = column.dtype == pl.String and not column.codes
    written = text.drop_nulls().unique()
    written = written.filter(
        ~written.str.contains(reasons.NO_TEXT) & (written.str.len_bytes() < 200)
    )
    meant = [known.get(words.key(it), words.snake(it) or None if free else None) for it in written]
    codes = pl.Series(meant, dtype=column.dtype)
    return text.replace_strict(written, codes, default=None, return_dtype=column.dtype)
