"""Where the gross surplus came from."""

from collections.abc import Iterator
from itertools import accumulate

from flows.charts import shapes
from flows.charts.drawing import Chart
from flows.report.blocks import Cell, Format, Line, Section, Table, as_is, figure, in_parts, table
from flows.report.facts import Facts, Row, split, summed, total
from flows.report.language import Language
from schemas.results.findings import LINES
from schemas.vocabulary import BASES, RISK_CAUSES

_OPEN = ("unexplained", "not_assessed")
_DIGITS_ACROSS = 78
"""What an A4 page holds beside the names of the sources."""


def sources(facts: Facts, say: Language) -> Section:
    """The waterfall of the accounts, the same by group, and the gains that were to be expected."""
    by_source = split(facts["profit_and_loss"], "source")
    earlier = facts.previous["profit_and_loss"] if facts.previous else []
    used = {it["source"] for it in facts["profit_and_loss"] + earlier if it["amount"]}
    shown = {key: rows for key, rows in by_source.items() if key in used | {"unexplained"}}
    lead = say(
        "sources.lead",
        surplus=say.money(total(facts["profit_and_loss"], "amount")),
        unexplained=say.money(total(by_source["unexplained"], "amount")),
        currency=facts.run["currency"],
    )
    if rows := by_source.get("not_assessed"):
        amount = say.money(total(rows, "amount"))
        lead += " " + say("sources.not_assessed", amount=amount, currency=facts.run["currency"])
    tables = [*_by_group(facts, say, shown), _reconciliation(facts, say)]
    tables += [_expected(facts, say), *_risk_by_cause(facts, say)]
    return Section("sources", lead, [_waterfall(facts, say, shown), *tables])


def _waterfall(facts: Facts, say: Language, by_source: dict[str, list[Row]]) -> Chart:
    bars = []
    for source, rows in by_source.items():
        amount = total(rows, "amount")
        if not amount and source != "unexplained":
            continue
        style = "open" if source in _OPEN else "loss" if amount < 0 else "gain"
        bars.append(
            shapes.Bar(say.label("source", source), float(amount), say.money(amount), style)
        )
    axis = shapes.ticks(accumulate(it.value for it in bars))
    surplus = total(facts["profit_and_loss"], "amount")
    bars.append(shapes.Bar(say("column.gross_surplus"), float(surplus), say.money(surplus), "sum"))
    unit, word = say.unit(axis, facts.run["currency"])
    marks = shapes.waterfall(bars, axis, lambda it: say.exact(it / unit))
    note = say("sources.axis", unit=word, currency=facts.run["currency"])
    title = say("sources.waterfall", year=facts.run["year"])
    return Chart("waterfall", title, shapes.ROW * len(bars) + 20, marks, note=note)


def _by_group(facts: Facts, say: Language, shown: dict[str, list[Row]]) -> Iterator[Table]:
    columns = [*split(facts["profit_and_loss"], "accounting_group").items()]
    columns.append((say("page.total"), facts["profit_and_loss"]))
    if facts.previous:
        columns.append((say("page.last_year"), facts.previous["profit_and_loss"]))
    widest = max(len(say.money(it["amount"])) for _, rows in columns for it in rows)
    across = max(_DIGITS_ACROSS // max(widest + 1, 11), 1)
    for k, part in enumerate(in_parts(columns, across)):
        parts = [split(rows, "source") for _, rows in part]
        lines = [
            Line([Cell(say.label("source", key)), *(_sum(say, it.get(key, [])) for it in parts)])
            for key in shown
        ]
        sums = (_sum(say, rows) for _, rows in part)
        lines.append(Line([Cell(say("column.gross_surplus")), *sums], "total"))
        head = [Cell(say("column.source")), *(figure(name, "name") for name, _ in part)]
        title = say("sources.by_group") + (say("page.continued") if k else "")
        yield Table("sources_by_group", title, head, lines)


def _reconciliation(facts: Facts, say: Language) -> Table:
    """Every line of the groups whose accounts are not explained."""
    rows = [
        it | {"item": say.choose(LINES[it["item"]])}
        for it in facts["reconciliation"]
        if facts.where("checks", name="unexplained", subject=it["accounting_group"], passed=False)
    ]
    columns: dict[str, Format] = {"accounting_group": as_is, "item": as_is}
    columns |= dict.fromkeys(("booked", "explained", "difference"), say.money)
    return table(say, "sources.reconciliation", rows, columns)


def _sum(say: Language, rows: list[Row]) -> Cell:
    amount = total(rows, "amount")
    return figure(say.money(amount), "" if amount else "nil")


def _expected(facts: Facts, say: Language) -> Table:
    """`scale` is a part of `risk`, and `acquisition` of `cost`, so neither gets a column."""
    gains = ("interest", "risk", "cost", "lapse", "total")
    expected = summed(facts.where("gain_totals", basis="expected"), "accounting_group", *gains)
    actual = split(facts.where("gain_totals", basis="actual"), "accounting_group")
    hardy = {it["accounting_group"]: it["rate"] for it in facts["hardy"]}
    for row in expected:
        group = row["accounting_group"]
        row |= {"hardy": hardy[group], "actual_gain": total(actual.get(group, []), "total")}
    amounts = dict.fromkeys((*gains, "actual_gain"), say.number)
    return table(
        say,
        "sources.expected_gains",
        expected,
        {"accounting_group": as_is, "hardy": say.percent, **amounts},
        sums=list(amounts),
        note=say("sources.expected_note"),
    )


def _risk_by_cause(facts: Facts, say: Language) -> Iterator[Table]:
    """Only where deaths are not the only cause."""
    by_basis = split(facts["gain_totals"], "basis")
    rows = [
        {"cause": say.label("cause", cause)}
        | {f"{basis}_gain": sum(it[cause] or 0 for it in by_basis[basis]) for basis in BASES}
        for cause in RISK_CAUSES
        if any(it[cause] for it in facts["gain_totals"])
    ]
    if len(rows) > 1:
        amounts = {f"{basis}_gain": say.number for basis in BASES}
        columns: dict[str, Format] = {"cause": as_is, **amounts}
        note = say("sources.causes_note")
        yield table(say, "sources.causes", rows, columns, sums=list(amounts), note=note)
