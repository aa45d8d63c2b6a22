"""Making one run the year's declaration."""

from pathlib import Path
from typing import Any

import polars as pl

from flows.declaration.overview import check_name, failed_checks
from flows.ledger.connection import Connection, fetch_rows, reading, writing
from flows.ledger.integrity import check_chain, check_tables
from flows.ledger.runs import approved_run, find_run, insert_row, newest_run, read_table, signature
from schemas.errors import InputError


def approve(
    db: str | Path, *, run: int | None = None, replace: bool = False, despite_failures: bool = False
) -> dict[str, Any]:
    """Approve a run, the newest by default, and return `run_id`, `year` and `digest`.

    `failures` and `not_checked` have a sentence for each failed error, and for each rule that lacks
    an input. Next year's run opens with its balances. `replace` supersedes the year's earlier
    approval, which stays on record; `despite_failures` approves a run that failed a check.
    """
    with reading(Path(db)) as connection:  # what changes nothing must not migrate the ledger
        chosen = find_run(connection, run)
        record = {key: chosen[key] for key in ("run_id", "year", "digest")}
        checks = read_table(connection, "checks", chosen["run_id"])
        told = {"failures": failed_checks(checks, "error"), "not_checked": unchecked(checks)}
        if approved_run(connection, chosen["year"]) == chosen["run_id"]:
            return record | told
    with writing(Path(db)) as connection:
        _refuse_unfit(connection, chosen, replace, despite_failures)
        earlier = fetch_rows(connection, "SELECT max(approval_id) AS last FROM main.approvals")
        time, user = signature()
        stamp = {
            "approval_id": (earlier[0]["last"] or 0) + 1,
            "approved_at": time,
            "approved_by": user,
        }
        insert_row(connection, "approvals", record | stamp)
    return record | told


def unchecked(checks: pl.DataFrame) -> list[str]:
    """A sentence for each rule that was not checked."""
    return [
        f"{check_name(it['name'], it['subject'], it['stress'])} needs {it['needs']}."
        for it in checks.filter(pl.col("passed").is_null()).iter_rows(named=True)
    ]


def _refuse_unfit(
    connection: Connection, run: dict[str, Any], replace: bool, despite_failures: bool
) -> None:
    number, year = run["run_id"], run["year"]
    before, standing, after = (approved_run(connection, year + it) for it in (-1, 0, 1))
    waiting = newest_run(connection, year - 1)
    for unfit, message in (
        (
            after is not None and find_run(connection, after)["opened_from"] is not None,
            f"{year + 1} is approved and builds on it, so the declaration of {year} can no longer "
            "change.",
        ),
        (
            before is None and waiting is not None,
            f"Run {number} is of {year}, but {year - 1} is not approved yet. Approve that year "
            f"first, as with --run {waiting}, and then run {year} again.",
        ),
        (
            standing is not None and not replace,
            f"Run {standing} is already the declaration of {year}. --replace supersedes it.",
        ),
        (
            run["opened_from"] != before,
            f"Run {number} did not open with the approved run of {year - 1}. Run {year} again.",
        ),
        (
            not run["passed"] and not despite_failures,
            f"Run {number} failed a check. --despite-failures approves it all the same.",
        ),
    ):
        if unfit:
            raise InputError(message)
    if check_chain(connection, number) or check_tables(connection, number):
        raise InputError(
            f"Run {number} no longer matches its digest. `surplus verify` shows where."
        )
