import json
import math
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from itertools import product

import pytest

import surplus
from schemas.vocabulary import USES
from tests.companies import MAKEHAM, SHAPES, cli, write_company
from transforms.gains import contribution
from transforms.valuation.products import PRODUCTS

TERMINAL = {
    "terminal_multiple": 1.5,
    "terminal_rate": 0.002,
    "terminal_on_death": 1,
    "terminal_on_lapse": 0,
}
SYSTEMS = {
    "natural": {"risk_rate": 0.3, "cost_rate": 0.0007, **TERMINAL},
    "contribution": {"rate": 0.8, "lag_years": 2, "direct_share": 0.4, **TERMINAL},
    "mechanical": {"rate": 0.07, "base": "premium", "death_bonus_limit": 0.1},
    "semi_mechanical": {"rate": 0.004, "base": "premiums_paid"},
    "index": {"pot": 54321.09, "reserve_weight": 1, "risk_weight": 9, "premium_weight": 2}
    | {"interest_base": "mean"},
}
COSTS = {
    "interest": 0.0175,
    "alpha": 0.03,
    "beta": 0.03,
    "gamma": 0.002,
    "unit_cost": 12,
    "surrender_charge": 0.05,
}
CASES = [
    f"{kind}/{system}/{use}"
    for kind, system, use in product(SHAPES, SYSTEMS, USES)
    if use in PRODUCTS[kind].uses
][::4]
SPECIAL = {
    "new": {"start_date": date(2025, 3, 1)},
    "single premium": {"start_date": date(2025, 3, 1), "premium_term": 1, "premium_frequency": 1},
    "last year": {"start_date": date(2016, 3, 1), "terminal_fund": 80},
    "january": {"start_date": date(2020, 1, 1), "gross_premium": 7000},
    "early death": {"exit_date": date(2025, 2, 1), "exit_cause": "death"},
    "late lapse": {"exit_date": date(2025, 11, 1), "exit_cause": "lapse"},
    "maturity": {"start_date": date(2015, 5, 1)},
    "paid up": {"paid_up_date": date(2025, 9, 1)},
    "paid up before": {"paid_up_date": date(2024, 9, 1)},
    "paid up and dead": {
        "paid_up_date": date(2024, 9, 1),
        "exit_date": date(2025, 2, 1),
        "exit_cause": "death",
    },
    "level": {"tariff": "level", "yearly_increase": 900, "disability_date": date(2025, 2, 1)},
    "top_up": {"tariff": "top_up", "yearly_increase": 900},
    "refund": {"tariff": "refund", "term": None, "deferral": 10, "paid_up_date": date(2023, 1, 1)},
    "O'Brien; -- [red]": {},
}


def calculate(numbers):
    """A pocket calculator."""

    def half_up(value, places):
        return float(Decimal(f"{value:.9f}").quantize(Decimal(10) ** -places, ROUND_HALF_UP))

    keys = {"__builtins__": {}, "round": half_up, "max": max, "min": min, "floor": math.floor}
    return eval(numbers.replace("×", "*").replace("−", "-").replace("^", "**"), keys)


@pytest.fixture(scope="module")
def ledger(tmp_path_factory):
    tariffs = [
        {"tariff": f"{kind}/{system}", "product": kind, "profit_class": system, **COSTS}
        for kind, system in product(SHAPES, SYSTEMS)
    ]
    rounded = COSTS | {"profit_class": "natural", "sum_rebate": 0.0005, "premium_rounding": 0.05}
    tariffs += [rounded | {"tariff": it, "scale_system": it} for it in ("level", "top_up")]
    tariffs.append(
        rounded
        | {
            "tariff": "refund",
            "product": "deferred_annuity",
            "premium_refund": 1,
            "alpha_base": "sum_insured",
        }
    )
    common = {"start_date": date(2019, 5, 17), "sum_insured": 65432.1, "premium_frequency": 4}
    members = [
        common
        | SHAPES[case.split("/")[0]]
        | {"contract_id": case, "tariff": case.rsplit("/", 1)[0], "use": case.split("/")[2]}
        | {"profit_account": 432.1, "bonus_sum": 987.65}
        for case in CASES
    ]
    members += [
        common | {"contract_id": k, "tariff": "endowment/natural"} | it for k, it in SPECIAL.items()
    ]
    folder = write_company(
        tmp_path_factory.mktemp("explained"),
        q=MAKEHAM,
        contracts=members,
        tariffs=tariffs,
        lapses=[{"rate": 0.04}],
        assumptions=[{"mortality_factor": 0.7, "admin_cost": 0.001, "collection_cost": 0.01}],
        declaration=[
            {"profit_class": name, "system": name, "total_interest": 0.03, **it}
            for name, it in SYSTEMS.items()
        ],
        treaties=[
            {
                "treaty": "new",
                "accounting_group": "G",
                "premium": 1000,
                "claims": 400,
                "deduction": 0.1,
            }
            | {"tiers": "0:0.25 0.15:0.5", "carry_forward": "none"}
        ],
    )
    return surplus.run(folder).db


def test_every_booked_amount_follows_from_the_numbers_shown(ledger):
    for contract in (*CASES, *SPECIAL):
        told = surplus.explain(ledger, contract)
        steps = {it["name"]: it for it in told["steps"]}
        assert told["agrees"], contract
        for step in steps.values():
            if step["numbers"] is not None:
                wanted = pytest.approx(step["value"], rel=1e-8, abs=1e-5)
                assert calculate(step["numbers"]) == wanted, (contract, step)
        for booked in told["booked"]["allocations"]:
            for name in ("interest", "risk", "cost", "total"):
                assert f"{calculate(steps[name]['numbers']):.2f}" == str(booked[name]), contract
        for booked in told["booked"]["financeability"]:
            for name, column in (("pv_gains", "gain"), ("pv_allocations", "credit")):
                terms = (it["in_force"] * it["discount"] * it[column] for it in told["projection"])
                assert sum(terms) == pytest.approx(booked[name]), contract


def test_the_explanation_follows_a_formula_that_is_changed(ledger, monkeypatch):
    def doubled(year, chances):
        return 2 * chances[3] * (year.closing - year.surrender)

    def lapse_gain():
        told = surplus.explain(ledger, "january")
        step = next(it for it in told["steps"] if it["name"] == "expected_lapse")
        return step["value"], " ".join(it["formula"] for it in told["steps"]), told["agrees"]

    value, formulas, agrees = lapse_gain()
    monkeypatch.setattr(contribution.lapse_gain, "__code__", doubled.__code__)
    changed, now_shown, still_agrees = lapse_gain()
    assert (changed, agrees, still_agrees) == (pytest.approx(2 * value), True, False)
    assert "2 × lapse_chance_y6" in now_shown
    assert "2 × lapse" not in formulas


def test_annuity_values_death_benefits_and_surrender_values_are_derived(ledger):
    steps = {it["name"]: it for it in surplus.explain(ledger, "refund")["steps"]}
    for name in ("unit_benefits_0", "unit_instalment_annuity_0", "refund_6", "surrender_6"):
        assert calculate(steps[name]["numbers"]) == pytest.approx(steps[name]["value"]), name
    given = [it["formula"] for it in steps.values() if it["numbers"] is None]
    assert not any("value of" in it for it in given)


def test_a_treaty_is_explained_too(ledger):
    steps = {it["name"]: it for it in surplus.explain(ledger, "new", treaty=True)["steps"]}
    assert calculate(steps["commission"]["numbers"]) == steps["commission"]["value"] == 212.5


def test_the_command_prints_text_and_json_and_keeps_text_as_it_is(ledger):
    name = "O'Brien; -- [red]"
    text = cli("explain", "--db", ledger, name).stdout
    told = json.loads(cli("explain", "--db", ledger, name, "--format", "json").stdout)
    assert f"Contract {name}:" in text
    assert f"Row {told['source']['row']} of contracts.csv" in text
    assert f"total={told['booked']['allocations'][0]['total']:.2f}" in text


def test_an_unknown_contract_is_refused(ledger):
    with pytest.raises(surplus.InputError, match="no contract or treaty 'nobody'"):
        surplus.explain(ledger, "nobody")
