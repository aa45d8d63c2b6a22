from datetime import date

import numpy as np
import polars as pl
import pytest
from pytest import approx

from schemas.inputs import Stresses
from schemas.table import from_rows
from tests.companies import MAKEHAM, SHAPES, results, write_company, write_rows
from transforms.financeability.margins import Flow
from transforms.financeability.outlook import Outlook
from transforms.financeability.stresses import StressPlan
from transforms.formulas.records import fields


def test_gains_of_0_and_10_against_credits_of_4_and_4_fail_in_year_one():
    flows = {name: np.zeros((1, 1, 2)) for name in fields(Flow)}
    flows["other"][:], flows["credits"][:] = (0, 10), (4, 4)
    outlook = Outlook(
        year=2025,
        groups=["G"],
        funds={None: ["G"]},
        rfb=np.zeros(1),
        means=np.zeros(1),
        earned=np.zeros(1),
        interest=np.zeros((1, 2)),
        minimum=lambda income, guaranteed, risk, other: 0.85 * other,
        plan=StressPlan(from_rows(Stresses)),
        projected={"stressed": np.array(list(flows.values())), "shifted": np.zeros(0)},
        lags=np.zeros(1, int),
    )
    group = next(outlook.stress_results())
    assert (group["financeable"], group["first_shortfall"], group["lowest_rfb"]) == (True, 2026, -4)
    assert outlook.rfb_projection()["closing"].to_list()[:2] == [-4, 0.5]
    verdicts = {check.name: check.passed for check in outlook.checks(projection_must_hold=True)}
    assert verdicts == {"financeable": True, "rfb_projection": False}


def test_a_group_can_be_financeable_while_some_of_its_contracts_are_not(tmp_path):
    tariffs = [{}, {"tariff": "old", "interest": 0.05}]
    members = [{}, {"tariff": "old"}]
    accounts = {"rfb_opening": 0, "rfb_allocation": 0}
    found = results(write_company(tmp_path, tariffs=tariffs, contracts=members, accounts=accounts))
    assert found["financeability"]["financeable"].to_list() == [True, False]
    assert found["group_financeability"].select("opening_means", "financeable").row(0) == (0, True)
    subsidised = found["margins"].filter(tariff="old").row(0, named=True)
    assert subsidised["not_financeable"] == 1
    assert subsidised["subsidy"] == approx(-found["financeability"]["pv_gains"][1])


LAST_YEAR = {
    "contracts": [{"start_date": date(2017, 1, 1)}],
    "declaration": [{"cost_rate": 0.05}],
    "accounts": {"rfb_opening": 20, "rfb_allocation": 0, "profit_carried_forward": 5},
    "settings": "[projection]\nhorizon = 2",
}
"""Funds of 1,000, an RfB of 20 and means of 25 against a credit of 50."""


def test_the_opening_means_count_in_the_verdict_and_the_internal_rate(tmp_path):
    group = results(write_company(tmp_path, **LAST_YEAR))["group_financeability"].row(0, named=True)
    assert group["margin"] == approx(25 + (40 - 50) / 1.04)
    assert group["internal_rate"] == approx(1050 / 1025 - 1)


def test_the_rfb_is_projected_along_an_interest_path(tmp_path):
    path = [{"year": 2026, "interest": 0.02}, {"year": 2027, "interest": 0.0}]
    found = results(write_company(tmp_path, interest_path=path, **LAST_YEAR))
    company = found["rfb_projection"].filter(pl.col("accounting_group").is_null(), stress="base")
    assert company["closing"].to_list() == approx([20 + 0.85 * 0.02 * 1020 - 50] * 2)


def test_scenarios_give_the_share_of_paths_that_run_out(tmp_path):
    paths = [{"path": k, "year": 2026, "interest": k / 100} for k in range(5)]
    found = results(write_company(tmp_path, scenarios=paths, **LAST_YEAR))["scenario_results"]
    assert found["run_out"].to_list() == [0.8, 0.8]  # 4% is enough, and 3% is not
    assert found["p50"][0] == approx(20 + 0.85 * 0.02 * 1020 - 50)


@pytest.mark.parametrize(
    ("product", "risk", "shock", "costs"),
    [
        ("endowment", "interest", -0.01, {}),
        ("term", "mortality", 0.1, {}),
        ("immediate_annuity", "mortality", -0.1, {}),
        ("deferred_annuity", "mortality", -0.1, {}),
        ("endowment", "lapse", 0.5, {"admin_cost": 0.0015}),
        ("endowment", "cost", 0.1, {"admin_cost": 0.002}),
    ],
)
def test_a_stress_of_the_break_even_size_uses_up_the_margin(tmp_path, product, risk, shock, costs):
    lifelong = {"term": None} if "annuity" in product else {"term": 30, "premium_term": 30}
    member = SHAPES[product] | lifelong | {"start_date": date(2025, 7, 1), "entry_age": 55}
    write_company(
        tmp_path,
        q=MAKEHAM,
        contracts=[member],
        tariffs=[{"product": product, "interest": 0.03, "alpha": 0.04}],
        assumptions=[{"mortality_factor": 0.8, "acquisition_cost": 0.04} | costs],
        lapses=[{"rate": 0.05}],
        declaration=[{"total_interest": 0.033}],
        accounts={"rfb_opening": 0, "rfb_allocation": 0},
    )

    def stressed(size):
        write_rows(tmp_path / "stresses.csv", [{"stress": "s", "risk": risk, "shock": size}])
        return results(tmp_path)["stress_results"].filter(accounting_group="G").to_dicts()

    base, tried = stressed(shock)
    assert tried["margin"] < base["margin"]
    assert stressed(tried["break_even"])[1]["margin"] == approx(0, abs=1e-3 * base["margin"])


SHARING = {"system": "contribution", "rate": 0.9, "lag_years": 0, "total_interest": 0.02}


@pytest.mark.parametrize("declared", [{"total_interest": 0.02}, SHARING | {"use": "bonus_sum"}])
def test_a_stress_gives_what_a_run_on_the_changed_assumptions_gives(tmp_path, declared):
    def margins(mortality=1.0, lapse=0.05, cost=0.001, interest=0.04):
        assumed = {"mortality_factor": mortality, "admin_cost": cost, "interest": interest}
        company = {"assumptions": [assumed], "lapses": [{"rate": lapse}]}
        members = [{}, {"start_date": date(2021, 8, 1), "premium_frequency": 12}]
        write_company(tmp_path, q=MAKEHAM, declaration=[declared], contracts=members, **company)
        rows = results(tmp_path)["stress_results"].filter(accounting_group="G")
        return dict(rows.select("stress", "margin").rows())

    stressed = margins()
    assert stressed["mortality_up"] == approx(margins(mortality=1.15)["base"], abs=1e-9)
    assert stressed["lapses_down"] == approx(margins(lapse=0.025)["base"], abs=1e-9)
    assert stressed["costs_up"] == approx(margins(cost=0.0011)["base"], abs=1e-9)
    assert stressed["interest_down"] == approx(margins(interest=0.035)["base"], abs=1e-9)


def test_a_share_of_the_gain_moves_with_paths_scenarios_and_break_evens(tmp_path):
    """Funds of 1,000 with a guarantee of 0 give 90% of what they earn, and bear a loss alone."""
    path = [{"year": 2026, "interest": 0.03}]
    company = LAST_YEAR | {"declaration": [SHARING], "scenarios": [{"path": "low"} | path[0]]}
    found = results(write_company(tmp_path, interest_path=path, **company))
    assert found["rfb_projection"].filter(stress="base")["credits"][0] == approx(27)
    assert found["rfb_projection"].filter(stress="interest_down")["credits"][0] == approx(22.5)
    assert found["scenario_results"]["p50"][0] == approx(20 + 0.85 * 0.03 * 1020 - 27)
    lost = found["stress_results"].filter(stress="interest_down")["break_even"][0]
    assert lost == approx(1000 / 1025 - 1 - 0.04, abs=1e-6)


def test_a_stress_that_must_hold_binds_the_rfb_wherever_the_base_case_must(tmp_path):
    def verdict(must_hold):
        company = LAST_YEAR | {
            "accounts": LAST_YEAR["accounts"] | {"profit_carried_forward": 99},
            "stresses": [{"stress": "s", "risk": "interest", "shock": -0.01, "must_hold": True}],
            "settings": f"[projection]\nmust_hold = {must_hold}",
        }
        checks = results(write_company(tmp_path, **company))["checks"]
        return checks.filter(name="rfb_projection", passed=False)["stress", "severity"].rows()

    assert verdict("true") == [("s", "error")]
    assert verdict("false") == [("s", "warning")]
