"""What became of last year's approved allocations."""

import polars as pl

from schemas.results.contracts import Credits
from schemas.table import conform
from transforms.allocation.terminal import terminal_bonus
from transforms.formulas.model import NEVER
from transforms.money import ZERO, booked
from transforms.portfolio.opening import EARNED, PRECEDES_RECORD, TAKEN_BACK, WAS_APPROVED
from transforms.portfolio.positions import IN_YEAR


def settle_credits(positions: pl.DataFrame, credits_added: pl.Series) -> pl.DataFrame:
    """`Credits`: an allocation is granted if it was earned, or stays in the RfB.

    A death or lapse is paid its class's part of the terminal bonus, unless all of it was due; a
    partial surrender is paid that part of its share of the fund. A credit that the approved run
    granted after an exit that it did not know of is taken back; of earlier ones, what the reserve
    gives up by `credits_added`. When saving ends, the approved share
    in valuation reserves is paid: its minimum from the RfB, and the rest as direct credit.
    """
    granted = IN_YEAR & EARNED
    reached = (
        pl.when("reported_late")
        .then("exit_year")
        .otherwise(pl.max_horizontal("exit_year", pl.col("approved_policy_year") - 1))
    )
    in_payment = reached >= pl.col("saving_years")
    fell_due = (granted & (pl.col("approved_terminal_bonus") > 0)).fill_null(False)
    last_share = pl.col("approved_interest") - pl.col("approved_released_interest").fill_null(ZERO)
    part = (
        pl.when(~IN_YEAR | in_payment | fell_due)
        .then(0.0)
        .when("died")
        .then(pl.col("terminal_on_death").fill_null(1.0))
        .when("lapsed")
        .then(pl.col("terminal_on_lapse").fill_null(1.0))
        .otherwise(0.0)
    )
    on_exit = part * terminal_bonus(
        pl.col("held_terminal_fund"),
        pl.col("terminal_multiple"),
        last_share.cast(pl.Float64),
    )

    fund = pl.when(EARNED).then("approved_terminal_fund").otherwise("opening_terminal_fund")
    surrendered = fund.cast(pl.Float64) - pl.col("held_terminal_fund")
    on_exit += (
        pl.when(IN_YEAR & ~TAKEN_BACK & ~PRECEDES_RECORD & (pl.col("exit_year") >= 0))
        .then(surrendered * pl.col("terminal_on_lapse").fill_null(1.0))
        .otherwise(0.0)
    )

    def if_granted(amount: pl.Expr) -> pl.Expr:
        return pl.when(granted).then(amount).otherwise(ZERO)

    def taken_back(name: str) -> pl.Expr:
        return pl.when(IN_YEAR & TAKEN_BACK).then(f"last_{name}").otherwise(ZERO)

    ends = (pl.col("exit_year") != NEVER) | (pl.col("next_year") >= pl.col("saving_years"))
    least = pl.when(IN_YEAR & ends & (pl.col("exit_year") >= 0)).then(
        pl.col("approved_minimum").fill_null(ZERO)
    )
    share = (
        pl.when(least.is_not_null())
        .then(pl.max_horizontal(least, "approved_share"))
        .otherwise(ZERO)
    )

    given_up = pl.when(IN_YEAR & PRECEDES_RECORD).then(booked(-pl.col("credits_added")))
    credits = (
        positions.with_columns(credits_added)
        .filter(WAS_APPROVED)
        .select(
            "contract_id",
            accounting_group="approved_group",
            credited=if_granted(pl.col("approved_total") + pl.col("approved_account_excess"))
            - pl.max_horizontal(taken_back("credited"), given_up),
            terminal_paid=if_granted(pl.col("approved_terminal_bonus"))
            + booked(on_exit)
            - taken_back("terminal_paid")
            + share,
            valuation_share=share,
            direct_credit=if_granted(pl.col("approved_direct_credit"))
            - taken_back("direct_credit")
            + share
            - least.fill_null(ZERO),
            forfeited=pl.col("approved_declared") - if_granted(pl.col("approved_declared")),
        )
    )
    withdrawal = pl.col("credited") + pl.col("terminal_paid") - pl.col("direct_credit")
    return conform(Credits, credits.with_columns(rfb_withdrawal=withdrawal))


def forfeit(vanished: pl.DataFrame) -> pl.DataFrame:
    """`Credits` of approved contracts that are missing from the file: all stays in the RfB."""
    nothing = dict.fromkeys(
        ("credited", "terminal_paid", "direct_credit", "rfb_withdrawal", "valuation_share"), ZERO
    )
    rows = vanished.with_columns(
        accounting_group="approved_group", forfeited="approved_declared", **nothing
    )
    return conform(Credits, rows)
