"""The one screen after a run, and after a proposal."""

from typing import TYPE_CHECKING

import polars as pl

from flows.cli.options import Format
from flows.cli.output import console, grid, literal, print_table, print_warnings
from flows.declaration.overview import (
    all_warnings,
    check_name,
    contracts_overview,
    coverage_overview,
    failed_checks,
    group_overview,
    headline,
    unchecked,
)
from flows.declaration.result import Stored
from transforms.checks import passed

if TYPE_CHECKING:
    from flows.proposal.propose import Proposal

_STYLES = {"NO": "red", "not assessed": "yellow"}


def print_run(stored: Stored) -> None:
    """Warnings on stderr; then the groups, the minimum, the verdict and the files."""
    settings, tables, result = stored.settings, stored.tables, stored.result
    print_warnings(all_warnings(stored))

    screen = console()

    def line(text: str, style: str = "") -> None:
        screen.print(literal(text, style), soft_wrap=True)

    line(f"\n{settings.name}, business year {settings.year} ({settings.regime})", "bold")
    line(f"Expected gains by source, and credits for {settings.year + 1}, in {settings.currency}\n")
    header, *rows = group_overview(tables)
    table = grid(header, (k > 0 for k in range(len(header))))
    for row in rows:
        style = "bold" if row is rows[-1] else _STYLES.get(row[-1], "")
        table.add_row(*map(literal, row), style=style)
    screen.print(table)

    share = tables["minimum_share"].row(0, named=True)
    source = "" if share["booked"] else " (assumed, where none is booked)"
    closing, free = (tables["rfb"][it].sum() for it in ("closing", "free"))
    line(f"\nMinimum share  {share['minimum']:,} required, {share['actual']:,} given{source}")
    line(f"RfB            {closing:,}, of which free {free:,}")
    if (zzr := tables["interest_reserve_totals"]).height:
        part = "" if zzr["complete"].all() else " (not of all business)"
        line(f"ZZR            {zzr['closing'].sum():,}{part}, change {zzr['change'].sum():,}")
    for pot in tables["valuation_reserves"]["pot"].drop_nulls():
        line(f"Valuation res. {pot:,} shared by the contracts")
    line(f"Contracts      {contracts_overview(tables)}")
    for measure, text in coverage_overview(tables["coverage"]).items():
        line(f"{measure:15}{text}")
    line(f"Ledger         {result.db}")
    if result.report is not None:
        line(f"Report         {result.report}")
    print_verdict(headline(stored), result.checks)


def print_verdict(verdict: str, checks: pl.DataFrame, stderr: bool = False) -> None:
    """With each rule that failed or was not checked."""
    lines = [(f"\n{verdict}", "bold green" if passed(checks) else "bold red")]
    lines += [(f"  Failed: {it}", "red") for it in failed_checks(checks, "error")]
    lines += [(f"  Not checked: {it}", "yellow") for it in unchecked(checks)]
    for line in lines:
        console(stderr=stderr).print(literal(*line), soft_wrap=True)


def print_proposal(proposal: "Proposal", form: Format) -> None:
    """For reading, the rates with their limits; as data, the declaration, with limits on stderr."""
    table = grid(
        ("class", "rate", "last year", "proposed", "one step more breaks"),
        (False, False, True, True, False),
    )
    for name, moved, previous, proposed, _, *limit, total in proposal.limits.iter_rows():
        rates = (
            f"{it:,.2f}" if moved == "pot" else f"{it * 100:.6g}%" for it in (previous, proposed)
        )
        table.add_row(*map(literal, (name, moved, *rates, check_name(*limit))))
        if moved != "total_interest" and total:
            table.add_row("", "total_interest", "", f"{total * 100:.6g}%", "")
    console(stderr=form is not Format.TABLE).print(table)
    if form is not Format.TABLE:
        print_table(proposal.declaration, form)
