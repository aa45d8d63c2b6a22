import itertools

import numpy as np
import pytest

from schemas.studies import LadderLevels
from schemas.table import from_rows
from transforms.studies.bonus_malus import count_chances, fit
from transforms.studies.ladder import austria_1977, build_ladder, in_the_long_run

AUSTRIA = build_ladder(austria_1977())


def ladder(*next_levels):
    rows = [
        {"level": str(n), "level_factor": n + 1.0, "next_levels": it}
        for n, it in enumerate(next_levels)
    ]
    return build_ladder(from_rows(LadderLevels, [rows[0] | {"entry": "yes"}, *rows[1:]]))


@pytest.mark.parametrize(
    ("years", "claims", "factors"),
    [(3, 2, {1.4, 1.7}), (5, 3, {1.4, 1.7, 2}), (6, 0, {0.6}), (6, 1, {0.8}), (6, 2, {1.2})],
)
def test_the_austrian_ladder_reaches_liebmanns_levels(years, claims, factors):
    assert set(AUSTRIA.factors[AUSTRIA.after(years, claims) > 0]) == factors


def test_the_chance_of_a_level_counts_every_order_of_claims():
    chances = np.zeros(18)
    for claim_years in itertools.product(range(5), repeat=4):
        level = 9
        for year in range(5):
            level = min(level + (3 * claim_years.count(year) or -1), 17)
        chances[level] += 1 / 5**4
    assert AUSTRIA.after(5, 4) == pytest.approx(chances)


@pytest.mark.parametrize(("q", "b"), [(0.2236, 0.175), (0.05, 2), (3, 0.01)])
def test_a_ladder_that_remembers_one_year_has_the_fair_factor_of_one_year(q, b):
    result = in_the_long_run(ladder("0 1", "0 1"), q, b)
    assert result["long_run_share"][0] == pytest.approx((1 + b) ** (-q / b))
    assert result["fair_factor"][0] == pytest.approx(1 / (1 + b))


def test_the_austrian_long_run_agrees_with_a_simulated_portfolio():
    random = np.random.default_rng(1980)
    frequencies, levels = random.gamma(0.2236 / 0.175, 0.175, 40_000), np.full(40_000, 9)
    for _ in range(200):
        claims = random.poisson(frequencies)
        levels = (levels + np.where(claims, 3 * claims, -1)).clip(0, 17)
    result = in_the_long_run(AUSTRIA, 0.2236, 0.175)
    shares = result["long_run_share"].to_numpy()
    assert all(abs(shares - np.bincount(levels) / 40_000) < 3.5 * np.sqrt(shares / 40_000))
    assert shares @ result["distance"].to_numpy() == pytest.approx(0, abs=1e-9)


def test_cycles_dead_ends_and_unreachable_levels_have_a_long_run():
    result = in_the_long_run(ladder("1", "2", "1", "3"), 0.1, 0)
    assert result["reachable"].to_list() == [True, True, True, False]
    assert result["long_run_share"].to_list() == pytest.approx([0, 0.5, 0.5, 0])
    assert result["fair_factor"].to_list() == [None, 1, 1, None]


def test_the_fit_recovers_the_law_of_counts_observed_for_different_times():
    claims, years = np.tile(np.arange(60.0), 2), np.repeat([0.5, 3.0], 60)
    policies = 1e5 * count_chances(claims, years, 0.2236, 0.175)
    assert fit(claims, years, policies) == pytest.approx((0.2236, 0.175))


def test_counts_that_vary_no_more_than_chance_have_no_heterogeneity():
    assert fit(np.array([0.0, 1.0]), np.ones(2), np.array([90.0, 10.0])) == (0.1, 0)
