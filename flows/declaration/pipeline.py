"""The one definition of the declaration, with or without Prefect."""

import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from flows.declaration.chain import open_year
from flows.declaration.compute import Computed, compute
from flows.declaration.load import Loaded, load
from flows.declaration.partitions import PARTITION_SIZE, files
from flows.declaration.result import RunResult, Stored
from flows.declaration.runner import Runner
from flows.ledger.writer import add_run
from flows.report.report import report
from schemas.errors import InputError, SurplusError
from schemas.ledger.tables import IN_BATCHES
from schemas.notices import Notice, gathered
from schemas.results.runs import Warnings
from schemas.table import from_rows
from transforms.checks import passed
from transforms.declaration.company import Company


@dataclass(frozen=True)
class Order:
    """What a run is asked for. It names files, and holds no policy data."""

    folder: Path
    db: Path
    partition_size: int = PARTITION_SIZE
    scratch: Path | None = None
    only_if_changed: bool = False
    year: int | None = None  # the business year that the folder must hold


def ledger_of(folder: str | Path, db: str | Path | None) -> Path:
    """The ledger that was named, or else the folder's own."""
    return Path(folder) / "surplus.duckdb" if db is None else Path(db)


def declare(order: Order, runner: Runner) -> Stored:
    """Record a run, and write its report while the partitions are cleared away."""
    with ExitStack() as scratch, ThreadPoolExecutor(1) as pool:
        stored = record(order, runner, scratch.enter_context(scratch_folder(order.scratch)))
        pool.submit(scratch.pop_all().close)
        runner.progress("Writing the report")
        return runner.call(write_report_beside, stored)


def record(order: Order, runner: Runner, scratch: Path) -> Stored:
    """Read, validate, compute, and commit in one transaction."""
    if not order.db.parent.is_dir() and order.folder.is_dir():
        raise InputError(f"The folder for the ledger {order.db} does not exist. Create it first.")
    runner.progress("Reading and checking the input")
    loaded = runner.call(load, order.folder, scratch, partition_size=order.partition_size)
    if order.year not in (None, held := loaded.company.settings.year):
        raise InputError(
            f"The business year {order.year} is due, but {order.folder} holds {held}. "
            f"Put the new files there, or into a subfolder {order.year}."
        )
    company, portfolio, notices = runner.call(open_year, loaded, order.db, scratch)
    computed = compute(company, portfolio, runner)
    runner.progress("Writing the ledger")
    notices = [*loaded.notices, *notices, *computed.notices]
    return runner.call(commit, order, company, loaded, computed, notices)


def commit(
    order: Order, company: Company, loaded: Loaded, computed: Computed, notices: list[Notice]
) -> Stored:
    """Add the run to the ledger."""
    entries = gathered(notices)
    warnings = [it.message for it in entries]
    content = {
        "files": loaded.files,
        "warnings": from_rows(Warnings, (it._asdict() for it in entries)),
        **{name: files(loaded.partitions, name) for name in IN_BATCHES},
        **company.tables,
        **computed.tables,
    }
    run_id, added = add_run(order.db, company, content, order.only_if_changed)
    tables = {name: it for name, it in content.items() if isinstance(it, pl.DataFrame)}
    result = RunResult(order.db, run_id, passed(tables["checks"]), tables["checks"], warnings)
    return Stored(result, company.settings, tables, added)


def write_report_beside(stored: Stored) -> Stored:
    """The run is safe in the ledger by now, so a report that fails is only a warning."""
    result = stored.result
    try:
        path = report(result.db, run=result.run_id)
    except (SurplusError, OSError) as error:
        return stored.warned(
            f"The run is stored, but `surplus report` must write its report: {error}"
        )
    return replace(stored, result=replace(result, report=path))


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """A private folder for partitions, removed when the work ends."""
    if parent is not None and not parent.is_dir():
        raise InputError(f"The scratch folder {parent} does not exist. Create it first.")
    with tempfile.TemporaryDirectory(
        prefix="surplus-", dir=parent, ignore_cleanup_errors=True
    ) as it:
        yield Path(it).resolve()
