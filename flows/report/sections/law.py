"""The statutory minimum, and the RfB."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

from flows.charts import shapes
from flows.charts.drawing import Chart
from flows.report.blocks import Cell, Line, Section, Table, as_is, drawn, figure, table
from flows.report.facts import Facts, Row, split, total
from flows.report.language import BLANK, Language
from flows.report.sections.outlook import is_partial

_RESULTS = ("items_1_to_14", "base", "shares", "income", "balance", "minimum", "minimum_allocation")


def minimum(facts: Facts, say: Language) -> Section:
    """The least allocation against the actual one, and every step that leads there."""
    share = facts["minimum_share"][0]
    amounts = {it: say.money(share[it]) for it in ("minimum", "actual", "direct_credit")}
    lead = say("minimum.lead", **amounts, currency=facts.run["currency"])
    if missed := facts.where("checks", name="minimum_share", passed=False):
        names = (say.label("portfolio", it["subject"] or "company") for it in missed)
        lead += " " + say("minimum.missed", names=say.listed(names))
    if not share["booked"]:
        lead += " " + say("minimum.not_booked")
    blocks = [*_against(facts, say), minimum_steps(facts, say), _uses(facts, say)]
    return Section("minimum", lead, blocks)


def _against(facts: Facts, say: Language) -> list[Table]:
    """A row for each portfolio that has a minimum: the law does not set one against another."""
    rows = []
    for check in facts.where("checks", name="minimum_share"):
        steps = split(facts.where("minimum_items", portfolio=check["subject"]), "item")
        due, given = (total(steps[it], "amount") for it in ("minimum_allocation", "rfb_allocation"))
        name = say.label("portfolio", check["subject"] or "company")
        row = {"portfolio": name, "minimum_allocation": due, "rfb_allocation": given}
        if check["passed"] is None:  # the allocation is assumed, so there is nothing to compare
            rows.append(row | {"room": figure(BLANK), "drawn": Cell()})
            continue
        room = figure(say.money(given - due), "" if check["passed"] else "bad")
        bar = shapes.against(float(given), float(due), float(max(due, given)), check["passed"])
        rows.append(row | {"room": room, "drawn": drawn(bar)})
    amounts = dict.fromkeys(("minimum_allocation", "rfb_allocation"), say.money)
    columns: dict[str, Callable[[Any], str | Cell]]
    columns = {"portfolio": as_is, **amounts, "room": as_is, "drawn": as_is}
    note = say("minimum.against_note")
    return [table(say, "minimum.against", rows, columns, note=note)] if rows else []


def minimum_steps(facts: Facts, say: Language) -> Table:
    """A step that the ledger has only by group is summed over the portfolio's groups."""
    lines, portfolios = [], split(facts["minimum_items"], "portfolio")
    for portfolio, steps in portfolios.items():
        if list(portfolios) != [None]:
            lines.append(Line([Cell(say.label("portfolio", portfolio or "company"))], "heading"))
        for description, rows in split(steps, "description").items():
            whole = [it for it in rows if it["accounting_group"] is None] or rows
            item, rate = whole[0]["item"], whole[0]["rate"]
            code = f"{item}_due" if "not booked" in description else item
            value = say.money(total(whole, "amount")) if rate is None else say.percent(rate)
            cells = [
                Cell(say.stored("step", code, description)),
                Cell(say.section(whole[0]["section"]), "law"),
                figure(value, "nil" if value == say.money(0) and item not in _RESULTS else ""),
            ]
            lines.append(Line(cells, "result" if item in _RESULTS else ""))
    head = [Cell(say("column.step")), Cell(say("column.section")), figure(say("column.amount"))]
    return Table("steps", say("minimum.steps"), head, lines, say("minimum.reading"))


def _uses(facts: Facts, say: Language) -> Table:
    signs = {"gross_surplus": 1, "special_reserves": -1, "direct_credit": -1}
    signs |= {"rfb_allocation": -1, "loss_cover": 1, "shareholders": 1}
    years = [facts, *filter(None, [facts.previous])]
    lines = [
        Line(
            [
                Cell(say(f"column.{name}" + "_net" * (name == "special_reserves"))),
                *(figure(say.money(sign * it["minimum_share"][0][name])) for it in years),
            ],
            "total" if name == "shareholders" else "",
        )
        for name, sign in signs.items()
    ]
    head = [Cell(), *(figure(str(it.run["year"])) for it in years)]
    return Table("uses", say("verdict.uses"), head, lines)


def rfb(facts: Facts, say: Language) -> Section:
    """The year's roll-forward, the split at its end, and the years to come."""
    rows, year = facts["rfb"], facts.run["year"]

    def balance(amount: Decimal) -> Cell:
        return figure(say.money(amount), "bad" if amount < 0 else "")

    def by_group(key: str, *names: str) -> Table:
        columns = {"accounting_group": as_is} | dict.fromkeys(names, balance)
        return table(say, f"rfb.{key}", rows, columns, sums=names, year=year)

    base = facts.where("stress_results", stress="base", accounting_group=None)[0]
    paths = split(facts.where("rfb_projection", accounting_group=None), "stress")
    key = "rfb.lead" if base["first_shortfall"] is None else "rfb.lead_short"
    lead = say(
        key if paths else "rfb.lead_unprojected",
        **{it: say.money(total(rows, it)) for it in ("closing", "free")},
        lowest=say.number(base["lowest_rfb"]),
        lowest_year=base["lowest_year"],
        first=base["first_shortfall"],
        currency=facts.run["currency"],
    )
    blocks: list[Table | Chart] = [
        by_group("roll_forward", "opening", "allocation", "withdrawals", "loss_cover", "closing"),
        by_group("split", "declared", "terminal_fund", "free", "closing"),
    ]
    if paths:
        blocks += [_projection(facts, say, paths), _years(say, paths["base"])]
        if short := [
            say.label("stress", it["stress"])
            for it in facts.where("stress_results", accounting_group=None)
            if it["first_shortfall"] and it["stress"] != "base"
        ]:
            lead += " " + say("rfb.stressed_short", names=say.listed(short))
        lead += f" {say('rfb.partial')}" * is_partial(facts)
    if facts["scenario_results"]:
        blocks.append(_fan(facts, say, paths["base"][0]["opening"]))
    return Section("rfb", lead, blocks)


def _over_years(
    facts: Facts, say: Language, last: int, values: Iterable[float]
) -> tuple[shapes.Plot, range, str]:
    """A plot from the balance date to the year `last`, those years, and the unit of its axis."""
    axis, years = shapes.ticks(values), range(facts.run["year"], last + 1)
    unit, word = say.unit(axis, facts.run["currency"])
    plot = shapes.Plot(years[0], last, axis, lambda it: say.exact(it / unit))
    step = next(it for it in (1, 2, 5, 10, 20) if len(years) <= 12 * it or it == 20)
    for year in years:
        if year % step == 0:
            plot.name_x(year, str(year))
    return plot, years, word


def _projection(facts: Facts, say: Language, paths: dict[str, list[Row]]) -> Chart:
    curves = {
        stress: [rows[0]["opening"], *(it["closing"] for it in rows)]
        for stress, rows in paths.items()
    }
    values = (it for curve in curves.values() for it in curve)
    plot, years, unit = _over_years(facts, say, paths["base"][-1]["year"], values)
    base, legend = curves.pop("base"), {"base": say("stress.base")}
    if curves:
        worst = min(curves, key=lambda it: min(curves[it][1:]))
        legend["worst"] = say("rfb.worst", stress=say.label("stress", worst))
        if len(curves) > 1:
            legend["other"] = say("rfb.others")
        for stress, curve in sorted(curves.items(), key=lambda it: it[0] == worst):
            plot.curve(years, curve, "worst" if stress == worst else "other")
    plot.curve(years, base, "base")
    title, note = say("rfb.projection", unit=unit), say("rfb.projection_note")
    return Chart("projection", title, shapes.PLOT_HEIGHT, plot.marks, legend, note)


def _years(say: Language, path: list[Row]) -> Table:
    """The first five years, then every fifth, and the last; or all, if shareholders pay in."""
    rows = [it for k, it in enumerate(path, 1) if k <= 5 or k % 5 == 0 or k == len(path)]
    amounts = dict.fromkeys(("opening", "allocation", "credits", "closing"), say.number)
    if any((it["shareholders_pay_in"] or 0) >= 0.5 for it in path):
        rows, amounts["shareholders_pay_in"] = path, say.number
    return table(say, "rfb.projected_years", rows, {"year": as_is, **amounts})


def _fan(facts: Facts, say: Language, opening: float) -> Chart:
    rows = facts["scenario_results"]
    levels = ("p01", "p05", "p25", "p50", "p75", "p95")
    curves = {level: [opening, *(it[level] for it in rows)] for level in levels}
    plot, years, unit = _over_years(facts, say, rows[-1]["year"], curves["p01"] + curves["p95"])
    plot.band(years, curves["p05"], curves["p95"], "outer")
    plot.band(years, curves["p25"], curves["p75"], "inner")
    plot.curve(years, curves["p01"], "worst")
    plot.curve(years, curves["p50"], "base")
    legend = {it: say(f"rfb.fan_{it}") for it in ("base", "inner", "outer", "worst")}
    title = say("rfb.fan", paths=say.number(rows[-1]["paths"]), unit=unit)
    note = say("rfb.fan_note", share=say.percent(rows[-1]["run_out"], 1), year=years[-1])
    return Chart("scenarios", title, shapes.PLOT_HEIGHT, plot.marks, legend, note)
