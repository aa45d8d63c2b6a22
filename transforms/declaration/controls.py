"""The run checks itself: figures that it reaches in two ways."""

from collections.abc import Iterator

import polars as pl

from transforms.checks import Check, identity
from transforms.declaration.company import Company
from transforms.declaration.summary import Summary, sum_by_group
from transforms.financeability.outlook import Outlook
from transforms.money import ZERO


def run_controls(
    company: Company, summary: Summary, pots: pl.DataFrame, outlook: Outlook
) -> Iterator[Check]:
    """The run's own arithmetic, and its fit with last year's approved run."""
    totals = summary.totals
    books, gains = totals["books"], totals["gains"]
    reserves = float((books["opening_reserve"].abs() + books["closing_reserve"].abs()).sum())
    noise = 0.005 + 1e-11 * reserves

    rule = "For every contract, the sources add up to the gain computed from its cash flows"
    yield identity("sources_add_up", rule, gains["residual"].sum(), tolerance=noise)

    lines = (
        pl.sum_horizontal("premiums", "investment_income", "credits_added", "opening_reserve")
        - pl.sum_horizontal("costs", "claims", "closing_reserve", "timing", "restatement")
    ).sum()
    difference = gains.filter(basis="actual")["total"].sum() - books.select(lines).item()
    rule = "Actual gains equal premiums and income less costs, claims and the rise in reserves"
    yield identity("gains_tie_to_cash_flows", rule, difference, tolerance=noise)

    margins, base = totals["margins"], outlook.cases[0]
    by_contract = float((margins["pv_gains"] - margins["pv_allocations"]).sum())
    by_contract -= float(margins["pv_in_accounts"].sum())
    difference = base.pv_gains[-1] - base.pv_allocations[-1] - by_contract
    rule = "The groups' yearly flows have the present value of their contracts"
    yield identity("projection_ties_to_contracts", rule, difference, tolerance=noise)

    movements = totals["movements"]
    counted = movements.filter(pl.col("movement").is_in(["opening", "new", "not_started", "ended"]))
    vanished = int(movements.filter(movement="vanished")["contracts"].sum())
    rule = "Every row of the contracts file opens the year, is new, or is set aside"
    yield identity(
        "contracts_counted", rule, int(counted["contracts"].sum()) - vanished - company.contracts
    )

    for name, pot in pots.select("profit_class", "pot").rows():
        shared = totals["allocations"].filter(profit_class=name)["total"].to_list()
        rule = "A class's allocations add up to its pot"
        yield identity("pot_shared", rule, sum(shared, ZERO) - pot, name)

    if company.opening is not None:
        rule = "No contract differs from the approved run"
        differing = int(totals["differences"]["contracts"].sum())
        yield identity("contracts_continue", rule, differing, severity="warning")
        rule = "The year opens with the reserves that the approved run closed with"
        closed = sum_by_group(company.opening.movements.filter(movement="closing"), "reserve")
        opened = sum_by_group(movements.filter(movement="opening"), "reserve")
        for group in sorted(closed.keys() | opened.keys()):
            change = opened.get(group, ZERO) - closed.get(group, ZERO)
            yield identity("reserves_continue", rule, change, group, "warning", 2 * noise)
