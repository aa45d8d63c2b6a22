"""Stages as Prefect tasks. Prefect learns their names and states, and never their data."""

from collections.abc import Callable, Sequence
from functools import partial
from threading import Event
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.states import Failed

from flows.declaration.runner import Arguments, Progress, Result, Runner
from schemas.errors import InputError, SurplusError

RETRIES = 2
_PRIVATE: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}


class PrefectRunner(Runner):
    """Runs each stage as a task of the current flow run; or directly, once the server is `lost`."""

    def __init__(self, progress: Progress | None = None, lost: Event | None = None) -> None:
        super().__init__(progress)
        self.lost = lost or Event()

    def call(
        self, stage: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        """Run a stage where the flow runs. What it refuses is not tried again."""
        outcome: list[Result | SurplusError] = []

        def attempt() -> Any:
            try:
                outcome.append(stage(*args, **kwargs))
            except SurplusError as error:
                outcome.append(error)
                return Failed(message=without_data(error))
            return None

        try:
            if not self.lost.is_set():
                task(name=stage.__name__, **_PRIVATE)(attempt)(return_state=True).result()
        except Exception:
            if not (outcome or self.lost.is_set()):
                raise
        if not outcome:
            return stage(*args, **kwargs)
        if isinstance(outcome[0], SurplusError):
            raise outcome[0]
        return outcome[0]

    def map(self, stage: Callable[..., Result], parts: Sequence[Any], *shared: Any) -> list[Result]:
        """Hand partitions to the task runner. Their input is checked, so a failure is retried."""
        named = task(name=stage.__name__, retries=RETRIES, **_PRIVATE)(_run_partition)
        try:
            if not self.lost.is_set():
                futures = [named.submit(_Sealed(partial(stage, part, *shared))) for part in parts]
                return [future.result().content for future in futures]
        except Exception:
            if not self.lost.is_set():
                raise
        return super().map(stage, parts, *shared)


class _Sealed:
    """Keeps Prefect and Dask from walking through what a task is given and returns."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _run_partition(work: _Sealed) -> _Sealed:
    return _Sealed(work.content())


def without_data(error: SurplusError) -> str:
    """A failure as Prefect may store it: a list of problems quotes policy data."""
    if isinstance(error, InputError) and error.problems is not None:
        files = ", ".join(error.problems["file"].unique(maintain_order=True))
        return (
            f"Bad input: {error.problems.height:,} problems in {files}. `surplus check` lists them."
        )
    return str(error)
