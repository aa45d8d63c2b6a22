"""The German statutory reserves: the ZZR, the valuation reserves and the terminal fund."""

from collections.abc import Iterator
from itertools import groupby

from flows.report.blocks import Cell, Format, Line, Section, Table, as_is, figure, table
from flows.report.facts import Facts, Row, split, summed, total
from flows.report.language import Language
from schemas.results.law import RfbParts
from schemas.table import columns

_STEPS = (
    *("fixed_income", "safety_need", "other", "eligible", "liabilities", "balance_sheet_total"),
    *("f1", "free_rfb", "f2", "distributable", "pot"),
)


def statutory(facts: Facts, say: Language) -> Section | None:
    """As far as the run's settings ask for them."""
    leads, blocks, currency = [], [], facts.run["currency"]
    if zzr := facts["interest_reserve_totals"]:
        amounts = {it: say.money(total(zzr, it)) for it in ("closing", "change")}
        leads.append(say("statutory.lead_zzr", **amounts, currency=currency))
        if not all(it["complete"] for it in zzr):
            leads.append(say("statutory.lead_incomplete"))
        blocks += [_zzr(facts, say), *_run_off(facts, say)]
    for row in facts["valuation_reserves"]:
        key = "statutory.lead_unshared" if row["pot"] is None else "statutory.lead_pot"
        leads.append(say(key, pot=say.money(row["pot"]), currency=currency))
        blocks.append(_valuation_reserves(row, say))
    if facts["rfb_parts"]:
        fund = say.money(total(facts["rfb"], "terminal_fund"))
        leads.append(say("statutory.lead_fund", fund=fund, currency=currency))
        blocks.append(_parts(facts, say))
    return Section("statutory", " ".join(leads), blocks) if blocks else None


def _zzr(facts: Facts, say: Language) -> Table:
    rows, amounts = facts["interest_reserve_totals"], ["opening", "change", "closing"]
    amounts += ["safety_need"] * bool(facts["valuation_reserves"])
    shown: dict[str, Format] = {
        "accounting_group": as_is,
        "reference_rate": lambda it: say.rate(it, 2),
    }
    known = [name for name in amounts if all(it[name] is not None for it in rows)]
    booked = ", ".join(it["accounting_group"] for it in rows if not it["computed"])
    note = say("statutory.as_booked", groups=booked) if booked else ""
    shown |= dict.fromkeys(amounts, say.money)
    return table(say, "statutory.zzr", rows, shown, sums=known, note=note, year=facts.run["year"])


def _run_off(facts: Facts, say: Language) -> Iterator[Table]:
    """The first five years, then every fifth while any is left; and the rates that it assumes."""
    amounts = ("opening", "change", "closing")
    years = summed(facts["zzr_projection"], "year", *amounts)
    rows = [
        it
        for k, it in enumerate(years, 1)
        if (k <= 5 or k % 5 == 0) and max(it["opening"], it["closing"]) >= 0.5
    ]
    paths: dict[str, list[str]] = {}
    for group, own in split(facts["zzr_projection"], "accounting_group").items():
        steps = (next(its) for _, its in groupby(own, lambda it: it["reference_rate"]))
        path = ", ".join(
            say("statutory.from", rate=say.rate(it["reference_rate"], 2), year=it["year"])
            for it in steps
        )
        paths.setdefault(path, []).append(group)
    named = (it + f" ({', '.join(groups)})" * (len(paths) > 1) for it, groups in paths.items())
    if rows:
        shown: dict[str, Format] = {"year": as_is, **dict.fromkeys(amounts, say.number)}
        note = say("statutory.run_off_note", path="; ".join(named))
        yield table(say, "statutory.run_off", rows, shown, note=note)


def _valuation_reserves(row: Row, say: Language) -> Table:
    lines = [
        Line(
            [
                Cell(say(f"statutory.{it}")),
                figure(say.percent(row[it]) if it in ("f1", "f2") else say.money(row[it])),
            ],
            "result" if it in ("eligible", "pot") else "",
        )
        for it in _STEPS
    ]
    head = [Cell(say("column.step")), figure(say("column.amount"))]
    note = say("statutory.valuation_note", rate=say.rate(row["benchmark_rate"], 2))
    return Table("valuation_reserves", say("statutory.valuation_reserves"), head, lines, note)


def _parts(facts: Facts, say: Language) -> Table:
    lines = [
        Line([Cell(say(f"statutory.{it}")), figure(say.money(total(facts["rfb_parts"], it)))])
        for it in list(columns(RfbParts))[1:]
    ]
    closing = figure(say.money(total(facts["rfb"], "closing")))
    lines.append(Line([Cell(say("column.closing")), closing], "total"))
    note = say(
        "statutory.parts_note", rate=say.rate(facts.settings["germany"]["terminal_fund_rate"], 2)
    )
    if top_up := total(facts["terminal_fund_totals"], "top_up"):
        note += " " + say("statutory.top_up", amount=say.money(top_up))
    head = [Cell(), figure(say("column.amount"))]
    return Table("rfb_parts", say("statutory.parts", year=facts.run["year"]), head, lines, note)
