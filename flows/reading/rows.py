"""Tells records from the other rows of an export: empty rows, totals, notes, repeated headers."""

from collections import defaultdict
from collections.abc import Collection, Iterable

import polars as pl

from flows.reading import numbers, words
from flows.reading.grid import FAULT, ROW, RULE, SPACES, cell, trimmed, without
from flows.reading.header import Header
from schemas.reading_settings import Value

_TOTAL = (
    r"(?i)^\W*(?:(?:grand |sub)?totals?|sum|(?:gesamt|zwischen|end|seiten)?summen?|insgesamt|gesamt"
    r"|(?:gesamt)?ergebnis|anzahl|übertrag)\b|^[Σ∑]"
)
_NOTE = (
    r"(?i)^(?:[#*] |//|- ?[0-9]+ ?-$|\(?[0-9]+ (?:rows?|records?|zeilen|datensätze)\b|end of"
    r"|ende de[rs]|(?:source|quelle|stand|note|hinweis|anmerkung|seite|page|erstellt|created"
    r"|generated|export(?:ed|iert)?)[: ])|\p{L}{3,}\W+\p{L}{2,}\W+\p{L}{3,}"
)
_LABEL = f"{_TOTAL}|{_NOTE}"
_NUMBER = rf"^{numbers.CURRENCY}?[^\p{{L}}]*(?:[eE][-+]?[0-9]+|{numbers.CURRENCY})?$"
_NUMERIC = ("count", "years", "fraction", "factor", "currency")


class Sieve:
    """Passes on the records of each block, and remembers what it held back.

    A totals row or a note is held back only if it lacks something that every record must have, so
    a contract called "Total" stays.
    """

    def __init__(self, header: Header) -> None:
        self.header, self.where = header, header.request.source.where
        self.columns = columns = {cell(at): it for at, it in header.columns.items()}
        self.needed = [name for name, it in columns.items() if not (it.nullable or it.optional)]
        self.amounts = [it for it in columns.values() if it.unit == "currency"]
        self.skipped: dict[str, list[int]] = defaultdict(list)
        self.empty = self.unwanted = 0
        self.totals: list[pl.DataFrame] = []
        """The totals rows that have an amount, with the `kind` of each."""
        self.filled: set[int] = set()
        """The spare columns in which a record has something."""
        self.offered: dict[str, set[str]] = defaultdict(set)

    def records(self, block: pl.DataFrame) -> pl.DataFrame:
        """The rows of `block` that are records and that `where` asks for."""
        used = [it.name for it in block.select(pl.col("^cell [0-9]+$")) if it.count()]
        if all(block[name].has_nulls() for name in used):
            empty = block.select(pl.all_horizontal(True, pl.col(used).is_null())).to_series()
            self.empty, block = self.empty + int(empty.sum()), block.filter(~empty)
        suspects = block.filter(self._suspect(block))
        if suspects.height:
            block = block.filter(~pl.col(ROW).is_in(self._others(suspects, block).implode()))
        for name, at in self.header.filters.items():
            text = block[cell(at)].cast(pl.String)
            text = text.str.strip_suffix(".0") if block[cell(at)].dtype.is_float() else text
            self.offered[name].update(text.drop_nulls().unique(maintain_order=True).head(12))
            wanted = text.str.to_lowercase().is_in(_texts(self.where[name]))
            kept = block.filter(wanted | pl.col(FAULT).is_not_null())
            self.unwanted += block.height - kept.height
            block = kept
        for at in self.header.spare.keys() - self.filled:
            if block[cell(at)].drop_nulls().cast(pl.String).str.contains(f"[^{SPACES}]").any():
                self.filled.add(at)
        return block

    def notes(self) -> list[str]:
        """What was held back, in words."""
        notes = [f"skipped {self.empty:,} empty row{'s' * (self.empty > 1)}"] * bool(self.empty)
        notes += self.skipped_notes()
        if self.where:
            wishes = (f"{it} is {' or '.join(_texts(to))}" for it, to in self.where.items())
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
                kinds = without(kinds, is_name)
        self.empty += int((kinds == "empty").sum())
        for kind in ("a repeated header", "a page title", "a note", "totals"):
            if rows := suspects[ROW].filter(kinds.str.starts_with(kind)).to_list():
                self.skipped[kind] += rows
        amounts = (
            pl.col(name).is_not_null() for name, it in self.columns.items() if it in self.amounts
        )
        totals = suspects.with_columns(kind=kinds).filter(
            kinds.str.starts_with("totals"), pl.any_horizontal(False, *amounts)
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
        repeated = count(pl.col(cell(at)) == self.header.names[at] for at in self.header.columns)
        counted = [name for name, it in self.columns.items() if it.unit in _NUMERIC]
        described = [name for name in self.columns if name not in counted]
        amounts = [name for name, it in self.columns.items() if it in self.amounts]
        incomplete = (
            count(pl.col(it).is_null() for it in self.needed) + matching(_LABEL, counted) > 0
        )
        # Only the label may stand where a record has its names, codes and dates.
        nameless = matching(".", described) == matching(_TOTAL, described)
        faulty = pl.col(FAULT).is_not_null()
        summed = incomplete & ~faulty & (matching(_NUMBER, amounts) > 0)
        marked = (matching(r"^\*|\*$") > 0) & (matching("^[^*]", described) <= 1)
        # A page repeats the first page's titles with other numbers, or has text outside the frame.
        letters = pl.concat_str(names, ignore_nulls=True).str.replace_all(r"\P{L}", "")
        titles = ["".join(filter(str.isalpha, it)) or "-" for it in self.header.titles.values()]
        titled = letters.is_in(titles) & ((filled == 1) | (letters.str.len_chars() > 8))
        outside = [cell(0)] * (cell(0) in names and self.header.spare.get(0) == "")
        kinds = {
            "empty": filled == matching(RULE),
            "a repeated header": repeated == max(len(self.columns), 2),
            "a page title": (incomplete | faulty) & titled
            | faulty & (matching(".", outside) == filled),
            "totals with a mark": summed & marked,
            "totals": incomplete & nameless & (matching(_TOTAL) > 0),
            "a note": incomplete & (filled == 1) & first.str.contains(_NOTE),
            "totals without a label": summed
            & (matching(".", self.columns) == matching(".", amounts)),
        }
        return pl.coalesce(pl.when(test).then(pl.lit(kind)) for kind, test in kinds.items())


def _texts(values: Value | list[Value]) -> list[str]:
    return [str(it).strip().lower() for it in (values if isinstance(values, list) else [values])]
