import itertools
import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from schemas.studies import CommissionCases
from schemas.table import from_rows
from transforms.commission.gamma_claims import profit_and_chance
from transforms.commission.pricing import price
from transforms.commission.risks import MemberRisk

USUAL = {
    "expected_claims": 2.0,
    "shape": 1.0,
    "spread": 0.5,
    "loss_ratio": 0.7,
    "deduction": 0.1,
    "rate": 0.5,
}
TIERS = {"rate": None, "tiers": "0:0.25 0.15:0.5 0.4:0.75"}
LISTED = {"expected_claims": None, "shape": None, "members": "list"}
MEMBERS = MemberRisk(np.array([1e4, 2.5e4, 3e4, 8e4, 2e5]), np.array([0.4, 0.2, 0.1, 0.3, 0.02]))


def priced(risk=MEMBERS, **terms):
    return price(from_rows(CommissionCases, [USUAL | terms]), {"list": risk}).row(0, named=True)


def simulate(case, paths=200_000):
    """Margin and loss written off in the last year of each path, with an account per year."""
    random = np.random.default_rng(1982)
    mean = MEMBERS.mean if "members" in case else case["expected_claims"]
    cap = case.get("carry_cap_share", np.inf) * mean / case["loss_ratio"]
    accounts, level = [], None
    for year in range(case["year"]):
        if level is None or case["frequency_draw"] == "yearly":
            level = random.uniform(1 - case["spread"], 1 + case["spread"], paths)
        size = mean * (1 + case.get("growth", 0)) ** year
        if "members" in case:
            claims = (random.random((paths, 5)) < level[:, None] * MEMBERS.q) @ MEMBERS.sums
        else:
            claims = random.poisson(size * level).astype(float)
            if case["shape"] < np.inf:
                claims = random.gamma(claims * case["shape"], 1 / case["shape"])
        premium = size / case["loss_ratio"]
        result = (1 - case["deduction"]) * premium - claims
        balance = pay_off(accounts, np.maximum(result, 0)) / premium
        accounts.append(np.maximum(-result, 0))
        expired = accounts.pop(0) if len(accounts) > case.get("carry_years", np.inf) else 0
        capped_off = np.maximum(sum(accounts) - cap, 0)
        pay_off(accounts, capped_off)
    tiered = np.interp(balance, [0, 0.15, 0.4, 1.4], [0, 0.0375, 0.1625, 0.9125])
    commission = tiered if case["rate"] is None else case["rate"] * balance
    return 1 - case["loss_ratio"] - commission, (expired + capped_off) / premium


def pay_off(accounts, amount):
    for account in accounts:
        paid = np.minimum(account, amount)
        account -= paid
        amount = amount - paid
    return amount


@pytest.mark.parametrize("draw", ["once", "yearly"])
@pytest.mark.parametrize(
    "terms",
    [
        {},
        TIERS,
        {"carry_cap_share": 0.5},
        {"carry_cap_share": 8.0, "expected_claims": 0.01},
        {"carry_cap_share": 0.02, "expected_claims": 1e5, "loss_ratio": 0.9, **TIERS},
        {"carry_years": 1, "shape": np.inf},
        {"carry_years": 2, "shape": 0.25},
        {"carry_years": 3, "carry_cap_share": 1.0, "growth": 0.1, **TIERS},
        {"growth": 0.3},
        {"growth": -0.3, "carry_cap_share": 0.3},
        {"carry_cap_share": 1.0, **LISTED},
    ],
    ids=lambda terms: " ".join(terms) or "flat",
)
def test_carry_forward_agrees_with_a_simulation(terms, draw):
    case = USUAL | terms | {"year": 5, "frequency_draw": draw}
    result = priced(**case)
    for name, sample in zip(("margin", "protection_price"), simulate(case), strict=True):
        assert abs(result[name] - sample.mean()) <= 3.5 * stats.sem(sample) + 1e-12, name


@pytest.mark.parametrize("size", [0.01, 1, 50, 1e5])
@pytest.mark.parametrize("shape", [0.25, np.inf])
def test_the_grid_reproduces_the_portfolio_k_times_as_large(size, shape):
    terms = {"shape": shape, "loss_ratio": 0.88}
    on_grid = priced(expected_claims=size, year=12, rate=None, tiers="0:0.5", **terms)
    larger = priced(expected_claims=12 * size, **terms)
    assert on_grid["margin"] == pytest.approx(larger["margin"], abs=5e-5)


@pytest.mark.parametrize(("draw", "per_mille"), [("once", -0.86), ("yearly", -0.35)])
def test_a_frequency_drawn_yearly_helps_in_year_12_of_stricklers_example_6(draw, per_mille):
    example = {"expected_claims": 6.438395566, "shape": 2.0, "loss_ratio": 0.9787304615}
    result = priced(**example, spread=0.57, deduction=0.0, rate=1.0, year=12, frequency_draw=draw)
    assert result["margin"] * 6.265060241 == pytest.approx(per_mille, abs=0.006)


@pytest.mark.parametrize("nothing", [{"carry_cap_share": 0.0}, {"carry_years": 0}])
def test_carrying_nothing_forward_costs_the_stop_loss_premium_of_one_year(nothing):
    result, alone = priced(year=4, **nothing), priced()
    assert result["margin"] == pytest.approx(alone["margin"], abs=1e-6)
    assert result["protection_price"] == pytest.approx(alone["stop_loss"], abs=1e-6)
    assert result["margin_unlimited"] == pytest.approx(priced(year=4)["margin"], abs=1e-5)


@pytest.mark.parametrize("size", [0.01, 0.7, 90, 3000, 1e5])
@pytest.mark.parametrize("shape", [0.05, 1, 400, np.inf])
@pytest.mark.parametrize("spread", [0, 0.5, 1])
def test_the_short_sum_equals_the_sum_over_every_claim_count(size, shape, spread):
    n, x = np.arange(2 * size + 20 * size**0.5 + 40).round(), 1.002 * size
    chances = stats.poisson.pmf(n, size)
    if spread:
        high, low = (special.gammainc(n + 1, size * (1 + it)) for it in (spread, -spread))
        chances = (high - low) / (2 * spread * size)
    below = paid = n <= x
    if shape < np.inf:
        below, paid = (special.gammainc(n * shape + it, x * shape) for it in (0, 1))
    profit, chance = profit_and_chance(*np.array([[x, size, spread, shape]]).T)
    assert profit[0] == pytest.approx(chances @ (x * below - n * paid), abs=1e-7 * size)
    assert chance[0] == pytest.approx(chances @ below, abs=1e-5)


@pytest.mark.parametrize(("spread", "margin"), [(0.0, 0.2), (0.5, 0.3 - 0.5 * 0.55**2 / 1.4)])
def test_an_infinite_portfolio_has_only_the_uncertain_frequency_left(spread, margin):
    assert priced(expected_claims=np.inf, spread=spread)["margin"] == pytest.approx(margin)


def test_a_tiny_group_earns_commission_unless_it_has_a_claim():
    result = priced(expected_claims=0.01, shape=np.inf, spread=0.0)
    assert result["margin"] == pytest.approx(0.3 - 0.5 * 0.9 * math.exp(-0.01))
    assert result["loss_probability"] == pytest.approx(1 - math.exp(-0.01))


def test_claims_that_just_use_up_the_premium_are_no_loss():
    result = priced(expected_claims=3.0, shape=np.inf, spread=0.0, loss_ratio=0.93, deduction=0.07)
    assert result["loss_probability"] == pytest.approx(stats.poisson.sf(3, 3))


@pytest.mark.parametrize("terms", [{}, {"year": 4, "carry_cap_share": 0.5}])
def test_the_highest_rate_leaves_the_target_margin(terms):
    rate = priced(target_margin=0.15, **terms)["max_rate"]
    assert priced(rate=rate, **terms)["margin"] == pytest.approx(0.15)


@pytest.mark.parametrize(
    ("terms", "rate"),
    [
        ({"target_margin": 0.31}, None),
        ({"target_margin": 0.1, "loss_ratio": 0.9}, 0),
        ({"target_margin": -0.5}, 1),
        ({"target_margin": 0.3, "deduction": 1.0}, 1),
        ({}, None),
    ],
)
def test_the_highest_rate_is_blank_if_none_will_do_and_one_if_any_will(terms, rate):
    assert priced(**terms)["max_rate"] == rate


@pytest.mark.parametrize("odd", [0, 0.37])
def test_a_member_list_matches_the_enumeration_of_all_outcomes(odd):
    members = MemberRisk(MEMBERS.sums + odd * np.arange(5), MEMBERS.q)
    outcomes = np.array(list(itertools.product([0, 1], repeat=5)))
    chances, _ = integrate.quad_vec(
        lambda level: np.abs(1 - outcomes - level * members.q).prod(axis=1), 0.5, 1.5
    )
    balance = 0.9 - outcomes @ members.sums / 60_000
    result = priced(members, premium=60_000.0, loss_ratio=None, **LISTED)
    assert result["loss_probability"] == pytest.approx(chances @ (balance < 0))
    assert result["stop_loss"] == pytest.approx(chances @ np.maximum(-balance, 0), abs=1e-5)


def test_a_long_list_of_like_members_is_binomial():
    amounts, chances = MemberRisk(np.full(20_000, 5e4), np.full(20_000, 0.004)).distribution()
    assert chances == pytest.approx(stats.binom.pmf(amounts / 5e4, 20_000, 0.004), abs=1e-12)
