"""The commands for what is published and sent."""

import re
from pathlib import Path
from typing import Annotated, Literal

import typer

from flows.cli.options import Db, Format, Run
from schemas.errors import InputError

app = typer.Typer()

Language = Annotated[Literal["de", "en"], typer.Option(help="Of the pages.")]


@app.command()
def publish(
    db: Db,
    run: Run = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="By default LEDGER-publication, beside it. Or one .html or .xlsx file.",
        ),
    ] = None,
    language: Language = "de",
) -> None:
    """Write the declaration and the statutory tables, as a page and a workbook."""
    from flows.cli.output import print_paths
    from flows.publish import publish

    print_paths(publish(db, run=run, out=out, language=language))


@app.command()
def statements(
    db: Db,
    run: Run = None,
    contract: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Only this policy; as a page, unless a format is named."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .parquet, .csv or .xlsx file; for one policy, .html."),
    ] = None,
    form: Annotated[
        Literal["table", "csv", "json", "parquet", "xlsx"] | None,
        typer.Option("--format", help="Without --out, table, csv and json are printed."),
    ] = None,
    language: Language = "de",
) -> None:
    """List each policy's guaranteed and projected benefits, for the yearly letter."""
    from flows.cli.output import print_batches, print_paths
    from flows.statements import statements, streamed

    if out is None and form is None and contract is not None:
        name = re.sub(r"[^\w.-]", lambda it: f"%{ord(it[0]):02X}", contract)[:100]
        out = db.with_name(f"{db.stem}-statement-{name}.html")
    if out is None and form in (None, *Format):
        with streamed(db, run, contract) as (_, batches):
            print_batches(batches, Format(form or "table"))
    elif out is None:
        raise InputError(f"--format {form} needs a file. Add --out statements.{form}.")
    elif form is not None and out.suffix.lower() != f".{form}":
        raise InputError(f"{out} does not end in .{form}. Leave --format out: the name decides.")
    else:
        print_paths([statements(db, run=run, contract=contract, out=out, language=language)])
