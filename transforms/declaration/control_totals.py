"""The portfolio in force against what the policy system says of it."""

from collections.abc import Iterator

import polars as pl

from schemas.settings import ControlTotals
from transforms.checks import Check, identity, not_checked
from transforms.engine.run import Outcome
from transforms.money import book, booked
from transforms.portfolio.positions import IN_FORCE

RULE = "The contracts in force add up to the policy system's control total"


def portfolio_totals(active: pl.DataFrame, outcome: Outcome) -> pl.DataFrame:
    """The fields of `ControlTotals`, in one row. Each contract counts in cents."""
    amounts = active.select(IN_FORCE, "sum_insured", premiums=outcome.books["agreed_premium"])
    return amounts.filter(IN_FORCE).select(
        *(booked(pl.col(it)).sum() for it in ("sum_insured", "premiums")),
        contracts=pl.len().cast(pl.Int64),
        of=pl.lit("company"),
    )


def check_control_totals(stated: ControlTotals, found: pl.DataFrame) -> Iterator[Check]:
    """The residual is what was found less what is stated."""
    for name, total in stated:
        if total is None:
            yield not_checked("control_totals", RULE, f"company.toml: control_totals.{name}", name)
        else:
            yield identity("control_totals", RULE, found[name].item() - book(total), name)
