"""What happened to contracts and treaties in the year."""

from dataclasses import replace

from flows.charts import shapes
from flows.report.blocks import Cell, Format, Section, Table, as_is, drawn, figure, table
from flows.report.facts import Facts, Row, split, total
from flows.report.language import BLANK, Language
from schemas.vocabulary import COMMON_EXITS, LEAVING, SET_ASIDE

_LINES = ("opening", "new", *LEAVING, "changed", "unchanged", "closing")


def movements(facts: Facts, say: Language) -> Section:
    """From the opening to the closing portfolio, and the exits against those expected."""
    by_line = split(facts["movements"], "movement")
    amounts = dict.fromkeys(("in_force", "sum_insured", "reserve"), say.number)
    rows = [
        {"movement": say.label("movement", line), "style": "total" * (line == "closing")}
        | {name: total(by_line.get(line, []), name) for name in amounts}
        for line in _LINES
        if line in by_line or line in COMMON_EXITS or line not in LEAVING
    ]
    counts = {it: total(by_line.get(it, []), "contracts") for it in (*_LINES, *SET_ASIDE)}
    shown = {key: say.number(it) for key, it in counts.items()}
    note = say("movements.rows")
    if any(counts[it] for it in SET_ASIDE):
        note += " " + say("movements.set_aside", **shown)
    blocks = [table(say, "movements.portfolio", rows, {"movement": as_is, **amounts}, note=note)]
    for risk, observed in split(facts["experience"], "risk").items():
        blocks.append(_experience(say, risk, observed))
    blocks.append(_booked_reserves(say, facts["booked_reserves"]))
    return Section("movements", say("movements.lead", **shown), blocks)


def _booked_reserves(say: Language, by_tariff: list[Row]) -> Table:
    rows = sorted(by_tariff, key=lambda it: -abs(it["difference"]))
    amounts: dict[str, Format] = dict.fromkeys(("compared", "differing"), say.number)
    amounts |= dict.fromkeys(("booked", "computed", "difference"), say.money)
    note, columns = say("movements.booked_note"), {"tariff": as_is, **amounts}
    return table(say, "movements.booked_reserves", rows, columns, sums=list(amounts), note=note)


def _experience(say: Language, risk: str, observed: list[Row]) -> Table:
    rows: list[Row] = []
    for it in observed:
        # Without a lapse table, the ratio is the lapse rate itself, which has no mark at 100%.
        flat = risk == "lapse" and it["estimated"]
        places = 1 if flat else 0
        row = it | {"ratio": say.percent(it["ratio"], places), "interval": BLANK}
        row["expected"] = BLANK if flat else say.number(it["expected"], 1)
        estimated = say("movements.flat" if flat else "movements.estimated") * it["estimated"]
        row |= {
            "used": figure(say.percent(it["used"], 1), note=estimated),
            "drawn": drawn(),
        }
        if it["ratio"] is not None:
            row["interval"] = " – ".join(say.percent(it[end], places) for end in ("lower", "upper"))
            if not flat:
                row["drawn"] = drawn(shapes.interval(it["lower"], it["ratio"], it["upper"]))
        rows.append(row)
    columns: dict[str, Format] = {"accounting_group": as_is, "actual": say.number}
    columns |= {"expected": str, "ratio": str, "interval": str, "drawn": as_is, "used": as_is}
    notes = ["interval_note"] * any(it["drawn"].marks for it in rows)
    if risk != "lapse":
        notes.append("exposure_note")
    elif any(it["estimated"] for it in observed):
        notes.append("flat_note")
    note = " ".join(say(f"movements.{it}") for it in notes)
    shown = table(say, f"movements.{risk}", rows, columns, note=note)
    if "interval_note" not in notes:
        return shown
    scale = drawn(shapes.ratio_scale(lambda it: say.percent(it, 0)))
    return replace(shown, head=[scale if it.style == "drawn" else it for it in shown.head])


def treaties(facts: Facts, say: Language) -> Section | None:
    """Each treaty's profit commission, if there are any."""
    if not (settlements := facts["settlements"]):
        return None
    names = ("premium_credited", "claims", "loss_brought_forward", "balance", "commission")
    amounts = dict.fromkeys((*names, "loss_carried_forward"), say.money)
    rows = []
    for it in settlements:
        details = [it["accounting_group"]]
        if it["expected_margin"] is not None:
            details.append(say("treaties.margin", it=say.percent(it["expected_margin"], 1)))
        rows.append(it | {"treaty": Cell(it["treaty"], note=" · ".join(details))})
    lost = total(settlements, "loss_expired") + total(settlements, "loss_capped_off")
    note = say("treaties.lost", it=say.money(lost)) if lost else ""
    columns: dict[str, Format] = {"treaty": as_is, **amounts}
    settled = table(say, "treaties.settlements", rows, columns, sums=list(amounts), note=note)
    sums = {it: say.money(total(settlements, it)) for it in ("premium", "commission")}
    return Section(
        "treaties", say("treaties.lead", **sums, currency=facts.run["currency"]), [settled]
    )
