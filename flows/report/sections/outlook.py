"""Whether the declared rates can be kept up: by group, by tariff and under stress."""

from collections.abc import Iterator

from flows.report import charts
from flows.report.blocks import (
    Cell,
    Format,
    Line,
    Section,
    Table,
    as_is,
    figure,
    in_parts,
    table,
    yes_or_no,
)
from flows.report.facts import Facts, Row, split, summed, total
from flows.report.language import BLANK, Language

_LARGEST = 10
_STRESSES_ACROSS = 6
_MARGINS = ("contracts", "not_financeable", "subsidy", "margin")


def financeability(facts: Facts, say: Language) -> Section:
    """The groups' margins, and who subsidises whom within them."""
    groups, margins, earned = facts["group_financeability"], facts["margins"], earned_rates(facts)
    amounts = dict.fromkeys(("pv_gains", "opening_means", "pv_allocations", "margin"), say.number)
    rows = [
        it | {"earned": earned[it["accounting_group"]], "internal_rate": _rates(say, it)}
        for it in groups
    ]
    columns: dict[str, Format] = {"accounting_group": as_is, **amounts, "earned": say.percent}
    columns |= {"internal_rate": as_is, "financeable": lambda it: yes_or_no(say, it)}
    note = say("financeability.groups_note")
    blocks = [table(say, "financeability.groups", rows, columns, sums=list(amounts), note=note)]
    if margins:
        blocks.append(_generations(say, margins))
    if lacking := [it for it in margins if it["not_financeable"]]:
        blocks.append(_subsidised(say, lacking))
    lead = say(
        "financeability.lead",
        good=say.number(total(groups, "financeable")),
        groups=say.number(len(groups)),
        **{it: say.number(total(margins, it)) for it in _MARGINS},
        currency=facts.run["currency"],
    )
    return Section("financeability", lead, blocks)


def earned_rates(facts: Facts) -> dict[str, float | None]:
    """The rate at which each group is projected: the assumed one, or else Hardy's."""
    hardy = {it["accounting_group"]: it["rate"] for it in facts["hardy"]}
    assumed = {it["accounting_group"]: it["interest"] for it in facts["assumptions"]}
    return {it: rate if assumed.get(it) is None else assumed[it] for it, rate in hardy.items()}


def _rates(say: Language, row: Row) -> Cell:
    second = row["second_internal_rate"]
    note = "" if second is None else say("financeability.second", rate=say.percent(second))
    return figure(say.percent(row["internal_rate"]), note=note)


def _generations(say: Language, margins: list[Row]) -> Table:
    rows = sorted(summed(margins, "interest", *_MARGINS), key=lambda it: it["interest"])
    for row, bar in zip(rows, charts.bars([it["margin"] for it in rows]), strict=True):
        row |= {"guarantee": say.rate(row["interest"], 2), "drawn": bar}
    columns: dict[str, Format] = {"guarantee": as_is, **dict.fromkeys(_MARGINS, say.number)}
    columns["drawn"] = as_is
    note = say("financeability.subsidy_note")
    return table(say, "financeability.generations", rows, columns, sums=_MARGINS, note=note)


def _subsidised(say: Language, tariffs: list[Row]) -> Table:
    ordered = sorted(tariffs, key=lambda it: -it["subsidy"])
    largest, rest = ordered[:_LARGEST], ordered[_LARGEST:]
    rows, bars = [], charts.bars([it["subsidy"] for it in largest], "loss")
    for it, bar in zip(largest, bars, strict=True):
        name = Cell(it["tariff"], note=f"{it['accounting_group']} · {it['profit_class']}")
        rows.append(it | {"tariff": name, "drawn": bar})
    if rest:
        others = say("financeability.others", count=say.number(len(rest)))
        rows.append({"tariff": others} | {it: total(rest, it) for it in _MARGINS})
    amounts = dict.fromkeys(("contracts", "not_financeable", "margin", "subsidy"), say.number)
    return table(say, "financeability.tariffs", rows, {"tariff": as_is, **amounts, "drawn": as_is})


def stresses(facts: Facts, say: Language) -> Section:
    """The company under each stress, then each group."""
    cases = split(facts["stress_results"], "stress")
    rows = []
    for name, results in cases.items():
        company = next(it for it in results if it["accounting_group"] is None)
        failing = sum(not it["financeable"] for it in results if it is not company)
        short = company["first_shortfall"]
        rows.append(
            {
                "stress": say.label("stress", name),
                "shock": figure(_shock(say, company, "shock"), note=_risk(say, company)),
                "margin": _margin(say, company),
                "break_even": _shock(say, company, "break_even"),
                "lowest_rfb": figure(
                    say.number(company["lowest_rfb"]), note=str(company["lowest_year"])
                ),
                "first_shortfall": figure(str(short), "bad") if short else BLANK,
                "shareholders_pay_in": _paid_in(say, company),
                "groups_failing": figure(say.number(failing), "bad") if failing else BLANK,
            }
        )
    columns: dict[str, Format] = {name: lambda it: it for name in rows[0]} | {"stress": as_is}
    overview = table(say, "stresses.company", rows, columns, note=say("stresses.break_even"))
    del cases["base"]
    held = sum(all(it["financeable"] for it in results) for results in cases.values())
    lead = say("stresses.lead", held=say.number(held), stresses=say.number(len(cases)))
    return Section("stresses", lead, [overview, *_stressed_groups(say, cases)])


def _stressed_groups(say: Language, cases: dict[str, list[Row]]) -> Iterator[Table]:
    for k, names in enumerate(in_parts(list(cases), _STRESSES_ACROSS)):
        groups = split((it for name in names for it in cases[name]), "accounting_group")
        lines = []
        for group, rows in groups.items():
            if group is not None:
                margins = (_margin(say, it, _shock(say, it, "break_even", "")) for it in rows)
                lines.append(Line([Cell(group), *margins]))
        head = [Cell(say("column.accounting_group"))]
        head += [figure(say.label("stress", it), "name") for it in names]
        title = say("stresses.groups") + (say("page.continued") if k else "")
        yield Table("stressed_groups", title, head, lines)


def _paid_in(say: Language, row: Row) -> Cell | str:
    amount = row["shareholders_pay_in"]
    return figure(say.number(amount), "warned") if amount and amount >= 0.5 else BLANK


def _margin(say: Language, row: Row, note: str = "") -> Cell:
    return figure(say.number(row["margin"]), "" if row["financeable"] else "bad", note)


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
