"""The verdict and the failed checks on top, and the list of all checks at the end."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from flows.charts import shapes
from flows.charts.drawing import Chart
from flows.report.blocks import Cell, Format, Line, Section, Table, as_is, figure, table
from flows.report.facts import Facts, Row, split, total
from flows.report.language import Language
from schemas.notices import Gravity, Words
from schemas.remedies import COUNTS, REMEDIES, joined_needs, rank
from schemas.results.findings import distinct_findings
from schemas.vocabulary import SEVERITIES
from transforms.declaration.coverage import Part, parts

_ON_TOP = 6
_SUBJECTS = dict.fromkeys(
    ("minimum_share", "loss_cover", "rfb_projection", "rfb_covered"), "portfolio"
)
_SUBJECTS["control_totals"] = "control_total"
_UNDER_STRESS = ("financeable", "rfb_projection")
_DATE = re.compile(r"\b\d{1,4}([./-]) ?\d{1,2}\1 ?\d{2,4}\b")


@dataclass(frozen=True)
class Cover:
    """The top of the report. `tiles` are the main figures, by their titles."""

    outcome: str
    verdict: str
    details: list[str]
    status: str
    tiles: dict[str, Cell]
    failures: list[Table]
    strips: list[Chart]
    coverage: Table


def cover(facts: Facts, say: Language) -> Cover:
    """What a reader must know who reads nothing else."""
    errors, warnings = _failed(facts).values()
    unchecked = split(facts.where("checks", passed=None), "name")
    made = len(facts["checks"]) - sum(map(len, unchecked.values()))
    grave = [it for it in facts["warnings"] if (it["gravity"] or Gravity.NOTE) <= Gravity.DATA]
    outcome = "failed" if errors else "warned" if warnings or grave else "passed"

    def sentence(key: str, count: int, names: Iterable[str] = ()) -> str:
        labels = say.listed(say.label("check", it) for it in sorted(names, key=rank))
        return say.counted(f"verdict.{key}", count, checks=say.number(made), names=labels)

    details = [
        sentence("failed_detail", len(errors), split(errors, "name"))
        if errors
        else say(f"verdict.{outcome}_detail", checks=say.number(made))
    ]
    if warnings or grave:
        details.append(sentence("warnings_detail", len(warnings) + len(grave)))
    if unchecked:
        details.append(sentence("unchecked_detail", len(unchecked), unchecked))
    if others := len(facts["warnings"]) - len(grave):
        details.append(sentence("see_notes", others))
    headline = "incomplete" if unchecked and outcome == "passed" else outcome
    listed = [_failures(say, *it, _ON_TOP) for it in _failed(facts).items()]
    listed += [_notes(say, "grave_notes", grave), _unchecked(say, unchecked)]
    return Cover(
        outcome,
        say(f"verdict.{headline}", year=facts.run["year"] + 1),
        details,
        status(facts, say),
        _tiles(facts, say, {it["name"] for it in errors}),
        [it for it in listed if it.lines],
        _strips(facts, say),
        _coverage(say, facts["coverage"]),
    )


def _coverage(say: Language, covered: list[Row]) -> Table:
    """A row per treatment. Runs of release 1.0.0 have none."""

    def amount(part: Part) -> str:
        return say("page.unknown") if part.amount is None else say.number(part.amount)

    def share(part: Part) -> str:
        return say.percent(part.share, 1)

    premiums, reserves = parts(covered, "premiums"), parts(covered, "reserves")
    rows = []
    for name, part in premiums.items():
        groups = [it["accounting_group"] for it in covered if it["treatment"] == name]
        note = ", ".join(groups) if name == "not_assessed" else ""
        rows.append(
            {"treatment": Cell(say.label("treatment", name), note=note)}
            | {"premiums": part, "premium_share": part}
            | {"reserves": reserves[name], "reserve_share": reserves[name]}
        )
    columns: dict[str, Format] = {"treatment": as_is, "premiums": amount, "premium_share": share}
    columns |= {"reserves": amount, "reserve_share": share}
    return table(say, "verdict.coverage", rows, columns)


def status(facts: Facts, say: Language) -> str:
    """Whether the run is its year's declaration."""
    approved = "approved" if facts.standing else "superseded"
    return say(f"verdict.{approved if facts['approvals'] else 'not_approved'}")


def _failed(facts: Facts) -> dict[str, list[Row]]:
    return {f"{it}s": facts.where("checks", passed=False, severity=it) for it in SEVERITIES}


def _failures(say: Language, severity: str, rows: list[Row], most: int | None = None) -> Table:
    """By kind of check, the gravest first, and of each kind the `most` largest residuals."""
    lines = []
    for name, failed in sorted(split(rows, "name").items(), key=lambda it: rank(it[0])):
        lines.append(Line([_named(say, failed[0], REMEDIES.get(name))], "heading"))
        shown = sorted(failed, key=lambda it: -abs(it["residual"]))[:most]
        for it in shown:
            counting = name in COUNTS or (name, it["subject"]) == ("control_totals", "contracts")
            residual, subject = say.number if counting else say.money, _subject(say, it)
            case = it["stress"] or ("base" if name in _UNDER_STRESS else None)
            stress = case and say.label("stress", case)
            lines.append(Line([Cell(subject), as_is(stress), figure(residual(it["residual"]))]))
        found = (say.choose((it["finding"] or "", it["finding_german"] or "")) for it in shown)
        lines += [Line([Cell(it)], "finding") for it in distinct_findings(found)]
        if rest := len(failed) - len(shown):
            more = Cell(say("verdict.more", count=say.number(rest)), "key")
            lines.append(Line([more, Cell(), Cell()]))
    head = [Cell(say("column.subject")), Cell(say("column.stress")), figure(say("column.residual"))]
    return Table(severity, say(f"verdict.{severity}"), head, lines)


def _subject(say: Language, check: Row) -> str:
    if check["subject"] is None:
        return say("page.company")
    topic = _SUBJECTS.get(check["name"])
    return say.label(topic, check["subject"]) if topic else str(check["subject"])


def _named(say: Language, check: Row, remedy: Words | None = None) -> Cell:
    """A rule reads like a statement of fact, so it is marked as what is required."""
    rule = say("verdict.required", rule=say.stored("rule", check["name"], check["description"]))
    note = rule if remedy is None else f"{rule} {say.choose(remedy)}"
    return Cell(say.label("check", check["name"]), note=note)


def _unchecked(say: Language, kinds: dict[str, list[Row]]) -> Table:
    lines = [
        Line([_named(say, rows[0]), Cell(joined_needs(it["needs"] for it in rows))])
        for rows in kinds.values()
    ]
    head = [Cell(say("column.check")), Cell(say("verdict.needs"))]
    return Table("not_checked", say("verdict.not_checked"), head, lines)


def _notes(say: Language, name: str, warnings: list[Row]) -> Table:
    """A warning about a file may quote a cell, which may be a birth date; so dates are left out.

    A run of release 1.0.0 has them in English alone.
    """
    texts = (Words(it["message"], it["message_german"] or it["message"]) for it in warnings)
    lines = [Line([Cell(_DATE.sub("…", say.choose(it)))]) for it in texts]
    return Table(name, say(f"verdict.{name}"), [], lines)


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
                shapes.Bar(say(f"column.{key}"), float(it), say.percent(it / whole, 1), style)
                for (key, it), style in zip(amounts.items(), styles[name], strict=True)
                if it
            ]
            legend = {it.style: f"{it.label} {say.number(it.value)}" for it in parts}
            strips.append(Chart(name, say(f"verdict.{name}"), 24, shapes.strip(parts), legend))
    return strips


def checks(facts: Facts, say: Language) -> Section:
    """Each kind of check, the failures for which the top had no room, and the run's notes."""
    rows = []
    for made in split(facts["checks"], "name").values():
        failed = [it for it in made if it["passed"] is False]
        tested = sum(it["passed"] is not None for it in made)
        best = "passed" if tested == len(made) else "not_checked"
        worst = min((it["severity"] for it in failed), default=best)
        style = {"error": "bad", "warning": "warned", "passed": "good", "not_checked": "open"}[
            worst
        ]
        outcome = Cell(say(f"checks.{worst}"), f"flag {style}")
        counts = {"made": tested, "failed": len(failed)}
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
    return Section(
        "checks", say("checks.lead"), [listed, *in_full, _notes(say, "notes", facts["warnings"])]
    )
