"""The verdict and the failed checks on top, and the list of all checks at the end."""

import re
from dataclasses import dataclass

from flows.report import charts
from flows.report.blocks import Cell, Chart, Line, Section, Table, as_is, figure, table
from flows.report.facts import Facts, Row, split, total
from flows.report.language import Language
from schemas.vocabulary import SEVERITIES

_ON_TOP = 6
_COUNTING = ("contracts_counted", "contracts_continue")
_DATE = re.compile(r"\b\d{1,4}([./-]) ?\d{1,2}\1 ?\d{2,4}\b")


@dataclass(frozen=True)
class Cover:
    """The top of the report. `tiles` are the main figures, by their titles."""

    outcome: str
    verdict: str
    detail: str
    status: str
    tiles: dict[str, Cell]
    failures: list[Table]
    strips: list[Chart]


def cover(facts: Facts, say: Language) -> Cover:
    """What a reader must know who reads nothing else."""
    errors, warnings = _failed(facts).values()
    counts = {"checks": len(facts["checks"]), "errors": len(errors), "warnings": len(warnings)}
    outcome = "failed" if errors else "warned" if warnings else "passed"
    detail = say(f"verdict.{outcome}_detail", **{key: say.number(it) for key, it in counts.items()})
    if facts["warnings"]:
        detail += " " + say("verdict.see_notes", count=say.number(len(facts["warnings"])))
    return Cover(
        outcome,
        say(f"verdict.{outcome}", year=facts.run["year"] + 1),
        detail,
        status(facts, say),
        _tiles(facts, say, {it["name"] for it in errors}),
        [_failures(say, *it, _ON_TOP) for it in _failed(facts).items() if it[1]],
        _strips(facts, say),
    )


def status(facts: Facts, say: Language) -> str:
    """Whether the run is its year's declaration."""
    approved = "approved" if facts.standing else "superseded"
    return say(f"verdict.{approved if facts['approvals'] else 'not_approved'}")


def _failed(facts: Facts) -> dict[str, list[Row]]:
    return {f"{it}s": facts.where("checks", passed=False, severity=it) for it in SEVERITIES}


def _failures(say: Language, severity: str, rows: list[Row], most: int | None = None) -> Table:
    """By kind of check, the largest residuals first, and of each kind the `most` largest."""
    lines = []
    for name, failed in split(rows, "name").items():
        lines.append(Line([_named(say, failed[0])], "heading"))
        residual = say.number if name in _COUNTING else say.money
        shown = sorted(failed, key=lambda it: -abs(it["residual"]))[:most]
        for it in shown:
            subject = it["subject"] or say("page.company")
            if name in ("minimum_share", "loss_cover"):
                subject = say.label("portfolio", subject)
            stress = it["stress"] and say.label("stress", it["stress"])
            lines.append(Line([Cell(subject), as_is(stress), figure(residual(it["residual"]))]))
        if rest := len(failed) - len(shown):
            more = Cell(say("verdict.more", count=say.number(rest)), "key")
            lines.append(Line([more, Cell(), Cell()]))
    head = [Cell(say("column.subject")), Cell(say("column.stress")), figure(say("column.residual"))]
    return Table(severity, say(f"verdict.{severity}"), head, lines)


def _named(say: Language, check: Row) -> Cell:
    rule = say.stored("rule", check["name"], check["description"])
    return Cell(say.label("check", check["name"]), note=rule)


def _notes(facts: Facts, say: Language) -> Table:
    """A warning about a file may quote a cell, which may be a birth date; so dates are left out."""
    lines = [Line([Cell(_DATE.sub("…", it["message"]))]) for it in facts["warnings"]]
    return Table("notes", say("verdict.notes"), [], lines)


def _tiles(facts: Facts, say: Language, failed: set[str]) -> dict[str, Cell]:
    share, year = facts["minimum_share"][0], facts.run["year"]
    rfb, allocations = facts["rfb"], facts["allocation_totals"]
    before = say("verdict.before_sharing")
    if facts.previous:
        earlier = facts.previous["minimum_share"][0]["gross_surplus"]
        before = say("verdict.last_year", it=say.number(earlier))
    tiles = {
        "gross_surplus": (share["gross_surplus"], before),
        "minimum_share": (share["actual"], say("verdict.minimum", it=say.number(share["minimum"]))),
        "rfb_covered": (
            total(rfb, "closing"),
            say("verdict.free", it=say.number(total(rfb, "free"))),
        ),
        "credits": (
            total(allocations, "total"),
            say("verdict.contracts", it=say.number(total(allocations, "contracts"))),
        ),
    }
    return {
        say(f"verdict.{key}", year=year, next=year + 1): Cell(
            say.number(amount), "bad" if key in failed else "", note
        )
        for key, (amount, note) in tiles.items()
    }


def _strips(facts: Facts, say: Language) -> list[Chart]:
    """Where the surplus goes and what the RfB holds, unless a negative part forbids the picture."""
    share = facts["minimum_share"][0]
    uses = ("rfb_allocation", "direct_credit", "special_reserves", "shareholders")
    wholes = {
        "uses": {} if share["loss_cover"] else {it: share[it] for it in uses},
        "holdings": {it: total(facts["rfb"], it) for it in ("declared", "terminal_fund", "free")},
    }
    styles = {"uses": ("sum", "gain", "light", "pale"), "holdings": ("sum", "gain", "light")}
    strips = []
    for name, amounts in wholes.items():
        if (whole := sum(amounts.values())) > 0 and min(amounts.values()) >= 0:
            parts = [
                charts.Bar(say(f"column.{key}"), float(it), say.percent(it / whole, 1), style)
                for (key, it), style in zip(amounts.items(), styles[name], strict=True)
                if it
            ]
            legend = {it.style: f"{it.label} {say.number(it.value)}" for it in parts}
            strips.append(Chart(name, say(f"verdict.{name}"), 24, charts.strip(parts), legend))
    return strips


def checks(facts: Facts, say: Language) -> Section:
    """Each kind of check, the failures for which the top had no room, and the run's notes."""
    rows = []
    for made in split(facts["checks"], "name").values():
        failed = [it for it in made if it["passed"] is False]
        worst = min((it["severity"] for it in failed), default="passed")
        style = {"error": "bad", "warning": "warned", "passed": "good"}[worst]
        outcome = Cell(say(f"checks.{worst}"), f"flag {style}")
        counts = {"made": len(made), "failed": len(failed)}
        rows.append({"check": _named(say, made[0]), **counts, "outcome": outcome})
    listed = table(
        say,
        "checks.all_checks",
        rows,
        {"check": as_is, "made": say.number, "failed": say.number, "outcome": as_is},
        sums=("made", "failed"),
    )
    in_full = [
        _failures(say, severity, failed)
        for severity, failed in _failed(facts).items()
        if any(len(it) > _ON_TOP for it in split(failed, "name").values())
    ]
    return Section("checks", say("checks.lead"), [listed, *in_full, _notes(facts, say)])
