"""Pay-as-you-go pensions in a stationary population (Ettl 1980).

Index t counts years from the entry age. Contributions and pensions fall due at each birthday.
"""

import numpy as np

from transforms.mortality.table import Floats


def survivors(q: Floats, younger: Floats | None = None, part: float = 0) -> Floats:
    """l(t) up to the table's last age, where q is taken as 1.

    For `part` of a year's longevity shift, q moves that far towards the rates of a life one year
    `younger`.
    """
    closed = np.r_[q[:-1], 1.0]
    if younger is not None:
        length = max(len(q), len(younger))
        own, other = (np.r_[it[:-1], np.ones(length + 1 - len(it))] for it in (q, younger))
        closed = (1 - part) * own + part * other
    alive = np.cumprod(np.r_[1.0, 1 - closed], dtype=np.float64)
    return alive[alive > 0]


def contribution_rate(alive: Floats, working_years: float) -> float:
    """β = Σ(t ≥ s) l(t) / Σ(t < s) l(t). In a broken year, that part of the age group works."""
    working = np.clip(working_years - np.arange(len(alive)), 0, 1)
    return float(alive @ (1 - working) / (alive @ working))


def working_years_for(alive: Floats, rate: float) -> float:
    """The inverse of `contribution_rate`: one in 1 + β of all the living must work."""
    workers = np.r_[0, np.cumsum(alive)]
    return float(np.interp(workers[-1] / (1 + rate), workers, np.arange(len(workers))))
