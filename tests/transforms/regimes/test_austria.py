from decimal import Decimal

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.transforms.regimes.company import REFERENCE, Year, carried, reference_accounts

ZZR = {"mean_reserves": 100_000, "zzr_target_opening": 1000, "zzr_target_closing": 3000}


def year(result, number=2025, brought=None, **items):
    line = {"premiums": result} if result >= 0 else {"claims": -result}
    return Year("AT", {"a": line | items}, number, brought)


def test_the_reference_company_has_its_expected_base_and_minimum():
    expected = pl.read_csv(REFERENCE / "expected" / "minimum_share.csv").row(0)
    share = Year("AT", reference_accounts()).share
    assert (float(share["base"]), float(share["minimum"])) == expected


def test_each_of_the_14_items_enters_with_its_sign():
    plus = "premiums investment_income other_technical_income reserve_decrease other_income"
    plus = [*plus.split(), "risk_reserve_release"]
    minus = "investment_expenses claims reserve_increase operating_expenses other_expenses taxes"
    minus = [*minus.split(), "other_technical_expenses", "risk_reserve_allocation"]
    items = dict.fromkeys(plus, 1000) | dict.fromkeys(minus, 1)
    assert Year("AT", {"a": items}).share["base"] == 6000 - 8


def test_the_worked_example_of_three_years_ends_at_629():
    first = year(1000, 2022, rfb_allocation=935)
    assert first.left("excess") == {2022: 100}
    second = year(-200, 2023, first.carry_forwards, rfb_allocation=0)
    assert (second.share["base"], second.left("excess")) == (0, {2022: 100, 2023: 200})
    third = year(1000, 2024, second.carry_forwards)
    assert third.step("carry_forward") == -(80 + 180)
    assert (third.share["base"], third.share["minimum"]) == (740, 629)
    assert third.carry_forwards.is_empty()


def test_the_oldest_excess_is_used_first_and_only_as_far_as_there_is_a_base():
    first = year(100, 2025, carried(("excess", 2024, 200), ("excess", 2020, 100, 10)))
    assert first.share["base"] == 0
    assert first.carry_forwards.select("year", "used").rows() == [(2024, 60)]
    assert year(1000, 2026, first.carry_forwards).share["base"] == 1000 - (160 - 60)


def test_a_booked_allocation_that_suffices_keeps_the_excess_for_next_year():
    first = year(1000, 2024, carried(("excess", 2023, 500)), rfb_allocation=850)
    assert (first.share["minimum"], first.left("excess")) == (850, {2023: 500})
    second = year(1000, 2025, first.carry_forwards, rfb_allocation=510)
    assert (second.share["minimum"], second.checks["minimum_share", None].residual) == (510, 0)


@pytest.mark.parametrize("number", [2015, 2020, 2025])
@pytest.mark.parametrize(
    ("items", "minimum", "left"),
    [
        ({"rfb_allocation": 765}, 765, 400),
        ({"rfb_allocation": 700, "direct_credit": 65}, 765, 400),
        ({"direct_credit": 765}, 765, 400),
        ({"rfb_allocation": 400}, Decimal("467.50"), 0),
        ({}, Decimal("467.50"), 0),
    ],
)
def test_an_excess_is_used_only_as_far_as_the_accounts_need_it(number, items, minimum, left):
    result = year(1000, number, carried(("excess", number - 1, 500)), **items)
    assert (result.share["minimum"], sum(result.left("excess").values())) == (minimum, left)


def test_groups_that_book_enough_for_all_spare_the_excess():
    groups = {"a": {"premiums": 600, "rfb_allocation": 765}, "b": {"premiums": 400}}
    result = Year("AT", groups, brought=carried(("excess", 2024, 500)))
    assert (result.share["rfb_allocation"], result.left("excess")) == (765, {2024: 400})


@settings(max_examples=25)
@given(st.sampled_from([2020, 2025]), st.integers(0, 10**8), st.floats(0, 0.84))
def test_an_ample_excess_brings_the_minimum_to_the_booked_cent(number, cents, part):
    booked = int(part * cents) / 100
    result = year(cents / 100, number, carried(("excess", number - 1, 1e7)), rfb_allocation=booked)
    assert result.checks["minimum_share", None].residual == 0
    assert number not in result.left("excess")


def test_an_excess_is_gone_after_ten_years():
    assert year(1000, 2025, carried(("excess", 2016, 500))).share["base"] == 950
    assert year(1000, 2025, carried(("excess", 2015, 500))).share["base"] == 1000


def test_rounding_the_minimum_up_leaves_no_excess():
    result = year(100.10)
    assert result.share["minimum"] == Decimal("85.09")
    assert result.carry_forwards.is_empty()


def test_direct_credit_above_the_minimum_is_an_excess():
    result = year(1000, direct_credit=935)
    assert (result.share["rfb_allocation"], result.left("excess")) == (0, {2025: 100})


@pytest.mark.parametrize("number", [2012, 2020])
def test_before_2021_an_excess_reduces_the_minimum_and_a_loss_is_not_carried(number):
    first = year(1000, number - 2, rfb_allocation=935)
    second = year(-200, number - 1, first.carry_forwards)
    assert second.left("excess") == {number - 2: 100}
    third = year(1000, number, second.carry_forwards)
    assert (third.share["base"], third.share["minimum"]) == (1000, 850 - 68)


def test_before_2016_the_zzr_is_not_deducted_and_the_older_ordinance_is_cited():
    result = year(1000, 2015, zzr_allocation=200, **ZZR)
    assert (result.share["base"], result.share["shareholders"]) == (1000, -50)
    assert set(result.assessment.minimum_items["section"]) == {"BGBl. II 398/2006"}


def test_investment_items_are_scaled_to_the_reserves_that_they_back():
    items = {"investment_income": 1100, "investment_expenses": 100, "premiums": 50}
    items |= {"mean_reserves": 21_000, "zzr_not_deducted": 1000, "mean_investments": 25_000}
    share = Year("AT", {"a": items}).share
    assert (share["base"], share["gross_surplus"]) == (850, 1050)


def test_the_companys_income_is_scaled_in_place_of_the_groups_own():
    scaling = {"company_investment_income": 1000, "mean_reserves": 800, "mean_investments": 1000}
    own = {"investment_income": 650, "investment_expenses": 50}
    result = Year("AT", {"a": own | scaling, "b": {"investment_income": 200}})
    assert (result.share["base"], result.share["gross_surplus"]) == (800, 800)
    assert result.assessment.closing == {"a": 510, "b": 170}


@pytest.mark.parametrize(
    ("surplus", "items", "deduction"),
    [
        (1000, {"zzr_allocation": 120}, 120),
        (1000, {}, 300),
        (1000, {"zzr_target_closing": 1400}, 200),
        (1000, {"zzr_target_closing": 500}, 0),
        (70, {}, 70),
        (-70, {}, 0),
    ],
)
def test_the_zzr_deduction_keeps_each_of_its_limits(surplus, items, deduction):
    result = year(surplus, **ZZR | {"zzr_allocation": 2000} | items)
    assert result.step("zzr_deduction") == -deduction
    assert result.share["base"] == max(surplus - deduction, 0)
    assert sum(result.left("zzr_deduction").values()) == deduction


def test_the_zzr_deduction_is_optional_and_needs_its_limits():
    items = {"premiums": 1000, "zzr_allocation": 100}
    assert Year("AT", {"a": items | ZZR}, austria={"deduct_zzr": False}).share["base"] == 1000
    unknown = Year("AT", {"a": items})
    assert unknown.share["base"] == 1000
    assert "mean_reserves, zzr_target_opening, zzr_target_closing" in unknown.warnings


def test_zzr_releases_count_until_they_equal_the_earlier_deductions():
    first = year(1000, 2024, carried(("zzr_deduction", 2018, 300)), zzr_release=200)
    second = year(1000, 2025, first.carry_forwards, zzr_release=200)
    assert (first.share["base"], second.share["base"]) == (1200, 1100)
    assert second.carry_forwards.is_empty()


@pytest.mark.parametrize(
    ("items", "minimum", "left", "told"),
    [
        ({"zzr_loss_release": 300}, 0, 400, None),
        ({"zzr_loss_release": 300, "zzr_release": 100}, 85, 300, None),
        ({"zzr_loss_release": 400}, 85, 300, "exceeds the year's loss by 100.00"),
        ({"zzr_release": 300}, 255, 100, "enter it as zzr_loss_release"),
    ],
)
def test_a_release_that_covers_the_loss_is_no_part_of_the_base(items, minimum, left, told):
    result = year(-300, 2025, carried(("zzr_deduction", 2019, 400)), rfb_opening=0, **items)
    assert (result.share["minimum"], result.left("zzr_deduction")) == (minimum, {2019: left})
    assert result.share["special_reserves"] == -sum(items.values())
    assert told in result.warnings if told else not result.warnings


def test_neither_a_loss_nor_an_excess_takes_the_base_below_the_zzr_release():
    brought = carried(("zzr_deduction", 2018, 300), ("excess", 2024, 1000))
    assert year(-500, 2025, brought, zzr_release=200).share["base"] == 200
    result = year(100, 2025, brought, zzr_release=200)
    assert (result.share["base"], result.step("carry_forward")) == (200, -100)


def test_a_terminal_feed_above_the_current_bonus_is_a_warning():
    check = year(1000).split(feed={"a": 30}, bonus={"a": 20})[1]["terminal_feed", "a"]
    assert (check.residual, check.passed, check.severity) == (-10, False, "warning")
