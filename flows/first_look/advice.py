"""The settings of one table: those that are sure, and those to switch on."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from flows.first_look import names
from flows.first_look.census import Found
from flows.first_look.contents import MOST_CODES, NOTHING, SHORT_DATES, first_year
from flows.first_look.settings_text import UNKNOWN, Line
from flows.reading import doubts, encoding, numbers, words
from flows.reading.header import supplied
from schemas.table import Column

DOS = "cp850"

_LONGEST = 100
"""A longer header is named by its position, and a longer code is not listed."""
_ON_THE_SUM = ("gamma", "admin_cost", "cost_rate", "sum_rebate")


def advice(found: Found) -> Iterator[Line]:
    """All but where the table is."""
    yield from _columns(found)
    known, tried = supplied(found.lead.header.request.model), dict[str, Any]()
    for settings, reason in _dialect(found):
        tried |= settings
        yield from (Line((key,), value, reason, sure=False) for key, value in settings.items())
    for name in found.counted:
        column, cells = known[name], found.cells(name, **tried)
        if column.codes:
            yield from _codes(column, cells)
        elif column.unit != "text":
            yield from _units(column, cells, found.columns[name].heading(name))
            yield from _unread(column, cells.filter(pl.col("value").is_null()))
    yield from _spare(found)


def _columns(found: Found) -> Iterator[Line]:
    lead, known = found.lead, supplied(found.lead.header.request.model)
    grid = lead.header.grid
    garbled = grid.codec == "cp1252" and encoding.is_odd(grid.snapshot)
    if garbled or grid.codec == DOS:
        yield Line(("encoding",), DOS, 'if it comes from DOS; from a Mac, "mac_roman"', sure=False)
    for name, part in found.columns.items():
        (at, trust, reason), header = part.guesses[name], part.heading(name)
        unique = part.header.names.count(header) == 1 and 0 < len(header) <= _LONGEST
        wish = header if unique and (header.isascii() or not garbled) else at + 1
        if trust == names.SURE and not part.contents[at].fits(known[name]):
            yield Line.open(f"{header!r} is read as {name}, but its cells do not look like it")
        others = {it.sighting.heading(name) for it in found.parts if name in it.sighting.guesses}
        if others := others - {header}:
            yield Line.open(
                f"{name} is headed {header!r} and {min(others)!r}; head the parts alike"
            )
        elif header != name:
            yield Line(("columns", name), wish, reason, trust == names.SURE)
    for name in lead.missing:
        what = "birth_date or entry_age" if name == "birth_date" else name
        yield Line.open(
            f'no column was found for {what}; add one, or a line columns.{name} = "its header"'
        )


def _dialect(found: Found) -> Iterator[tuple[dict[str, Any], str]]:
    """Of the ways to write dates, and numbers, the one under which the most cells can be read."""
    known = supplied(found.lead.header.request.model)
    dated = [it for it in found.counted if known[it].unit == "date"]
    counted = [it for it in found.counted if known[it].dtype.is_float()]
    short = [{"date_format": it, "first_year": first_year()} for it in SHORT_DATES]
    for columns, trials, doubt in (
        (dated, short, "has no century; switch on both date_format and first_year"),
        (dated, [{"date_order": "dmy"}], "may also have the month first"),
        (counted, [{"decimal_mark": it} for it in ",."], "can be read with either mark"),
    ):
        if unread := _unread_texts(found, columns, {}):
            outcomes = ((it, _unread_texts(found, columns, it)) for it in trials)
            best, left = min(outcomes, key=lambda it: len(it[1]))
            if len(left) < len(unread):
                yield best, f"{min(unread - left)!r} {doubt}"


def _unread_texts(found: Found, columns: list[str], settings: dict[str, Any]) -> set[str]:
    unread = pl.col("value").is_null() & ~pl.col("text").str.contains(NOTHING)
    return {it for name in columns for it in found.cells(name, **settings).filter(unread)["text"]}


def _codes(column: Column, cells: pl.DataFrame) -> Iterator[Line]:
    texts, codes = set(cells["text"]), words.listed(column.codes)
    listed = cells.filter(pl.col("text").str.len_chars() <= _LONGEST).head(MOST_CODES)
    numbered = column.name.endswith("frequency") and "3" in texts and texts <= set("012345")
    from_zero = "0" in texts and "2" not in texts  # 0 and 1 have no usual order
    blanks = listed["text"].str.contains(NOTHING) | (listed["text"] == "0")
    for (text, value, rows), blank in zip(listed.iter_rows(), blanks, strict=True):
        key, count = ("codes", column.name, text), in_rows(rows)
        if numbered and text in ("3", "4"):
            reason = f"{count}; only if 1 to 4 number the ways to pay, from yearly to monthly"
            yield Line(key, {"3": 4, "4": 12}[text], reason, sure=False)
        elif value is not None:
            if text.lower() != str(value).lower():
                yield Line(key, value, count)
        elif blank and column.optional and column.default is None:
            yield Line(key, "", f"{count}; if it stands for an empty cell", sure=False)
        elif (meant := names.code_meant(text, column)) is None or (from_zero and text.isdigit()):
            yield Line(key, UNKNOWN, f"{count}; replace {UNKNOWN} by one of {codes}", sure=False)
        else:
            doubt = "systems number them differently" if text.isdigit() else "going by its letters"
            yield Line(key, meant, f"{count}; a guess, {doubt}", sure=False)
    if more := cells.height - listed.height:
        yield Line.open(f"{column.name} has {more:,} more codes; `surplus check` lists them")


def _units(column: Column, cells: pl.DataFrame, header: str) -> Iterator[Line]:
    name, text = column.name, pl.col("text").str
    padded = cells.filter(pl.col("value").is_null() & text.contains(numbers.PADDED))
    if column.unit == "currency" and padded.height:
        reason = f"if {padded['text'][0]!r} is in cents; 0 if in whole units"
        yield Line(("implied_decimals", name), 2, reason, sure=False)
    if column.unit != "fraction":
        return
    largest = cells.filter(~text.contains(numbers.RATE_SIGN)).select(pl.max("value")).item() or 0
    headed = doubts.RATE_IN_HEADER.search(header)
    if largest > (0 if headed else doubts.USUAL.get(name, 1)):
        too_high = largest >= (
            1 if name.startswith(_ON_THE_SUM) else 10 if name == "alpha" else 101
        )
        per_mille = "‰" in header or "mille" in header.lower() if headed else too_high
        unit, sign = ("per_mille", "‰") if per_mille else ("percent", "%")
        yield Line(("units", name), unit, f"if {largest:g} means {largest:g} {sign}", sure=False)


def _unread(column: Column, cells: pl.DataFrame) -> Iterator[Line]:
    blank = pl.col("text").str.contains(NOTHING) & column.nullable
    for text, _, rows in cells.filter(blank).head(MOST_CODES).iter_rows():
        reason = f"{in_rows(rows)}; if it stands for an empty cell"
        yield Line(("codes", column.name, text), "", reason, sure=False)
    if (rest := cells.filter(~blank, ~pl.col("text").str.contains(numbers.PADDED))).height:
        some = words.listed(map(repr, rest["text"].head(3)))
        yield Line.open(f"{column.name} has cells that cannot be read, such as {some}")


def _spare(found: Found) -> Iterator[Line]:
    spare: list[str] = []
    for part in (it.sighting for it in found.parts):
        taken = {it.at for it in part.guesses.values()}
        own = (it for at, it in enumerate(part.header.names) if it and at not in taken)
        spare += [it for it in dict.fromkeys(own) if it not in spare]
    for header in spare:
        if remark := names.remark(header):
            yield Line(note=f"{words.listed([repr(header)])} is not read: {remark}.")
    if spare := [it for it in spare if len(it) <= _LONGEST]:
        yield Line(("ignore",), spare, "if none of these columns is needed", sure=False)


def in_rows(count: int) -> str:
    """A count of rows, in words."""
    return f"{count:,} row{'s' * (count != 1)}"
