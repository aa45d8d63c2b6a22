"""The funds of the example's unit-linked contracts, as its policy system would report them."""

import numpy as np
import polars as pl

from transforms.portfolio.calendar import START, policy_year_of

_YEARS = range(2000, 2040)
_INVESTED = (0.72, 0.93)
"""What charges leave of a premium, credited units included: in the first five years, and later."""


def market(rng: np.random.Generator) -> dict[int, float]:
    """The funds' return in the policy years that start in each calendar year."""
    return dict(zip(_YEARS, rng.normal(0.04, 0.06, len(_YEARS)), strict=True))


def fund_values(contracts: pl.DataFrame, year: int, returns: dict[int, float]) -> pl.DataFrame:
    """`Funds` for the policy years that touch `year`. Each year's file agrees with the last."""
    began, premium = contracts["start_date"].dt.year().to_numpy(), contracts["gross_premium"]
    fund, rows = np.zeros(contracts.height), []
    for now in range(_YEARS[0], year):
        invested = premium.to_numpy() * (now >= began) * np.where(now < began + 5, *_INVESTED)
        fund = (fund + invested) * (1 + returns[now])
        if now >= year - 2:
            rows.append(contracts.with_columns(t=now + 1 - START.dt.year(), fund_value=fund))
    last = pl.min_horizontal(pl.col("term") - 1, policy_year_of(pl.col("exit_date")))
    return (
        pl.concat(rows)
        .filter(pl.col("t").is_between(1, last))
        .select("contract_id", policy_year=pl.col("t") + 1, fund_value="fund_value")
        .sort("contract_id", "policy_year")
    )
