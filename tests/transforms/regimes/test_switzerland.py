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


@pytest.mark.parametrize(
    ("items", "bvg_rate", "needs"),
    [
        ({}, None, "accounts: mean_reserves; company.toml: switzerland.bvg_minimum_rate"),
        ({}, 0.04, "accounts: mean_reserves"),
        ({"mean_reserves": 10_000}, None, "company.toml: switzerland.bvg_minimum_rate"),
        ({}, 0.041, None),
        ({"mean_reserves": 10_001}, None, None),
        ({"mean_reserves": 0}, None, None),
    ],
)
def test_the_high_yield_rule_is_not_checked_while_it_may_apply(items, bvg_rate, needs):
    year = occupational(780, settings={"bvg_minimum_rate": bvg_rate}, **items)
    check = year.checks.get(("high_yield", None))
    assert (check and check.needs) == needs


def test_before_2024_a_high_yield_leaves_the_insurer_the_income_on_its_solvency_margin():
    items = {"mean_reserves": 10_000, "solvency_margin_income": 40}
    year = occupational(780, 2023, settings={"bvg_minimum_rate": 0.01}, **items)
    assert year.share["minimum"] == Decimal("0.9") * (1000 - 40 - 780)


@pytest.mark.parametrize(
    "item", ["taxes", "other_expenses", "other_income", "risk_reserve_allocation"]
)
def test_tax_and_non_technical_items_are_no_part_of_the_cost_process(item):
    items = {"investment_income": 600, "premiums": 400, "claims": 690, "operating_expenses": 90}
    items |= {"risk_premiums": 300, "cost_premiums": 100, "rfb_allocation": 70, item: 50}
    items |= {"savings_expenses": 480, "risk_expenses": 210}
    year = Year("CH", {"a": items}, switzerland={"occupational_groups": ["a"]})
    assert (year.share["minimum"], year.checks["minimum_share", "occupational"].residual) == (
        120,
        -50,
    )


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
    check = booked.checks["loss_cover", "occupational"]
    assert (check.residual, check.severity) == (-10, "error")


@pytest.mark.parametrize(
    ("items", "own", "fund", "room"),
    [
        ({"claims": 100}, [], "private", 0),
        ({"premiums": 30, "provision_allocation": 90}, [], "private", -40),
        ({"premiums": 30}, [], "private", -100),
        ({"claims": 100}, ["a"], "occupational", -100),
    ],
)
def test_outside_the_quota_the_fund_covers_only_a_private_deficit(items, own, fund, room):
    groups = {"a": items | {"rfb_opening": 500, "loss_cover": 100}}
    check = Year("CH", groups, switzerland={"own_account_groups": own}).checks["loss_cover", fund]
    assert (check.residual, check.severity) == (room, "error")


@pytest.mark.parametrize(
    ("declared", "failed"),
    [
        ({"p": 101}, {("p", "error")}),
        ({"a": 200}, {("a", "warning")}),
        ({"a": 201}, {("a", "warning"), ("occupational", "error")}),
    ],
)
def test_neither_fund_may_lean_on_the_other(declared, failed):
    swiss = {"occupational_groups": ["a"], "own_account_groups": ["b"]}
    year = Year("CH", {it: {"rfb_opening": 100} for it in "abp"}, switzerland=swiss)
    covers = [it for it in year.split(declared)[1].values() if it.name == "rfb_covered"]
    assert {(it.subject, it.severity) for it in covers if it.failed} == failed


@pytest.mark.parametrize(
    ("expense", "items", "banned"),
    [
        pytest.param(910, {"rfb_allocation": 30}, False, id="a quota of 94%"),
        pytest.param(910, {"rfb_allocation": 0}, True, id="no addition"),
        pytest.param(910, {"direct_credit": 30}, True, id="last year's promise"),
        pytest.param(910, {"rfb_allocation": 40, "provision_release": 50}, True, id="released"),
        pytest.param(910, {"rfb_allocation": 60, "provision_release": 50}, False, id="and more"),
        pytest.param(1010, {"rfb_allocation": 30}, True, id="a loss at any quota"),
    ],
)
def test_the_ban_follows_the_quota_really_granted(expense, items, banned):
    checks = occupational(expense, rfb_opening=200, **items).split(declared={"a": 5})[1]
    assert (("loss_year_ban", "a") in checks) == banned
    assert (("fund_most_payout", "a") in checks) != banned


def test_a_loss_year_bans_bonuses_even_if_released_provisions_cover_it():
    year = occupational(910, provision_release=50, rfb_opening=200)
    assert year.room("loss_year_ban", "a") == 0
    assert year.room("loss_year_ban", "a", declared={"a": 5}, direct={"a": 1}) == -6


def test_at_most_two_thirds_of_the_fund_are_paid_out():
    year = occupational(780, rfb_opening=230)
    assert year.room("fund_most_payout", "a", declared={"a": 201}, fund={"a": 50}) == -1


def test_direct_credit_counts_as_paid_out_of_the_fund():
    year = occupational(780, brought=carried(("fund_addition", 2021, 180)), rfb_opening=180)
    parts = {"declared": {"a": 101}, "direct": {"a": 100}}
    assert year.room("fund_most_payout", "a", **parts) == -1
    assert year.room("fund_five_years", "a", **parts) == 21
    private = Year("CH", {"a": {"rfb_opening": 1000}})
    assert private.room("fund_least_payout", "a", **parts) == 1


def test_direct_credit_takes_the_oldest_money_and_leaves_new():
    brought = carried(("fund_addition", 2021, 180))
    year = occupational(780, brought=brought, rfb_opening=180, direct_credit=100)
    assert year.left("fund_addition") == {2021: 80, 2025: 120}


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


def test_the_five_year_rule_is_not_checked_until_the_undated_money_has_gone():
    first = occupational(780, rfb_opening=300, rfb_withdrawals=100)
    second = occupational(780, 2026, first.carry_forwards, rfb_opening=320, rfb_withdrawals=199)
    third = occupational(780, 2027, second.carry_forwards, rfb_opening=241, rfb_withdrawals=1)
    checks = [it.check("fund_five_years", "a") for it in (first, second, third)]
    assert [it.passed for it in checks] == [None, None, True]
    assert checks[1].needs == "carry_forwards: fund_addition"


def test_undated_money_does_not_excuse_what_is_known_to_be_due():
    year = occupational(780, brought=carried(("fund_addition", 2021, 100)), rfb_opening=300)
    assert year.room("fund_five_years", "a", declared={"a": 99}) == -1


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
