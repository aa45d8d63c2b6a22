"""Present values against simulated lives that change state. Nothing here uses the engine.

Each life draws its path, and holds its own balances and resting gains. A year's gain is the cash
that it expects to have left over the reserve, instalment by instalment, from where it then stands.
"""

from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np
import pytest

from tests.books import DISABILITY, disabled_mortality, incidence, recovery, write_disability_tables
from tests.companies import results, write_company

LIVES, AGE, PARTNER_AGE, TERM, SUM = 60_000, 62, 66, 12, 10_000.0
TECHNICAL, EARNED, TOTAL, RISK_RATE, SHARE, LAG = 0.01, 0.04, 0.035, 0.3, 0.8, 2
LAPSES, CHARGE, ADMIN, ACCIDENTS, REVERSION, RATING = 0.06, 0.05, 0.0002, 0.01, 0.6, 0.5
FACTORS = {"mortality": 0.8, "incidence": 0.6, "reactivation": 1.3}
FACTORS |= {"disabled_mortality": 1.5, "accident": 0.5}
Q = {age: min(0.0002 * 1.085**age, 1.0) for age in range(115)}
V = 1 / (1 + TECHNICAL)
ENDED, LAPSED = "ended", "lapsed"


@dataclass(frozen=True)
class Policy:
    """The disabled's state is the number of their whole years as such."""

    product: str
    use: str
    system: str = "natural"
    start: date = date(2022, 1, 1)
    months: int = 12
    deferral: int = 0
    guaranteed: int = 0
    history: tuple = ()  # the state of each policy year so far, if it has changed
    change: tuple = ()

    @property
    def first_state(self):
        return "both" if self.product.endswith("annuity") else "active"

    @property
    def premium_term(self):
        return max(self.deferral, 1) if self.first_state == "both" else TERM - 2

    def is_guaranteed(self, t):
        return self.deferral <= t < self.deferral + self.guaranteed

    def ways(self, state, t, expected=False):
        """Chance, next state and benefit for a sum of 1; staying comes last."""
        age, on = AGE + t, FACTORS if expected else dict.fromkeys(FACTORS, 1)
        q, other = on["mortality"] * Q[age], on["mortality"] * (1 + RATING) * Q[PARTNER_AGE + t]
        later = range(t + 1, TERM) if self.is_guaranteed(t) else ()
        owed = sum(np.mean(V ** (k - t - 1 + self.dues)) for k in later if self.is_guaranteed(k))
        stays = state
        if isinstance(state, int):
            q, stays = on["disabled_mortality"] * disabled_mortality(age, state), state + 1
            ways = [
                (q, ENDED, 0),
                ((1 - q) * on["reactivation"] * recovery(age, state), "active", 0),
            ]
        elif self.product == "disability":
            ways = [(q, ENDED, 0), ((1 - q) * on["incidence"] * incidence(age), 0, 0)]
        elif self.product == "accidental_death":
            ways = [
                (on["accident"] * ACCIDENTS, ENDED, 1),
                (q - on["accident"] * ACCIDENTS, ENDED, 0),
            ]
        elif state == "active":
            ways = [(1 - (1 - q) * (1 - other), ENDED, 1)]
        elif state == "both":
            widow = "waiting" if self.is_guaranteed(t) else "partner"
            ways = [(q * other, ENDED, owed), (q * (1 - other), widow, owed)]
            ways.append(((1 - q) * other, "insured", 0))
        else:
            ways = [(q, ENDED, owed) if state == "insured" else (other, ENDED, 0)]
        if expected and (state == "active" or (state in ("both", "insured") and t < self.deferral)):
            ways.append((LAPSES, LAPSED, 0))
        return [*ways, (1 - sum(it[0] for it in ways), stays, 0)]

    @property
    def dues(self):
        return np.arange(0, 12, self.months) / 12

    def annuity(self, state, t):
        if state in ("both", "insured"):
            return 1.0 * (t >= self.deferral)
        widowed = state == "partner" or (state == "waiting" and not self.is_guaranteed(t))
        return REVERSION if widowed else 1.0 * isinstance(state, int)

    def paying(self, state, t):
        return 1.0 * (state in ("active", "both", "insured") and t < self.premium_term)

    def instalments(self, amount, state, to, t, interest):
        """At the year's end, if the state changes at any moment of it."""
        certain = amount == self.annuity and state in ("both", "insured") and self.is_guaranteed(t)
        after = amount(state if to == LAPSED or certain else to, t)
        due = (1 - self.dues) * amount(state, t) + self.dues * after
        return np.mean(due * (1 + interest) ** (1 - self.dues))

    @cache  # noqa: B019
    def values(self, state, t):
        """Of the benefits for a sum of 1, and of a premium of 1."""
        if state == ENDED or t == TERM:
            return np.array([1.0 * (state == "active" and self.product == "endowment"), 0.0])
        total = np.zeros(2)
        for chance, to, benefit in self.ways(state, t):
            paid = [
                self.instalments(it, state, to, t, TECHNICAL) for it in (self.annuity, self.paying)
            ]
            total += V * chance * (self.values(to, t + 1) + paid + [benefit, 0])
        return total

    @property
    def premium(self):
        return SUM * np.divide(*self.values(self.first_state, 0))

    def reserve(self, state, t):
        return self.values(state, t) @ [SUM, -self.premium]

    def gain(self, state, t, bonus):
        """Without the profit account's."""
        ways, insured = self.ways(state, t, expected=True), SUM + bonus
        costs = ADMIN * SUM * (REVERSION if state in ("partner", "waiting") else 1)
        cash = (self.reserve(state, t) + bonus * self.values(state, t)[0] - costs) * (1 + EARNED)
        for chance, to, benefit in ways:
            later = ways[-1][1] if to == LAPSED else to
            held = self.reserve(later, t + 1)
            if to == LAPSED and t + 1 < TERM:
                held = max((1 - CHARGE) * held, 0)
            paid = insured * (benefit + self.instalments(self.annuity, state, to, t, EARNED))
            paid -= self.premium * self.instalments(self.paying, state, to, t, EARNED)
            cash -= chance * (paid + held + bonus * self.values(later, t + 1)[0])
        return cash

    def natural_credit(self, state, t, bonus):
        ways = self.ways(state, t)
        stays = self.values(ways[-1][1], t + 1)
        at_risk = V * sum(p * (self.values(to, t + 1) - stays + [b, 0]) for p, to, b in ways)
        risk = max(at_risk @ [SUM, -self.premium], 0) + bonus * max(at_risk[0], 0)
        reserve = max(self.reserve(state, t), 0) + bonus * self.values(state, t)[0]
        return (TOTAL - TECHNICAL) * reserve + RISK_RATE * risk

    def shared_by(self, t):
        """How many years' gains are shared when year t ends."""
        deferred = self.deferral if t + 1 >= self.deferral else 0
        return TERM if t + 1 == TERM else max(t + 1 - LAG, deferred)


def simulate(policy, rng):
    """Each life's discounted gains and credits, from 31 December 2025."""
    first = 2025 - policy.start.year
    to_run = (policy.start.replace(year=2025) - date(2025, 1, 1)).days / 365
    if to_run == 0:
        first, to_run = first + 1, 1.0
    history = policy.history or [policy.first_state] * (first + 1)
    gains, credits, account, bonus = np.zeros((4, LIVES))
    own = np.zeros((TERM, LIVES))
    own[:first] = [[max(policy.gain(history[t], t, 0), 0)] for t in range(first)]
    lives = {history[first]: np.arange(LIVES)}
    for t in range(first, TERM):
        discount, arrived = (1 + EARNED) ** -(to_run + t - first), {}
        part = to_run if t == first else 1
        for state, who in lives.items():
            gain = policy.gain(state, t, bonus[who])
            own[t, who] = np.maximum(gain, 0)
            gains[who] += discount * part * (gain + (EARNED - TECHNICAL) * account[who])
            credit = policy.natural_credit(state, t, bonus[who])
            if policy.system == "contribution":
                credit = SHARE * own[policy.shared_by(t - 1) : policy.shared_by(t), who].sum(0)

            # Whoever would have moved before the balance date is not in the file like this.
            ways = policy.ways(state, t, expected=True)
            odds = np.array([part * it[0] for it in ways[:-1]] + [ways[-1][0]])
            fate = rng.choice(len(ways), len(who), p=odds / odds.sum())
            for k, (_, to, _) in enumerate(ways):
                if to in (ENDED, LAPSED):
                    continue
                these, given = who[fate == k], credit[fate == k]
                credits[these] += discount * (given + (TOTAL - TECHNICAL) * account[these])
                if policy.use == "accumulation":
                    account[these] = account[these] * (1 + TOTAL) + given
                elif policy.use == "bonus_sum" and (price := policy.values(to, t + 1)[0]) > 0:
                    bonus[these] += given / price
                arrived.setdefault(to, []).append(these)
        lives = {state: np.concatenate(it) for state, it in arrived.items()}
    return gains, credits


JULY = date(2022, 7, 1)
DISABLED = {"history": ("active",) * 3 + (0, 1), "change": (date(2024, 9, 1), "disablement")}
WIDOWED = {
    "history": ("both",) * 2 + ("waiting",) * 3,
    "change": (date(2023, 5, 1), "insured_death"),
}
POLICIES = [
    Policy("disability", "cash", months=1),
    Policy("disability", "bonus_sum", start=JULY, months=3),
    Policy("disability", "accumulation", "contribution"),
    Policy("disability", "bonus_sum", months=1, **DISABLED),
    Policy("disability", "accumulation", "contribution", start=JULY, **DISABLED),
    Policy("accidental_death", "bonus_sum", start=JULY, months=1),
    Policy("endowment", "accumulation", start=JULY, months=6),
    Policy("deferred_annuity", "bonus_sum", start=JULY, months=1, deferral=6, guaranteed=3),
    Policy("deferred_annuity", "accumulation", "contribution", deferral=7, guaranteed=2),
    Policy("immediate_annuity", "bonus_sum", "contribution", guaranteed=7),
    Policy("immediate_annuity", "accumulation", guaranteed=7, **WIDOWED),
]


def row_of(policy):
    row = {"tariff": policy.product + policy.system, "use": policy.use, "start_date": policy.start}
    row |= {"entry_age": AGE, "term": TERM, "premium_term": policy.premium_term, "sum_insured": SUM}
    row |= dict.fromkeys(("premium_frequency", "annuity_frequency"), 12 // policy.months)
    if policy.product not in ("disability", "accidental_death"):
        row |= {"partner_sex": "F", "partner_entry_age": PARTNER_AGE}
        row["partner_extra_mortality"] = RATING
    if policy.first_state == "both":
        row |= {"deferral": policy.deferral, "guarantee_years": policy.guaranteed}
        row["reversion"] = REVERSION
    return row


@pytest.fixture(scope="module")
def computed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lives")
    write_disability_tables(folder)
    needs = {"disability": DISABILITY, "accidental_death": {"accident_rate": ACCIDENTS}}
    write_company(
        folder,
        q=Q,
        contracts=[row_of(it) for it in POLICIES],
        changes=[
            {"contract_id": k, "date": it.change[0], "change": it.change[1]}
            for k, it in enumerate(POLICIES, 1)
            if it.change
        ],
        tariffs=[
            {"tariff": product + system, "product": product, "profit_class": system}
            | {"interest": TECHNICAL, "surrender_charge": CHARGE, **needs.get(product, {})}
            for product, system in sorted({(it.product, it.system) for it in POLICIES})
        ],
        assumptions=[{f"{k}_factor": it for k, it in FACTORS.items()} | {"admin_cost": ADMIN}],
        lapses=[{"rate": LAPSES}],
        declaration=[
            {"profit_class": name, "system": name, "total_interest": TOTAL} | it
            for name, it in (
                ("natural", {"risk_rate": RISK_RATE}),
                ("contribution", {"rate": SHARE, "lag_years": LAG}),
            )
        ],
    )
    return results(folder)["financeability"]


@pytest.mark.parametrize("row", range(len(POLICIES)))
def test_present_values_lie_within_the_sampling_error_of_simulated_lives(computed, row):
    lives = simulate(POLICIES[row], np.random.default_rng(row))
    for name, simulated in zip(("pv_gains", "pv_allocations"), lives, strict=True):
        error = simulated.std() / np.sqrt(LIVES)
        assert error < 0.01 * simulated.mean()
        # The formula puts instalments that start within a year at its end, and so spares a little
        # of the interest above the guarantee.
        room = 3.5 * error + 0.003 * simulated.mean() * (POLICIES[row].months < 12)
        assert computed[name][row] == pytest.approx(simulated.mean(), abs=room), name
