from decimal import Decimal

import pytest

from tests.transforms.regimes.company import Year, carried


def occupational(expense, number=2025, brought=None, settings=None, **items):
    """Income of 1000: 600 savings, 300 risk and 100 cost."""
    income = {"investment_income": 600, "risk_premiums": 300, "cost_premiums": 100}
    expenses = {"savings_expenses": expense - 300, "risk_expenses": 210, "cost_expenses": 90}
    swiss = {"occupational_groups": ["a"]} | (settings or {})
    return Year("CH", {"a": income | expenses | items}, number, brought, switzerland=swiss)


def test_the_worked_example_adds_70_to_the_fund():
    year = occupational(780, provision_allocation=50)
    assert (year.share["base"], year.step("balance")) == (1000, 120)
    assert year.share["minimum"] == year.share["rfb_allocation"] == 70


@pytest.mark.parametrize(
    ("change", "minimum"),
    [
        ({"settings": {"quota": 0.92}}, 140),
        ({"conversion_premiums": 100}, 210),
        ({"risk_capital_cost": 20}, 100),
        ({"provision_release": 30}, 150),
        ({"provision_allocation": 500}, 0),
    ],
)
def test_each_item_moves_the_addition_as_the_law_says(change, minimum):
    year = occupational(780, **change)
    assert year.share["minimum"] == minimum
    assert not year.left("loss")


def test_processes_from_the_contracts_leave_the_insurer_a_tenth_of_income():
    items = {"investment_income": 600, "premiums": 2000, "claims": 2380}
    contracts = {"technical_interest": {"a": 480}, "risk": {"a": 90}}
    contracts |= {"risk_premiums": {"a": 300}, "cost_premiums": {"a": 100}}
    swiss = {"occupational_groups": ["a"]}
    year = Year("CH", {"a": items}, contracts=contracts, switzerland=swiss)
    assert (year.step("risk_expenses"), year.step("cost_expenses")) == (210, 90)
    assert (year.share["minimum"], year.share["shareholders"]) == (120, 100)


@pytest.mark.parametrize(
    ("reserves", "bvg_rate", "minimum"),
    [(10_000, 0.04, "131.40"), (10_001, 0.04, "70"), (10_000, 0.041, "70"), (10_000, None, "70")],
)
def test_a_high_yield_shares_the_result_instead(reserves, bvg_rate, minimum):
    """0.9 × (1000 − 4% of 600 − 780 − 50) = 131.40."""
    settings = {"bvg_minimum_rate": bvg_rate}
    year = occupational(780, settings=settings, provision_allocation=50, mean_reserves=reserves)
    assert year.share["minimum"] == Decimal(minimum)
    assert ("bvg_minimum_rate" in year.warnings) == (bvg_rate is None)


@pytest.mark.parametrize(
    ("expense", "covered"), [(960, (40, 0, 0)), (1100, (100, 80, 0)), (1500, (100, 200, 280))]
)
def test_a_deficit_takes_provisions_then_the_quota_then_the_fund_then_equity(expense, covered):
    year = occupational(expense, provision_release=20, rfb_opening=200)
    assert tuple(map(year.step, ("quota_raised", "loss_carried", "loss_to_equity"))) == covered
    assert (year.share["minimum"], sum(year.left("loss").values())) == (0, covered[1])


def test_a_loss_is_set_against_the_fund_a_year_later():
    loss = occupational(1080, 2024, rfb_opening=200)
    after = occupational(780, 2025, loss.carry_forwards, rfb_opening=200)
    assert (after.share["loss_cover"], after.assessment.closing["a"]) == (80, 240)
    assert not after.left("loss")
    booked = occupational(780, 2025, loss.carry_forwards, rfb_opening=200, loss_cover=90)
    assert booked.assessment.closing["a"] == 230
    assert booked.checks["loss_cover", "occupational"].residual == -10


def test_a_loss_year_bans_bonuses_even_if_released_provisions_cover_it():
    year = occupational(910, provision_release=50, rfb_opening=200)
    assert year.room("loss_year_ban", "a") == 0
    assert year.room("loss_year_ban", "a", declared={"a": 5}, direct={"a": 1}) == -6


def test_at_most_two_thirds_of_the_fund_are_paid_out():
    year = occupational(780, rfb_opening=230)
    assert year.room("fund_most_payout", "a", declared={"a": 201}, fund={"a": 50}) == -1


def test_the_oldest_additions_leave_first_and_within_five_years():
    added = carried(*(("fund_addition", year, 100) for year in (2020, 2021, 2022)))
    year = occupational(780, brought=added, rfb_opening=300, rfb_withdrawals=130)
    assert year.left("fund_addition") == {2021: 70, 2022: 100, 2025: 120}
    assert year.room("fund_five_years", "a", declared={"a": 60}) == -10
    assert year.room("fund_five_years", "a", declared={"a": 60}, fund={"a": 30}) == 20
    assert "five-year" not in year.warnings


def test_the_five_year_rule_never_asks_for_more_than_may_be_paid():
    year = occupational(900, brought=carried(("fund_addition", 2021, 300)), rfb_opening=300)
    assert all(check.passed for check in year.split(declared={"a": 200})[1].values())
    assert year.room("fund_five_years", "a", declared={"a": 199}) == -1


def test_a_fund_of_unknown_age_counts_as_last_years_with_a_warning():
    year = occupational(780, rfb_opening=300)
    assert year.left("fund_addition") == {2024: 300, 2025: 120}
    assert "kind fund_addition" in year.warnings


def test_groups_with_their_own_accounts_are_bound_by_the_five_years_only():
    items = {"claims": 100, "rfb_opening": 300}
    year = Year("CH", {"a": items}, switzerland={"own_account_groups": ["a"]})
    checks = year.split(declared={"a": 300})[1]
    assert {name for name, _ in checks} == {"rfb_covered", "fund_five_years"}


def test_private_business_has_no_minimum_but_pays_out_a_fifth():
    year = Year("CH", {"a": {"premiums": 1000, "rfb_opening": 490, "rfb_allocation": 10}})
    assert (year.share["minimum"], year.checks) == (0, {})
    assert year.room("fund_least_payout", "a", declared={"a": 99}) == -1


def test_private_business_without_a_booked_allocation_gets_the_assumed_share():
    year = Year("CH", {"a": {"premiums": 1000}}, switzerland={"assumed_share": 0.8})
    assert (year.share["minimum"], year.share["rfb_allocation"]) == (0, 800)
    assert "80.0%" in year.warnings
