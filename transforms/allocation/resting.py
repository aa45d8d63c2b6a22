"""Gains that rest in the RfB, on their way from one run through the engine to the next."""

import polars as pl

from transforms.formulas.model import NEVER

_AMOUNTS = ("elapsed", "interest", "risk", "cost")


def resting_fields(positions: pl.DataFrame, lag: pl.Expr) -> dict[str, pl.Expr]:
    """`unshared`, `resting_years` and `resting_at` of `Contract`. `lag` is null for other systems.

    Unless an approved run says how far gains were shared, they were as today's lag implies.
    """
    now, deferral = pl.col("next_year"), pl.col("deferral").fill_null(0)
    unshared = pl.max_horizontal(now - lag, pl.when(now >= deferral).then(deferral), 0)
    if "approved_shared_through" in positions.columns:
        unshared = pl.min_horizontal(pl.col("approved_shared_through").fill_null(unshared), now)
    rests = pl.col("exit_year").eq(NEVER) & (now < pl.col("years")) & ((lag > 0) | (unshared < now))
    years = pl.when(lag.is_not_null() & rests).then(pl.col("duration") + 1 - unshared).otherwise(0)
    return {
        "unshared": pl.when(lag.is_not_null()).then(unshared).otherwise(now),
        "resting_years": years,
        "resting_at": years.cum_sum() - years,
    }


def resting_gains(fields: pl.DataFrame) -> pl.DataFrame:
    """A row per contract and resting year, as the approved run left it, or else not yet begun."""
    resting = fields.filter(pl.col("resting_years") > 0)
    first = pl.col("unshared") + 1
    years = (
        resting.select(
            "contract_id", policy_year=pl.int_ranges(first, first + pl.col("resting_years"))
        )
        .explode("policy_year")
        .drop_nulls("policy_year")
    )
    if "resting" not in resting.columns:
        return years.with_columns(**dict.fromkeys(_AMOUNTS, 0.0))
    stored = resting.select("contract_id", "resting").explode("resting").unnest("resting")
    found = years.join(stored, ["contract_id", "policy_year"], "left", maintain_order="left")
    return found.with_columns(pl.col(_AMOUNTS).fill_null(0.0))
