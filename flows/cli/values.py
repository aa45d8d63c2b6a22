"""The command `values`, and its screen for a comparison."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.options import AsFormat, Folder, Format
from schemas.errors import InputError

if TYPE_CHECKING:
    import polars as pl

    from flows.inspection import Comparison

_WORST_SHOWN = 10
_MISSING = {
    "contracts": "In the file, but not among the contracts",
    "file": "Not in the file, and so not compared",
}

_NO_REMEDY = (
    "no single setting does. Check surcharges, rebates and loadings on one contract with "
    "--contract; settle premiums first, then reserves at an anniversary (a column t)"
)


def values(
    folder: Folder,
    contract: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this contract; may be repeated.")
    ] = None,
    tariff: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this tariff; may be repeated.")
    ] = None,
    at_balance_date: Annotated[
        bool, typer.Option("--at-balance-date", help="One row for each contract then in force.")
    ] = False,
    compare: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Set them beside the policy system's in this file."),
    ] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(metavar="AMOUNT", help="By how much a figure may differ; 0.01 by default."),
    ] = None,
    form: AsFormat = Format.TABLE,
) -> None:
    """Print premiums and reserves, or compare them.

    FILE has contract_id and any of the premiums and reserves: at the time in its column t, or else
    at the balance date. Exits with 3 if one differs, or if FILE has an unknown contract.
    """
    from flows.cli.output import print_batches
    from flows.inspection import values_in_batches
    from flows.inspection.comparing import TOLERANCE, comparing

    if compare is None:
        if tolerance is not None:
            raise InputError("--tolerance belongs to a comparison; add --compare FILE.")
        rows = values_in_batches(
            folder, contract=contract, tariff=tariff, at_balance_date=at_balance_date
        )
        print_batches(rows, form)
        return
    allowed = TOLERANCE if tolerance is None else tolerance
    with comparing(folder, compare, allowed, contract, tariff) as (found, differences):
        if form is Format.TABLE:
            _print_tables(found)
        else:
            print_batches(_findings(found, differences), form)
    _print_verdict(found, form)
    if not found.passed:
        raise typer.Exit(3)


def _findings(
    found: "Comparison", differences: Iterator["pl.DataFrame"]
) -> Iterator["pl.DataFrame"]:
    """Every difference, and then every missing contract, under the same columns."""
    import polars as pl

    columns = pl.concat([found.differences.clear(), found.missing.clear()], how="diagonal")
    return (pl.concat([columns, it], how="diagonal") for it in chain(differences, [found.missing]))


def _print_tables(found: "Comparison") -> None:
    import polars as pl

    from flows.cli.output import console, literal, print_table

    def line(text: str, style: str = "") -> None:
        console().print(literal(text, style), soft_wrap=True)

    def in_cents(rows: pl.DataFrame) -> pl.DataFrame:
        amounts = pl.col(pl.Float64).round(2).cast(pl.Decimal(38, 2))
        return rows.with_columns(amounts).drop("remedy")

    sums = found.by_tariff
    differing = sums.filter(pl.col("differing") > 0)
    if differing.is_empty():
        totals = pl.col("compared", "theirs", "ours", "difference").sum()
        by_figure = sums.group_by("figure", maintain_order=True).agg(totals, remedy=None)
        print_table(in_cents(by_figure.filter(pl.col("compared") > 0)))
        return
    line("Differences by tariff: the policy system's figures less ours", "bold")
    print_table(in_cents(differing.drop("not_compared", "theirs", "ours")))
    line("\nThe worst contracts", "bold")
    worst = found.differences.unique("contract_id", keep="first", maintain_order=True)
    print_table(in_cents(worst.head(_WORST_SHOWN).drop([] if worst["t"].count() else "t")))
    line("\nWhat removes the difference, tried on a sample of each tariff", "bold")
    grouped = differing.group_by("tariff", "remedy", maintain_order=True).agg("figure")
    alike = grouped.group_by("remedy", pl.col("figure").list.join(", "), maintain_order=True)
    for remedy, figures, tariffs in alike.agg("tariff").iter_rows():
        line(f"{', '.join(tariffs)} ({figures})")
        line(f"  {remedy or _NO_REMEDY}", "green" if remedy else "yellow")
    line("")


def _print_verdict(found: "Comparison", form: Format) -> None:
    from flows.cli.output import console, literal
    from flows.reading.words import listed

    def line(text: str, style: str = "") -> None:
        console(stderr=form is not Format.TABLE).print(literal(text, style), soft_wrap=True)

    sums = found.by_tariff
    for side, text in _MISSING.items():
        if len(ids := found.missing.filter(missing_from=side)["contract_id"]):
            line(f"{text} ({len(ids):,}): {listed(ids, 5)}", "yellow")
    if skipped := sums["not_compared"].sum():
        tariffs = sums.filter(sums["not_compared"] > 0)["tariff"].unique(maintain_order=True)
        line(
            f"Not compared, as we have no such figure ({skipped:,}): in {listed(tariffs, 5)}",
            "yellow",
        )
    count, by = f"{found.compared:,} figures", f"{found.tolerance:g}"
    if differing := sums["differing"].sum():
        line(f"{differing:,} of {count} differ by more than {by}.", "red")
    elif found.compared:
        line(f"All {count} compared agree within {by}.", "green" if found.passed else "")
    else:
        line("No figure could be compared.", "red")
