import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from transforms.studies.payg import contribution_rate, survivors, working_years_for

populations = st.lists(st.floats(0, 0.3), min_size=12, max_size=60).map(np.array).map(survivors)


def test_three_ages_by_hand_and_nobody_outlives_the_table():
    alive = survivors(np.array([0.5, 0.5, 0.4]))
    assert list(alive) == [1, 0.5, 0.25]
    assert contribution_rate(alive, 2) == pytest.approx(0.25 / 1.5)
    assert contribution_rate(alive, 1.5) == pytest.approx(0.5 / 1.25)


def test_half_a_years_shift_goes_half_way_to_the_younger_rates():
    q = np.array([0.2, 0.4, 1.0])
    assert survivors(q[1:], q, 0.5) == pytest.approx([1, 0.7, 0.7 * 0.3])


@given(populations, st.integers(2, 10))
def test_ettls_one_year_steps_hold(alive, s):
    rate, e = contribution_rate(alive, s), alive[::-1].cumsum()[::-1] / alive
    assert contribution_rate(alive, s + 1) == pytest.approx(rate * (e[s] - 1) / (e[s] + rate))
    assert contribution_rate(alive, s - 1) == pytest.approx(rate * e[s - 1] / (e[s - 1] - 1 - rate))


@given(populations, st.floats(0.01, 5))
def test_the_retirement_age_found_holds_the_rate(alive, rate):
    assert contribution_rate(alive, working_years_for(alive, rate)) == pytest.approx(rate)
