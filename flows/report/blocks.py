"""What a section is made of. Every text is plain; the template escapes it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from flows.charts.drawing import Chart, Mark
from flows.report.facts import Row, total
from flows.report.language import Language

T = TypeVar("T")


class Term(NamedTuple):
    """A named value, with last year's where that differed."""

    name: str
    value: str
    was: str = ""


@dataclass(frozen=True)
class Cell:
    """`style` is a CSS class; `note` stands below the text; `marks` make a small chart."""

    text: str = ""
    style: str = ""
    note: str = ""
    terms: Sequence[Term] = ()
    marks: Sequence[Mark] = ()


class Line(NamedTuple):
    """A row of a table. One with a single cell is a heading across it."""

    cells: Sequence[Cell]
    style: str = ""


@dataclass(frozen=True)
class Table:
    """`name` is its `data-table` in the page."""

    name: str
    title: str
    head: Sequence[Cell]
    lines: Sequence[Line]
    note: str = ""
    kind = "table"


@dataclass(frozen=True)
class Section:
    """`name` is its anchor, and the topic of its words."""

    name: str
    lead: str
    blocks: Sequence[Table | Chart]


Format = Callable[[Any], str | Cell]


def figure(text: str, style: str = "", note: str = "") -> Cell:
    """A number, aligned right."""
    return Cell(text, f"number {style}".strip(), note)


def drawn(marks: Sequence[Mark] = ()) -> Cell:
    """A small chart."""
    return Cell(style="drawn", marks=marks)


def as_is(value: object) -> Cell:
    """The format of users' names, and of cells that are ready."""
    return value if isinstance(value, Cell) else Cell("" if value is None else str(value))


def yes_or_no(say: Language, good: bool | None) -> Cell:
    """A verdict that needs no colour to be read."""
    if good is None:
        return Cell(say("page.not_assessed"), "flag open")
    return Cell(say("page.yes" if good else "page.no"), "flag good" if good else "flag bad")


def table(
    say: Language,
    key: str,
    rows: Sequence[Row],
    columns: Mapping[str, Format],
    *,
    sums: Sequence[str] = (),
    note: str = "",
    **values: object,
) -> Table:
    """A table titled `key`, with a last line for the columns in `sums`.

    A format that gives text makes a number. `values` go into the title and the headers.
    """

    def cells(row: Row) -> list[Cell]:
        shown = (show(row[name]) if name in row else "" for name, show in columns.items())
        return [it if isinstance(it, Cell) else figure(it) for it in shown]

    lines = [Line(cells(row), row.get("style", "")) for row in rows]
    head = [
        Cell(say(f"column.{name}", **values), _alignment(lines[0].cells[k]) if lines else "")
        for k, name in enumerate(columns)
    ]
    if sums and len(rows) > 1:
        last = cells({name: total(rows, name) for name in sums})
        lines.append(Line([Cell(say("page.total")), *last[1:]], "total"))
    return Table(key.partition(".")[2], say(key, **values), head, lines, note)


def _alignment(cell: Cell) -> str:
    return next((it for it in ("number", "flag", "drawn") if it in cell.style.split()), "")


def in_parts(items: Sequence[T], most: int) -> Iterator[Sequence[T]]:
    """Even parts, so that a table with a column for each item fits the page."""
    count = -(-len(items) // most)
    for k in range(count):
        yield items[-(-k * len(items) // count) : -(-(k + 1) * len(items) // count)]
