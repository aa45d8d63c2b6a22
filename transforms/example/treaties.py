"""The example company's group treaties."""

import numpy as np
import polars as pl

from schemas.table import from_rows
from schemas.treaties import Treaties

_MILL_LOSS_RATIOS = (1.6, 0.6, 0.4)
"""A bad first year, whose loss takes two more to earn back."""


def treaties(rng: np.random.Generator, contracts: int, years_on: int) -> pl.DataFrame:
    """Three clauses, sized with the portfolio."""
    unit = 10 * max(contracts, 200)
    priced = {"shape": 2.0, "spread": 0.3, "loss_ratio": 0.65, "target_margin": 0.1}
    mill = _MILL_LOSS_RATIOS[years_on % len(_MILL_LOSS_RATIOS)]
    clauses = [
        ("Paper mill", 2, mill, {"rate": 0.5, "carry_forward": "unlimited", "expected_claims": 6}),
        (
            "Transport fund",
            3,
            rng.uniform(0.45, 0.8),
            {"tiers": "0:0.25 0.15:0.5 0.4:0.75", "carry_forward": "none", "expected_claims": 12},
        ),
        (
            "Retail chain",
            1,
            rng.uniform(0.4, 1.1),
            {"rate": 0.4, "carry_forward": "limited", "carry_years": 3, "expected_claims": 3},
        ),
    ]
    rows = (
        {
            "treaty": name,
            "accounting_group": "corporate",
            "premium": size * unit,
            "claims": round(size * unit * loss_ratio, 2),
            "deduction": 0.1,
            **priced,
            **clause,
        }
        for name, size, loss_ratio, clause in clauses
    )
    return from_rows(Treaties, rows)
