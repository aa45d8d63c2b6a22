"""A Prefect server that is not there, or goes away. Prefect itself would retry for minutes."""

import asyncio
import re
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context

from prefect._internal.concurrency.api import create_call
from prefect._internal.concurrency.threads import get_global_loop
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.context import FlowRunContext, SyncClientContext
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import get_current_settings, temporary_settings

from schemas.errors import SurplusError

SILENCE_SECONDS = 10
"""A server that has not answered for this long is given up."""

_REQUEST_SECONDS = 25


def address() -> str:
    """The configured server's address, without any password."""
    return re.sub(r"//[^/]*@", "//", str(get_current_settings().api.url))


def failure() -> Exception | None:
    """Why the configured server does not answer; None if it does."""
    try:
        with (
            temporary_settings({"client.max_retries": 0, "api.request_timeout": SILENCE_SECONDS}),
            get_client(sync_client=True) as client,
        ):
            return client.api_healthcheck()
    except Exception as error:  # such as an address that is none
        return error


def require_server(consequence: str) -> None:
    """Refuse to go on without an answer from the configured server."""
    if error := failure():
        raise SurplusError(
            f"The Prefect server at {address()} does not answer ({error}). {consequence}"
        )


@contextmanager
def watching() -> Iterator[threading.Event]:
    """An event that is set if the server is lost. Prefect's calls then fail at once."""
    lost, done = threading.Event(), threading.Event()
    if not get_current_settings().api.url:  # a temporary server ends with this process
        yield lost
        return
    require_server(
        "Nothing was run or stored. Start it, or unset PREFECT_API_URL to run without Prefect."
    )
    with (
        temporary_settings({"api.request_timeout": _REQUEST_SECONDS}),
        SyncClientContext.get_or_create() as shared,
    ):
        arguments = (_watch, shared.client, lost, done)
        threading.Thread(target=copy_context().run, args=arguments, daemon=True).start()
        try:
            yield lost
        finally:
            if FlowRunContext.get() is None:  # else they serve the caller's own flow
                with ThreadPoolExecutor(1) as outside_any_loop:
                    for worker in (EventsWorker, APILogWorker):
                        outside_any_loop.submit(worker.drain_all).result()
            done.set()


def _watch(client: SyncPrefectClient, lost: threading.Event, done: threading.Event) -> None:
    answered = time.monotonic()
    while time.monotonic() - answered < SILENCE_SECONDS:
        if done.wait(1):
            return
        if failure() is None:
            answered = time.monotonic()
    lost.set()
    client._client.close()
    while not done.wait(0.2):
        get_global_loop().submit(create_call(_cancel_deliveries))


def _cancel_deliveries() -> None:
    """Prefect sends events and logs from tasks on one loop, and waits for them before it exits."""
    for task in asyncio.all_tasks():
        if "QueueService" in getattr(task.get_coro(), "__qualname__", ""):
            task.cancel()
