"""What is published, from the ledger: the report's facts and some more, and their common tables."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from flows.ledger.queries import Connection, fetch_rows
from flows.ledger.runs import approved_run, pruning_of, rows_of
from flows.publish.wording import Wording
from flows.report.blocks import Cell, Line, Table, figure
from flows.report.facts import Facts, Row, gather, total
from transforms.money import book

HISTORY_YEARS = 10
_FURTHER = ("accounts", "tariffs", "rfb_parts", "carry_forwards", "opening_carry_forwards")

Amounts = Mapping[str, Decimal | None]
"""A column of a table, by line. What it lacks is not given."""


def read_figures(connection: Connection, run: int | None) -> Facts:
    """Adds `history`: `minimum_share` of the run, and of the approved runs of earlier years."""
    facts = gather(connection, run)
    for one in filter(None, (facts, facts.previous)):
        for name in _FURTHER:
            one.tables[name] = fetch_rows(connection, rows_of(name, one.run["run_id"]))
    year = facts.run["year"]
    runs = {it: approved_run(connection, it) for it in range(year + 1 - HISTORY_YEARS, year)}
    facts.tables["history"] = [
        row
        for it, number in (runs | {year: facts.run["run_id"]}).items()
        if number and not pruning_of(connection, number)
        for row in fetch_rows(
            connection,
            f"""SELECT {it} AS year, *,
                (SELECT sum(declared) FROM ({rows_of("rfb", number)})) AS declared,
                (SELECT coalesce(sum(amount), 0) FROM ({rows_of("minimum_items", number)})
                    WHERE item = 'new_excess') AS excess
            FROM ({rows_of("minimum_share", number)})""",
        )
    ]
    return facts


def booked(facts: Facts, item: str, groups: Iterable[str] | None = None) -> Decimal | None:
    """An item of the accounts, summed over those groups or all; None if none of them has it."""
    rows = within(facts.where("accounts", item=item), groups)
    return sum(book(it["amount"]) for it in rows) + Decimal(0) if rows else None


def within(rows: Iterable[Row], groups: Iterable[str] | None) -> list[Row]:
    """The rows of those groups, or all."""
    chosen = None if groups is None else set(groups)
    return [it for it in rows if chosen is None or it["accounting_group"] in chosen]


def sums(rows: Sequence[Row], names: Iterable[str]) -> dict[str, Decimal | None]:
    """Those columns' sums; None without rows."""
    return {it: total(rows, it) if rows else None for it in names}


def roll_forward(rows: Sequence[Row]) -> Amounts:
    """Of rows of `rfb`, with signs that add up."""
    roll = sums(rows, ("opening", "allocation", "withdrawals", "loss_cover", "closing"))
    return {
        name: it and -it if name in ("withdrawals", "loss_cover") else it
        for name, it in roll.items()
    }


def by_line(
    say: Wording,
    topic: str,
    columns: Mapping[str, Amounts],
    *,
    totals: Sequence[str] = (),
    note: str = "",
) -> Table:
    """A table with the words of `topic`, and a line for each key of the first column."""
    lines = [
        Line(
            [Cell(say(f"{topic}.{name}")), *(amount(say, it.get(name)) for it in columns.values())],
            "total" if name in totals else "",
        )
        for name in next(iter(columns.values()))
    ]
    head = [Cell(), *(figure(it, "name") for it in columns)]
    return Table(topic, say(f"{topic}.title"), head, lines, note)


def amount(say: Wording, value: Decimal | None) -> Cell:
    """An amount, or that it is not given."""
    return figure(say.given(value), "nil" if value is None else "")
