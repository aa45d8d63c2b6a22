"""From valuations in float64 to booked cents."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np
import polars as pl

from transforms.formulas.compiler import formula

CENTS = pl.Decimal(18, 2)
ZERO = Decimal("0.00")


@formula
def whole_cents(amount: Any) -> Any:
    """Cents in a float or array, rounded half away from zero. All rounding of money is this.

    A float may lie a few units of its last place below the half that it stands for, as
    0.0005 × 10,010 does below 5.005; the nudge lifts it back.
    """
    size = np.abs(amount) * 100
    return np.sign(amount) * np.floor(size + 0.5 + np.minimum(size * 1e-14, 2e-3))


def book(amount: float | Decimal) -> Decimal:
    """One amount as booked."""
    return Decimal(int(whole_cents(float(amount)))).scaleb(-2)


def to_the_cent(amounts: pl.Expr) -> pl.Expr:
    """A float column rounded as it is booked."""

    def rounded(values: pl.Series) -> pl.Series:
        return pl.Series(whole_cents(values.to_numpy()) / 100, nan_to_null=True)

    return amounts.cast(pl.Float64).map_batches(rounded, pl.Float64, is_elementwise=True)


def booked(amounts: pl.Expr) -> pl.Expr:
    """A float column as booked, in DECIMAL(18,2). One already rounded needs only a cast."""
    return to_the_cent(amounts).cast(CENTS)


def share_out(pot: Decimal, weights: pl.Series, keys: pl.Series) -> pl.Series:
    """Split a pot in proportion to `weights`, to the cent: largest remainder, ties by key.

    Weights count in millionths and the arithmetic is in integers, so the order of rows is no
    matter. They must not be negative, nor all zero.
    """
    units = (weights.cast(pl.Float64) * 1e6).round().cast(pl.Int128)
    total = int(units.sum())
    if total <= 0 or (units < 0).any():
        raise ValueError("a pot needs weights that are not negative and not all zero")
    cents = int(abs(pot) * 100)
    cent = Decimal("0.01").copy_sign(pot)
    exact = pl.col("units") * pl.lit(cents, pl.Int128)
    divisor = pl.lit(total, pl.Int128)
    left_over = cents - pl.col("floor").sum()
    shares = (
        pl.DataFrame({"units": units, "key": keys})
        .with_row_index()
        .with_columns(floor=(exact // divisor).cast(pl.Int64), remainder=exact % divisor)
        .sort("remainder", "key", descending=[True, False])
        .with_columns(share=pl.col("floor") + (pl.int_range(pl.len()) < left_over))
        .sort("index")
    )
    return shares.select(pl.col("share").cast(CENTS) * cent).to_series().cast(CENTS)


def share_between(pot: Decimal, weights: Mapping[str, Decimal | float]) -> dict[str, Decimal]:
    """`share_out` for a few named parties."""
    values = pl.Series([float(weight) for weight in weights.values()])
    return dict(zip(weights, share_out(pot, values, pl.Series(list(weights))), strict=True))
