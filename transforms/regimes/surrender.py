"""The legal floors under surrender values: acquisition costs count as spread over five years."""

from datetime import date

import polars as pl

YEARS = 5

GERMANY_FROM = date(2008, 1, 1)
"""VVG §169(3). By EGVVG Art. 4(2), earlier contracts keep the former rule."""

AUSTRIA_FROM = date(2007, 1, 1)
"""VersVG §176(5), for savings contracts."""


def floor_years(regime: str | None, statutory: pl.Expr, saves: pl.Expr) -> dict[str, pl.Expr]:
    """`spread_years` and `write_off_years` of `Contract`; 0 where there is no such floor."""
    start = pl.col("start_date")
    german = statutory & (regime == "DE") & (start >= GERMANY_FROM)
    austrian = statutory & (regime == "AT") & (start >= AUSTRIA_FROM) & saves
    return {
        "spread_years": pl.when(german).then(YEARS).otherwise(0),
        "write_off_years": pl.when(austrian).then(pl.col("years").clip(0, YEARS)).otherwise(0),
    }
