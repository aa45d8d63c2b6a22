"""The command line. Commands import what they need when called, so that `--help` is instant."""

import errno
import os
import signal
import sys
import warnings
from typing import Annotated, NoReturn

import typer

from flows.cli import audit, company, init, publish, study, study_contracts, trying
from flows.cli.process import own_process
from flows.files import remedy_for
from schemas.errors import InputError, SurplusError

EPILOG = (
    "Exit status: 0 done; 2 bad input or usage, nothing written; "
    "3 a check failed, or verify or a comparison found a difference; 1 anything else."
)

_stopped_by: list[int] = []


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"surplus {version('surplus')}")
        raise typer.Exit


def _options(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """The annual profit declaration of a with-profits life insurer.

    Start with: surplus example demo, then: surplus run demo

    For your own company: surplus init DIR FILE...
    """


def build() -> typer.Typer:
    """The `surplus` command with all its subcommands."""
    app = typer.Typer(
        callback=_options,
        epilog=EPILOG,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.add_typer(init.app)
    app.add_typer(company.app)
    app.add_typer(trying.app)
    app.add_typer(audit.app)
    app.add_typer(publish.app)
    studies = typer.Typer(help=study.app.info.help, no_args_is_help=True)
    studies.add_typer(study_contracts.app)
    studies.add_typer(study.app)
    app.add_typer(studies, name="study")
    return app


@own_process()
def main() -> None:
    """Run the command line, and turn known failures into a message and an exit status."""
    for stream in (sys.stdout, sys.stderr):  # a Windows pipe may lack characters such as ‰
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    os.environ.setdefault("PREFECT_INTERNAL_LOGGING_LEVEL", "CRITICAL")  # we tell of a lost server
    warnings.showwarning = _show_warning
    for stop in ("SIGINT", "SIGTERM", "SIGBREAK"):  # the last is Ctrl+Break on Windows
        if hasattr(signal, stop):
            signal.signal(getattr(signal, stop), _stop)
    try:
        _run()
    finally:
        if _stopped_by:  # whatever error a library has made of the interruption
            sys.exit(128 + _stopped_by[0])


def _stop(number: int, _: object) -> NoReturn:
    """Unwind, so that the transaction is rolled back and scratch files are removed."""
    _stopped_by.append(number)
    raise KeyboardInterrupt


def _run() -> None:
    try:
        build()(prog_name="surplus")
    except SurplusError as error:
        _fail(error)
    except OSError as error:
        closed = error.errno == errno.EINVAL and not error.filename  # how Windows says it
        if isinstance(error, BrokenPipeError) or (closed and os.name == "nt"):  # as after `| head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(1)
        _fail(SurplusError(f"{error}. {remedy_for(error)}"))


def _fail(error: SurplusError) -> NoReturn:
    from flows.cli.problems import print_error

    print_error(error)
    sys.exit(2 if isinstance(error, InputError) else 1)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    from flows.cli.output import print_warnings

    print_warnings([str(message)])
