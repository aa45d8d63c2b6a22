"""The command line. Commands import what they need when called, so that `--help` is instant."""

import sys

import typer

from schemas.errors import InputError, SurplusError


def build() -> typer.Typer:
    """The `surplus` command with all its subcommands."""
    return typer.Typer(
        help="The annual profit declaration of a with-profits life insurer.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )


def main() -> None:
    """Run the command line, and turn known failures into a message and an exit status."""
    try:
        build()()
    except SurplusError as error:
        from flows.cli.output import print_error

        print_error(error)
        sys.exit(2 if isinstance(error, InputError) else 1)
