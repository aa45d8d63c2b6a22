"""Whether the declared rates can be kept up: by group, by tariff and under stress."""

from collections.abc import Iterator
from dataclasses import replace

from flows.charts import shapes
from flows.report.blocks import (
    Cell,
    Format,
    Line,
    Section,
    Table,
    as_is,
    drawn,
    figure,
    in_parts,
    table,
    yes_or_no,
)
from flows.report.facts import Facts, Row, split, summed, total
from flows.report.language import BLANK, Language

_LARGEST = 10
_STRESSES_ACROSS = 6


def financeability(facts: Facts, say: Language) -> Section:
    """The groups' margins, and who subsidises whom within them."""
    groups, earned = facts["group_financeability"], earned_rates(facts)
    margins = [it | {"not_assessed": it["not_assessed"] or 0} for it in facts["margins"]]
    lacking = total(margins, "not_assessed")
    counts = ("contracts", "not_financeable", *["not_assessed"] * bool(lacking))
    amounts = dict.fromkeys(("pv_gains", "opening_means", "pv_allocations", "margin"), say.number)
    rows = [
        it
        | {"internal_rate": _rates(say, it), "financeable": _verdict(say, it)}
        | {"earned": earned[it["accounting_group"]]}
        | (dict.fromkeys(("earned", "opening_means")) if it["margin"] is None else {})
        for it in groups
    ]
    columns: dict[str, Format] = {"accounting_group": as_is, **amounts, "earned": say.percent}
    columns |= {"internal_rate": as_is, "financeable": as_is}
    note = say("financeability.groups_note")
    if is_partial(facts):
        note += " " + say("financeability.assessed_note")
    blocks = [table(say, "financeability.groups", rows, columns, sums=list(amounts), note=note)]
    if margins:
        blocks.append(_generations(say, margins, counts))
    if short := [it for it in margins if it["not_financeable"]]:
        blocks.append(_subsidised(say, short, counts))
    lead = " ".join(_groups_in_words(say, groups))
    if count := total(margins, "not_financeable"):
        amount = {
            "subsidy": say.number(total(margins, "subsidy")),
            "currency": facts.run["currency"],
        }
        lead += " " + say.counted("financeability.subsidised", count, **amount)
    if lacking:
        lead += " " + say("financeability.contracts_not_assessed", count=say.number(lacking))
    return Section("financeability", lead, blocks)


def _groups_in_words(say: Language, groups: list[Row]) -> Iterator[str]:
    by_verdict = split(groups, "financeable")
    if list(by_verdict) == [True]:
        yield say("financeability.lead_all")
        return
    for verdict, key in {False: "failing", True: "good", None: "unknown"}.items():
        if rows := by_verdict.get(verdict):
            names = say.listed(it["accounting_group"] for it in rows)
            yield say.counted(f"financeability.lead_{key}", len(rows), names=names)


def _verdict(say: Language, group: Row) -> Cell:
    count = group["not_assessed"]
    note = say("financeability.lacking", count=say.number(count)) if count else ""
    return replace(yes_or_no(say, group["financeable"]), note=note)


def is_partial(facts: Facts) -> bool:
    """The projections leave out contracts or groups."""
    return any(
        it["financeable"] is None or it["not_assessed"] for it in facts["group_financeability"]
    )


def earned_rates(facts: Facts) -> dict[str, float | None]:
    """The rate at which each group is projected: the assumed one, or else Hardy's."""
    hardy = {it["accounting_group"]: it["rate"] for it in facts["hardy"]}
    assumed = {it["accounting_group"]: it["interest"] for it in facts["assumptions"]}
    return {it: rate if assumed.get(it) is None else assumed[it] for it, rate in hardy.items()}


def _rates(say: Language, row: Row) -> Cell:
    second = row["second_internal_rate"]
    note = "" if second is None else say("financeability.second", rate=say.percent(second))
    return figure(say.percent(row["internal_rate"]), note=note)


def _generations(say: Language, margins: list[Row], counts: tuple[str, ...]) -> Table:
    shown = (*counts, "subsidy", "margin")
    rows = sorted(summed(margins, "interest", *shown), key=lambda it: it["interest"])
    for row, bar in zip(rows, shapes.bars([it["margin"] or 0 for it in rows]), strict=True):
        row |= {"guarantee": say.rate(row["interest"], 2), "drawn": drawn(bar)}
    columns: dict[str, Format] = {"guarantee": as_is, **dict.fromkeys(shown, say.number)}
    columns["drawn"] = as_is
    note = say("financeability.subsidy_note")
    return table(say, "financeability.generations", rows, columns, sums=shown, note=note)


def _subsidised(say: Language, tariffs: list[Row], counts: tuple[str, ...]) -> Table:
    amounts = dict.fromkeys((*counts, "margin", "subsidy"), say.number)
    ordered = sorted(tariffs, key=lambda it: -it["subsidy"])
    largest, rest = ordered[:_LARGEST], ordered[_LARGEST:]
    rows, bars = [], shapes.bars([it["subsidy"] for it in largest], "loss")
    for it, bar in zip(largest, bars, strict=True):
        name = Cell(it["tariff"], note=f"{it['accounting_group']} · {it['profit_class']}")
        rows.append(it | {"tariff": name, "drawn": drawn(bar)})
    if rest:
        others = say("financeability.others", count=say.number(len(rest)))
        rows.append({"tariff": others} | {it: total(rest, it) for it in amounts})
    columns: dict[str, Format] = {"tariff": as_is, **amounts, "drawn": as_is}
    note = say("financeability.tariffs_note")
    return table(say, "financeability.tariffs", rows, columns, note=note)


def stresses(facts: Facts, say: Language) -> Section:
    """The company under each stress, then each group."""
    cases = split(facts["stress_results"], "stress")
    rows = []
    for name, results in cases.items():
        company = next(it for it in results if it["accounting_group"] is None)
        failing = sum(it["financeable"] is False for it in results if it is not company)
        short = company["first_shortfall"]
        rows.append(
            {
                "stress": say.label("stress", name),
                "shock": figure(_shock(say, company, "shock"), note=_risk(say, company)),
                "margin": _margin(say, company),
                "break_even": _shock(say, company, "break_even"),
                "lowest_rfb": figure(
                    say.number(company["lowest_rfb"]), note=str(company["lowest_year"] or "")
                ),
                "first_shortfall": figure(str(short), "bad") if short else BLANK,
                "shareholders_pay_in": _paid_in(say, company),
                "groups_failing": figure(say.number(failing), "bad") if failing else BLANK,
            }
        )
    columns: dict[str, Format] = {name: lambda it: it for name in rows[0]} | {"stress": as_is}
    overview = table(say, "stresses.company", rows, columns, note=say("stresses.break_even"))
    del cases["base"]
    lead = say("stresses.lead") + f" {say('stresses.lead_partial')}" * is_partial(facts)
    failed = [name for name in cases if any(it["financeable"] is False for it in cases[name])]
    for key, names in {"failing": failed, "held": [it for it in cases if it not in failed]}.items():
        if names:
            labels = say.listed(say.label("stress", it) for it in names)
            lead += " " + say(f"stresses.{key}", names=labels)
    if not facts["rfb_projection"]:
        return Section("stresses", say("stresses.nothing"), [])
    return Section("stresses", lead, [overview, *_stressed_groups(say, cases)])


def _stressed_groups(say: Language, cases: dict[str, list[Row]]) -> Iterator[Table]:
    for k, names in enumerate(in_parts(list(cases), _STRESSES_ACROSS)):
        groups = split((it for stress in names for it in cases[stress]), "accounting_group")
        lines = []
        for group, rows in groups.items():
            if group is not None:
                margins = (_margin(say, it, _shock(say, it, "break_even", "")) for it in rows)
                in_part = any(it["financeable"] is None and it["margin"] is not None for it in rows)
                name = Cell(group, note=say("stresses.in_part") * in_part)
                lines.append(Line([name, *margins]))
        head = [Cell(say("column.accounting_group"))]
        head += [figure(say.label("stress", it), "name") for it in names]
        title = say("stresses.groups") + (say("page.continued") if k else "")
        yield Table("stressed_groups", title, head, lines, say("stresses.groups_note"))


def _paid_in(say: Language, row: Row) -> Cell | str:
    amount = row["shareholders_pay_in"]
    return figure(say.number(amount), "warned") if amount and amount >= 0.5 else BLANK


def _margin(say: Language, row: Row, note: str = "") -> Cell:
    if row["margin"] is None:
        return figure(say("page.not_assessed"), "open")
    style = {True: "", False: "bad", None: "open"}[row["financeable"]]
    return figure(say.number(row["margin"]), style, note)


def _risk(say: Language, row: Row) -> str:
    return say.label("risk", row["risk"]) if row["risk"] else ""


def _shock(say: Language, row: Row, column: str, none: str = BLANK) -> str:
    """Interest moves by percentage points, the others by a part of themselves."""
    if (shock := row[column]) is None:
        return none
    sign = "+" if shock > 0 else ""
    if row["risk"] == "interest":
        return sign + say("stresses.points", it=say.number(100 * shock, 2))
    return sign + say.percent(shock, 1)
