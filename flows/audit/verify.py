"""Checking a ledger's digests, and recomputing its runs from the ledger alone."""

import warnings
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import polars as pl

from flows.audit.foreign import foreign_relations
from flows.audit.recompute import FINDINGS, record_differences, result_differences
from flows.declaration.runner import Progress, Runner
from flows.ledger.chains import check_chains
from flows.ledger.connection import as_stored
from flows.ledger.handed_on import show_handed_on
from flows.ledger.integrity import Breach, check_layout, check_strays, check_tables
from flows.ledger.queries import Connection, fetch_rows
from flows.ledger.runs import all_runs as every_run
from flows.ledger.runs import find_run, for_the_minutes, runs_in_words, tell_pruning
from schemas.ledger.releases import release_number


@dataclass(frozen=True)
class Verification:
    """The differences; and a sentence for each thing not checked, pruning and approval."""

    findings: pl.DataFrame
    unchecked: list[str] = field(default_factory=list)
    pruned: list[str] = field(default_factory=list)
    approvals: list[str] = field(default_factory=list)


def verify(
    db: str | Path,
    *,
    run: int | None = None,
    all_runs: bool = False,
    progress: Progress | None = None,
) -> pl.DataFrame:
    """A row per difference, so none if all is well: for one run, the newest by default, or for all.

    The chain of digests is checked up to the run, and so is the content of the runs it opened from.
    Warnings tell what was pruned or could not be checked: only this release's runs are recomputed.
    """
    verification = examine(Path(db), run, all_runs, progress)
    for sentence in (*verification.pruned, *verification.unchecked):
        warnings.warn(sentence, stacklevel=2)
    return verification.findings


def examine(db: Path, run: int | None, all_runs: bool, progress: Progress | None) -> Verification:
    """`verify`, with all that there is to say."""
    runner = Runner(progress)
    with as_stored(db) as connection:
        runner.progress("Checking the digests")
        if breaches := check_layout(connection):
            return Verification(_frame(breaches), ["Nothing but the tables' layout was checked."])
        runs = every_run(connection)
        pruned = {it["run_id"]: it for it in fetch_rows(connection, "FROM main.prunings")}
        whole = [it for it in runs if it["run_id"] not in pruned]
        named = [it for it in runs if it["run_id"] == run]
        chosen = runs if all_runs else named if run is not None else whole[-1:] or runs
        breaches = [*check_chains(connection, None if all_runs else run), *check_strays(connection)]
        if (run is not None and not named) or not (runs or breaches):
            find_run(connection, run)  # says what is missing
        for record in _with_openings(chosen, runs):
            breaches += check_tables(connection, record)
        unchecked = foreign_relations(connection)
        approvals = _approvals(connection, {it["run_id"] for it in chosen})

        show_handed_on(connection)
        frames: list[pl.DataFrame] = []
        releases: dict[str, list[int]] = {}
        for record in (it for it in chosen if it in whole):
            frames.append(record_differences(connection, record))
            if release_number(record["program_version"]) == release_number(version("surplus")):
                frames += result_differences(connection, record, runner)
            else:
                releases.setdefault(record["program_version"], []).append(record["run_id"])
    unchecked += [_other_release(*it) for it in releases.items()]
    told = _prunings([pruned[it["run_id"]] for it in chosen if it not in whole])
    if not frames:
        unchecked, told = (
            [*unchecked, *(f"{it} The recomputation was not checked." for it in told)],
            [],
        )
    return Verification(pl.concat([*frames, _frame(breaches)]), unchecked, told, approvals)


def _frame(breaches: list[Breach]) -> pl.DataFrame:
    rows = [(it.run_id, it.table_name, None, "digest", it.finding, None) for it in breaches]
    return pl.DataFrame(rows, FINDINGS, orient="row")


def _with_openings(
    chosen: list[dict[str, Any]], runs: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    """A run reads the one it opened from, and the one which that opened from."""
    for _ in range(2):
        read = {it[key] for it in chosen for key in ("run_id", "opened_from")}
        chosen = [it for it in runs if it["run_id"] in read]
    return chosen


def _other_release(release: str, runs: list[int]) -> str:
    return (
        f"The recomputation of {runs_in_words(runs)} was not checked, only the digests: the "
        f"formulas of surplus {release} may differ from those of this release, "
        f"{version('surplus')}. Release {release} repeats it; see docs/audit.md, Earlier releases."
    )


def _prunings(rows: list[dict[str, Any]]) -> list[str]:
    alike: dict[str, list[int]] = {}
    for row in rows:
        alike.setdefault(tell_pruning(row), []).append(row["run_id"])
    return [f"The contents of {runs_in_words(runs)} were {how}." for how, runs in alike.items()]


def _approvals(connection: Connection, runs: set[int]) -> list[str]:
    return [
        f"Digest for the minutes of {it['year']}, run {it['run_id']}: {for_the_minutes(it)}"
        for it in fetch_rows(connection, "FROM main.approvals ORDER BY approval_id")
        if it["run_id"] in runs
    ]
