"""The studies of a company folder."""

from typing import Annotated

import typer

from flows.cli.options import AsFormat, Chart, Folder, Format
from schemas.errors import InputError

app = typer.Typer()


@app.command()
def lapse(
    folder: Folder,
    factors: Annotated[
        str, typer.Option(metavar="LIST", help="Factors on the lapse rates, with commas between.")
    ] = "0,0.5,1,1.5,2",
    waiting_years: Annotated[
        int, typer.Option(help="Years until the first bonus or dividend.")
    ] = 2,
    form: AsFormat = Format.TABLE,
    chart: Chart = None,
) -> None:
    """Show what lapses do to gains, bonus and dividend, from inception."""
    from flows.cli.output import print_table
    from flows.studies.lapse import study_lapse

    try:
        numbers = [float(it) for it in factors.split(",")]
    except ValueError as error:
        raise InputError("--factors takes numbers with commas between, as in 0,0.5,1.") from error
    print_table(
        study_lapse(folder, factors=numbers, waiting_years=waiting_years, chart=chart), form
    )


@app.command()
def inception(
    folder: Folder,
    tariff: Annotated[str | None, typer.Option(help="Only this tariff's contracts.")] = None,
    form: AsFormat = Format.TABLE,
) -> None:
    """Test contracts from inception under the declared rates."""
    from flows.cli.output import print_table
    from flows.studies.lapse import study_inception

    print_table(study_inception(folder, tariff=tariff), form)
