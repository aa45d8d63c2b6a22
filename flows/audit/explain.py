"""One contract or treaty, from its source row to its booked cents.

Nothing here imports pandera, which alone would take half the time that an answer may.
"""

import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

import polars as pl

from flows.audit.explain_statutory import TABLES, share_steps, stored_law
from flows.ledger.connection import Connection, fetch, reading
from flows.ledger.opening import approved_contracts
from flows.ledger.runs import find_run, read_table, rows_of
from schemas.errors import InputError
from schemas.ledger.format import name, text
from schemas.parts import source_of
from schemas.vocabulary import SET_ASIDE
from transforms.allocation.systems import with_pot_rates
from transforms.commission.amounts import working
from transforms.declaration.job import Job
from transforms.engine.basis import TERMS, Basis
from transforms.explanation.contract import ALLOCATION, Explanation, explain_contract
from transforms.gains.second_order import second_order
from transforms.portfolio.cover import with_second_tables
from transforms.portfolio.curves import Curves
from transforms.portfolio.events import details
from transforms.portfolio.supplied import with_supplied

_BOOKED = (
    "valuations",
    "gains",
    "allocations",
    "financeability",
    "credits",
    "balance_differences",
    "contract_differences",
    "reserve_differences",
    *TABLES,
)
_OF_POLICY = {
    "valuations": {"closing_reserve": "closing_reserve"},
    "gains": {"expected_gain": "total"},
    "allocations": {"allocation": "total"},
    "financeability": {"pv_gains": "pv_gains", "pv_allocations": "pv_allocations"},
}
_SETTLED = ("settlements", "treaty_losses")


def explain(
    db: str | Path, contract: str, *, run: int | None = None, treaty: bool = False
) -> dict[str, Any]:
    """How a contract's figures arose; or a treaty's, with `treaty` or if no contract matches.

    `steps` has each value with its `formula` and that formula's `numbers`, `booked` the ledger's
    rows, and `agrees` says whether the two are the same to the cent. Where they are not, as for a
    run of an earlier `program_version`, `differences` has the figure `stored` and that of `today`.
    A contract with slices or riders has its whole `policy`, row by row and in sum.
    """
    with reading(Path(db)) as connection:
        record = find_run(connection, run, whole=True)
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
        files = self.where("files", "table_name", table).to_dicts()
        cells = {key: it for key, it in row.row(0, named=True).items() if it is not None}
        return {"source": source_of(files, cells.pop("source_row")), "input": cells}


def _contract(ledger: _RunRows, run: dict[str, Any], row: pl.DataFrame) -> dict[str, Any]:
    contract = row["contract_id"][0]
    booked = {it: ledger.where(it, "contract_id", contract).to_dicts() for it in _BOOKED}
    job, approved = _job(ledger, run, row)
    shares = ledger.where("index_shares", "contract_id", contract).drop("profit_class")
    events = {it: ledger.where(it, "contract_id", contract) for it in ("changes", "funds")}
    detailed = row.join(details(row.select("contract_id"), **events), "contract_id", "left")
    values = ledger.where("supplied_values", "contract_id", contract).sort("policy_year")
    detailed = with_supplied(detailed, values)
    position = job.positions(detailed, approved).join(shares, on="contract_id", how="left")
    told = Explanation([], {}, [])
    if position["movement"][0] not in SET_ASIDE:
        valued = (booked["interest_reserves"] or booked["terminal_funds"]) and values.is_empty()
        law = stored_law(ledger.connection, run, row["tariff"][0]) if valued else None
        told = explain_contract(position, job.basis, law=law)
    differences = _differences(told.results, booked)
    for step in told.steps:
        if step["name"] in differences:
            step["stored"] = differences[step["name"]]["stored"]

    before = []  # what stands ahead of the allocation
    if approved is not None and booked["credits"] and (first := job.first_year(detailed, approved)):
        for step in explain_contract(*first, only_credit=True).steps:
            before.append(step | {"section": f"At last year's approved rates. {step['section']}"})
    for pot in ledger.where("pots", "profit_class", position["profit_class"][0]).iter_rows(
        named=True
    ):
        before += _pot(pot, shares)
    after = []
    for own in booked["valuation_reserve_shares"]:
        rate = position.select(job.basis.declared(pl.col("valuation_reserve_minimum"))).item()
        after = share_steps(
            ledger.connection, ledger.run, own, booked["valuations"][0]["closing_reserve"], rate
        )
    sections = [it["section"].startswith(ALLOCATION) for it in told.steps]
    at = sections.index(True) if True in sections else len(sections)
    return {
        "contract_id": contract,
        **ledger.source("contracts", row),
        "movement": position["movement"][0],
        "remarks": _remarks(position.row(0, named=True)),
        "steps": [*told.steps[:at], *before, *told.steps[at:], *after],
        "projection": told.projection,
        "booked": booked | {name: it.drop("source_row").to_dicts() for name, it in events.items()},
        "policy": _policy(ledger, row["main_contract"][0] or contract),
        "agrees": not differences,
        "differences": [{"name": key, **it} for key, it in differences.items()],
        "same_release": run["program_version"] == version("surplus"),
    }


def _remarks(position: dict[str, Any]) -> list[str]:
    """What the steps do not say of a contract that departs from its approved row."""
    if position["movement"] == "void":
        refund = " Its approved reserve is restated, and its premiums count as refunded."
        return [
            "It was cancelled from the start, and has no gain." + refund * position["continues"]
        ]
    if position["reported_late"]:
        return [
            "Its exit was reported after that year's approval. It is booked now against the "
            "approved reserve; premiums and annuities due after it go back."
        ]
    if position.get("differs"):
        return ["Its row differs from the approved one. It opens with the approved reserve."]
    return []


def _pot(pot: dict[str, Any], shares: pl.DataFrame) -> list[dict[str, Any]]:
    """What a share of a pot is measured by."""
    given = [
        ("pot", "by the declaration", pot["pot"]),
        ("index_total", "the sum of the class's index values", pot["index_value"]),
        *(("index_value", "the weighted sum of its bases", it) for it in shares["index_value"]),
    ]
    same = {"section": "The class's pot", "numbers": None, "detail": False}
    return [same | {"name": key, "formula": text, "value": float(it)} for key, text, it in given]


def _policy(ledger: _RunRows, main: str) -> list[dict[str, Any]]:
    """The rows of a policy that has several, and last their sum."""
    members = f"""SELECT contract_id FROM main.contracts WHERE run_id = {ledger.run}
        AND {text(main)} IN (contract_id, main_contract)"""
    ids = fetch(ledger.connection, members)["contract_id"]
    if ids.len() < 2:
        return []
    rows = ids.to_frame()
    for table, amounts in _OF_POLICY.items():
        found = ledger.where(table, "contract_id", *ids)
        found = found.filter(basis="expected") if table == "gains" else found
        rows = rows.join(
            found.select("contract_id", **amounts), "contract_id", "left", maintain_order="left"
        )
    return pl.concat([rows, rows.drop("contract_id").sum()], how="diagonal_relaxed").to_dicts()


def _job(
    ledger: _RunRows, run: dict[str, Any], row: pl.DataFrame
) -> tuple[Job, pl.DataFrame | None]:
    """The run's job, cut down to the contract's tariff; and the contract's `approved` row."""
    contract, assumptions = row["contract_id"][0], ledger.all("assumptions")
    tariff = with_second_tables(ledger.where("tariffs", "tariff", row["tariff"][0]), assumptions)
    tables = tariff.select(pl.col("^.*_(male|female)$")).row(0)
    hardy = ledger.where("hardy", "accounting_group", tariff["accounting_group"][0])
    classes = tariff.select("profit_class", "profit_class_in_payment").row(0)
    declared = ledger.where("declaration", "profit_class", *filter(None, classes))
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
        Curves(ledger.where("mortality_rates", "mortality_table", *filter(None, tables))),
        run["regime"],
        compiled=False,
        second_order=second_order(hardy, assumptions, lapses, experience, last_hardy),
        declaration=with_pot_rates(declared, ledger.all("pots")),
        reserve_floor=settings.get("books", {}).get("reserve_floor", "none"),
        terms={it: ledger.where(it, "tariff", tariff["tariff"][0]) for it in TERMS},
        dated=settings.get("books", {}).get("convention") == "dated",
    )
    return Job(run["year"], settings["balance_date_method"], basis, last_declaration=last), approved


def _differences(
    derived: dict[str, float], booked: dict[str, list[dict[str, Any]]]
) -> dict[str, dict[str, float | None]]:
    """By name, the figures that differ by half a cent. A total that one side lacks counts as 0."""
    stored = {f"{it['basis']}_{key}": value for it in booked["gains"] for key, value in it.items()}
    reserves = [
        {key: it[key] for key in ("opening_reserve", "closing_reserve", "restatement")}
        for it in booked["valuations"]
    ]
    for row in (
        *booked["allocations"],
        *booked["financeability"],
        *reserves,
        *booked["interest_reserves"],
        *booked["terminal_funds"],
    ):
        stored |= {key: it for key, it in row.items() if it is not None}
    totals = {"expected_total", "actual_total", "total", "pv_gains"}
    found = {}
    for key in [*derived, *sorted(totals - derived.keys())]:
        then, now = float(stored[key]) if key in stored else None, derived.get(key)
        if (key in stored or key in totals) and abs((now or 0) - (then or 0)) > 0.005 + 1e-7:
            found[key] = {"stored": then, "today": now}
    return found


def _treaty(ledger: _RunRows, row: pl.DataFrame) -> dict[str, Any]:
    treaty = row.row(0, named=True)
    booked = {it: ledger.where(it, "treaty", treaty["treaty"]).to_dicts() for it in _SETTLED}
    stored = booked["settlements"][0]
    amounts = working(treaty, stored["loss_brought_forward"], stored["loss_expired"])
    steps = [
        {"name": name, "formula": it.formula, "numbers": it.numbers, "value": it.value}
        | ({} if it.value == stored[name] else {"stored": stored[name]})
        for name, it in amounts.items()
    ]
    return {
        "treaty": treaty["treaty"],
        **ledger.source("treaties", row),
        "steps": [{"section": "Profit commission", **it} for it in steps],
        "booked": booked,
    }
