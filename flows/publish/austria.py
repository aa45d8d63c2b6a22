"""Austria: the tables of the actuary's report to the FMA (VU-AktBV §4 no. 9)."""

import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from flows.publish.figures import (
    HISTORY_YEARS,
    Amounts,
    amount,
    by_line,
    roll_forward,
    sums,
    within,
)
from flows.publish.page import Part
from flows.publish.wording import Wording
from flows.report.blocks import Cell, Line, Table, figure, in_parts
from flows.report.facts import Facts, split, total
from flows.report.sections.law import minimum_steps
from transforms.money import book

_OF_HISTORY = ("rfb_allocation", "declared", "direct_credit", "excess")


def parts(facts: Facts, say: Wording) -> list[Part]:
    """The base, ten years, the declared bonuses, and the RfB."""
    year, last = facts.run["year"], facts.previous
    steps = replace(minimum_steps(facts, say), title=say("actuary.steps"))
    split_now = _four_parts(facts, None)
    split_then = _four_parts(last, None) if last else {}
    if not split_now["not_split"] and not split_then.get("not_split"):
        split_now = {name: it for name, it in split_now.items() if name != "not_split"}
    change = {
        name: None if (then := split_then.get(name)) is None or now is None else now - then
        for name, now in split_now.items()
    }
    movement = {f"31.12.{year}": split_now, f"31.12.{year - 1}": split_then}
    rolls = {str(year): facts["rfb"], str(year - 1): last["rfb"] if last else []}
    rfb = [
        by_line(
            say, "roll", {it: roll_forward(rows) for it, rows in rolls.items()}, totals=["closing"]
        ),
        by_line(say, "four_parts", movement | {say("actuary.change"): change}, totals=["closing"]),
        _declared(facts, say),
        _history(facts, say),
    ]
    return [
        Part("base", say("actuary.base"), [steps, *_by_group(facts, say)], say("actuary.lead")),
        Part("rfb", say("rfb.title"), rfb),
    ]


def _by_group(facts: Facts, say: Wording) -> Iterator[Table]:
    """The items 1–14 as they enter the base."""
    steps = facts["minimum_items"]
    own = steps[: [it["item"] for it in steps].index("items_1_to_14")]
    items = split([it for it in own if it["accounting_group"]], "item")
    for k, groups in enumerate(in_parts([it["accounting_group"] for it in facts["rfb"]], 4)):
        lines = []
        for item, rows in items.items():
            amounts = {it["accounting_group"]: it["amount"] for it in rows}
            number = "".join(f"{it}. " for it in re.findall(r"item (.+)", rows[0]["section"]))
            name = Cell(number + say.stored("step", item, rows[0]["description"]))
            lines.append(Line([name, *(figure(say.money(amounts.get(it))) for it in groups)]))
        totals = (amount(say, total(within(own, [it]), "amount")) for it in groups)
        lines.append(Line([Cell(say("page.total")), *totals], "total"))
        head = [Cell(), *(figure(it, "name") for it in groups)]
        title = say("actuary.by_group") + say("page.continued") * bool(k)
        yield Table("base_by_group", title, head, lines, say("actuary.keys"))


def _four_parts(facts: Facts, groups: list[str] | None) -> Amounts:
    """A group without contracts states what it declares in one sum, which is `not_split`."""
    rfb, allotted = within(facts["rfb"], groups), within(facts["allocation_totals"], groups)
    current = sum(it["total"] + it["account_excess"] - it["direct_credit"] for it in allotted)
    listed = total(allotted, "declared")
    rest = total(rfb, "declared") - listed
    known = bool(allotted) or not rest
    return {
        "current": Decimal(current) if known else None,
        "terminal": Decimal(listed - current) if known else None,
        "not_split": rest,
        **sums(rfb, ("terminal_fund", "free", "closing")),
    }


def _declared(facts: Facts, say: Wording) -> Table:
    groups: dict[str, list[str] | None] = {
        it["accounting_group"]: [it["accounting_group"]] for it in facts["rfb"]
    }
    lines = []
    for name, own in (*groups.items(), (say("page.total"), None)):
        part, declared = _four_parts(facts, own), total(within(facts["rfb"], own), "declared")
        amounts = (amount(say, it) for it in (part["current"], part["terminal"], declared))
        lines.append(Line([Cell(name), *amounts], "" if own else "total"))
    names = ("four_parts.current", "four_parts.terminal", "page.total")
    head = [Cell(say("column.accounting_group")), *(figure(say(it), "name") for it in names)]
    title = say("actuary.declared", year=facts.run["year"] + 1)
    return Table("declared", title, head, lines, say("actuary.declared_note"))


def _history(facts: Facts, say: Wording) -> Table:
    """Of a year before the ledger, only an excess that was brought forward is known."""
    brought = facts.where("opening_carry_forwards", kind="excess")
    years = {
        it["year"]: {"excess": book(it["amount"])}
        for it in (*brought, *facts.where("carry_forwards", kind="excess"))
    } | {it["year"]: it for it in facts["history"]}
    available = {
        int(it["description"].split()[2].rstrip(",")): it["amount"]
        for it in facts.where("minimum_items", item="excess_available")
    }
    last = facts.run["year"]
    lines = [
        Line(
            [
                Cell(str(year)),
                *(amount(say, years.get(year, {}).get(it)) for it in _OF_HISTORY),
                figure(say.money(available.get(year))),
            ]
        )
        for year in range(last + 1 - HISTORY_YEARS, last + 1)
    ]
    names = (say(f"history.{it}", year=last) for it in (*_OF_HISTORY, "available"))
    head = [Cell(say("column.year")), *map(figure, names)]
    return Table("history", say("history.title"), head, lines, say("history.note"))
