"""The rates at which the law wants benefits illustrated."""

from decimal import Decimal

import polars as pl

from transforms.regimes.maximum_rates import INTEREST

SCENARIOS = ("low", "middle", "high")
POINT = 0.01
MODEL_FACTOR = Decimal("1.67")


def model_rates(year: int) -> list[float]:
    """VVG-InfoV §2(3): 1.67 × that year's maximum rate, and a point either side, with no floor."""
    since = max(it for it in INTEREST["DE"] if it <= f"{year}-01-01")
    middle = MODEL_FACTOR * Decimal(str(INTEREST["DE"][since]))
    return [float(middle + step * Decimal(str(POINT))) for step in (-1, 0, 1)]


def corridor(declared: pl.Expr, guarantee: pl.Expr) -> list[pl.Expr]:
    """LV-InfoV §8: a point either side of the declared rate, but not down past the guarantee."""
    bottom = pl.min_horizontal(declared, pl.max_horizontal(declared - POINT, guarantee))
    return [bottom, declared, declared + POINT]


def scenario_rates(
    regime: str | None, year: int, declared: pl.Expr, guarantee: pl.Expr
) -> list[pl.Expr]:
    """The `SCENARIOS` for statements that are sent in `year`. Switzerland asks for none."""
    if regime == "DE":
        return [pl.lit(it) for it in model_rates(year)]
    return corridor(declared, guarantee) if regime == "AT" else []
