import math
from datetime import date

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tests.companies import basis, contracts, outcome
from transforms.financeability.roots import internal_rates


def rates(coefficients):
    scratch = [0.0] * len(coefficients)
    found = internal_rates(list(coefficients), len(coefficients) - 1, 0.03, scratch, scratch.copy())
    return [it for it in found if not math.isnan(it)]


def test_there_may_be_none_one_or_two():
    assert rates([100.0, 50.0]) == rates([0.0, 0.0]) == rates([100.0, -300.0]) == []
    assert rates([100.0, -105.0]) == approx([0.05])
    assert rates([-100.0, 230.0, -132.0]) == approx([0.1, 0.2])


def test_two_close_roots_are_both_found():
    assert rates(np.poly([1.03, 1.0301])) == approx([0.03, 0.0301], abs=1e-8)


@given(st.sets(st.integers(-9, 30), min_size=1, max_size=5), st.integers(0, 60))
def test_the_two_lowest_of_any_roots_are_found(twentieths, padding):
    planted = sorted(it / 20 + 0.001 for it in twentieths)
    coefficients = np.convolve(np.poly([1 + it for it in planted]), np.ones(padding + 1))
    assert rates(coefficients) == approx([it for it in planted if it < 1][:2], abs=1e-6)


def test_a_contract_with_two_internal_rates_is_financeable_only_between_them():
    """Acquisition costs go out first, premiums come in, and the sum goes out last."""
    new = contracts({"start_date": date(2025, 12, 1), "term": 20, "premium_term": 20})

    def margins(earned):
        tariff = {"interest": 0.02, "alpha": 0.15}
        given = basis(tariff=tariff, assumption={"acquisition_cost": 0.2}, earned=earned)
        return outcome(new, given).margins.row(0, named=True)

    low, high = (margins(0.04)[it] for it in ("internal_rate", "second_internal_rate"))
    assert 0.02 < low < high < 1
    covered = [
        margins(it)["pv_gains"] for it in (low - 0.01, low, (low + high) / 2, high, high + 0.01)
    ]
    assert covered[0] < 0 < covered[2]
    assert covered[4] < 0
    assert (covered[1], covered[3]) == approx((0, 0), abs=1e-6)
