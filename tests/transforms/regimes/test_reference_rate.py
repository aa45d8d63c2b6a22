from decimal import Decimal

import pytest

from schemas.regime_settings import Germany
from transforms.regimes import reference_rate as corridor

PUBLISHED = ("2.09", "1.92", "1.73", "1.57", "1.57", "1.57", "1.57", "1.57")


@pytest.mark.parametrize(("year", "rate"), [(2016, "2.54"), *enumerate(PUBLISHED, 2018)])
def test_the_corridor_gives_the_published_rates(year, rate):
    assert corridor.corridor_rate(year, {}) == Decimal(rate)


@pytest.mark.parametrize(
    ("year", "last", "steps"),
    [(2018, "2.21", ("-0.33", "-0.12")), (2022, "1.57", ("-0.73", "0.02"))],
)
def test_the_two_steps_round_away_from_zero(year, last, steps):
    means = [corridor.YEAR_MEANS[it] for it in range(year - 9, year)]
    found = corridor.corridor_steps(Decimal(last), means, corridor.NINE_MONTH_MEANS[year])
    assert found == tuple(map(Decimal, steps))


def test_later_years_follow_from_month_end_swap_rates():
    # 2017–2025 sum to 12.17. With c = 5.01: m = 1.718, d1 = 0.15, d2 = 0.31.
    months = [0.05] * 8 + [0.0501]
    assert corridor.corridor_rate(2026, {2026: months}) == Decimal("1.72")
    # a[2026] = 4.01 and c = 3: m = 1.833, d1 = 0.12, d2 = 0.12.
    both = {2026: [*months, 0.01, 0.01, 0.01], 2027: [0.03] * 9}
    assert corridor.corridor_rate(2027, both) == Decimal("1.84")
    with pytest.raises(LookupError, match="January to December 2026"):
        corridor.corridor_rate(2027, both | {2026: months})


def test_the_path_goes_on_with_its_last_rate_and_the_altbestand_may_have_its_own():
    own = Germany(reference_path=[0.016, 0.017], old_groups=["old"], old_reference_rate=0.02)
    assert corridor.reference_path(own, 2025, "new", 3) == [0.0157, 0.016, 0.017, 0.017]
    assert corridor.reference_path(own, 2025, "old", 1) == [0.02, 0.02]
    assert corridor.reference_path(Germany(reference_rate=0.01), 2040, "new", 0) == [0.01]
