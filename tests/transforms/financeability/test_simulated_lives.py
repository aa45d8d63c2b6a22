"""Present values against lives that are simulated month by month. Nothing here uses the engine.

Each life draws the moment of its death or notice. Instalments are paid while it lives and earn
interest from their month; benefits fall due at the end of the policy year. A year's gain is the
cash then left over the reserve, which is a plain sum over all future months.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pytest

from tests.companies import results, write_company

LIVES, AGE, TERM, SUM = 150_000, 60, 12, 10_000.0
TECHNICAL, EARNED, TOTAL = 0.01, 0.05, 0.04
FACTOR, LAPSES, CHARGE, ADMIN = 0.8, 0.1, 0.05, 0.001
Q = {age: min(0.0001 * 1.085**age, 1.0) for age in range(115)}
V = 1 / (1 + TECHNICAL)


@dataclass(frozen=True)
class Policy:
    """An endowment, or an immediate annuity; instalments are `months` apart."""

    start: date
    use: str
    months: int = 1
    annuity: bool = False
    guaranteed: int = 0

    @property
    def moments(self):
        return np.arange(0, 12, self.months) / 12

    def instalments(self, t, certain_until=0):
        """The value at t of 1 a year."""
        value, alive = 0.0, 1.0
        for year in range(t, TERM):
            paying = 1.0 if year < certain_until else alive * (1 - Q[AGE + year] * self.moments)
            value += np.mean(paying * V ** (year - t + self.moments))
            alive *= 1 - Q[AGE + year]
        return value

    def cover(self, t):
        """The value at t of the benefits for a sum of 1."""
        if self.annuity:
            return self.instalments(t, self.guaranteed)
        alive = np.cumprod([1] + [1 - Q[AGE + year] for year in range(t, TERM)])
        discount = V ** np.arange(TERM - t + 1)
        return -np.diff(alive) @ discount[1:] + alive[-1] * discount[-1]

    def on_death(self, t):
        if not self.annuity:
            return 1.0
        return sum(np.mean(V ** (k + self.moments)) for k in range(self.guaranteed - t - 1))

    @property
    def premium(self):
        return 0.0 if self.annuity else SUM * self.cover(0) / self.instalments(0)

    def reserve(self, t):
        return SUM * self.cover(t) - self.premium * self.instalments(t)


def simulate(policy, rng):
    """Each life's discounted gains and credits, from 31 December 2025."""
    first = 2025 - policy.start.year
    to_run = (policy.start.replace(year=2025) - date(2025, 1, 1)).days / 365
    if to_run == 0:
        first, to_run = first + 1, 1.0
    gains, credits, in_force = np.zeros(LIVES), np.zeros(LIVES), np.ones(LIVES, bool)
    account = bonus = extra = 0.0
    for t in range(first, TERM):
        q, lapses = FACTOR * Q[AGE + t], 0.0 if policy.annuity else LAPSES
        fate, moment = rng.random(LIVES), rng.random(LIVES)
        dies, leaves = fate < q, fate < q + lapses

        held = policy.reserve(t) + bonus * policy.cover(t) + account + extra * V * Q[AGE + t]
        cash = np.full(LIVES, (held - ADMIN * SUM) * (1 + EARNED))
        yearly = -(SUM + bonus) if policy.annuity else policy.premium
        for due in policy.moments:
            paid = (t < policy.guaranteed) | ~dies | (moment > due)
            cash += paid * yearly / len(policy.moments) * (1 + EARNED) ** (1 - due)
        closing = policy.reserve(t + 1)
        surrender = closing * (1 if t == TERM - 1 else 1 - CHARGE)
        alive = np.where(leaves, surrender, closing) + bonus * policy.cover(t + 1)
        cash -= np.where(dies, (SUM + bonus) * policy.on_death(t) + extra, alive)
        cash -= account * (1 + TECHNICAL)

        discount = (1 + EARNED) ** -(to_run + t - first)
        gains += in_force * discount * cash * (to_run if t == first else 1)
        # Whoever would have left before the balance date is not in the file: draw them anew.
        while t == first and (gone := leaves & (moment < 1 - to_run)).any():
            leaves[gone], moment[gone] = rng.random(gone.sum()) < q + lapses, rng.random(gone.sum())
        in_force &= ~leaves

        credit = (TOTAL - TECHNICAL) * (policy.reserve(t) + bonus * policy.cover(t))
        credits += in_force * discount * (credit + (TOTAL - TECHNICAL) * account)
        if policy.use in ("accumulation", "term_shortening"):
            account = account * (1 + TOTAL) + credit
        elif policy.use == "bonus_sum" and t + 1 < TERM:
            bonus += credit / policy.cover(t + 1)
        elif policy.use == "death_bonus":
            extra = credit / (V * Q[AGE + t + 1])
        if policy.use == "term_shortening" and closing + account >= SUM:
            break
    return gains, credits


JULY = date(2022, 7, 1)
POLICIES = [
    Policy(date(2022, 1, 1), "cash"),
    Policy(date(2022, 1, 2), "cash", months=12),
    Policy(date(2022, 11, 15), "premium_offset", months=3),
    *(Policy(JULY, it) for it in ("accumulation", "bonus_sum", "death_bonus", "term_shortening")),
    Policy(JULY, "cash", annuity=True),
    Policy(date(2022, 3, 1), "bonus_sum", annuity=True, guaranteed=8),
]


@pytest.fixture(scope="module")
def computed(tmp_path_factory):
    members = [
        {"start_date": it.start, "use": it.use, "entry_age": AGE, "term": TERM, "sum_insured": SUM}
        | (
            {"tariff": "A", "premium_term": 1, "annuity_frequency": 12 // it.months}
            if it.annuity
            else {"premium_term": TERM, "premium_frequency": 12 // it.months}
        )
        | {"guarantee_years": it.guaranteed}
        for it in POLICIES
    ]
    tariff = {"interest": TECHNICAL, "surrender_charge": CHARGE}
    folder = write_company(
        tmp_path_factory.mktemp("lives"),
        q=Q,
        contracts=members,
        tariffs=[tariff, tariff | {"tariff": "A", "product": "immediate_annuity"}],
        assumptions=[{"interest": EARNED, "mortality_factor": FACTOR, "admin_cost": ADMIN}],
        lapses=[{"rate": LAPSES}],
        declaration=[{"total_interest": TOTAL}],
    )
    return results(folder)["financeability"]


@pytest.mark.parametrize("row", range(len(POLICIES)))
def test_present_values_lie_within_the_sampling_error_of_simulated_lives(computed, row):
    lives = simulate(POLICIES[row], np.random.default_rng(row))
    for name, simulated in zip(("pv_gains", "pv_allocations"), lives, strict=True):
        error = simulated.std() / np.sqrt(LIVES)
        assert error < 0.01 * simulated.mean()
        assert computed[name][row] == pytest.approx(simulated.mean(), abs=3.5 * error), name
