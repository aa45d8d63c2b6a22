"""The one screen after a run, and after a proposal."""

from typing import TYPE_CHECKING

import polars as pl

from flows.cli.options import Format
from flows.cli.output import console, grid, literal, note, print_table, print_warnings
from flows.declaration.overview import check_name, failed_checks, group_overview, headline
from flows.declaration.result import Stored
from schemas.vocabulary import SET_ASIDE

if TYPE_CHECKING:
    from flows.proposal.propose import Proposal

_SHOWN_CHECKS = 6


def print_run(stored: Stored) -> None:
    """Warnings on stderr; then the groups, the minimum, the verdict and the files."""
    settings, tables, result = stored.settings, stored.tables, stored.result
    failed = failed_checks(result.checks, "warning")
    print_warnings([*result.warnings, *failed[:_SHOWN_CHECKS]])
    if failed[_SHOWN_CHECKS:]:
        note(f"… and {len(failed) - _SHOWN_CHECKS} more in latest.failed_checks.", "yellow")

    screen = console()

    def line(text: str, style: str = "") -> None:
        screen.print(literal(text, style), soft_wrap=True)

    line(f"\n{settings.name}, business year {settings.year} ({settings.regime})", "bold")
    line(f"Expected gains by source, and credits for {settings.year + 1}, in {settings.currency}\n")
    header, *rows = group_overview(tables)
    table = grid(header, (k > 0 for k in range(len(header))))
    for row in rows:
        style = "bold" if row is rows[-1] else "red" if row[-1] == "NO" else ""
        table.add_row(*map(literal, row), style=style)
    screen.print(table)

    share, margins = tables["minimum_share"].row(0, named=True), tables["margins"]
    source = "" if share["booked"] else " (assumed, where none is booked)"
    aside = tables["movements"].filter(pl.col("movement").is_in(SET_ASIDE))["contracts"].sum()
    closing, free = (tables["rfb"][it].sum() for it in ("closing", "free"))
    line(f"\nMinimum share  {share['minimum']:,} required, {share['actual']:,} given{source}")
    line(f"RfB            {closing:,}, of which free {free:,}")
    line(
        f"Contracts      {margins['contracts'].sum():,} in force, "
        f"{margins['not_financeable'].sum():,} of them not individually financeable"
        + (f"; {aside:,} set aside as outside the year" if aside else "")
    )
    line(f"Ledger         {result.db}")
    if result.report is not None:
        line(f"Report         {result.report}")
    line(f"\n{headline(stored)}", "bold green" if result.passed else "bold red")
    for check in failed_checks(result.checks, "error"):
        line(f"  {check}", "red")


def print_proposal(proposal: "Proposal", form: Format) -> None:
    """For reading, the rates with their limits; as data, the declaration, with limits on stderr."""
    table = grid(
        ("class", "rate", "last year", "proposed", "one step more breaks"),
        (False, False, True, True, False),
    )
    for name, moved, previous, proposed, _, *limit in proposal.limits.iter_rows():
        rates = (
            f"{it:,.2f}" if moved == "pot" else f"{it * 100:.6g}%" for it in (previous, proposed)
        )
        table.add_row(*map(literal, (name, moved, *rates, check_name(*limit))))
    console(stderr=form is not Format.TABLE).print(table)
    if form is not Format.TABLE:
        print_table(proposal.declaration, form)
