"""`surplus try`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.cli.options import AsFormat, Db, Format, Run
from schemas.errors import InputError

if TYPE_CHECKING:
    from flows.proposal.trying import Trial

app = typer.Typer()

_WHOLE = {
    "allocated": "Next year's credits",
    "cost": "Next year's cost, in all",
    "free_rfb": "Free RfB",
    "not_financeable": "Contracts not financeable",
}


@app.command("try")
def try_(
    db: Db,
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="CLASS.COLUMN=VALUE",
            help="Such as endowment.total_interest=0.0275; may be repeated.",
        ),
    ] = None,
    declaration: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A whole table in place of the run's.")
    ] = None,
    run: Run = None,
    form: AsFormat = Format.TABLE,
) -> None:
    """Try other rates on a stored run. Writes nothing.

    Exits with 3 if a run with these rates would fail.
    """
    cells: dict[str, object] = {}
    for change in changes or ():
        if not (found := re.fullmatch(r"(.+\.\w+) *=(.*)", change)):
            raise InputError(f"--set {change} must read like endowment.total_interest=0.0275.")
        if cells.setdefault(found[1], found[2]) != found[2]:
            raise InputError(f"--set gives {found[1]} two values. Keep one.")
    from flows.cli.output import print_table, progress
    from flows.proposal.trying import try_rates

    with progress() as step:
        trial = try_rates(db, cells, declaration=declaration, run=run, progress=step)
    if form is Format.TABLE:
        _print_figures(trial)
    else:
        print_table(trial.figures, form)
    _print_verdict(trial, stderr=form is not Format.TABLE)
    if not trial.passed:
        raise typer.Exit(3)


def _print_figures(trial: "Trial") -> None:
    from flows.cli.output import console, grid, literal

    def table(heads: list[str], rows: list[tuple[list[str], dict[str, Any]]]) -> None:
        numeric = [False] * len(heads) + [True] * 3
        shown = grid([*heads, f"run {trial.run_id}", "tried", "change"], numeric)
        for labels, row in rows:
            before, now = (
                None if row[it] is None else round(row[it]) for it in ("stored", "tried")
            )
            amounts = ("not assessed" if it is None else f"{it:,}" for it in (before, now))
            change = "" if before is None or now in (None, before) else f"{now - before:+,}"
            style = "red" if (now or 0) < 0 else ""
            shown.add_row(*map(literal, (*labels, *amounts, change)), style=style)
        console().print("", shown)

    def rows(figure: str) -> list[dict[str, Any]]:
        return trial.figures.filter(figure=figure).to_dicts()

    margins: dict[str | None, list[dict[str, Any]]] = {}
    for row in rows("margin"):
        margins.setdefault(row["accounting_group"], []).append(row)
    table(
        ["margin of", "stress"],
        [
            (["" if k else group or "all", it["stress"]], it)
            for group, its in margins.items()
            for k, it in enumerate(its)
        ],
    )
    lowest = [it for it in rows("lowest_rfb") if it["accounting_group"] is None]
    table(["lowest projected RfB"], [([it["stress"]], it) for it in lowest])
    table([""], [([label], rows(figure)[0]) for figure, label in _WHOLE.items()])


def _print_verdict(trial: "Trial", stderr: bool) -> None:
    from flows.cli.output import print_warnings
    from flows.cli.screen import print_verdict
    from flows.declaration.overview import failed_checks, with_unchecked

    print_warnings(failed_checks(trial.checks, "warning"))
    before = "passes" if trial.figures.filter(figure="passed")["stored"].item() else "fails"
    now = "pass" if trial.passed else "fail"
    verdict = f"With these rates, a run would {now}; run {trial.run_id} {before}."
    print_verdict(with_unchecked(verdict, trial.checks), trial.checks, stderr)
