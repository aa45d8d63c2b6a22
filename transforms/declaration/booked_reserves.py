"""The policy system's reserves against ours."""

import polars as pl

from schemas.results.contracts import ReserveDifferences
from schemas.results.findings import RESERVES_DIFFER, filled
from schemas.table import conform
from transforms.checks import Check, identity, with_finding
from transforms.declaration.summary import sum_by
from transforms.money import booked

_KEYS = ("accounting_group", "tariff")
_MOST_TARIFFS = 3


def compare_reserves(
    valuations: pl.DataFrame, tolerance: float
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`ReserveDifferences`, and by tariff the contracts `compared` and `differing`, with sums.

    `valuations` also has `tariff` and `booked_reserve`. One that has left should have none.
    """
    compared = (
        valuations.select("contract_id", *_KEYS, "booked_reserve", "closing_reserve")
        .drop_nulls("booked_reserve")
        .select(
            "contract_id",
            *_KEYS,
            booked=booked(pl.col("booked_reserve")),
            computed=booked(pl.col("closing_reserve")),
        )
        .with_columns(difference=pl.col("booked") - pl.col("computed"))
    )
    beyond = pl.col("difference").abs() > tolerance
    counted = compared.with_columns(compared=pl.lit(1, pl.Int64), differing=beyond.cast(pl.Int64))
    return conform(ReserveDifferences, compared.filter(beyond)), sum_by(counted, *_KEYS)


def check_booked_reserves(by_tariff: pl.DataFrame, tolerance: float) -> list[Check]:
    """From `BookedReserves`. The residual counts the contracts that differ."""
    if by_tariff.is_empty():
        return []
    rule = f"Each contract's booked_reserve is the computed one to within {tolerance:,.2f}"
    check = identity("booked_reserves", rule, int(by_tariff["differing"].sum()), severity="warning")
    worst = by_tariff.filter(pl.col("differing") > 0).sort(
        pl.col("difference").abs(), descending=True, maintain_order=True
    )
    found = [filled(RESERVES_DIFFER, **it) for it in worst.head(_MOST_TARIFFS).to_dicts()]
    return [with_finding(check, *found) if found else check]
