"""The declaration as a Prefect flow."""

import re
import threading
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl
from prefect import flow
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run
from prefect.states import Completed, Failed
from prefect.task_runners import ThreadPoolTaskRunner

from flows.declaration.overview import (
    contracts_overview,
    coverage_overview,
    failed_checks,
    group_overview,
    headline,
    unchecked,
)
from flows.declaration.partitions import PARTITION_SIZE
from flows.declaration.pipeline import Order, declare
from flows.declaration.result import Stored
from flows.declaration.runner import Progress, threads
from flows.orchestration.server import address, watching
from flows.orchestration.tasks import PrefectRunner, without_data
from schemas.errors import SurplusError


@dataclass
class _Caller:
    """A caller in this process gets the outcome directly, so that Prefect need not hold it."""

    progress: Progress | None = None
    outcome: Stored | SurplusError | None = None
    lost: threading.Event = field(default_factory=threading.Event)  # the server is gone


_caller: ContextVar[_Caller | None] = ContextVar("caller", default=None)


def _current_caller() -> _Caller:
    """Dask pickles the flow with the globals that it names, and could not pickle the variable."""
    return _caller.get() or _Caller()


@flow(
    name="surplus-declaration",
    persist_result=False,
    task_runner=ThreadPoolTaskRunner(max_workers=threads()),
)
def declaration(
    folder: str,
    db: str,
    partition_size: int = PARTITION_SIZE,
    scratch: str | None = None,
    timezone: str | None = None,
    year: int | None = None,
) -> State[Any]:
    """Run the annual profit declaration of a company folder into a ledger.

    With a `timezone` it is a scheduled run: of `year`, or else of the year that has just ended
    there. Such a run adds nothing if the input is unchanged.
    """
    caller, path = _current_caller(), Path(folder)
    if timezone is not None:
        year = year or flow_run.scheduled_start_time.astimezone(ZoneInfo(timezone)).year - 1
        path = path / str(year) if (path / str(year)).is_dir() else path
    scheduled, place = timezone is not None, Path(scratch) if scratch else None
    order = Order(path, Path(db), partition_size, place, scheduled, year)
    try:
        stored = caller.outcome = declare(order, PrefectRunner(caller.progress, caller.lost))
    except SurplusError as error:
        caller.outcome = error
        return Failed(message=without_data(error))
    create_markdown_artifact(_markdown(stored), key="surplus-declaration", description="Summary")
    verdicts = _verdicts(stored)
    told = [
        headline(stored),
        *verdicts["Failed"],
        *(f"Not checked: {it}" for it in verdicts["Not checked"]),
    ]
    return (Completed if stored.result.passed else Failed)(message=" ".join(told))


def run_flow(order: Order, progress: Progress | None, task_runner: Any = None) -> Stored:
    """Run the flow from this process, on Prefect's threads or on another task runner.

    A run outlasts its server: it is stored all the same, with a warning.
    """
    chosen = (
        declaration if task_runner is None else declaration.with_options(task_runner=task_runner)
    )
    scratch, trouble = None if order.scratch is None else str(order.scratch), None
    with watching() as lost:
        token = _caller.set(caller := _Caller(progress, lost=lost))
        try:
            state = chosen(
                str(order.folder), str(order.db), order.partition_size, scratch, return_state=True
            )
            reason = state.message
        except Exception as error:  # Prefect's own: the flow's are in its state
            trouble = reason = f"Prefect failed ({error})"
        finally:
            _caller.reset(token)
    if lost.is_set():
        trouble = reason = f"The Prefect server at {address()} stopped answering"
    if not isinstance(stored := caller.outcome, Stored):
        raise stored or SurplusError(f"The run failed and was not stored: {reason}")
    if trouble is None:
        return stored
    return stored.warned(
        f"{trouble}. Run {stored.result.run_id} is stored in {order.db} all the same, but Prefect "
        "may go on showing its flow run as running; cancel it there."
    )


def _verdicts(stored: Stored) -> dict[str, list[str]]:
    """The checks that did not pass. They are about groups, classes and treaties alone."""
    checks = stored.result.checks
    return {
        "Failed": failed_checks(checks, "error"),
        "Failed, as a warning": failed_checks(checks, "warning"),
        "Not checked": unchecked(checks),
    }


def _markdown(stored: Stored) -> str:
    def plain(value: object) -> str:
        return re.sub(r"[^\w ,.%:-]", lambda sign: f"&#{ord(sign[0])};", str(value))

    header, *rows = group_overview(stored.tables)
    lines = [
        f"# {plain(stored.settings.name)}, {stored.settings.year}",
        "",
        plain(headline(stored)),
        "",
    ]
    lines += [f"| {' | '.join(map(plain, it))} |" for it in (header, ["---"] * len(header), *rows)]
    covered = coverage_overview(stored.tables["coverage"])
    covered = {"Contracts": contracts_overview(stored.tables), **covered}
    lines += ["", *(f"- {name}: {plain(it)}" for name, it in covered.items())]
    checks = stored.result.checks
    spoilt = checks.filter(pl.col("passed").ne_missing(True))["name"].to_list()
    names = checks.filter(~pl.col("name").is_in(spoilt))["name"].unique(maintain_order=True)
    # A warning's text may quote a cell or name a contract, so Prefect learns only its kind.
    kinds = stored.tables["warnings"]["kind"].unique(maintain_order=True)
    sections = _verdicts(stored) | {
        "Passed": [", ".join(names)] if len(names) else [],
        "Warnings, in full in the report": kinds.to_list(),
    }
    for title, entries in sections.items():
        if entries:
            lines += ["", f"## {title}", "", *(f"- {plain(it)}" for it in entries)]
    return "\n".join(lines)
