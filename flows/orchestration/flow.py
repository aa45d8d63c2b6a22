"""The declaration as a Prefect flow."""

import re
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from prefect import flow
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run
from prefect.states import Completed, Failed
from prefect.task_runners import ThreadPoolTaskRunner

from flows.declaration.overview import failed_checks, group_overview, headline
from flows.declaration.partitions import PARTITION_SIZE
from flows.declaration.pipeline import Order, declare
from flows.declaration.result import Stored
from flows.declaration.runner import Progress, threads
from flows.orchestration.tasks import PrefectRunner, without_data
from schemas.errors import SurplusError


@dataclass
class _Caller:
    """A caller in this process gets the outcome directly, so that Prefect need not hold it."""

    progress: Progress | None = None
    outcome: Stored | SurplusError | None = None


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
        stored = caller.outcome = declare(order, PrefectRunner(caller.progress))
    except SurplusError as error:
        caller.outcome = error
        return Failed(message=without_data(error))
    create_markdown_artifact(_markdown(stored), key="surplus-declaration", description="Summary")
    if stored.result.passed:
        return Completed(message=headline(stored))
    reasons = " ".join(failed_checks(stored.result.checks, "error"))
    return Failed(message=f"{headline(stored)} {reasons}")


def run_flow(order: Order, progress: Progress | None, task_runner: Any = None) -> Stored:
    """Run the flow from this process, on Prefect's threads or on another task runner."""
    chosen = (
        declaration if task_runner is None else declaration.with_options(task_runner=task_runner)
    )
    caller = _Caller(progress)
    token = _caller.set(caller)
    try:
        scratch = None if order.scratch is None else str(order.scratch)
        state = chosen(
            str(order.folder), str(order.db), order.partition_size, scratch, return_state=True
        )
    finally:
        _caller.reset(token)
    if isinstance(caller.outcome, Stored):
        return caller.outcome
    raise caller.outcome or SurplusError(
        f"The flow run failed, and nothing was written: {state.message}"
    )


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
    lines.append("")
    for severity in ("error", "warning"):
        lines += [
            f"- {severity}: {plain(it)}" for it in failed_checks(stored.result.checks, severity)
        ]
    return "\n".join(lines)
