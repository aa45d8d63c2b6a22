"""The standard contract in its seventh year: reserve 600 at the start, premium 100, sum 1,000."""

from datetime import date
from decimal import Decimal

import pytest
from pytest import approx

from tests.companies import basis, contracts, outcome, results, write_company

TWO_PERCENT = {"total_interest": 0.02}


def credit(declared, contract=None, **more):
    found = outcome(contracts(contract or {}), basis(declared=declared, **more))
    return found.credits.row(0, named=True)


def shares(declared, contract=None, **more):
    found = credit(declared, contract, **more)
    return found["interest"], found["risk"], found["cost"], found["total"]


def test_natural_system():
    assert shares(TWO_PERCENT | {"cost_rate": 0.001}) == (12, 0, 1, 13)
    assert shares({"risk_rate": 0.3}, tariff={"product": "term"}, q=0.01) == (0, 3, 0, 3)


def test_a_total_interest_below_the_guarantee_gives_nothing():
    assert shares(TWO_PERCENT, tariff={"interest": 0.03}) == (0, 0, 0, 0)


def test_nothing_is_credited_in_the_waiting_years():
    assert [credit(TWO_PERCENT | {"waiting_years": it})["total"] for it in (6, 7)] == [12, 0]


def test_each_component_is_rounded_before_they_are_added():
    declared = {"total_interest": 0.000025, "cost_rate": 0.000015}
    assert shares(declared) == (0.02, 0, 0.02, 0.04)


def test_contribution_system_credits_part_directly_and_the_rest_with_a_lag():
    """The interest gain is 4% of 700 in the seventh year, and was 4% of 500 in the fifth."""
    declared = {"system": "contribution", "rate": 0.9, "direct_share": 0.25, "lag_years": 2}
    found = credit(declared)
    assert found["direct_credit"] == approx(0.9 * 0.25 * 28)
    assert found["declared"] == approx(0.9 * 0.75 * 20)
    assert found["total"] == 19.8


def test_contribution_system_sets_losses_against_gains():
    declared = {"system": "contribution", "rate": 0.5, "lag_years": 0}
    assert shares(declared, assumption={"unit_cost": 10.0}) == (8.8, 0, 0, 8.8)  # 27.6 − 10
    assert shares(declared, assumption={"unit_cost": 50.0}) == (0, 0, 0, 0)


@pytest.mark.parametrize(
    ("system", "base", "total"),
    [
        ("mechanical", "premium", 5),
        ("mechanical", "sum_insured", 50),
        ("semi_mechanical", "premiums_paid", 35),
        ("semi_mechanical", "reserve", 30),
    ],
)
def test_mechanical_systems(system, base, total):
    assert credit({"system": system, "base": base, "rate": 0.05})["total"] == total


def test_index_system_shares_its_pot_to_the_cent(tmp_path):
    """Index values of 700, 700 and 1,400."""
    declared = [{"system": "index", "pot": 100.01, "reserve_weight": 1, "sum_weight": 0.1}]
    members = [{"contract_id": "b"}, {"contract_id": "a"}, {"sum_insured": 2000}]
    found = results(write_company(tmp_path, contracts=members, declaration=declared))
    assert found["allocations"].select("interest", "cost", "total").cast(float).rows() == [
        (21.43, 3.57, 25.0),
        (21.43, 3.57, 25.0),
        (42.87, 7.14, 50.01),
    ]
    assert found["pots"].select("pot", "index_value").row(0) == (Decimal("100.01"), 2800)
    assert found["checks"].filter(name="pot_shared")["passed"].item()


def test_cash():
    assert credit(TWO_PERCENT)["cash"] == 12


def test_premium_offset_stops_at_the_premium():
    found = credit({"total_interest": 0.2, "use": "premium_offset"})
    assert (found["premium_offset"], found["cash"]) == (100, 20)


def test_accumulation_earns_the_total_interest_and_at_least_the_guarantee():
    declared, held = TWO_PERCENT | {"use": "accumulation"}, {"profit_account": 50.0}
    found = credit(declared, held)
    assert (found["account_interest"], found["profit_account"], found["declared"]) == (1, 63, 13)
    found = credit(declared, held, tariff={"interest": 0.03})
    assert (found["account_interest"], found["account_excess"]) == (1.5, 0)


def test_a_bonus_sum_is_bought_at_the_single_premium_and_shares_in_profits():
    """Paid up at 10%, the reserve of 1,000 in 4 years is 683.01; cover then costs 1/1.1³."""
    declared = {"total_interest": 0.12, "use": "bonus_sum"}
    found = credit(declared, {"premium_term": 1, "bonus_sum": 100.0}, tariff={"interest": 0.1})
    assert found["total"] == round(0.02 * 1100 / 1.1**4, 2) == 15.03
    assert found["bonus_sum"] == approx(100 + 20.00)


def test_a_death_bonus_buys_one_year_of_cover():
    declared = {"cost_rate": 0.002, "use": "death_bonus"}
    assert credit(declared, {"death_bonus": 77.0}, q=0.01)["death_bonus"] == 200


@pytest.mark.parametrize("use", ["bonus_sum", "death_bonus", "premium_offset"])
def test_a_last_credit_with_nothing_to_buy_is_paid_out(use):
    last_year = {"start_date": date(2017, 1, 1)}
    found = credit({"cost_rate": 0.002, "use": use}, last_year, tariff={"product": "term"}, q=0.01)
    assert found["cash"] == 2


def test_term_shortening_matures_when_reserve_and_account_reach_the_sum():
    declared = {"cost_rate": 0.01, "use": "term_shortening"}
    early = [credit(declared, {"profit_account": it})["matures_early"] for it in (289.99, 290.0)]
    assert early == [False, True]


def test_a_contracts_own_use_overrides_its_classs():
    assert credit(TWO_PERCENT, {"use": "accumulation"})["profit_account"] == 12


ON_EXIT = {"terminal_on_death": 1.0, "terminal_on_lapse": 0.5}


@pytest.mark.parametrize(
    ("base", "interest"),
    [("opening", 13.66), ("closing", 15.03), ("closing_discounted", 13.66), ("mean", 14.34)],
)
def test_a_class_chooses_the_reserve_that_its_interest_applies_to(base, interest):
    """Paid up at 10%, the reserve grows from 683.01 to 751.31."""
    declared = {"total_interest": 0.12, "interest_base": base}
    found = credit(declared, {"premium_term": 1}, tariff={"interest": 0.1})
    assert found["interest"] == interest


def test_a_death_bonus_stops_at_its_limit_and_the_rest_is_paid_out():
    declared = {"cost_rate": 0.002, "use": "death_bonus", "death_bonus_limit": 0.15}
    found = credit(declared, q=0.01)
    assert (found["death_bonus"], found["cash"]) == (150, 0.5)


def test_the_end_of_a_deferral_shares_every_resting_gain_and_none_twice():
    """Funds of 800, 900 and 1,000 in the last three years of the deferral earn 4%."""
    declared = ON_EXIT | {"system": "contribution", "rate": 0.5, "lag_years": 2}
    annuity = {"term": 20, "deferral": 10, "sum_insured": 100.0}

    def in_year(number):
        start = {"start_date": date(2027 - number, 1, 1)}
        tariff = {"product": "deferred_annuity"}
        found = credit(declared | {"terminal_multiple": 1.0}, annuity | start, tariff=tariff)
        return found["total"], found["terminal_bonus"]

    assert [in_year(it) for it in (9, 10, 11, 12, 13)] == [
        (14, 0),
        (16 + 18 + 20, 16),
        (0, 0),
        (0, 0),
        (18, 0),
    ]


def test_an_early_maturity_shares_the_resting_gains_too():
    declared = {"system": "contribution", "rate": 0.5, "lag_years": 1, "use": "term_shortening"}
    found = credit(declared, {"profit_account": 295.0})
    assert (found["matures_early"], found["total"]) == (True, 12 + 14)


def test_a_terminal_multiple_is_paid_with_the_last_interest_share():
    declared = TWO_PERCENT | ON_EXIT | {"terminal_multiple": 2.0}
    assert credit(declared)["terminal_bonus"] == 0
    assert credit(declared, {"start_date": date(2017, 1, 1)})["terminal_bonus"] == 36


def test_a_terminal_fund_is_fed_yearly_and_paid_at_maturity():
    declared, held = ON_EXIT | {"terminal_rate": 0.01}, {"terminal_fund": 20.0}
    assert credit(declared, held)["terminal_fund"] == 26
    found = credit(declared, held | {"start_date": date(2017, 1, 1)})
    assert (found["terminal_bonus"], found["terminal_fund"], found["declared"]) == (29, 0, 9)


TWO_YEARS_LEFT = {"start_date": date(2018, 1, 1)}
FIFTY = {"cost_rate": 0.05}


@pytest.mark.parametrize(
    ("declared", "held", "gains", "credits"),
    [
        (FIFTY, {}, (36, 40), (50, 50)),
        (FIFTY | {"use": "premium_offset"}, {}, (36, 40), (50, 50)),
        (
            FIFTY | TWO_PERCENT | {"use": "accumulation"},
            {},
            (36, 0.04 * 1066),
            (66, 68 + 0.02 * 66),
        ),
        (FIFTY | TWO_PERCENT | {"use": "bonus_sum"}, {}, (36, 0.04 * 1066), (66, 68 + 0.02 * 66)),
        ({"cost_rate": 0.1, "use": "term_shortening"}, {}, (36, 0), (100, 0)),
        ({"system": "mechanical", "base": "premium", "rate": 0.1}, {}, (36, 40), (10, 10)),
        ({"system": "semi_mechanical", "base": "reserve", "rate": 0.01}, {}, (36, 40), (8, 9)),
        ({"system": "contribution", "rate": 0.5, "lag_years": 1}, {}, (36, 40), (16, 18 + 20)),
        (ON_EXIT | {"terminal_rate": 0.01}, {"terminal_fund": 99.0}, (36, 40), (8, 9)),
        (ON_EXIT | TWO_PERCENT | {"terminal_multiple": 2.0}, {}, (36, 40), (16, 54)),
    ],
)
def test_financeability_follows_each_system_and_use(declared, held, gains, credits):
    found = outcome(contracts(TWO_YEARS_LEFT | held), basis(declared=declared)).margins
    assert found["pv_gains"][0] == approx(gains[0] / 1.04 + gains[1] / 1.04**2)
    assert found["pv_allocations"][0] == approx(credits[0] / 1.04 + credits[1] / 1.04**2)


def test_a_death_bonus_earns_a_gain_on_its_premium():
    def pv_gains(use):
        given = basis(declared=FIFTY | {"use": use}, assumption={"mortality_factor": 0.5}, q=0.02)
        return outcome(contracts(TWO_YEARS_LEFT), given).margins["pv_gains"][0]

    assert pv_gains("death_bonus") - pv_gains("cash") == approx(0.99 * (50 * 1.04 - 25) / 1.04**2)


def test_what_a_lapse_forfeits_of_the_terminal_fund_comes_back():
    last_year = {"start_date": date(2017, 1, 1), "terminal_fund": 100.0}
    found = outcome(contracts(last_year), basis(declared=ON_EXIT, lapse=0.1)).margins
    assert found["pv_allocations"][0] == approx(-0.1 * 50 / 1.04)
