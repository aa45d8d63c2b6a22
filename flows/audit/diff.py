"""Two runs: which inputs changed, and what that did."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import polars as pl
import pydantic

from flows.audit.compare import differences, keys_of
from flows.ledger.connection import as_stored
from flows.ledger.queries import Connection, fetch, fetch_rows, fetch_values
from flows.ledger.runs import UNPRUNED, find_run, rows_of
from schemas.errors import InputError
from schemas.ledger.releases import content_of
from schemas.ledger.tables import INPUTS
from schemas.results.law import RfbParts
from schemas.settings import Settings
from schemas.table import columns

CHANGES = pl.Schema(
    dict.fromkeys(("level", "table_name", "subject", "column_name", "before", "after"), pl.String)
    | {"change": pl.Float64}
)
_SOURCES = ["interest", "risk", "cost", "lapse", "total"]
_EFFECTS = {
    "company": {
        "minimum_share": ["base", "minimum", "actual", "shareholders"],
        "valuation_reserves": ["safety_need", "eligible", "pot"],
    },
    "group": {
        "hardy": ["rate"],
        "rfb": ["opening", "allocation", "withdrawals", "closing", "declared", "free"],
        "interest_reserve_totals": ["reference_rate", "closing", "change", "safety_need"],
        "rfb_parts": [it for it in columns(RfbParts) if it not in ("accounting_group", "free")],
        "allocation_totals": ["contracts", "interest", "risk", "cost", "total"],
        "group_financeability": ["pv_gains", "pv_allocations", "financeable", "not_assessed"],
        "settlements": ["commission", "loss_carried_forward"],
    },
    "source": {"gain_totals": _SOURCES, "profit_and_loss": ["amount"]},
    "contract": {
        "gains": ["total"],
        "allocations": ["total"],
        "financeability": ["financeable"],
        "interest_reserves": ["zzr", "safety_need"],
        "valuation_reserve_shares": ["share", "minimum"],
        "terminal_funds": ["terminal_bonus_fund", "annuity_bonus_fund"],
    },
}


def diff(
    db: str | Path, before: int | None = None, after: int | None = None, *, most: int | None = None
) -> pl.DataFrame:
    """A row per change between two runs: by default the newest and the one before it.

    `level` is input, company, group, source or contract. `most` keeps only the largest changes of
    each table. Columns that the format of either run lacks are left out.
    """
    with as_stored(Path(db)) as connection:
        later = find_run(connection, after, whole=True)
        if before is None:
            previous = f"SELECT max(run_id) {UNPRUNED} WHERE run_id < ?"
            if (before := fetch_values(connection, previous, later["run_id"])[0]) is None:
                pruned = ", for all were pruned" * (later["run_id"] > 1)
                raise InputError(f"The ledger has no earlier run to compare with{pruned}.")
        earlier = find_run(connection, before, whole=True)
        frames = [pl.DataFrame(list(_records(connection, earlier, later)), CHANGES, orient="row")]
        held = [content_of(it["program_version"]) for it in (earlier, later)]
        inputs = {table: list(columns(model)) for table, model in INPUTS.items()}
        for level, tables in ({"input": inputs} | _EFFECTS).items():
            for table, wanted in tables.items():
                shared = set.intersection(*(set(it.get(table, ())) for it in held))
                if not (names := [it for it in wanted if it in shared - {"source_row"}]):
                    continue
                sides = (rows_of(table, it["run_id"]) for it in (earlier, later))
                keys = [it for it in keys_of(table) if it in shared]
                query = differences(table, next(sides), next(sides), keys, names, level != "input")
                largest = "" if most is None else f"LIMIT {int(most)}"
                order = "abs(change) DESC NULLS LAST, subject, column_name"
                found = fetch(connection, f"FROM ({query}) ORDER BY {order} {largest}")
                frames.append(found.select(pl.lit(level).alias("level"), pl.all()).cast(CHANGES))
    return pl.concat(frames)


def _records(connection: Connection, *runs: dict[str, Any]) -> Iterator[tuple[Any, ...]]:
    """Changes of files, settings, release and opening."""
    sides = []
    for run in runs:
        files = fetch_rows(connection, rows_of("files", run["run_id"]))
        sides.append(
            {("files", it["file"], "sha256"): it["sha256"] for it in files}
            | {("settings", "", key): it for key, it in _flat(_with_defaults(run["settings"]))}
            | {("runs", "", key): run[key] for key in ("program_version", "opened_from")}
        )
    for key in sorted(sides[0].keys() | sides[1].keys()):
        values = [None if it.get(key) is None else str(it[key]) for it in sides]
        if values[0] != values[1]:
            yield "input", *key, *values, None


def _with_defaults(settings: str) -> Any:
    """A setting that an earlier release lacked is no change while it has its default."""
    with suppress(pydantic.ValidationError):  # as by a later release's settings
        settings = Settings.model_validate_json(settings).model_dump_json(exclude_none=True)
    return json.loads(settings)


def _flat(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
