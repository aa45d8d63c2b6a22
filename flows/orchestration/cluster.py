"""Dask, for the stages that work on partitions."""

from typing import Any

from schemas.errors import InputError


def dask_runner(workers: int | None, scheduler: str | None) -> Any:
    """A Prefect task runner on an existing scheduler, or on a new cluster on loopback."""
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError as error:
        raise InputError(
            'A cluster needs the extra "dask". In a checkout: pip install ".[dask]"'
        ) from error
    if scheduler is not None:
        return DaskTaskRunner(address=scheduler)
    local = {
        "n_workers": workers,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",  # Dask's own default listens on every interface
        "worker_dashboard_address": "127.0.0.1:0",
    }
    return DaskTaskRunner(cluster_kwargs=local)
