from decimal import ROUND_HALF_UP, Decimal

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from transforms.money import book, booked, share_between, share_out


@pytest.mark.parametrize(
    ("amount", "cents"),
    [
        (0.125, "0.13"),
        (-0.125, "-0.13"),
        (2.675, "2.68"),
        (0.0005 * 10_010, "5.01"),
        (0.004, "0.00"),
    ],
)
def test_halves_round_away_from_zero(amount, cents):
    assert book(amount) == Decimal(cents)
    assert pl.select(booked(pl.lit(amount))).item() == Decimal(cents)


@given(st.integers(0, 2000), st.integers(0, 10**10))
def test_a_rate_on_a_sum_rounds_as_in_decimal_arithmetic(basis_points, cents):
    exact = Decimal(basis_points) / 10_000 * Decimal(cents) / 100
    rounded = exact.quantize(Decimal("0.01"), ROUND_HALF_UP)
    assert book(basis_points / 10_000 * (cents / 100)) == rounded


def test_the_odd_cent_goes_to_the_first_id_among_equals():
    shares = share_between(Decimal("1.00"), {"b": 1, "a": 1, "c": 1})
    assert shares == {"a": Decimal("0.34"), "b": Decimal("0.33"), "c": Decimal("0.33")}


@given(st.integers(0, 10**12), st.lists(st.integers(1, 10**9), min_size=1, max_size=30))
def test_a_pot_equals_the_sum_of_its_parts_each_within_a_cent(cents, weights):
    pot = Decimal(cents) / 100
    shares = share_out(pot, pl.Series(weights), pl.Series(range(len(weights))))
    assert shares.sum() == pot
    for share, weight in zip(shares, weights, strict=True):
        assert abs(share - pot * weight / sum(weights)) < Decimal("0.01")
