"""One contract or treaty, from its source row to its booked cents.

Nothing here imports pandera, which alone would take half the time that an answer may.
"""

import json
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
    rows, and `agrees` says whether the two are the same to the cent.
    """
    with reading(Path(db)) as connection:
        record = find_run(connection, run)
        ledger = _RunRows(connection, record["run_id"])
        heading = {key: record[key] for key in ("run_id", "year", "company", "currency")}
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
    position, basis = _position(ledger, run, row)
    sheet, projection = Sheet(), []
    if position["movement"][0] not in SET_ASIDE:
        trace = Trace.of(position, basis)
        explain_premium(sheet, trace)
        explain_gains(sheet, trace)
        if trace.contract.exit_year == NEVER:
            if trace.contract.next_year < trace.contract.term:
                pots = ledger.where("pots", "profit_class", trace.row["profit_class"]).to_dicts()
                explain_allocation(sheet, trace, pots[0] if pots else None)
            projection = explain_financeability(sheet, trace)
    return {
        "contract_id": contract,
        **ledger.source("contracts", row),
        "movement": position["movement"][0],
        "steps": sheet.steps,
        "projection": projection,
        "booked": booked,
        "agrees": _agrees(sheet.known, booked),
    }


def _position(
    ledger: _RunRows, run: dict[str, Any], row: pl.DataFrame
) -> tuple[pl.DataFrame, Basis]:
    """The contract as the run saw it, on a basis cut down to its tariff."""
    contract, assumptions = row["contract_id"][0], ledger.all("assumptions")
    tariff = with_second_tables(ledger.where("tariffs", "tariff", row["tariff"][0]), assumptions)
    tables = tariff.select(pl.col("^.*table_(male|female)$")).row(0)
    hardy = ledger.where("hardy", "accounting_group", tariff["accounting_group"][0])
    declared = ledger.where("declaration", "profit_class", tariff["profit_class"][0])
    basis = Basis(
        tariff,
        Curves(ledger.where("mortality_rates", "mortality_table", *tables)),
        run["regime"],
        compiled=False,
        second_order=second_order(
            hardy, assumptions, ledger.all("lapses"), ledger.all("experience")
        ),
        declaration=with_pot_rates(declared, ledger.all("pots")),
    )
    approved = None
    if run["opened_from"] is not None:
        only = f"contract_id = {text(contract)}"
        approved = fetch(
            ledger.connection, approved_contracts(ledger.connection, run["opened_from"], only)
        )
    method = json.loads(run["settings"])["balance_date_method"]
    position = Job(run["year"], method, basis).positions(row, approved)
    shares = ledger.where("index_shares", "contract_id", contract).drop("profit_class")
    return position.join(shares, on="contract_id", how="left"), basis


def _agrees(derived: dict[str, float], booked: dict[str, list[dict[str, Any]]]) -> bool:
    stored = {f"{it['basis']}_{key}": value for it in booked["gains"] for key, value in it.items()}
    for row in (*booked["allocations"], *booked["financeability"]):
        stored |= row
    needed = derived.keys() & {"total", "expected_total", "actual_total", "pv_gains"}
    compared = derived.keys() & stored.keys()
    return needed <= compared and all(
        abs(derived[it] - float(stored[it])) < 0.005 for it in compared
    )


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
