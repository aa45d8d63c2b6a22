"""How the stages of a flow are carried out."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Progress = Callable[[str], None]
"""Told what the run is doing, in a few words."""

MOST_THREADS = 4
"""Each works on one partition, so this also bounds memory."""


class Runner:
    """Runs stages in this process, partitions side by side in threads."""

    def __init__(self, progress: Progress | None = None) -> None:
        self.progress = progress or (lambda _: None)

    def call(
        self, stage: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        """Run a stage once, where the flow runs."""
        return stage(*args, **kwargs)

    def map(self, stage: Callable[..., Result], parts: Sequence[Any], *shared: Any) -> list[Result]:
        """Run `stage(part, *shared)` for each part, wherever there is room."""
        pool = ThreadPoolExecutor(threads())
        try:
            return list(pool.map(lambda part: stage(part, *shared), parts))
        finally:
            pool.shutdown(cancel_futures=True)


def threads() -> int:
    """How many partitions to work on at once."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_THREADS)
