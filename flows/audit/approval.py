"""Making one run the year's declaration."""

import warnings
from pathlib import Path
from typing import Any

from flows.declaration.overview import failed_checks, unchecked
from flows.ledger.chain_ends import chain_ends, mark_end
from flows.ledger.chains import check_chains
from flows.ledger.connection import as_stored, writing
from flows.ledger.digest import minutes_digest
from flows.ledger.integrity import check_layout, check_tables
from flows.ledger.queries import Connection, fetch_rows, fetch_values, insert_row
from flows.ledger.runs import (
    approved_run,
    find_run,
    for_the_minutes,
    newest_run,
    read_table,
    rows_of,
    signature,
)
from schemas.errors import InputError


def approve(
    db: str | Path,
    *,
    run: int | None = None,
    replace: bool = False,
    despite_failures: bool = False,
    reason: str | None = None,
) -> dict[str, Any]:
    """Approve a run, the newest by default, so that next year's run opens with its balances.

    Returns `run_id`, `year`, the run's `digest`, the `minutes_digest` of the approval, its
    `reason`, and a sentence for each of the `failures` accepted and the rules `not_checked`.
    `replace` supersedes the year's earlier approval, which stays on record; `despite_failures`
    approves a run that failed a check.
    """
    reason = _plain_text(reason)
    with as_stored(Path(db)) as connection:  # what changes nothing must not migrate the ledger
        number = (chosen := find_run(connection, run, whole=True))["run_id"]
        if approved_run(connection, chosen["year"]) == number:
            record = _record(connection, chosen)
            if reason not in (None, record["reason"]):
                unheard = f"Run {number} was approved before, so this reason is not recorded."
                warnings.warn(unheard, stacklevel=2)
            return record
    with writing(Path(db)) as connection:
        _refuse_unfit(
            connection, find_run(connection, number, whole=True), replace, despite_failures
        )
        _append(connection, chosen, reason)
        return _record(connection, chosen)


def _plain_text(reason: str | None) -> str | None:
    """A terminal in another code page can pass on bytes that are no text."""
    try:
        return (reason or "").strip().encode().decode() or None
    except UnicodeError as error:
        raise InputError("The reason is not valid text. Type it again without umlauts.") from error


def _append(connection: Connection, run: dict[str, Any], reason: str | None) -> None:
    last = fetch_values(connection, "SELECT coalesce(max(approval_id), 0) FROM main.approvals")[0]
    failures = failed_checks(read_table(connection, "checks", run["run_id"]), "error")
    row = {key: run[key] for key in ("run_id", "year", "digest")}
    row["approved_at"], row["approved_by"] = signature()
    row |= {"approval_id": last + 1, "failures": "\n".join(failures) or None, "reason": reason}
    row["minutes_digest"] = minutes_digest(row, chain_ends(connection)["approvals"])
    insert_row(connection, "approvals", row)
    mark_end(connection, "approvals")


def _record(connection: Connection, run: dict[str, Any]) -> dict[str, Any]:
    number = run["run_id"]
    approval = fetch_rows(connection, f"{rows_of('approvals', number)} ORDER BY approval_id")[-1]
    checks = read_table(connection, "checks", number)
    return {key: run[key] for key in ("run_id", "year", "digest")} | {
        "minutes_digest": for_the_minutes(approval),
        "reason": approval["reason"],
        "failures": failed_checks(checks, "error"),
        "not_checked": unchecked(checks),
    }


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
    if (
        check_layout(connection)
        or check_chains(connection, number)
        or check_tables(connection, run)
    ):
        raise InputError(
            f"Run {number}, or the chain that leads to it, no longer matches its digest. "
            "`surplus verify` shows where."
        )
