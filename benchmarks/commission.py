"""Times 10,000 closed-form commission cases, from 0.01 to 100,000 expected claims.

Run `python benchmarks/commission.py`. It fails if the computing takes 2 s or more.
"""

import sys
import time

import numpy as np
import polars as pl

from schemas.studies import CommissionCases
from schemas.table import from_rows
from transforms.commission.pricing import price

CASES = 10_000
LIMIT = 2.0


def cases() -> pl.DataFrame:
    """Every tenth has tiers; a third of the others look at a later year."""
    random = np.random.default_rng(1982)
    return from_rows(
        CommissionCases,
        (
            {
                "expected_claims": 10 ** random.uniform(-2, 5),
                "shape": random.choice([0.25, 0.5, 1, 2, np.inf]),
                "spread": random.choice([0, 0.5]),
                "loss_ratio": random.uniform(0.5, 1),
                "deduction": random.uniform(0, 0.2),
                "rate": 0.5 if number % 10 else None,
                "tiers": None if number % 10 else "0:0.25 0.15:0.5 0.4:0.75",
                "year": int(random.integers(2, 13)) if number % 10 > 6 else 1,
                "target_margin": 0.1,
            }
            for number in range(CASES)
        ),
    )


def main() -> None:
    """Print the best of three runs."""
    rows, seconds = cases(), []
    for _ in range(3):
        start = time.perf_counter()
        price(rows, {})
        seconds.append(time.perf_counter() - start)
    print(f"{CASES:,} cases in {min(seconds):.2f} s; the limit is {LIMIT:g} s")
    sys.exit(min(seconds) >= LIMIT)


if __name__ == "__main__":
    main()
