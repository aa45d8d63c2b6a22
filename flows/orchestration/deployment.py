"""Serving the flow on a schedule."""

import re
from pathlib import Path
from zoneinfo import ZoneInfo

from prefect.schedules import Cron
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from flows.orchestration.flow import declaration
from flows.orchestration.server import require_server
from schemas.errors import InputError


def serve(folder: Path, db: Path, cron: str, timezone: str, name: str | None) -> None:
    """Register the deployment and carry out its runs, one at a time, until stopped."""
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}. Name the company folder.")
    try:
        ZoneInfo(timezone)
    except (ValueError, KeyError, OSError) as error:
        raise InputError(f"{timezone!r} is no time zone. Write it like Europe/Zurich.") from error
    try:
        schedule = Cron(cron, timezone=timezone)
    except ValueError as error:
        raise InputError(f'{cron!r} is no cron expression. Write it like "0 6 15 2 *".') from error
    if not get_current_settings().api.url:
        raise InputError(
            "A schedule needs a Prefect server. Start one with `prefect server start`, and set "
            "PREFECT_API_URL to its address, such as http://127.0.0.1:4200/api."
        )
    require_server("Nothing was scheduled. Start it, and try again.")
    declaration.serve(
        name=name or re.sub(r"[^\w-]+", "-", folder.resolve().name),
        schedule=schedule,
        parameters={"folder": str(folder.resolve()), "db": str(db.resolve()), "timezone": timezone},
        limit=1,
        pause_on_shutdown=False,  # a restart of this process must not cancel a yearly run
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
