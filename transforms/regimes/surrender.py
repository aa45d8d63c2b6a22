"""The legal floor under surrender values."""

from datetime import date

import polars as pl

SPREAD_YEARS = 5
"""VVG §169(3): acquisition costs count as spread evenly over the first five years."""

SPREAD_FROM = date(2008, 1, 1)
"""EGVVG Art. 4(2): earlier contracts keep the former rule."""


def surrender_spread_years(regime: str | None) -> pl.Expr:
    """By `start_date`, the years over which acquisition costs must be spread; 0 for no floor."""
    years = SPREAD_YEARS if regime == "DE" else 0
    return pl.when(pl.col("start_date") >= SPREAD_FROM).then(years).otherwise(0).cast(pl.Int64)
