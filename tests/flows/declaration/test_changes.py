"""Changes, policies and funds in cases that can be checked by hand."""

from datetime import date

import pytest
from pytest import approx

import surplus
from tests.books import DISABILITY, PARTNER, write_disability_tables
from tests.companies import results, write_company

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ANNUITY = [{"product": "deferred_annuity", "premium_refund": 1, "surrender_charge": 0.1}]
WIDOW = PARTNER | {"reversion": 0.6, "term": 20, "deferral": 10, "sum_insured": 100}
"""Ten premiums of 100 buy ten payments of 100; a widow gets 60 a year at once."""
JULY = {"start_date": date(2020, 7, 1)}


def change(contract, day, kind, share=None):
    return {"contract_id": contract, "date": day, "change": kind, "share": share}


def explained(tables, item):
    return float(tables["reconciliation"].filter(item=item)["explained"].item())


def test_the_changes_of_one_policy_year_act_in_the_order_of_their_dates(tmp_path):
    """Half of 600 is surrendered for 270. The death refunds 300, and sets up 14 × 30."""
    changes = [
        change(1, date(2025, 9, 1), "insured_death"),
        change(1, date(2025, 3, 1), "partial_surrender", 0.5),
    ]
    found = results(write_company(tmp_path, contracts=[WIDOW], tariffs=ANNUITY, changes=changes))
    assert found["gains"].filter(basis="actual")["lapse", "risk"].row(0) == approx((30, -420))
    assert found["valuations"]["closing_reserve", "closing_sum"].row(0) == approx((420, 30))
    assert explained(found, "claims") == 570


def test_a_partial_surrender_before_the_first_run_has_paid_out_its_part_of_the_account(tmp_path):
    changes = [change(1, date(2025, 3, 1), "partial_surrender", 0.5)]
    folder = write_company(tmp_path, contracts=[JULY | {"profit_account": 50}], changes=changes)
    assert explained(results(folder), "claims") == 0.5 * (500 + 100)


def test_a_bonus_sum_is_bought_for_the_state_that_is_known_and_the_rest_is_risk(tmp_path):
    """A credit of 10 buys 10 payments of 1, or for a widow 14 of 0.6 × 1.19."""
    db = tmp_path / "ledger.duckdb"
    tables = {
        "contracts": [WIDOW | JULY] * 2,
        "tariffs": ANNUITY,
        "declaration": [{"total_interest": 0.02, "use": "bonus_sum"}],
        "changes": [
            change(1, date(2025, 9, 1), "insured_death"),
            change(2, date(2026, 3, 1), "insured_death"),
        ],
    }
    for year in (2025, 2026):
        surplus.run(write_company(tmp_path / str(year), year=year, **tables), db=db)
        surplus.approve(db, despite_failures=True)

    def numbers(query):
        return [float(it) for it in surplus.sql(db, query).to_series()]

    assert numbers("SELECT bonus_sum FROM allocations WHERE run_id = 1 ORDER BY 1") == [1, 1.19]
    [rise] = numbers("SELECT sum(closing_reserve - opening_reserve) FROM latest.valuations")
    [own] = numbers("SELECT explained FROM latest.reconciliation WHERE item = 'reserve_increase'")
    assert rise - own == approx(20, abs=0.015)  # what the RfB paid, and no more or less


def test_a_recovered_life_closes_with_the_reserve_of_an_active_one(tmp_path):
    write_disability_tables(tmp_path)
    changes = [
        change(1, date(2024, 3, 1), "disablement"),
        change(1, date(2025, 12, 1), "reactivation"),
    ]
    members = [{"start_date": date(2020, 10, 1), "premium_term": 1}]
    write_company(tmp_path, contracts=members, tariffs=[DISABILITY], changes=changes)
    active = surplus.values(tmp_path)["zillmer_reserve"][6]
    assert results(tmp_path)["valuations"]["closing_reserve"].item() == approx(active)


def test_reserves_continue_around_partial_surrenders_at_the_turn_of_the_year(tmp_path):
    held = {"profit_account": 432.11}
    tables = {
        "contracts": [held, held, held | {"exit_date": date(2026, 1, 1), "exit_cause": "death"}],
        "changes": [
            change(1, date(2026, 1, 1), "partial_surrender", 0.9),
            *(change(it, date(2025, 12, 31), "partial_surrender", 0.6) for it in (2, 3)),
        ],
        "declaration": [{"total_interest": 0.03, "use": "accumulation"}],
        "tariffs": [{"interest": 0.02}],
        "settings": 'balance_date_method = "mid_year"',
    }
    for year in (2025, 2026, 2027):
        run = surplus.run(
            write_company(tmp_path / str(year), year=year, **tables), db=tmp_path / "db"
        )
        assert run.checks.filter(name="reserves_continue")["passed"].all()
        surplus.approve(run.db, despite_failures=True)


def test_the_state_is_that_of_the_balance_date(tmp_path):
    waiting = WIDOW | {"deferral": 1, "premium_term": 1}
    folder = write_company(
        tmp_path,
        contracts=[waiting | {"guarantee_years": it} for it in (4, 5)],
        tariffs=ANNUITY,
        changes=[change(it, date(2022, 3, 1), "insured_death") for it in (1, 2)],
    )
    assert results(folder)["valuations"]["state"].to_list() == ["partner", "partner_waiting"]


def test_estimates_count_a_policy_once_in_each_group_and_each_of_two_lives(tmp_path):
    dead = {"exit_date": date(2025, 5, 1), "exit_cause": "accident"}
    parts = [dead | {"main_contract": "1", "tariff": it} for it in ("T", "T", "rider", "rider")]
    groups = [{"accounting_group": it} for it in "GHJ"]
    tariffs = [{}, groups[1] | {"tariff": "rider"}, groups[2] | {"tariff": "R"} | ANNUITY[0]]
    members = [dead | {"extra_mortality": 1}, *parts, WIDOW | dead | {"tariff": "R"}]
    write_company(tmp_path, q=0.01, contracts=members, tariffs=tariffs, assumptions=groups)
    heading, lines = (tmp_path / "accounts.csv").read_text().split("\n", 1)
    each = "".join(lines.replace("G,", f"{it},") for it in "GHJ")
    (tmp_path / "accounts.csv").write_text(f"{heading}\n{each}")
    deaths = results(tmp_path)["experience"].filter(risk="mortality")
    assert deaths["actual"].to_list() == [1, 1, 2]
    assert deaths["expected"].to_list() == approx([0.02, 0.01, 0.01 + 0.015])


def test_a_fund_is_projected_with_its_return_and_its_credits(tmp_path):
    """Three years of 1,000, of which the first is over; a death pays at least 5,000."""
    fund, in_force, gains, credits = 900.0, 1.0, 0.0, 0.0
    for year in (1, 2):
        loading = 0.03 * 3000 / 3 + 0.02 * 1000 + 0.01 * fund
        at_risk = 5000 - (fund + 1000 - loading)
        closing = fund + 1000 - loading - 0.01 * at_risk
        gain = 0.004 * at_risk + loading - 12 + 0.003 * fund + 0.1 * 0.05 * closing * (year == 1)
        credit = 0.5 * 0.01 * at_risk + 0.002 * fund
        gains += in_force * gain / 1.04**year
        in_force *= 1 - 0.006 - 0.1
        credits += in_force * credit / 1.04**year
        fund = closing * 1.05 + credit
    member = {"start_date": date(2025, 1, 1), "term": 3, "premium_term": 3, "gross_premium": 1000}
    loadings = {"alpha": 0.03, "beta": 0.02, "gamma_fund": 0.01, "surrender_charge": 0.05}
    assumed = {"mortality_factor": 0.6, "unit_cost": 12, "fund_rebate": 0.003, "fund_return": 0.05}
    folder = write_company(
        tmp_path,
        q=0.01,
        contracts=[member | {"sum_insured": 5000, "premium_frequency": 12}],
        funds=[{"contract_id": 1, "policy_year": 2, "fund_value": 900}],
        tariffs=[{"product": "unit_linked", **loadings}],
        assumptions=[assumed],
        lapses=[{"rate": 0.1}],
        declaration=[
            {"total_interest": 0.03, "risk_rate": 0.5, "fund_rate": 0.002, "use": "units"}
        ],
    )
    found = results(folder)
    assert found["financeability"]["pv_gains", "pv_allocations"].row(0) == approx((gains, credits))
    assert float(found["allocations"]["total"].item()) == 17.60  # 0.005 × 3,159 + 1.80
