"""The terminal: results on stdout, everything else on stderr. Users' text is never markup."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

import polars as pl
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from flows.cli.options import Format

SHOWN_ROWS = 200
"""Rows of a table for reading; csv and json are never cut."""

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def console(*, stderr: bool = False) -> Console:
    """A console that interprets nothing in the text it is given, and does not fold piped lines."""
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 1000
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)


def literal(text: object, style: str = "") -> Text:
    """Text with its control characters spelt out, so that it cannot steer the terminal."""
    return Text(_CONTROL.sub(lambda found: ascii(found[0])[1:-1], str(text)), style)


def cell(value: Any) -> Text:
    """One value for reading: amounts with separators, small numbers with more places."""
    if value is None:
        return Text("")
    if isinstance(value, bool):
        return Text("yes" if value else "no")
    if isinstance(value, Decimal):
        return Text(f"{value:,}")
    if isinstance(value, float):
        return Text(f"{value:,.2f}" if abs(value) >= 10 else f"{round(value, 6) + 0:g}")
    return literal(value)


def _cells(column: pl.Series) -> list[Text]:
    """A column that has amounts shows all its values with two places, unless they would vanish."""
    amounts = column.dtype.is_float() and (column.abs() >= 100).any()
    return [
        Text(f"{it:,.2f}") if amounts and it is not None and not 0 < abs(it) < 0.01 else cell(it)
        for it in column
    ]


def grid(headers: Iterable[str], numeric: Iterable[bool]) -> Table:
    """An empty table in the house style. Cells fold rather than lose digits."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for header, right in zip(headers, numeric, strict=True):
        table.add_column(literal(header), justify="right" if right else "left", overflow="fold")
    return table


def print_table(frame: pl.DataFrame, form: Format = Format.TABLE) -> None:
    """Print a frame to stdout."""
    print_batches([frame], form)


def print_batches(frames: Iterable[pl.DataFrame], form: Format) -> None:
    """Print frames with the same columns as one table. CSV and JSON are UTF-8."""
    if form is Format.TABLE:
        _print_for_reading(frames)
        return
    sys.stdout.flush()
    out = sys.stdout.buffer
    if form is Format.CSV:
        for number, frame in enumerate(frames):
            nested = (_json(frame, it.name).alias(it.name) for it in frame if it.dtype.is_nested())
            out.write(frame.with_columns(nested).write_csv(include_header=number == 0).encode())
    else:
        out.write(b"[")
        for number, frame in enumerate(frame for frame in frames if frame.height):
            out.write((b",\n" if number else b"") + _json_rows(frame).encode())
        out.write(b"]\n")
    out.flush()


def _json_rows(frame: pl.DataFrame) -> str:
    members = (pl.lit(json.dumps(name) + ":") + _json(frame, name) for name in frame.columns)
    rows = "{" + pl.concat_str(members, separator=",") + "}"
    return str(frame.select(rows.str.join(",\n")).item())


def _json(frame: pl.DataFrame, name: str) -> pl.Expr:
    """A column's values as JSON. Decimals are numbers with all their digits, not strings."""
    column = pl.nth(frame.get_column_index(name))  # a name could read as a pattern
    if frame.schema[name].is_decimal():
        return column.cast(pl.String).fill_null("null")
    return pl.struct(v=column).struct.json_encode().str.slice(len('{"v":')).str.head(-1)


def _print_for_reading(frames: Iterable[pl.DataFrame]) -> None:
    heads, total = [], 0
    for frame in frames:
        heads.append(frame.head(max(SHOWN_ROWS - total, 0)))
        total += frame.height
    shown = pl.concat(heads)
    _print_fitting(shown)
    if total > shown.height:
        note(f"Showing {shown.height} of {total:,} rows; --format csv gives them all.")


def _print_fitting(frame: pl.DataFrame) -> None:
    """As a table, with headers on two lines if need be; as lists, if figures would break."""
    screen, rows = console(), list(zip(*map(_cells, frame), strict=True))
    for headers in (frame.columns, [it.replace("_", "_\n", 1) for it in frame.columns]):
        table = grid(headers, (dtype.is_numeric() for dtype in frame.dtypes))
        for row in rows:
            table.add_row(*row)
        needed = screen.measure(table, options=screen.options.update_width(10_000)).minimum
        if needed <= screen.width:
            screen.print(table)
            return
    for row in rows:
        record = Table.grid(padding=(0, 2))
        for name, value in zip(frame.columns, row, strict=True):
            if value:
                record.add_row(literal(name, "dim"), value)
        screen.print(record, "")


def note(message: str, style: str = "") -> None:
    """Tell the user something on stderr."""
    console(stderr=True).print(literal(message, style), soft_wrap=True)


def print_warnings(warnings: Iterable[str]) -> None:
    """Print warnings to stderr."""
    for warning in warnings:
        note(f"Warning: {warning}", "yellow")


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Shows each step on stderr: under a spinner in a terminal, and else as a line."""
    screen = console(stderr=True)
    if not screen.is_terminal:
        yield lambda step: note(f"{step} …")
        return
    with screen.status("") as status:
        yield lambda step: status.update(literal(step))


def print_paths(paths: Iterable[object]) -> None:
    """Print the files that a command wrote, one a line."""
    for path in paths:
        console().print(literal(path), soft_wrap=True)
