"""Starting a run, now or on a schedule."""

import os
from dataclasses import replace
from pathlib import Path

from flows.declaration.partitions import PARTITION_SIZE
from flows.declaration.pipeline import Order, declare, ledger_of
from flows.declaration.result import RunResult, Stored
from flows.declaration.runner import Progress, Runner
from schemas.errors import InputError


def run(
    folder: str | Path,
    *,
    db: str | Path | None = None,
    prefect: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    scratch: str | Path | None = None,
    partition_size: int = PARTITION_SIZE,
) -> RunResult:
    """Run the declaration into the ledger `db`, by default `surplus.duckdb` in the folder.

    Bad input raises `InputError`. A failed check does not raise: the run is stored, and `passed`
    is false. It goes through Prefect if `prefect`, `workers`, `scheduler` or `PREFECT_API_URL` is
    set. Partitions pass through `scratch`, which a `scheduler`'s workers must share.
    """
    order = Order(
        Path(folder), ledger_of(folder, db), partition_size, Path(scratch) if scratch else None
    )
    return start(order, prefect, workers, scheduler).result


def start(
    order: Order,
    prefect: bool,
    workers: int | None,
    scheduler: str | None,
    progress: Progress | None = None,
) -> Stored:
    """`run`, with progress and with all that there is to show."""
    if order.partition_size < 1 or (workers is not None and workers < 1):
        raise InputError("The partition size and the number of workers must be at least 1.")
    if workers and scheduler:
        raise InputError("Give either a number of workers or a scheduler, not both.")
    if not (prefect or workers or scheduler or os.environ.get("PREFECT_API_URL")):
        return declare(order, Runner(progress))

    from flows.orchestration.cluster import dask_runner
    from flows.orchestration.flow import run_flow

    if scheduler and order.scratch is None:
        order = replace(order, scratch=order.db.parent)
    return run_flow(
        order, progress, dask_runner(workers, scheduler) if workers or scheduler else None
    )


def schedule(
    folder: str | Path,
    *,
    db: str | Path | None = None,
    cron: str = "0 6 15 2 *",
    timezone: str = "Europe/Vienna",
    name: str | None = None,
) -> None:
    """Serve the declaration as a Prefect deployment, until the process is stopped.

    Each run takes the business year that has just ended: from a subfolder named after it, or else
    from `folder` itself, whose `company.toml` must name that year.
    """
    from flows.orchestration.deployment import serve

    serve(Path(folder), ledger_of(folder, db), cron, timezone, name)
