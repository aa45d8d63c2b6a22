import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from transforms.studies.scale_gain import ServiceScale, by_year

NOISE = 1e-6

scales = st.builds(
    ServiceScale,
    q=st.lists(st.floats(0, 0.1), min_size=1, max_size=40).map(np.sort),
    interest=st.floats(-0.01, 0.08),
    first_sum=st.floats(0, 1e5),
    yearly_increase=st.floats(0, 1e4),
)


@st.composite
def scales_with_rising_premiums(draw):
    scale = draw(scales)
    rises = draw(st.lists(st.floats(0, 1), min_size=len(scale.q), max_size=len(scale.q)))
    return scale, scale.premiums("path", 1 + np.cumsum(rises))


@given(scales)
def test_the_scale_gain_is_zero_under_top_ups(scale):
    assert scale.scale_gains(scale.premiums("top_up")) == pytest.approx(0, abs=NOISE)


@given(scales_with_rising_premiums())
def test_the_scale_gain_is_largest_under_a_level_premium(case):
    scale, premiums = case
    assert all(scale.scale_gains(premiums) <= scale.scale_gains(scale.premiums("level")) + NOISE)


@given(scales_with_rising_premiums())
def test_the_scale_gain_is_the_retrospective_less_the_frozen_reserve_and_zero_at_maturity(case):
    scale, premiums = case
    gains, reserve = scale.scale_gains(premiums), 0.0
    for t, (premium, insured, q) in enumerate(zip(premiums, scale.sums, scale.q, strict=True), 1):
        reserve = ((reserve + premium) * (1 + scale.interest) - q * insured) / (1 - q)
        v, alive = 1 / (1 + scale.interest), np.cumprod([1, *(1 - scale.q[t:])])
        annuity = (alive * v ** np.arange(len(alive)))[:-1].sum()
        frozen = insured * (1 - (1 - v) * annuity) - premium * annuity
        assert gains[t] == pytest.approx(reserve - frozen, abs=1e-5)
    assert gains[-1] == 0
    assert reserve == pytest.approx(scale.sums[-1], abs=1e-5)


def test_two_years_by_hand():
    scale = ServiceScale(np.array([0.2, 0.5]), 0.0, 100.0, 100.0)
    level = by_year(scale, scale.premiums("level"), 0.1, 0.5).row(0, named=True)
    assert scale.premiums("top_up") == pytest.approx([100 / 1.8, 100 / 1.8 + 100])
    assert (level["premium"], level["net_reserve"], level["scale_gain"]) == pytest.approx([100] * 3)
    assert level["interest_difference"] == pytest.approx(0.1 * (100 - 100 / 1.8))
    assert level["risk_difference"] == pytest.approx(-0.1 * 100 / 1.8)
    assert level["cancelling_excess"] == pytest.approx(0.125)


def test_the_differences_cancel_at_the_excess_interest():
    scale = ServiceScale(np.linspace(0.01, 0.05, 10), 0.035, 1000.0, 100.0)
    premiums = scale.premiums("level")
    found = by_year(scale, premiums, mortality_factor=0.6)

    def total(excess):
        years = by_year(scale, premiums, 0.035 + excess, 0.6)
        return (years["interest_difference"] + years["risk_difference"]).to_numpy()

    assert total(found["cancelling_excess"][3])[3] == pytest.approx(0, abs=NOISE)
    weights = np.cumprod([1, *(1 - scale.q[:-1])]) / 1.035 ** np.arange(1, 11)
    assert weights @ total(found["cancelling_excess_term"][0]) == pytest.approx(0, abs=NOISE)


def test_premiums_that_rise_later_than_top_ups_make_a_loss():
    scale = ServiceScale(np.zeros(2), 0.0, 100.0, 10.0)
    assert scale.scale_gains(np.array([10.0, 100.0]))[1] == pytest.approx(-80)
