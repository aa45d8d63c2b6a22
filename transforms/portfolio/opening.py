"""The profit balances that contracts hold: as last year's approved run left them, or as supplied.

An `approved` frame has a row per contract that was then in force: its allocation's columns with
the prefix `approved_`, its balances before that credit (`opening_`) and a year before that
(`previous_`), and its class's terminal bonus terms.
"""

import polars as pl

from schemas.vocabulary import BALANCES
from transforms.money import to_the_cent

WAS_APPROVED = pl.col("approved_group").is_not_null()

_credit_year = pl.col("approved_policy_year") - 1
EARNED = (
    (pl.col("exit_year") > _credit_year)
    | ((pl.col("exit_year") == _credit_year) & ~pl.col("died") & ~pl.col("lapsed"))
).fill_null(True)
"""The contract neither died nor lapsed in the policy year of its approved credit."""


def with_balances(positions: pl.DataFrame, approved: pl.DataFrame | None) -> pl.DataFrame:
    """Add `held_` balances for `next_year`, and `earlier_` and `earliest_` for the years before.

    Without an approved run, the supplied balance stands for those earlier years too.
    """
    held = {name: to_the_cent(pl.col(name).fill_null(0.0)) for name in BALANCES}
    frame = positions.with_columns(it.alias(f"held_{name}") for name, it in held.items())
    history = {
        f"{prefix}_held_{name}": pl.when(pl.col("next_year") > back)
        .then(pl.col(f"held_{name}"))
        .otherwise(0)
        for prefix, back in (("earlier", 1), ("earliest", 2))
        for name in BALANCES
    }
    frame = frame.with_columns(**history)
    if approved is None:
        return frame
    frame = frame.join(approved, on="contract_id", how="left", maintain_order="left")
    carried = {}
    for name in BALANCES:
        now = pl.when(EARNED).then(f"approved_{name}").otherwise(f"opening_{name}")
        previous = pl.when(pl.col("next_year") > 2).then(f"previous_{name}")
        carried[f"held_{name}"] = now
        carried[f"earlier_held_{name}"] = pl.col(f"opening_{name}")
        carried[f"earliest_held_{name}"] = previous
    return frame.with_columns(
        pl.coalesce(it.cast(pl.Float64), name).alias(name) for name, it in carried.items()
    )
