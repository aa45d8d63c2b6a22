"""The commands that take a ledger."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from flows.cli.options import AsFormat, Db, Format, Run

app = typer.Typer()

_SHOWN_CHANGES = 10


@app.command()
def sql(
    db: Db,
    query: Annotated[str, typer.Argument(metavar="QUERY", help='Such as "FROM latest.rfb".')],
    form: AsFormat = Format.TABLE,
) -> None:
    """Print the result of a read-only query.

    The schema latest shows the newest run, and approved the last approved one. SHOW TABLES lists
    the tables.
    """
    from flows.audit.query import sql_in_batches
    from flows.cli.output import print_batches

    print_batches(sql_in_batches(db, query), form)


@app.command()
def explain(
    db: Db,
    contract: Annotated[
        str, typer.Argument(metavar="CONTRACT", help="A contract_id, or a treaty.")
    ],
    run: Run = None,
    treaty: Annotated[
        bool, typer.Option("--treaty", help="Mean the treaty, where a contract has the same name.")
    ] = False,
    form: Annotated[
        Literal["text", "table", "json"],
        typer.Option("--format", help="table is the same as text."),
    ] = "text",
    full: Annotated[
        bool, typer.Option("--full", help="Show the steps of every year, as json does.")
    ] = False,
) -> None:
    """Derive a contract's figures, formula by formula."""
    from flows.audit.explain import explain
    from flows.cli.explanation import print_explanation

    print_explanation(explain(db, contract, run=run, treaty=treaty), form == "json", full)


@app.command()
def verify(
    db: Db,
    run: Run = None,
    all_runs: Annotated[bool, typer.Option("--all", help="Verify every run.")] = False,
    form: AsFormat = Format.TABLE,
) -> None:
    """Recompute a run from the ledger, and check its digests.

    Lists each difference, and then exits with 3.
    """
    from flows.audit.verify import examine
    from flows.cli.output import note, print_table, print_warnings, progress

    with progress() as step:
        verification = examine(db, run, all_runs, step)
    found = verification.findings
    if found.height or form is not Format.TABLE:
        print_table(found, form)
    for sentence in verification.pruned:
        note(sentence)
    print_warnings(verification.unchecked)
    if found.height:
        note(f"Verification failed: {found.height:,} differences.", "bold red")
        raise typer.Exit(3)
    for sentence in verification.approvals:
        note(sentence)
    if verification.unchecked:
        note("The digests match. What is named above was not checked.", "bold yellow")
    else:
        note("Verified: the recomputed results and the digests match.", "bold green")


@app.command()
def runs(db: Db, form: AsFormat = Format.TABLE) -> None:
    """List the runs in a ledger."""
    from flows.audit.query import runs
    from flows.cli.output import print_table

    listed = runs(db)
    if form is Format.TABLE:
        left_out = ["company", "opened_from", *([] if listed["pruned"].any() else ["pruned"])]
        listed = listed.drop(left_out).with_columns(listed["digest"].str.head(8))
    print_table(listed, form)


@app.command()
def diff(
    db: Db,
    before: Annotated[
        int | None, typer.Argument(help="A run; by default the one before AFTER.")
    ] = None,
    after: Annotated[int | None, typer.Argument(help="A run; the newest by default.")] = None,
    run: Annotated[int | None, typer.Option("--run", help="The same as AFTER.")] = None,
    form: AsFormat = Format.TABLE,
) -> None:
    """Compare two runs: changed inputs, and their effect.

    The table shows the ten largest changes of each kind; csv and json give all.
    """
    from flows.audit.diff import diff
    from flows.cli.changes import print_changes
    from flows.cli.output import print_table

    later = run if after is None else after
    if form is Format.TABLE:
        print_changes(diff(db, before, later, most=_SHOWN_CHANGES + 1), _SHOWN_CHANGES)
    else:
        print_table(diff(db, before, later), form)


@app.command()
def approve(
    db: Db,
    run: Run = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Supersede the year's earlier approval.")
    ] = False,
    despite_failures: Annotated[
        bool, typer.Option("--despite-failures", help="Approve a run that failed a check.")
    ] = False,
    reason: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="Why, or by which resolution; it is recorded."),
    ] = None,
) -> None:
    """Freeze a run as the year's declaration.

    Next year's run opens with its balances. Put the printed digest into the minutes.
    """
    from flows.audit.approval import approve
    from flows.cli.output import console, literal, note

    record = approve(db, run=run, replace=replace, despite_failures=despite_failures, reason=reason)
    print(f"Run {record['run_id']} is the approved declaration of business year {record['year']}.")
    for heading, key in (("Failures accepted", "failures"), ("Not checked", "not_checked")):
        if record[key]:
            console().print(literal("\n  ".join([f"{heading}:", *record[key]])), soft_wrap=True)
    if record["reason"]:
        console().print(literal(f"Reason: {record['reason']}"), soft_wrap=True)
    print(f"Digest of the run:      {record['digest']}")
    print(f"Digest for the minutes: {record['minutes_digest']}")
    note("`surplus report` now writes its report as approved.", "dim")


@app.command()
def prune(
    db: Db,
    before: Annotated[
        int | None, typer.Option(metavar="YEAR", help="Also remove all business years before this.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Remove them; else only list them.")] = False,
    form: AsFormat = Format.TABLE,
) -> None:
    """Remove the contents of runs that were never approved.

    That includes a run which still awaits approval. It cannot be undone.
    """
    from flows.cli.output import note, print_table
    from flows.ledger.pruning import prune

    size = db.stat().st_size if db.is_file() else 0
    listed = prune(db, before=before, yes=yes)
    if listed.height or form is not Format.TABLE:
        print_table(listed, form)
    these = "this run" if listed.height == 1 else f"these {listed.height} runs"
    if listed.is_empty():
        note("There is nothing to prune.")
    elif yes:
        sizes = f"{size / 1e6:,.1f} MB to {db.stat().st_size / 1e6:,.1f} MB"
        note(f"Removed the contents of {these}. The ledger went from {sizes}.", "green")
    else:
        note(f"Nothing was removed. --yes removes the contents of {these} for good.", "yellow")


@app.command()
def report(
    db: Db,
    run: Run = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The HTML file; beside the ledger by default."),
    ] = None,
    language: Annotated[
        Literal["en", "de"] | None, typer.Option(help="By default that of company.toml.")
    ] = None,
) -> None:
    """Write a run's report as one HTML file."""
    from flows.cli.output import print_paths
    from flows.report.report import report

    print_paths([report(db, run=run, out=out, language=language)])


@app.command()
def export(
    db: Db,
    run: Run = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="By default LEDGER-export, beside it."),
    ] = None,
    form: Annotated[
        Literal["csv", "parquet"], typer.Option("--format", help="Of the bookings.")
    ] = "csv",
) -> None:
    """Write a workbook of summaries, and the bookings by contract."""
    from flows.cli.output import print_paths
    from flows.export import export

    print_paths(export(db, run=run, out=out, bookings=form))
