"""The terminal fund, the weights and their shares, on the endowment whose reserve is 100·t."""

from datetime import date
from decimal import Decimal

import polars as pl
import pytest
from pytest import approx

import surplus
from tests.companies import results, write_company
from tests.flows.audit.test_explain import calculate
from transforms.statutory.terminal_fund import fund_held
from transforms.statutory.weights import shares

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FUND = "[germany]\ncompute_terminal_fund = true\nterminal_fund_rate = 0.01\n"
EVERYTHING = FUND + "compute_zzr = true\nreference_rate = 0.0157\nbenchmark_rate = 0.01\n"
BONUS = {
    "total_interest": 0.02,
    "terminal_multiple": 3,
    "terminal_on_death": 1,
    "terminal_on_lapse": 0.5,
}
TARIFFS = [
    {},
    {"tariff": "risk", "product": "term"},
    {"tariff": "paid", "product": "immediate_annuity"},
    {"tariff": "old", "interest": 0.03},
]


def test_the_worked_examples():
    assert fund_held(1200, 12 / 20, 0.01, 8) == approx(664.91, abs=0.005)
    assert fund_held(3000, 90_000 / 250_000, 0.01, 8) == approx(997.36, abs=0.005)
    weights = pl.DataFrame({"contract_id": ["a", "b"], "weight": [30e3, 60e9 - 30_000]})
    assert shares(weights, Decimal("427.5e6") / 2)[0] == Decimal("106.88")


def funds(folder, contracts, **declared):
    tables = {"contracts": contracts, "tariffs": TARIFFS, "declaration": [BONUS | declared]}
    found = results(write_company(folder, regime="DE", settings=FUND, **tables))["terminal_funds"]
    return found.cast({pl.Decimal: pl.Float64})


def test_it_holds_the_earned_part_of_what_the_declaration_will_pay(tmp_path):
    members = [
        {"terminal_fund": 7},
        {"tariff": "risk", "terminal_fund": 7},
        {"start_date": date(2017, 1, 1)},
    ]
    found = funds(tmp_path, members)
    # Three times 2% of 900; reserves of 100 to 600 against 100 to 1,000; four years to go.
    assert found["due"].to_list() == [54 + 7, 7, 54]
    assert found["earned_part"].to_list() == approx([21 / 55, 0.6, 45 / 55])
    held = [61 * 21 / 55 / 1.01**4, 7 * 0.6 / 1.01**4, 0]  # the third falls due next year
    assert found["terminal_bonus_fund"].to_list() == approx(held, abs=0.005)
    assert found["on_surrender"].to_list() == [0.5 * (7 + 3 * 12), 3.5, 0]
    cut = funds(tmp_path, members[:1], total_interest=0.01)
    assert cut["terminal_bonus_fund"].item() == approx(34 * 21 / 55 / 1.01**4, abs=0.005)


def test_an_annuity_in_payment_holds_the_later_credits_that_its_gains_do_not_cover(tmp_path):
    """It has reserves of 4,000 to 1,000 to come, and earns 4% on them less the year's annuity."""
    annuity = [{"tariff": "paid", "premium_term": 1}]
    gains = sum(0.04 * 1000 * (3 - k) / 1.04 ** (k + 1) for k in range(4))
    later = sum(0.06 * 1000 * (4 - k) / 1.04 ** (k + 1) for k in range(1, 4))
    assert funds(tmp_path, annuity, total_interest=0.06)["annuity_bonus_fund"].item() == approx(
        later - gains, abs=0.005
    )
    assert funds(tmp_path, annuity)["annuity_bonus_fund"].item() == 0


def test_weights_are_carried_and_the_share_or_its_minimum_is_paid_at_the_end(tmp_path):
    weighed = {"valuation_reserve_weight": 1500}
    members = [
        weighed,
        weighed,
        {"valuation_reserve_weight": 0, "tariff": "old"},
        {"tariff": "paid", "premium_term": 1},
    ]
    accounts = {
        "valuation_reserves_fixed_income": 0,
        "valuation_reserves_other": 50_000,
        "zzr_opening": 0,
    }
    db, declared = tmp_path / "ledger.duckdb", [{"valuation_reserve_minimum": 0.001}]
    for year in (2025, 2026):
        folder = write_company(
            tmp_path / str(year),
            year=year,
            regime="DE",
            settings=EVERYTHING,
            contracts=members,
            tariffs=TARIFFS,
            declaration=declared,
            accounts=accounts,
        )
        surplus.run(folder, db=db, partition_size=2)
        surplus.approve(db, despite_failures=True)
        members[1] = weighed | {"exit_date": date(2026, 5, 1), "exit_cause": "lapse"}
        accounts["zzr_opening"] = None
    rows = surplus.sql(db, "FROM valuation_reserve_shares")
    assert rows.filter(contract_id="1")["weight"].to_list() == [2100, 2800]
    assert "4" not in rows["contract_id"]
    share, minimum = rows.filter(contract_id="2").select("share", "minimum").row(0)
    assert share > minimum == Decimal("2.10")
    paid = surplus.sql(db, "SELECT valuation_share, rfb_withdrawal, direct_credit FROM credits")
    assert sorted(paid.rows()) == [(0, 0, 0)] * 3 + [(share, minimum, share - minimum)]

    assert surplus.verify(db).is_empty()
    told = surplus.explain(db, "3")
    steps = {it["name"]: it for it in told["steps"]}
    assert told["agrees"]
    assert steps["zzr"]["value"] == approx(
        float(told["booked"]["interest_reserves"][0]["zzr"]), abs=0.005
    )
    assert min(steps[it]["value"] for it in ("zzr", "safety_need", "share")) > 0
    for step in (it for it in told["steps"] if it["numbers"]):
        assert calculate(step["numbers"]) == approx(step["value"], abs=1e-4, rel=1e-8), step
