"""Who made the run, from what, and with which program."""

import json

from flows.ledger.runs import for_the_minutes
from flows.report.blocks import Cell, Line, Section, Table, as_is, table
from flows.report.facts import Facts
from flows.report.language import BLANK, Language
from flows.report.sections.verdict import status


def provenance(facts: Facts, say: Language) -> Section:
    """The run's record, and the files that it read."""
    run, books = facts.run, facts.settings.get("books", {})
    approvals = [f"{say.time(it['approved_at'])}, {it['approved_by']}" for it in facts["approvals"]]
    libraries = ", ".join(f"{name} {it}" for name, it in json.loads(run["libraries"]).items())
    record = {
        "run": Cell(str(run["run_id"])),
        "created": Cell(f"{say.time(run['created_at'])}, {run['created_by']}"),
        "approval": Cell(status(facts, say), note="; ".join(approvals)),
        "opened_from": Cell(str(run["opened_from"] or BLANK)),
        "method": Cell(say.label("method", facts.settings["balance_date_method"])),
        "convention": Cell(say.label("convention", books.get("convention", "policy_year"))),
        "reserve_floor": Cell(say.label("reserve_floor", books.get("reserve_floor", "none"))),
        "program": Cell(f"surplus {run['program_version']}", note=libraries),
        **{
            name: Cell(run[name] or BLANK, "digest")
            for name in ("digest", "previous_digest", "input_digest")
        },
    }
    for approval in facts["approvals"][-1:]:
        if approval["reason"]:
            record["reason"] = Cell(approval["reason"])
        record["minutes_digest"] = Cell(for_the_minutes(approval), "digest")
    lines = [Line([Cell(say(f"provenance.{key}"), "key"), it]) for key, it in record.items()]
    files = table(
        say,
        "provenance.files",
        [it | {"file": Cell(it["file"], note=_holds(it))} for it in facts["files"]],
        {"file": as_is, "rows": say.number, "sha256": lambda it: Cell(it, "digest")},
    )
    blocks = [Table("record", say("provenance.record"), [], lines), files]
    return Section("provenance", say("provenance.lead"), blocks)


def _holds(file: dict[str, str]) -> str:
    """The table that a file supplied, unless its name says so."""
    obvious = file["table_name"] in (file["file"], file["file"].rpartition(".")[0], "settings")
    return "" if obvious else file["table_name"]
