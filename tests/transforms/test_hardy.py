import polars as pl
import pytest

from tests.transforms.regimes.company import REFERENCE, accounts, reference_accounts
from transforms.hardy import hardy

TWO_GROUPS = accounts(
    a={"assets_opening": 1000, "assets_closing": 1050, "investment_income": 50},
    b={"assets_opening": 3000, "assets_closing": 3030, "investment_income": 40}
    | {"investment_expenses": 10},
)


def rates(frame):
    return dict(frame.select("accounting_group", "rate").iter_rows())


def test_the_reference_company_earns_its_expected_rates():
    expected = rates(pl.read_csv(REFERENCE / "expected" / "hardy.csv"))
    assert rates(hardy(reference_accounts(), False)) == pytest.approx(expected, abs=1e-12)


def test_assets_that_grow_only_by_their_income_earn_income_over_opening_assets():
    assert rates(hardy(TWO_GROUPS, False)) == pytest.approx({"a": 0.05, "b": 0.01})


def test_pooled_assets_give_every_group_the_rate_of_the_sums():
    assert rates(hardy(TWO_GROUPS, True)) == pytest.approx({"a": 0.02, "b": 0.02})


def test_a_group_without_assets_has_no_rate():
    assert rates(hardy(accounts(a={"investment_expenses": 5}), False)) == {"a": None}
