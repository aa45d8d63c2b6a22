from datetime import date

import polars as pl
import pytest

from tests.transforms.regimes.company import Year, carried
from transforms.regimes.surrender import floor_years

ASSETS = {"assets_opening": 10_000, "assets_closing": 10_000}


def group(income, interest, risk, other, direct=0, **items):
    names = ("attributable_income", "technical_interest", "risk_result", "other_result")
    results = dict(zip(names, (income, interest, risk, other), strict=True))
    return ASSETS | results | {"direct_credit": direct} | items


ORDINARY = group(1000, 600, 200, 80, 50)


@pytest.mark.parametrize(
    ("results", "investment", "shares", "allocation"),
    [
        pytest.param((1000, 600, 200, 80, 50), 300, 520, 470, id="ordinary"),
        pytest.param((1000, 950, 200, -40, 0), 0, 180, 180, id="thin margin"),
        pytest.param((800, 900, 200, 80, 30), -100, 120, 90, id="investment loss"),
        pytest.param((1000, 600, -150, 80, 50), 300, 340, 290, id="risk loss"),
    ],
)
def test_the_worked_examples_give_their_minimum(results, investment, shares, allocation):
    year = Year("DE", {"a": group(*results)})
    assert year.step("investment_share") == investment
    assert year.share["minimum"] == shares
    assert year.share["minimum_allocation"] == year.share["rfb_allocation"] == allocation


def test_an_old_portfolio_at_minus_180_leaves_the_new_one_its_470():
    groups = {"old": group(800, 980, 0, 0), "new": ORDINARY}
    apart = Year("DE", groups, germany={"old_groups": ["old"]})
    assert apart.step("shares") == 520 - 180
    assert apart.assessment.closing == {"new": 470, "old": 0}
    assert Year("DE", groups).share["rfb_allocation"] == 1620 - 1580 + 220 - 50


def test_a_loss_on_disability_cover_offsets_other_risk_results_before_the_floor():
    results = {"endowments": 100, "disability": -60, "unit_linked": 20}
    groups = {name: group(0, 0, it, 0) for name, it in results.items()}
    assert Year("DE", groups).share["minimum"] == 54


def test_one_portfolio_cannot_make_up_for_the_other():
    groups = {"a": ORDINARY | {"rfb_allocation": 900}, "b": ORDINARY | {"rfb_allocation": 400}}
    checks = Year("DE", groups, germany={"old_groups": ["a"]}).checks
    assert checks["minimum_share", "old"].passed
    assert checks["minimum_share", "new"].residual == -70


def test_a_contractual_share_replaces_the_90_percent():
    assert Year("DE", {"a": ORDINARY}, germany={"investment_share": 0.95}).share["minimum"] == 570


def test_the_zzr_change_counts_as_technical_interest():
    year = Year("DE", {"a": ORDINARY | {"zzr_allocation": 130, "zzr_release": 30}})
    assert (year.share["minimum"], year.share["special_reserves"]) == (420, 100)


def test_without_items_the_sources_come_from_the_contracts():
    items = ASSETS | {"investment_income": 1000, "premiums": 500, "claims": 820}
    contracts = {"technical_interest": {"a": 600}, "risk": {"a": 230}, "reinsurance": {"a": -30}}
    year = Year("DE", {"a": items}, contracts=contracts | {"lapse": {"a": 80}})
    assert (year.step("risk_result"), year.step("other_result")) == (200, 80)
    assert (year.share["base"], year.share["minimum"]) == (680, 520)


SCALED = ASSETS | {"investment_income": 2000, "mean_total_liabilities": 40_000}
SCALED |= {"mean_liabilities": 20_000, "risk_result": 0, "other_result": 0}


def test_income_is_attributed_by_interest_bearing_liabilities():
    year = Year("DE", {"a": SCALED | {"technical_interest": 600}})
    assert (year.step("attributable_income"), year.share["minimum"]) == (1000, 300)


def test_the_companys_income_is_scaled_in_place_of_the_groups_own():
    items = {"investment_income": 800, "company_investment_income": 1000, "technical_interest": 500}
    items |= {"mean_liabilities": 16_000, "mean_total_liabilities": 20_000}
    assert Year("DE", {"a": SCALED | items}).share["minimum"] == 220
    year = Year("DE", {"a": SCALED | items | {"mean_collective_rfb": 2000}})
    assert year.step("collective_income") == 100


@pytest.mark.parametrize(("items", "rate"), [({"mean_investments": 25_000}, 0.04), ({}, 0.03)])
def test_the_net_yield_sets_income_against_the_investments_that_earned_it(items, rate):
    both = {"investment_income": 300, "company_investment_income": 1000}
    assert Year("DE", {"a": ORDINARY | both | items}).carry_forwards["rate"].item() == rate


@pytest.mark.parametrize(("interest", "collective"), [(600, 90), (1040, 50), (1200, 0)])
def test_the_collective_rfb_earns_its_share_less_the_shortfalls(interest, collective):
    items = {"technical_interest": interest, "mean_collective_rfb": 2000, "direct_credit": 500}
    year = Year("DE", {"a": SCALED | items})
    assert year.step("collective_minimum") == year.share["rfb_allocation"] == collective


@pytest.mark.parametrize(("reduction", "room"), [(100, 40), (200, -60)])
def test_an_approved_reduction_has_a_lower_limit(reduction, room):
    year = Year("DE", {"a": ORDINARY | {"minimum_reduction": reduction, "solvency_need": 300}})
    assert year.share["minimum"] == 520 - reduction
    assert year.checks["reduction_floor", None].residual == room


def test_the_lower_limit_nets_the_portfolios_risk_results():
    new = group(1000, 600, 200, 0, minimum_reduction=150, solvency_need=200)
    year = Year("DE", {"o": group(500, 500, -100, 0), "n": new}, germany={"old_groups": ["o"]})
    assert (year.step("reduction_floor"), year.checks["reduction_floor", None].residual) == (
        300,
        30,
    )


def test_the_lower_limit_includes_the_collective_income():
    items = {"technical_interest": 600, "mean_collective_rfb": 2000}
    year = Year("DE", {"a": SCALED | items | {"minimum_reduction": 1, "solvency_need": 150}})
    assert year.step("reduction_floor") == 400 + 100 - 150


def test_a_reduction_without_the_solvency_need_is_not_checked():
    check = Year("DE", {"a": ORDINARY | {"minimum_reduction": 9}}).checks["reduction_floor", None]
    assert (check.passed, check.needs) == (None, "accounts: solvency_need")


HIGH_YIELDS = carried(*(("net_yield", year, None, 0, 0.05) for year in (2023, 2024)))


def capped(income, brought=HIGH_YIELDS, **items):
    items |= {"investment_income": income, "capital_requirement": 400, "rfb_opening": 1000}
    return Year("DE", {"a": group(0, 0, 0, 0) | items}, brought=brought)


def test_the_worked_cap_is_820():
    yields = [("net_yield", year, None, 0, rate) for year, rate in ((2023, 0.02), (2024, 0.03))]
    year = capped(400, carried(("net_yield", 2022, None, 0, 0.2), *yields))
    assert year.room("free_rfb_cap", declared={"a": 150}, payable={"a": 170}) == 820 - 850
    assert year.carry_forwards["year"].to_list() == [2023, 2024, 2025]
    assert "cap" not in year.warnings


def test_a_yield_above_5_percent_adds_nothing_to_the_cap():
    year = capped(400, mean_investments=5000)
    assert year.room("free_rfb_cap") == 320 - 1000


def test_without_earlier_yields_the_cap_can_fail_but_not_pass():
    """With 3% and two years of nothing, the cap would be 320 + 320 + twice the declared."""
    year = capped(300, carried())
    assert year.room("free_rfb_cap", declared={"a": 119}) == -3
    check = year.check("free_rfb_cap", declared={"a": 120})
    assert (check.passed, check.needs) == (None, "carry_forwards: net_yield 2023, 2024")
    assert "yield" not in year.warnings


def test_terminal_bonuses_due_next_year_raise_the_cap():
    year = capped(500)
    assert year.room("free_rfb_cap", fund={"a": 100}, payable={"a": 100}) == 520 - 900


def test_the_terminal_feed_is_not_free_but_does_not_raise_the_cap():
    assert capped(500).room("free_rfb_cap", declared={"a": 100}, payable={"a": 0}) == 320 - 900


def test_without_the_capital_requirement_the_cap_is_not_checked():
    year = Year("DE", {"a": ORDINARY}, brought=HIGH_YIELDS)
    check = year.check("free_rfb_cap")
    assert (check.passed, check.needs) == (None, "accounts: capital_requirement")
    assert "capital_requirement" not in year.warnings


@pytest.mark.parametrize(("regime", "years"), [("DE", [0, 5]), ("AT", [0, 0]), (None, [0, 0])])
def test_the_surrender_floor_holds_for_german_contracts_from_2008(regime, years):
    starts = pl.DataFrame({"start_date": [date(2007, 12, 31), date(2008, 1, 1)]})
    spread = floor_years(regime, pl.lit(True), pl.lit(True))["spread_years"]
    assert starts.select(spread).to_series().to_list() == years
