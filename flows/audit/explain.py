"""One contract or treaty, from its source row to its booked cents.

Nothing here imports pandera, which alone would take half the time that an answer may.
"""

import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

import polars as pl

from flows.ledger.connection import Connection, fetch, reading
from flows.ledger.opening import approved_contracts
from flows.ledger.runs import find_run, read_table, rows_of
from schemas.errors import InputError
from schemas.ledger.format import name, text
from schemas.vocabulary import SET_ASIDE
from transforms.allocation.systems import with_pot_rates
from transforms.commission.steps import steps as treaty_steps
from transforms.declaration.job import Job
from transforms.engine.basis import Basis
from transforms.engine.model import NEVER
from transforms.explanation.allocation import explain_allocation
from transforms.explanation.financeability import explain_financeability
from transforms.explanation.gains import explain_gains
from transforms.explanation.sheet import Sheet
from transforms.explanation.trace import Trace
from transforms.explanation.valuation import explain_premium
from transforms.gains.second_order import second_order
from transforms.portfolio.cover import with_second_tables
from transforms.portfolio.curves import Curves

_BOOKED = ("valuations", "gains", "allocations", "financeability", "credits", "balance_differences")
_SETTLED = ("settlements", "treaty_losses")


def explain(
    db: str | Path, contract: str, *, run: int | None = None, treaty: bool = False
) -> dict[str, Any]:
    """How a contract's figures arose; or a treaty's, with `treaty` or if no contract matches.

    `steps` has each value with its `formula` and that formula's `numbers`, `booked` the ledger's
    rows, and `agrees` says whether the two are the same to the cent. Where they are not, as for a
    run of an earlier `program_version`, `differences` has the figure `stored` and that of `today`.
    """
    with reading(Path(db)) as connection:
        record = find_run(connection, run)
        ledger = _RunRows(connection, record["run_id"])
        heading = {key: record[key] for key in ("run_id", "year", "company", "currency")}
        heading["program_version"] = record["program_version"]
        if not treaty and (row := ledger.where("contracts", "contract_id", contract)).height:
            return heading | _contract(ledger, record, row)
        if (row := ledger.where("treaties", "treaty", contract)).height:
            return heading | _treaty(ledger, row)
        if ledger.where("credits", "contract_id", contract).height:
            raise InputError(
                f"{contract!r} vanished from the contracts of run {ledger.run}, so its allocation "
                f"stayed in the RfB. --run {record['opened_from']} explains that allocation."
            )
    raise InputError(
        f"Run {record['run_id']} has no contract or treaty {contract!r}. Leading zeros count."
    )


class _RunRows:
    """One run's rows."""

    def __init__(self, connection: Connection, run: int) -> None:
        self.connection, self.run = connection, run

    def all(self, table: str) -> pl.DataFrame:
        return read_table(self.connection, table, self.run)

    def where(self, table: str, column: str, *values: str) -> pl.DataFrame:
        among = ", ".join(map(text, values))
        return fetch(self.connection, f"{rows_of(table, self.run)} AND {name(column)} IN ({among})")

    def source(self, table: str, row: pl.DataFrame) -> dict[str, Any]:
        file = self.where("files", "table_name", table).row(0, named=True)
        cells = {key: it for key, it in row.row(0, named=True).items() if it is not None}
        where = {"file": file["file"], "sha256": file["sha256"], "row": cells.pop("source_row")}
        return {"source": where, "input": cells}


def _contract(ledger: _RunRows, run: dict[str, Any], row: pl.DataFrame) -> dict[str, Any]:
    contract = row["contract_id"][0]
    booked = {it: ledger.where(it, "contract_id", contract).to_dicts() for it in _BOOKED}
    job, approved = _job(ledger, run, row)
    shares = ledger.where("index_shares", "contract_id", contract).drop("profit_class")
    position = job.positions(row, approved).join(shares, on="contract_id", how="left")
    sheet, projection = Sheet(), []
    if position["movement"][0] not in SET_ASIDE:
        trace = Trace.of(position, job.basis)
        explain_premium(sheet, trace)
        explain_gains(sheet, trace)
        if approved is not None and booked["credits"] and (first := job.first_year(row, approved)):
            _first_credit(sheet, Trace.of(*first))
        if trace.contract.exit_year == NEVER:
            if trace.contract.next_year < trace.contract.term:
                pots = ledger.where("pots", "profit_class", trace.row["profit_class"]).to_dicts()
                explain_allocation(sheet, trace, pots[0] if pots else None)
            projection = explain_financeability(sheet, trace)
    differences = _differences(sheet.known, booked)
    for step in sheet.steps:
        if (found := differences.get(step["name"])) and step["value"] == found["today"]:
            step["stored"] = found["stored"]
    return {
        "contract_id": contract,
        **ledger.source("contracts", row),
        "movement": position["movement"][0],
        "steps": sheet.steps,
        "projection": projection,
        "booked": booked,
        "agrees": not differences,
        "differences": [{"name": key, **it} for key, it in differences.items()],
        "same_release": run["program_version"] == version("surplus"),
    }


def _first_credit(sheet: Sheet, trace: Trace) -> None:
    """The credit of 31 December in the first year. Its names are not those of the allocation."""
    apart = Sheet(known=dict(sheet.known))
    explain_allocation(apart, trace, None)
    for step in apart.steps:
        sheet.steps.append(step | {"section": f"At last year's approved rates: {step['section']}"})


def _job(
    ledger: _RunRows, run: dict[str, Any], row: pl.DataFrame
) -> tuple[Job, pl.DataFrame | None]:
    """The run's job, cut down to the contract's tariff; and the contract's `approved` row."""
    contract, assumptions = row["contract_id"][0], ledger.all("assumptions")
    tariff = with_second_tables(ledger.where("tariffs", "tariff", row["tariff"][0]), assumptions)
    tables = tariff.select(pl.col("^.*table_(male|female)$")).row(0)
    hardy = ledger.where("hardy", "accounting_group", tariff["accounting_group"][0])
    declared = ledger.where("declaration", "profit_class", tariff["profit_class"][0])
    settings, approved, last, last_hardy = json.loads(run["settings"]), None, None, None
    if run["opened_from"] is not None:
        before, only = (
            _RunRows(ledger.connection, run["opened_from"]),
            f"contract_id = {text(contract)}",
        )
        approved = fetch(ledger.connection, approved_contracts(ledger.connection, before.run, only))
        last = with_pot_rates(before.all("declaration"), before.all("pots"))
        last_hardy = before.all("hardy")
    lapses, experience = ledger.all("lapses"), ledger.all("experience")
    basis = Basis(
        tariff,
        Curves(ledger.where("mortality_rates", "mortality_table", *tables)),
        run["regime"],
        compiled=False,
        second_order=second_order(hardy, assumptions, lapses, experience, last_hardy),
        declaration=with_pot_rates(declared, ledger.all("pots")),
    )
    return Job(run["year"], settings["balance_date_method"], basis, last_declaration=last), approved


def _differences(
    derived: dict[str, float], booked: dict[str, list[dict[str, Any]]]
) -> dict[str, dict[str, float | None]]:
    """By name, the figures that differ by half a cent. A total that one side lacks counts as 0."""
    stored = {f"{it['basis']}_{key}": value for it in booked["gains"] for key, value in it.items()}
    for row in (*booked["allocations"], *booked["financeability"]):
        stored |= row
    totals = {"expected_total", "actual_total", "total", "pv_gains"}
    found = {}
    for key in [*derived, *sorted(totals - derived.keys())]:
        then, now = float(stored[key]) if key in stored else None, derived.get(key)
        if (key in stored or key in totals) and abs((now or 0) - (then or 0)) >= 0.005:
            found[key] = {"stored": then, "today": now}
    return found


def _treaty(ledger: _RunRows, row: pl.DataFrame) -> dict[str, Any]:
    treaty = row.row(0, named=True)
    booked = {it: ledger.where(it, "treaty", treaty["treaty"]).to_dicts() for it in _SETTLED}
    steps = treaty_steps(treaty, booked["settlements"][0])
    return {
        "treaty": treaty["treaty"],
        **ledger.source("treaties", row),
        "steps": [{"section": "Profit commission", **it._asdict()} for it in steps],
        "booked": booked,
    }
