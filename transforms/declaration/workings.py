"""The sums that a run keeps for trials of other rates, and their way back into a `Summary`."""

from collections.abc import Mapping

import polars as pl

from schemas.results.workings import BookTotals, ClassReserves
from schemas.table import columns, conform, from_rows
from transforms.allocation.systems import CLASS
from transforms.declaration.company import Company
from transforms.declaration.flows import as_summed, class_flows
from transforms.declaration.summary import Summary, sum_by
from transforms.financeability.stresses import StressPlan

_NAMES = list(columns(ClassReserves))
_RESERVES = {
    "weights": _NAMES[len(CLASS) : _NAMES.index("due")],
    "terminal_funds": _NAMES[_NAMES.index("due") :],
}
"""The two sums that stand side by side in `ClassReserves`."""


def working_tables(summary: Summary, plan: StressPlan, year: int) -> dict[str, pl.DataFrame]:
    """By their ledger names."""
    totals = summary.totals
    sides = [totals[name].select(*CLASS, *its) for name, its in _RESERVES.items() if name in totals]
    reserves = pl.concat([from_rows(ClassReserves), *sides], how="diagonal_relaxed")
    books = pl.concat([totals["books"], totals["held"]], how="diagonal")
    return {
        "class_flows": class_flows(totals["flows"], plan, year),
        "class_reserves": conform(
            ClassReserves, reserves.group_by(CLASS).agg(pl.all().drop_nulls().first()).sort(CLASS)
        ),
        "book_totals": conform(BookTotals, sum_by(books, "accounting_group")),
    }


def stored_summary(
    company: Company, tables: Mapping[str, pl.DataFrame], plan: StressPlan
) -> Summary:
    """What `reopen_year` and `judge_rates` need, from a run's tables and its summed `credits`."""
    settings, books = company.settings, tables["book_totals"]
    germany = settings.germany
    asked = {"weights": germany.benchmark_rate is not None}
    asked["terminal_funds"] = germany.compute_terminal_fund
    return Summary(
        {
            "books": books,
            "held": books,
            "credits": tables["credits"],
            "allocations": tables["allocation_totals"],
            "margins": tables["margins"].select(*CLASS, "tariff", "not_financeable"),
            "flows": as_summed(tables["class_flows"], plan, settings.year, germany.compute_zzr),
        }
        | {
            name: tables["class_reserves"].select(*CLASS, *its).drop_nulls()
            for name, its in _RESERVES.items()
            if asked[name]
        }
    )
