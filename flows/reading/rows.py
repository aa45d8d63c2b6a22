"""Tells records from the other rows of an export: empty rows, totals, notes, repeated headers."""

from collections import defaultdict
from collections.abc import Collection, Iterable

import polars as pl

from flows.reading import numbers, words
from flows.reading.grid import FAULT, ROW, cell, trimmed
from flows.reading.header import Header, supplied
from schemas.reading_settings import Source, Value
from schemas.table import InputTable

_TOTAL = (
    r"(?i)^\W*(?:(?:grand |sub)?totals?|sum|(?:gesamt|zwischen|end)?summen?|insgesamt|gesamt"
    r"|(?:gesamt)?ergebnis|anzahl)\b|^[Σ∑]"
)
_NOTE = (
    r"(?i)^(?:[#*] |//|\(?[0-9]+ (?:rows?|records?|zeilen|datensätze)\b|end of|ende de[rs]"
    r"|(?:source|quelle|stand|note|hinweis|anmerkung|seite|page|erstellt|created|generated"
    r"|export(?:ed|iert)?)[: ])|\p{L}{3,}\W+\p{L}{2,}\W+\p{L}{3,}"
)
_LABEL = f"{_TOTAL}|{_NOTE}"
_RULE = r"^[-=_+ ]{2,}$"
_NUMBER = rf"^{numbers.CURRENCY}?[^\p{{L}}]*(?:[eE][-+]?[0-9]+|{numbers.CURRENCY})?$"
_NUMERIC = ("count", "years", "fraction", "factor", "currency")


class Sieve:
    """Passes on the records of each block, and remembers what it held back.

    A totals row or a note is held back only if it lacks something that every record must have, so
    a contract called "Total" stays.
    """

    def __init__(self, header: Header, model: type[InputTable], source: Source) -> None:
        self.header, self.source = header, source
        self.columns = {cell(at): supplied(model)[name] for name, at in header.positions.items()}
        self.needed = [
            name for name, it in self.columns.items() if not (it.nullable or it.optional)
        ]
        self.skipped: dict[str, list[int]] = defaultdict(list)
        self.empty = self.unwanted = 0
        self.totals: list[pl.DataFrame] = []
        """The totals rows, with `labelled` to say whether they call themselves so."""
        self.offered: dict[str, set[str]] = defaultdict(set)

    def records(self, block: pl.DataFrame) -> pl.DataFrame:
        """The rows of `block` that are records and that `where` asks for."""
        used = [it.name for it in block.select(pl.col("^cell [0-9]+$")) if it.count()]
        if all(block[name].has_nulls() for name in used):
            filled = block.filter(
                pl.any_horizontal(False, *(pl.col(it).is_not_null() for it in used))
            )
            self.empty += block.height - filled.height
            block = filled
        suspects = block.filter(self._suspect(block))
        if suspects.height:
            block = block.filter(~pl.col(ROW).is_in(self._others(suspects, block).implode()))
        for name, at in self.header.filters.items():
            text = _as_text(block, cell(at))
            self.offered[name].update(text.drop_nulls().unique(maintain_order=True).head(12))
            wanted = text.str.to_lowercase().is_in(_texts(self.source.where[name]))
            kept = block.filter(wanted | pl.col(FAULT).is_not_null())
            self.unwanted += block.height - kept.height
            block = kept
        return block

    def notes(self) -> list[str]:
        """What was held back, in words."""
        notes = [f"skipped {self.empty:,} empty row{'s' * (self.empty > 1)}"] * bool(self.empty)
        notes += self.skipped_notes()
        if self.source.where:
            wishes = (f"{it} is {' or '.join(_texts(to))}" for it, to in self.source.where.items())
            notes.append(f"took rows where {' and '.join(wishes)}, leaving {self.unwanted:,}")
        return notes

    def skipped_notes(self) -> list[str]:
        """The rows that were held back though they are not empty."""
        return [f"skipped {it} in row {words.listed(rows, 5)}" for it, rows in self.skipped.items()]

    def _suspect(self, block: pl.DataFrame) -> pl.Expr:
        """A cheap test that every row which is no record meets."""
        signs = [pl.col(FAULT).is_not_null()]
        signs += [pl.col(name).is_null() for name in self.needed]
        signs += [pl.all_horizontal(pl.col(name).is_null() for name in self.columns or [ROW])]
        for at in sorted(self.header.positions.values())[:1]:
            if block.schema[cell(at)] == pl.String:
                first = pl.col(cell(at))
                signs += [first == self.header.names[at], first.str.starts_with("--")]
                if self.columns[cell(at)].unit in _NUMERIC:
                    signs.append(first.str.contains(_LABEL))
        return pl.any_horizontal(signs).fill_null(False)

    def _others(self, suspects: pl.DataFrame, block: pl.DataFrame) -> pl.Series:
        """The row numbers of those `suspects` that are no records."""
        cells = suspects.select(pl.col("^cell [0-9]+$"))
        names = [it.name for it in cells if it.count() or it.name in self.columns]
        texts = suspects.select(ROW, FAULT, pl.col(names).cast(pl.String))
        kinds = trimmed(texts, names).select(ROW, kind=self._kind(names))["kind"]
        for name, column in self.columns.items():
            if column.unit == "text" and (kinds == "totals").any():
                # A group that is called "Gesamt" in whole rows is no label in an incomplete one.
                whole = block.filter(~self._suspect(block))[name]
                is_name = suspects[name].is_in(whole.implode()) & (kinds == "totals")
                kinds = kinds.set(is_name.fill_null(False), None)
        self.empty += int((kinds == "empty").sum())
        for kind in ("a repeated header", "a note", "totals"):
            if rows := suspects[ROW].filter(kinds.str.starts_with(kind)).to_list():
                self.skipped[kind] += rows
        totals = suspects.with_columns(labelled=kinds == "totals").filter(
            kinds.str.starts_with("totals")
        )
        if totals.height:
            self.totals.append(totals)
        return suspects[ROW].filter(kinds.is_not_null())

    def _kind(self, names: Collection[str]) -> pl.Expr:
        def count(tests: Iterable[pl.Expr]) -> pl.Expr:
            return pl.sum_horizontal(pl.lit(0), *(it.cast(pl.Int32) for it in tests))

        def matching(pattern: str, among: Iterable[str] = names) -> pl.Expr:
            return count(pl.col(name).str.contains(pattern) for name in among)

        filled = count(pl.col(name).is_not_null() for name in names)
        first = pl.coalesce(*names)
        repeated = count(
            pl.col(cell(at)) == self.header.names[at] for at in self.header.positions.values()
        )
        counted = [name for name, it in self.columns.items() if it.unit in _NUMERIC]
        described = [name for name in self.columns if name not in counted]
        amounts = [name for name, it in self.columns.items() if it.unit == "currency"]
        incomplete = count(pl.col(name).is_null() for name in self.needed) + matching(
            _LABEL, counted
        )
        # Only the label may stand where a record has its names, codes and dates.
        nameless = matching(".", described) == matching(_TOTAL, described)
        summed = pl.col(FAULT).is_null() & (matching(_NUMBER, amounts) > 0)
        summed &= matching(".", self.columns) == matching(".", amounts)
        return (
            pl.when(filled == matching(_RULE))
            .then(pl.lit("empty"))
            .when(repeated == max(len(self.columns), 2))
            .then(pl.lit("a repeated header"))
            .when((incomplete > 0) & nameless & (matching(_TOTAL) > 0))
            .then(pl.lit("totals"))
            .when((incomplete > 0) & (filled == 1) & first.str.contains(_NOTE))
            .then(pl.lit("a note"))
            .when((incomplete > 0) & summed)
            .then(pl.lit("totals without a label"))
        )


def _texts(values: Value | list[Value]) -> list[str]:
    return [str(it).strip().lower() for it in (values if isinstance(values, list) else [values])]


def _as_text(block: pl.DataFrame, name: str) -> pl.Series:
    if block.schema[name].is_float():
        return block.select(numbers.as_text(pl.col(name))).to_series()
    return block[name].cast(pl.String)
