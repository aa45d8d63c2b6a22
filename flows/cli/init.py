"""The command that starts a company folder."""

import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The company folder; may be new.")],
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE...", help="Your exports; by default those in DIR."),
    ] = None,
) -> None:
    """Start a company folder from your own exports.

    Writes a commented company.toml and a skeleton of each missing table. It invents no rate, and
    changes no file that exists.
    """
    from flows.cli.output import console, literal, progress
    from flows.first_look.init import init

    with progress() as step:
        step("Looking at the files")
        result = init(folder, files or ())
    name = f'"{folder}"' if os.name == "nt" else shlex.quote(str(folder))
    screen = console()
    for title, lines in {
        "Recognised": result.recognised,
        "Wrote": [str(it) for it in result.written] or ["nothing, as every file is there"],
        "To do": result.to_do,
        "Next": [
            f"surplus values {name}    premiums and reserves, from contracts and tariffs alone",
            f"surplus check {name}     every cell that a run still needs",
        ],
    }.items():
        if lines:
            screen.print(literal(title, "bold"))
        for line in lines:
            screen.print(literal(f"  {line}"), soft_wrap=True)
