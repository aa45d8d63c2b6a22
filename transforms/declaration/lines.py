"""The contracts' lines in the accounts, by group."""

import polars as pl

from schemas.vocabulary import BALANCES
from transforms.declaration.summary import sum_by
from transforms.engine.basis import Basis
from transforms.engine.run import Outcome
from transforms.portfolio.opening import EARNED
from transforms.portfolio.positions import IN_FORCE


def books_by_group(active: pl.DataFrame, outcome: Outcome, basis: Basis) -> pl.DataFrame:
    """The sums of `Books`, with what only the credits tell of the profit balances."""
    books = outcome.books.with_columns(active["accounting_group"])
    guarantee = pl.lit(basis.tariffs["interest"]).gather(pl.col("tariff_index"))
    if "approved_group" in active.columns:
        line, amount = "claims", _account_paid(guarantee)
    elif basis.dated:
        line, amount = "timing", _interest_before_credit(guarantee, outcome.credits)
    else:
        return sum_by(books, "accounting_group")
    moved = active.select(amount.fill_null(0.0)).to_series()
    return sum_by(books.with_columns(pl.col(line, "credits_added") + moved), "accounting_group")


def _account_paid(guarantee: pl.Expr) -> pl.Expr:
    """An account that is paid out as an annuity starts is a claim, but for its last credit."""
    started = EARNED & (pl.col("exit_year") >= pl.col("saving_years"))
    account = pl.col("opening_profit_account").cast(pl.Float64) * (1 + guarantee)
    return pl.when(started, pl.col("approved_account_paid") > 0).then(account)


def _interest_before_credit(guarantee: pl.Expr, credits: pl.DataFrame) -> pl.Expr:
    """A first run lets the closing balances earn the guarantee all year, though they grew since.

    No file gives that growth, so next year's stands in for it.
    """
    spent = credits["cash"] + credits["premium_offset"] + credits["units"]
    growth = credits["total"] + credits["account_interest"] - spent
    holds = pl.any_horizontal(pl.col(f"held_{it}") > 0 for it in BALANCES)
    return pl.when(IN_FORCE, holds, ~pl.col("entered")).then(
        guarantee * growth * pl.col("until_credit")
    )
