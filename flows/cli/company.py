"""The commands that take a company folder."""

import os
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import AsFormat, Folder, Format
from flows.cli.values import values
from schemas.errors import InputError

app = typer.Typer()

OwnDb = Annotated[
    Path | None,
    typer.Option("--db", metavar="FILE", help="The ledger; DIR/surplus.duckdb by default."),
]


@app.command()
def example(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    contracts: Annotated[int, typer.Option(metavar="N", help="How many contracts.")] = 500,
    seed: Annotated[int, typer.Option(metavar="S", help="Another seed, another company.")] = 1,
    regime: Annotated[str, typer.Option(metavar="AT|DE|CH", help="Whose law applies.")] = "AT",
    years: Annotated[
        int, typer.Option(metavar="N", help="Successive years, a subfolder each.")
    ] = 1,
    excel: Annotated[
        bool, typer.Option("--excel", help="One workbook, to use as a template.")
    ] = False,
) -> None:
    """Write a synthetic company to try things on."""
    from flows.cli.output import note, progress
    from flows.example import example

    with progress() as step:
        written = example(
            folder,
            contracts=contracts,
            seed=seed,
            regime=regime.upper(),
            years=years,
            excel=excel,
            progress=step,
        )
    ledger = f" --db {folder / 'surplus.duckdb'}" if years > 1 else ""
    note(f"Wrote a synthetic company to {folder}. Next: surplus run {written[0]}{ledger}")


@app.command()
def check(folder: Folder, form: AsFormat = Format.TABLE) -> None:
    """List every problem in the input, or how it was read."""
    from flows.cli.output import note, print_table
    from flows.inspection import check

    files = check(folder)
    print_table(files.select("file", "rows", "read_as") if form is Format.TABLE else files, form)
    note("No problems found.", "green")


app.command()(values)


@app.command()
def run(
    folder: Folder,
    db: OwnDb = None,
    prefect: Annotated[
        bool, typer.Option("--prefect", help="Go through Prefect, as with PREFECT_API_URL set.")
    ] = False,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Start a local Dask cluster of this size.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster.")
    ] = None,
    scratch: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For partitions; a cluster must share it.")
    ] = None,
    partition_size: Annotated[
        int | None, typer.Option(metavar="N", help="Contracts worked on at once; bounds memory.")
    ] = None,
) -> None:
    """Run the declaration into the ledger, and write its report.

    Exits with 3 if the run is stored but fails a check.
    """
    for logger in ("PREFECT_LOGGING_LEVEL", "DASK_LOGGING__DISTRIBUTED"):
        os.environ.setdefault(logger, "CRITICAL")  # a failure is told once, in plain words
    from flows.cli.output import progress
    from flows.cli.screen import print_run
    from flows.declaration.partitions import PARTITION_SIZE
    from flows.declaration.pipeline import Order, ledger_of
    from flows.start import start

    size = PARTITION_SIZE if partition_size is None else partition_size
    with progress() as step:
        order = Order(folder, ledger_of(folder, db), size, scratch)
        stored = start(order, prefect, workers, scheduler, step)
    print_run(stored)
    if not stored.result.passed:
        raise typer.Exit(3)


@app.command()
def propose(
    folder: Folder,
    db: OwnDb = None,
    stress: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A further stress to withstand; may be repeated."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the declaration to this CSV file.")
    ] = None,
    form: AsFormat = Format.TABLE,
) -> None:
    """Find the highest rates that the company can afford.

    The table shows which limit binds for each class; csv and json give the declaration itself.
    Exits with 3 if no rates hold.
    """
    from flows.cli.output import note, progress
    from flows.cli.screen import print_proposal
    from flows.files import replacing
    from flows.proposal.propose import propose

    if out is not None and out.suffix.lower() != ".csv":
        raise InputError(f"{out}: the name after --out must end in .csv.")
    with progress() as step:
        proposal = propose(folder, db=db, stresses=stress or (), progress=step)
    if proposal.reasons:
        note("\n  ".join(["No rates can be proposed.", *proposal.reasons]), "red")
        raise typer.Exit(3)
    print_proposal(proposal, form)
    if out is not None:
        with replacing(out) as draft:
            proposal.declaration.write_csv(draft, float_scientific=False)
        note(f"Wrote the declaration to {out}.")
        if out.resolve() == (folder / "declaration.csv").resolve():
            note("Unless last year is approved, another proposal would step on from these rates.")
    elif form is Format.TABLE:
        note("--out FILE writes these rates as a declaration table.", "dim")


@app.command()
def schedule(
    folder: Folder,
    db: OwnDb = None,
    cron: Annotated[
        str, typer.Option(help="When to run; by default on 15 February.")
    ] = "0 6 15 2 *",
    timezone: Annotated[str, typer.Option(help="Time zone of that schedule.")] = "Europe/Vienna",
    name: Annotated[str | None, typer.Option(help="Of the deployment; DIR's by default.")] = None,
) -> None:
    """Serve the run as a yearly Prefect deployment.

    Each run takes the business year that has just ended, from DIR/YEAR or else from DIR.
    It needs a Prefect server at PREFECT_API_URL. Approval stays a human act.
    """
    from flows.start import schedule

    schedule(folder, db=db, cron=cron, timezone=timezone, name=name)
