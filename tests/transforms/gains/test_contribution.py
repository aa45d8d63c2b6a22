from dataclasses import replace
from datetime import date, timedelta

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from schemas.inputs import Changes, Funds
from schemas.vocabulary import RISK_CAUSES
from tests.books import PARTNER, for_both_sexes
from tests.companies import MAKEHAM, SHAPES, basis, contracts, frame_of, outcome
from transforms.engine.values import contract_values
from transforms.portfolio.curves import Curves
from transforms.portfolio.events import details
from transforms.validation.tariffs import TABLES_OF_RATES
from transforms.valuation.products import PRODUCTS, products_with

SOURCES = ["interest", "risk", "cost", "lapse"]
METHODS = ["exact", "mid_year", "nearest_year_start"]

every_form = pytest.mark.parametrize(
    ("product", "two_lives"),
    [
        (name, two)
        for name, it in PRODUCTS.items()
        for two in (False, True)[: 1 + bool(it.with_partner)]
        if not it.supplied  # held equal to these in tests/flows/declaration/test_supplied.py
    ],
)
methods = st.sampled_from(METHODS)
interests = st.sampled_from([-0.005, 0.0, 0.0175, 0.04])
loadings = st.fixed_dictionaries(
    {
        "alpha": st.floats(0, 0.05),
        "beta": st.floats(0, 0.05),
        "gamma": st.floats(0, 0.005),
        "unit_cost": st.floats(0, 30),
    }
)
varied = st.fixed_dictionaries(
    {
        "entry_age": st.integers(0, 70),
        "start_date": st.dates(date(2016, 1, 2), date(2025, 12, 31)),
        "sum_insured": st.floats(1e3, 1e6),
        "premium_frequency": st.sampled_from([1, 4, 12]),
        "annuity_frequency": st.sampled_from([1, 12]),
    }
)


def shape_of(product, two_lives):
    """What makes the standard contract one of that product."""
    own = PRODUCTS[product]
    shape = SHAPES.get(product, {}) | PARTNER if two_lives else dict(SHAPES.get(product, {}))
    shape |= {"reversion": 0.6} if two_lives and own.is_annuity else {}
    return shape | ({"gross_premium": 400.0} if own.holds_fund else {})


def basis_of(product, tariff, **more):
    """With all that the product needs. Every table is the mortality table."""
    tables = {it: "q.csv" for rate, it in TABLES_OF_RATES.items() if product in products_with(rate)}
    needs = {"product": product, "accident_rate": 0.002} | for_both_sexes(**tables)
    needs |= {"interest": 0.0} if PRODUCTS[product].holds_fund else {}
    given = basis(tariff=tariff | needs, q=MAKEHAM, **more)
    disabled = given.curves.rates.with_columns(select_year=pl.lit(0, pl.Int64))
    return replace(given, curves=Curves(pl.concat([given.curves.rates, disabled])))


def test_a_year_by_hand():
    """One year of cover of 1,000 at q = 0.01 costs 10, and 12.50 with a loading of 20%."""
    given = basis(
        tariff={"product": "term", "beta": 0.2},
        assumption={"mortality_factor": 0.6, "collection_cost": 0.08},
        q=0.01,
    )
    contract = {"start_date": date(2025, 1, 1), "term": 1, "premium_term": 1}
    found = outcome(contracts(contract), given)
    assert found.expected.select(SOURCES).row(0) == approx((11.5 * 0.04, 4, 1.5, 0))
    assert found.actual["risk"][0] == approx(10)


@pytest.mark.parametrize(
    ("method", "f"), [("exact", 243 / 365), ("mid_year", 0.5), ("nearest_year_start", 1)]
)
def test_each_method_brings_two_policy_years_to_the_balance_date(method, f):
    found = outcome(contracts({"start_date": date(2020, 9, 1)}), basis(), method=method)
    wanted = f * 20 * 1.04 ** (1 - f) + (1 - f) * 24 * 1.04**-f  # 4% on 500, then on 600
    assert found.expected["interest"][0] == approx(wanted)


def test_profit_accounts_and_bonus_sums_earn_gains():
    found = outcome(contracts({}, {"profit_account": 50.0}, {"bonus_sum": 200.0}), basis())
    assert found.expected["interest"].to_list() == approx([24, 26, 32])


def test_a_factor_never_takes_mortality_above_one():
    found = outcome(contracts(), basis(assumption={"mortality_factor": 5.0}, q=0.5, lapse=0.3))
    assert found.last.booked[1].expected_first == 1
    assert found.last.projection.years[1].in_force == 0


@every_form
@settings(max_examples=4)
@given(varied, interests, loadings, methods, st.floats(0, 3), st.floats(0, 0.3))
def test_sources_add_up_to_the_gain_from_cash_flows(
    product, two_lives, contract, i, costs, method, factor, lapse
):
    factors = {"mortality_factor": factor, "incidence_factor": 0.7, "accident_factor": 1.4}
    given = basis_of(
        product,
        {"interest": i, "surrender_charge": 0.05, **costs},
        assumption={**factors, "acquisition_cost": 0.03, "admin_cost": 0.001, "fund_rebate": 0.01},
        lapse=lapse,
    )
    held = {"profit_account": 70.0, "bonus_sum": 300.0, "death_bonus": 900.0}
    contract = contract | shape_of(product, two_lives)
    contract |= {} if PRODUCTS[product].holds_fund else held
    found = outcome(contracts(contract), given, method=method)
    for gains in (found.expected, found.actual):
        assert sum(gains.select(SOURCES).row(0)) == approx(gains["total"][0], abs=1e-6)
        assert sum(gains.select(RISK_CAUSES).row(0)) == approx(gains["risk"][0], abs=1e-6)


@every_form
@settings(max_examples=4)
@given(varied, interests, loadings, methods)
def test_gains_vanish_when_second_order_equals_first(
    product, two_lives, contract, i, costs, method
):
    if contract["premium_frequency"] > 1:  # no reserve evens out these loadings within instalments
        costs = costs | {"beta": 0.0, "unit_cost": 0.0}
    if PRODUCTS[product].holds_fund:  # it pays for acquisition over five years, with no reserve
        costs = costs | {"alpha": 0.0}
    names = {"alpha": "acquisition_cost", "beta": "collection_cost", "gamma": "admin_cost"}
    given = basis_of(
        product,
        {"interest": i, **costs},
        assumption={names.get(name, name): cost for name, cost in costs.items()},
        earned=i,
    )
    found = outcome(contracts(contract | shape_of(product, two_lives)), given, method=method)
    assert found.expected.select(SOURCES).row(0) == approx((0, 0, 0, 0), abs=1e-6)
    assert found.margins["pv_gains"][0] == approx(0, abs=1e-6)


def cash_flows(frame, given, product, cause, last, paid_up_after):
    """From the published values alone: what comes in less what goes out, at each anniversary."""
    values = contract_values(frame, given)[0]
    reserve = (values["zillmer_reserve"] + values["cost_reserve"]).to_list()
    premium, insured, flows = values["gross_premium"][0], 1000.0, [0.0] * (last + 2)
    for t in range(last + 1):
        if t == paid_up_after + 1:
            insured = reserve[4]
        if t <= paid_up_after:
            flows[t] += premium * (1 - 0.02)
        flows[t] -= 0.001 * insured
    flows[0] -= 0.03 * 4 * premium
    flows[-1] -= {
        "death": {"endowment": insured, "term_fix": insured / 1.02 ** (3 - last)}.get(product, 0),
        "lapse": reserve[4] if last == 3 else max(0.9 * reserve[last + 1], 0),
        "maturity": insured,
    }[cause]
    return flows


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("cause", ["death", "lapse", "maturity"])
@settings(max_examples=8)
@given(
    product=st.sampled_from(["endowment", "pure_endowment", "term_fix"]),
    start=st.dates(date(2022, 1, 1), date(2025, 12, 31)),
    days=st.integers(1, 1459),
    paid_up=st.none() | st.integers(1, 1000),
)
def test_actual_gains_over_a_life_equal_its_cash_flows(
    method, cause, product, start, days, paid_up
):
    def anniversary(t):
        leap_day = (start.month, start.day) == (2, 29) and (start.year + t) % 4
        return start.replace(year=start.year + t, day=start.day - bool(leap_day))

    def policy_year(day):
        return sum(anniversary(t) < day for t in range(1, 5))

    def f(year):
        elapsed = (anniversary(year - start.year) - date(year, 1, 1)).days / (365 + (year % 4 == 0))
        return {"exact": elapsed, "mid_year": 0.5, "nearest_year_start": start.month > 6}[method]

    end = anniversary(4) if cause == "maturity" else start + timedelta(days)
    change = None if paid_up is None else min(start + timedelta(paid_up), end)
    events = {"exit_date": end, "exit_cause": cause, "paid_up_date": change}
    frame = contracts({"start_date": start, "term": 4, "premium_term": 4, **events})
    first_order = {"interest": 0.02, "alpha": 0.035, "beta": 0.03, "surrender_charge": 0.1}
    second_order = {"acquisition_cost": 0.03, "collection_cost": 0.02, "admin_cost": 0.001}
    given = basis(tariff={"product": product, **first_order}, assumption=second_order, q=MAKEHAM)

    years, last = range(start.year, end.year + 1), policy_year(end)
    gains = [outcome(frame, given, year, method).actual["total"][0] for year in years]
    changes_after = policy_year(change) if change and policy_year(change) < last else 9
    unchanged = frame.with_columns(paid_up_date=pl.lit(None, pl.Date))
    flows = cash_flows(
        frame if changes_after < 9 else unchanged, given, product, cause, last, changes_after
    )

    accumulated = sum(
        gain * 1.04 ** (end.year - year) for year, gain in zip(years, gains, strict=True)
    )
    to_balance_date = end.year - start.year + 1 - f(end.year)
    wanted = sum(flow * 1.04 ** (to_balance_date - t) for t, flow in enumerate(flows))
    # Under `exact` a leap day moves f by up to 1/366 between the years that share a policy year,
    # whose gain on survival stays below 50 here.
    drift = max(map(f, years)) - min(map(f, years))
    assert accumulated == approx(wanted, abs=1e-8 + 2 * 50 * drift)


@every_form
@settings(max_examples=2)
@given(dice=st.randoms(use_true_random=True))
def test_actual_gains_on_any_path_through_the_states_equal_its_cash_flows(product, two_lives, dice):
    own, shape = PRODUCTS[product], shape_of(product, two_lives)
    stages = {it.name: it for it in (own.with_partner if two_lives else own.states)}
    method = dice.choice(METHODS)
    start = date(2021, 1 if method == "exact" else dice.choice([1, 4, 10]), 1)
    deferral, rate = 2 if "deferral" in shape else 0, 0.0 if own.holds_fund else 0.04
    paid_for = max(deferral, 1) if own.is_annuity else 3
    row = shape | {"start_date": start, "term": 3, "premium_term": paid_for, "deferral": deferral}
    tariff = {"interest": 0.02, "alpha": 0.035, "beta": 0.03, "surrender_charge": 0.1}
    given = basis_of(product, tariff, assumption={"collection_cost": 0.02, "admin_cost": 0.001})
    changes = []

    def contract(**leaving):
        frame = contracts(row | leaving)
        listed = details(frame["contract_id",], frame_of(Changes, changes), frame_of(Funds, []))
        return frame.join(listed, "contract_id", "left")

    def reserve(t):
        if own.holds_fund:
            return fund
        values = contract_values(contract(), given)[0]
        return values["zillmer_reserve"][t] + values["cost_reserve"][t]

    premium = contract_values(contract(), given)[0]["gross_premium"][0]
    stage, kept, fund, flows = next(iter(stages.values())), 1.0, 0.0, [0.0] * 4
    for t in range(3):
        insured = kept * 1000 * (0.6 if stage.on_reversion else 1)
        in_payment = stage.pays_annuity and (t >= deferral or stage.on_reversion)
        flows[t] += kept * premium * 0.98 * (stage.pays_premium and t < paid_for)
        flows[t] -= insured * (0.001 + in_payment)
        fund += premium * (1 - 0.035 - 0.03)
        at_risk = max(insured - fund, 0)
        fund -= MAKEHAM[40 + t] * at_risk

        day = start.replace(year=start.year + t + 1) - timedelta(dice.choice([0, 1, 150, 300]))
        options = [None, None, *stage.ways, *(it for it in stage.ways * 2 if it.to)]
        if not in_payment and t < 2:
            options += ["lapse"] + ["partial_surrender"] * 2 * (not own.holds_fund)
        event, change = dice.choice(options), {"contract_id": "1", "date": day}
        if event in ("lapse", "partial_surrender"):
            flows[t + 1] -= max(0.9 * reserve(t + 1), 0) * (1 if event == "lapse" else 0.25)
            if event == "lapse":
                leaving = {"exit_date": day, "exit_cause": event}
                break
            kept *= 0.75
            changes.append(change | {"change": event, "share": 0.25})
        elif event and event.to:
            stage = stages[event.to]
            changes.append(change | {"change": event.event})
        elif event:
            due = fund + at_risk if own.holds_fund else insured / 1.02 ** ((2 - t) * own.fixed_date)
            flows[t + 1] -= due * (event.pays and not own.is_annuity)
            leaving = {"exit_date": day, "exit_cause": event.event}
            break
    else:
        flows[3] -= fund if own.holds_fund else kept * 1000 * own.matures
        leaving = {"exit_date": start.replace(year=2024), "exit_cause": "maturity"}

    years = range(2021, leaving["exit_date"].year + 1)
    gains = [outcome(contract(**leaving), given, it, method).actual["total"][0] for it in years]
    f = {"exact": 0, "mid_year": 0.5, "nearest_year_start": start.month > 6}[method]
    assert sum(it / (1 + rate) ** (k + 1) for k, it in enumerate(gains)) == approx(
        sum(it / (1 + rate) ** (t + f) for t, it in enumerate(flows)), abs=1e-8
    )
