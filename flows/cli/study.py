"""`surplus study`: questions beside the annual run."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli.options import AsFormat, Chart, Format

app = typer.Typer(help="Studies beside the annual run.", no_args_is_help=True)

Cases = Annotated[Path, typer.Argument(metavar="FILE", help="A row per case.")]

_LADDER = "A file with a row per level, or austria-1977."


@app.command()
def commission(file: Cases, form: AsFormat = Format.TABLE, chart: Chart = None) -> None:
    """Price profit commission clauses: margin, stop_loss and max_rate."""
    from flows.cli.output import print_table
    from flows.studies.commission import study_commission

    print_table(study_commission(file, chart=chart), form)


@app.command()
def members(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A row per member.")],
    form: AsFormat = Format.TABLE,
    chart: Chart = None,
) -> None:
    """List the exact distribution of a group's claims in one year."""
    from flows.cli.output import print_table
    from flows.studies.commission import study_members

    print_table(study_members(file, chart=chart), form)


@app.command()
def scale_gain(file: Cases, form: AsFormat = Format.TABLE, chart: Chart = None) -> None:
    """Value sums that rise with service: premium and scale_gain by year."""
    from flows.cli.output import print_table
    from flows.studies.scale_gain import study_scale_gain

    print_table(study_scale_gain(file, chart=chart), form)


@app.command()
def bonus_malus(
    file: Cases,
    ladder: Annotated[
        str | None, typer.Option("--ladder", metavar="LADDER", help=f"Compare with it. {_LADDER}")
    ] = None,
    form: AsFormat = Format.TABLE,
    chart: Chart = None,
) -> None:
    """Rate claim histories: the fair factor, and the levels reached on a ladder."""
    from flows.cli.output import print_table
    from flows.studies.bonus_malus import study_bonus_malus

    print_table(study_bonus_malus(file, ladder=ladder, chart=chart), form)


@app.command()
def claim_counts(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Claim counts of a portfolio.")],
    form: AsFormat = Format.TABLE,
    chart: Chart = None,
) -> None:
    """Fit frequency and heterogeneity for bonus-malus."""
    from flows.cli.output import print_table
    from flows.studies.bonus_malus import study_claim_counts

    print_table(study_claim_counts(file, chart=chart), form)


@app.command()
def ladder(
    levels: Annotated[str, typer.Argument(metavar="LADDER", help=_LADDER)],
    frequency: Annotated[float, typer.Option(help="Mean yearly claims per policy.")],
    heterogeneity: Annotated[float, typer.Option(help="As claim-counts fits it.")],
    form: AsFormat = Format.TABLE,
    chart: Chart = None,
) -> None:
    """Follow a bonus-malus ladder into the long run: shares and fair factors by level."""
    from flows.cli.output import print_table
    from flows.studies.bonus_malus import study_ladder

    rows = study_ladder(levels, frequency=frequency, heterogeneity=heterogeneity, chart=chart)
    print_table(rows, form)


@app.command()
def payg(file: Cases, form: AsFormat = Format.TABLE, chart: Chart = None) -> None:
    """Balance pay-as-you-go pensions: the rate, and the retirement age that holds one."""
    from flows.cli.output import print_table
    from flows.studies.payg import study_payg

    print_table(study_payg(file, chart=chart), form)
