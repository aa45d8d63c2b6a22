"""Clauses that have a closed form, priced all at once."""

import numpy as np
import polars as pl

from transforms.commission.gamma_claims import UNBOUNDED, profit_and_chance
from transforms.commission.tiers import parse_tiers, rises


def closed_form(clauses: pl.DataFrame) -> pl.DataFrame:
    """`margin`, `profit` = E(balance)⁺/π and `loss_probability` = P(X > P) of each clause.

    Year k is priced as a portfolio k times as large. By Spitzer's identity that gives its margin
    and profit under a flat rate, unlimited carry-forward and a frequency drawn once.
    """
    mean = np.minimum((clauses["expected_claims"] * clauses["year"]).to_numpy(), UNBOUNDED)
    spread, shape, loss_ratio, deduction, rate = (
        clauses[name].cast(pl.Float64).to_numpy()
        for name in ("spread", "shape", "loss_ratio", "deduction", "rate")
    )
    premium = mean / loss_ratio
    profit, chance = profit_and_chance((1 - deduction) * premium, mean, spread, shape)
    commission = rate * profit

    tiered = [
        (row, *rise)
        for row, text in enumerate(clauses["tiers"])
        if text is not None
        for rise in rises(parse_tiers(text))
    ]
    if tiered:
        row, threshold, rise = map(np.array, zip(*tiered, strict=True))
        above = (1 - deduction[row] - threshold) * premium[row]
        layers, _ = profit_and_chance(above, mean[row], spread[row], shape[row])
        commission[row] = np.bincount(row, rise * layers)[row]
    results = {
        "margin": 1 - loss_ratio - commission / premium,
        "profit": profit / premium,
        "loss_probability": 1 - chance,
    }
    return pl.DataFrame(results, nan_to_null=True)
