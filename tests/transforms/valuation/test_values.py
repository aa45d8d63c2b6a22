from datetime import date

import numpy as np
import pytest
from pytest import approx

import surplus
from tests.companies import MAKEHAM, basis, contracts, outcome, write_company, write_rows
from transforms.engine.values import contract_values
from transforms.studies.scale_gain import ServiceScale
from transforms.valuation.instalments import instalment_factors

SINGLE = {"premium_term": 1, "sum_insured": 1.0}
LIFELONG = SINGLE | {"term": None}


def values(contract=None, q=0.0, **tariff):
    rows, priced = contract_values(contracts(contract or {}), basis(tariff=tariff, q=q))
    assert priced.all()
    return rows


def single_premium(contract, q=0.0, **tariff):
    return values(contract, q, **tariff)["net_premium"][0]


def test_the_standard_contract_saves_its_premiums():
    assert values()["net_reserve"].to_list() == approx([100 * t for t in range(11)])


def test_the_tables_last_year_counts():
    last = {98: 0.5, 99: 1.0}
    assert single_premium(LIFELONG | {"entry_age": 98}, last, product="whole_life") == 1
    assert single_premium(LIFELONG | {"entry_age": 98}, last, product="immediate_annuity") == 1.5


def test_a_lifelong_contract_closes_a_table_that_does_not():
    open_ended = {99: 0.5, 100: 0.4}
    assert single_premium(LIFELONG | {"entry_age": 99}, open_ended, product="whole_life") == 1


@pytest.mark.parametrize(("interest", "value"), [(0.0, 10), (-0.005, 10.229188)])
def test_zero_and_negative_interest(interest, value):
    annuity = single_premium(SINGLE, product="immediate_annuity", interest=interest)
    assert annuity == approx(value, abs=1e-6)


@pytest.mark.parametrize("m", [2, 4, 12])
def test_udd_instalments_agree_with_the_whole_life_value(m):
    i = 0.035
    insurance = single_premium(LIFELONG, MAKEHAM, product="whole_life", interest=i)
    mthly = LIFELONG | {"annuity_frequency": m}
    annuity = single_premium(mthly, MAKEHAM, product="immediate_annuity", interest=i)
    i_m, d_m = m * ((1 + i) ** (1 / m) - 1), m * (1 - (1 + i) ** (-1 / m))
    assert i / i_m * insurance == approx(1 - d_m * annuity, rel=1e-12)


def test_udd_instalments_at_zero_interest_are_the_linear_ones():
    assert instalment_factors(0.0, 12, False, False) == approx((1, 11 / 24))


@pytest.mark.parametrize("rule", ["udd", "linear"])
def test_a_monthly_annuity_falls_with_its_deferral_from_the_immediate_one(rule):
    monthly, tariff = (
        LIFELONG | {"annuity_frequency": 12},
        {"interest": 0.03, "instalment_rule": rule},
    )
    immediate = single_premium(monthly, MAKEHAM, product="immediate_annuity", **tariff)
    deferred = [
        single_premium(monthly | {"deferral": d}, MAKEHAM, product="deferred_annuity", **tariff)
        for d in (0, 30, 65)
    ]
    assert immediate == deferred[0] > deferred[1] > deferred[2] > 0


def test_guaranteed_years_are_paid_whoever_dies():
    contract = SINGLE | {"term": 4, "guarantee_years": 3}
    assert single_premium(contract, 0.5, product="immediate_annuity") == 3 + 0.5**3


def test_a_refund_of_premiums_takes_the_mortality_out_of_the_deferral():
    contract = {"term": 3, "deferral": 2, "premium_term": 2, "sum_insured": 100.0}
    rows = values(contract, 0.1, product="deferred_annuity", premium_refund=1.0)
    assert rows["gross_premium"][0] == approx(50)


def test_the_premium_charged_is_rebated_and_rounded_or_the_contracts_own():
    assert values(sum_rebate=0.0025, premium_rounding=5.0)["gross_premium"][0] == 100
    assert values(sum_rebate=0.003, premium_rounding=5.0)["gross_premium"][0] == 95
    assert values({"gross_premium": 123.0})["gross_premium"][0] == 123


def test_loadings_that_eat_the_premium_give_no_price():
    _, priced = contract_values(contracts(), basis(tariff={"alpha": 0.6, "beta": 0.5}))
    assert priced.to_list() == [False]


def surrender_values(regime=None, start=date(2025, 1, 1), **tariff):
    given = basis(tariff=tariff, regime=regime)
    plans = outcome(contracts({"start_date": start}), given, start.year).last.values.plans
    return [plan.surrender for plan in plans[:10]]


def test_surrender_values_have_charges_a_floor_and_a_waiting_time():
    found = surrender_values(
        surrender_charge=0.1,
        surrender_charge_at_risk=0.2,
        surrender_floor=0.5,
        surrender_after_years=5,
        surrender_after_share=0.3,
    )
    assert found[:5] == approx([0, 0, 150, 240, 350])
    assert found[9] == approx(1000)


def test_german_surrender_values_spread_acquisition_costs_over_five_years():
    zillmered = {"alpha": 0.1, "alpha_base": "sum_insured"}  # reserve: 110·t − 100
    assert surrender_values("DE", **zillmered)[:6] == approx([90, 180, 270, 360, 450, 560])
    assert surrender_values("CH", **zillmered)[:2] == approx([10, 120])
    assert surrender_values("DE", statutory_surrender=False, **zillmered)[:2] == approx([10, 120])
    assert surrender_values("DE", date(2007, 1, 1), **zillmered)[:2] == approx([10, 120])


def test_austrian_savings_contracts_bear_a_fifth_of_acquisition_costs_a_year_before_charges():
    zillmered = {"alpha": 0.1, "alpha_base": "sum_insured", "surrender_charge": 0.5}
    assert surrender_values("AT", **zillmered)[:6] == approx([45, 90, 135, 180, 225, 280])
    assert surrender_values("AT", date(2006, 1, 1), **zillmered)[0] == approx(5)
    assert surrender_values("AT", statutory_surrender=False, **zillmered)[0] == approx(5)
    assert surrender_values("AT", product="term", **zillmered)[0] == 0


def test_a_surrender_fee_comes_off_down_to_nothing():
    assert surrender_values(surrender_fee=150.0)[:3] == approx([0, 50, 150])


def test_a_refund_that_the_surrender_value_cannot_pay_for_is_scaled_down():
    """Death is an even chance in the one year of deferral left, so a refund of 1 costs 0.5."""
    member = {"term": 3, "deferral": 2, "premium_term": 2, "paid_up_date": date(2020, 6, 1)}
    tariff = {"product": "deferred_annuity", "premium_refund": 1.0, "surrender_charge": 0.9}
    given = basis(tariff=tariff, q={40: 0.0, 41: 0.5, 42: 1.0})
    plans = outcome(contracts(member), given, 2021).last.values.plans
    assert plans[0].premium == approx(500)
    assert (plans[1].refund, plans[1].sum_insured) == approx((50 / 0.5, 0))


def test_a_paid_up_contract_keeps_what_its_surrender_value_buys():
    rows = values({"paid_up_date": date(2023, 6, 1)}, surrender_charge=0.1)
    assert rows["net_reserve"].to_list() == approx([0, 100, 200, 300] + [360] * 7)


@pytest.mark.parametrize("system", ["level", "top_up"])
def test_a_disablement_frees_the_scale_gain_of_the_study(system):
    member = {"yearly_increase": 100.0, "disability_date": date(2025, 6, 1)}
    given = basis(tariff={"scale_system": system, "interest": 0.035}, q=MAKEHAM)
    found = outcome(contracts(member), given)
    q = np.array([MAKEHAM[40 + t] for t in range(10)])
    study = ServiceScale(q, 0.035, 1000, 100)
    premiums = study.premiums(system)
    assert found.actual["scale"][0] == approx(study.scale_gains(premiums)[6], abs=1e-9)
    assert found.books["closing_sum"][0] == 1500
    assert [plan.premium for plan in found.last.values.plans[5:7]] == approx([premiums[5], 0])


def test_select_generational_and_unisex_tables_reach_the_valuation(tmp_path):
    """Pure endowments of 1 at no interest: the premium is the chance of survival."""
    settings = """
        [mortality.select]
        table = "q.csv"
        select = [0.25, 0.5]
        [mortality.shifted]
        table = "ages.csv"
        age_shift.file = "shifts.csv"
        [mortality.unisex]
        blend = { "q.csv" = 0.75, "ages.csv" = 0.25 }
    """
    names = ("select", "shifted", "unisex")
    tariffs = [{"tariff": it, "product": "pure_endowment", "table_male": it} for it in names]
    one_year = SINGLE | {"term": 1}
    members = [
        SINGLE | {"tariff": "select", "term": 3},
        one_year | {"tariff": "shifted"},
        one_year | {"tariff": "shifted", "start_date": date(2021, 1, 1)},
        one_year | {"tariff": "unisex"},
    ]
    write_company(tmp_path, q=0.004, settings=settings, tariffs=tariffs, contracts=members)
    write_rows(tmp_path / "ages.csv", [{"age": age, "q": age / 1000} for age in range(101)])
    write_rows(tmp_path / "shifts.csv", [{"birth_year": 1980 + k, "shift": -k} for k in (0, 1)])
    premiums = surplus.values(tmp_path).filter(t=0)["net_premium"].to_list()
    assert premiums == approx([0.993014, 0.96, 0.961, 0.987], abs=1e-6)
