"""The German statutory reserves at company level. The contracts are those of `tests.companies`."""

from datetime import date
from decimal import Decimal

import polars as pl
import pytest
from pytest import approx

import surplus
from schemas.errors import InputError
from tests.companies import results, write_company
from transforms.declaration.valuation_reserves import distribute

ZZR = "[germany]\ncompute_zzr = true\n"
FUND = "compute_terminal_fund = true\n"
ALL = ZZR + FUND + "benchmark_rate = 0.01\n"
HIDDEN = {"valuation_reserves_fixed_income": 900, "valuation_reserves_other": 200}

SINGLE = {"premium_term": 1, "valuation_reserve_weight": 3000}
"""With no deaths, its reserve n years before the end is 1,000 / 1.03^n."""


def zzr(years_left, rate=0.0157):
    return 1000 * ((1 + rate) ** -years_left - 1.03**-years_left)


def company(folder, settings=ZZR, accounts=None, others=None, **more):
    """`others` has the accounts of further groups."""
    tables = {"contracts": [SINGLE], "tariffs": [{"interest": 0.03}], "regime": "DE"} | more
    write_company(folder, settings=settings, accounts=accounts, **tables)
    with (folder / "accounts.csv").open("a", encoding="utf-8") as file:
        for group, items in (others or {}).items():
            file.writelines(f"{group},{item},{it}\n" for item, it in items.items())
    return folder


def row(found, table, **where):
    rows = found[table].filter(**where) if where else found[table]
    assert rows.height == 1
    return {k: float(it) if isinstance(it, Decimal) else it for k, it in rows.to_dicts()[0].items()}


def minimum(found):
    return row(found, "minimum_share")["minimum"]


@pytest.fixture(scope="module")
def without(tmp_path_factory):
    return results(company(tmp_path_factory.mktemp("without"), ""))


def test_the_change_is_technical_interest_once_whatever_is_booked(tmp_path, without):
    found = results(company(tmp_path, accounts={"zzr_opening": 20, "zzr_allocation": 100}))
    change = round(zzr(4), 2) - 20
    assert row(found, "interest_reserve_totals")["reference_rate"] == 0.0157
    assert minimum(found) == approx(minimum(without) - change)
    assert row(found, "rfb")["special_reserves"] == approx(change)
    booked = row(found, "checks", name="zzr_booked")
    assert (booked["passed"], booked["residual"]) == (False, approx(100 - change))


def test_an_unknown_opening_is_not_taken_as_zero(tmp_path, without):
    found = results(company(tmp_path))
    assert minimum(found) == minimum(without)
    assert row(found, "checks", name="zzr_change")["needs"] == "accounts: zzr_opening"


def test_the_run_off_and_its_interest_enter_the_projection(tmp_path, without):
    opening = {"zzr_opening": round(zzr(4), 2)}
    found = results(company(tmp_path, ZZR + "reference_path = [0.02]\n", opening))
    path = found["zzr_projection"].head(5)
    assert path["closing"].to_list() == approx([zzr(3, 0.02), zzr(2, 0.02), zzr(1, 0.02), 0, 0])
    first = {"stress": "base", "accounting_group": "G", "year": 2026}
    with_zzr, plain = (row(it, "rfb_projection", **first) for it in (found, without))
    release = zzr(4) - zzr(3, 0.02)
    assert with_zzr["gains"] - plain["gains"] == approx(release + 0.04 * zzr(4))
    assert with_zzr["allocation"] - plain["allocation"] == approx(release + 0.9 * 0.04 * zzr(4))


STATED = {"declared": 30, "terminal_fund": 50, "risk_result": 0, "technical_interest": 0}
STATED |= {"rfb_opening": 100, "rfb_allocation": 0, "zzr_opening": 70}


def test_a_group_without_contracts_states_its_amounts_or_is_not_checked(tmp_path):
    accounts = HIDDEN | {"zzr_opening": 0}
    found = results(company(tmp_path, ALL, accounts, {"S": STATED | {"zzr_release": 4}}))
    assert row(found, "interest_reserve_totals", accounting_group="S")["change"] == -4
    assert row(found, "checks", name="zzr_change")["needs"] == "accounts: unpriced_zzr"
    assert "unpriced_safety_need" in row(found, "checks", name="valuation_reserves")["needs"]
    assert found["valuation_reserve_shares"]["share"].to_list() == [None]

    given = {"unpriced_zzr": 60, "unpriced_safety_need": 500}
    found = results(company(tmp_path, ALL, accounts, {"S": STATED | given}))
    assert row(found, "rfb", accounting_group="S")["special_reserves"] == -10
    need = 500 + zzr(4, 0.01) - zzr(4)
    assert row(found, "valuation_reserves")["eligible"] == approx(1100 - need, abs=0.01)
    parts = row(found, "rfb_parts", accounting_group="S")
    assert (parts["current_bonuses"], parts["terminal_bonus_fund"], parts["free"]) == (30, 50, 20)


def test_the_worked_example_of_the_valuation_reserves():
    found = distribute(*(Decimal(it) * 10**6 for it in (900, 600, 200, 9000, 10_000, 450)))
    assert (found["eligible"], found["distributable"]) == (500e6, 427.5e6)
    assert round(found["pot"] * 30_000 / 60_000_000_000, 2) == Decimal("106.88")
    assert distribute(*map(Decimal, (-900, 600, 200, 1, 1, 0)))["eligible"] == 200


def test_a_missing_weight_leaves_the_shares_not_checked(tmp_path):
    found = results(company(tmp_path, ALL, HIDDEN, contracts=[SINGLE, {"premium_term": 1}]))
    needs = row(found, "checks", name="valuation_reserves")["needs"]
    assert needs == "contracts: valuation_reserve_weight (1)"
    assert row(found, "valuation_reserves")["pot"] is None


def test_the_eight_parts_add_up_and_feed_the_cap(tmp_path):
    # At no interest the reserves are 600 and 900, and grow by 100 a year. The second ends in 2026.
    contracts = [
        {"terminal_fund": 20, "valuation_reserve_weight": 1400},
        {"terminal_fund": 40, "valuation_reserve_weight": 3100, "start_date": date(2017, 1, 1)},
    ]
    declared = {"total_interest": 0.01, "valuation_reserve_minimum": 0.005, "terminal_multiple": 2}
    declared |= {"terminal_on_death": 1, "terminal_on_lapse": 0}
    accounts = HIDDEN | {"zzr_opening": 0, "rfb_allocation": 120, "rfb_withdrawals": 100}
    accounts |= {"rfb_opening": 500, "further_valuation_shares": 2, "capital_requirement": 100}
    tables = {"tariffs": [{}], "contracts": contracts, "declaration": [declared]}
    found = results(company(tmp_path, ALL, accounts, **tables))
    fund = round((20 + 2 * 9) * 21 / 55, 2)
    bound = [6 + 9, 40 + 2 * 9, 20, 2, 0, fund, 10]
    assert list(row(found, "rfb_parts").values())[1:] == approx([*bound, 520 - sum(bound)])
    rfb = row(found, "rfb")
    assert (rfb["closing"], rfb["declared"], rfb["terminal_fund"]) == approx((520, 95, fund + 10))
    cap = 100 * (1.8 - 8000 / 204_000 / 3 / 0.05) + 2 * 95
    assert row(found, "checks", name="free_rfb_cap")["residual"] == approx(
        cap - rfb["free"], abs=0.01
    )
    assert row(found, "group_financeability")["opening_means"] == 520 - 60 - 30 - 2
    pot = 0.5 * 1100 * (1500 + 520 - rfb["free"]) / 104_000
    assert float(found["valuation_reserve_shares"]["share"].sum()) == round(pot, 2)


def test_the_worked_example_of_the_parts(tmp_path):
    stated = {"rfb_opening": 500, "rfb_allocation": 120, "rfb_withdrawals": 100, "zzr_opening": 0}
    stated |= {"declared": 70 + 15 + 3, "further_valuation_shares": 2, "terminal_fund": 170}
    found = results(company(tmp_path, ZZR + FUND, others={"S": STATED | stated}))
    assert row(found, "rfb_parts", accounting_group="S")["free"] == 260


def test_the_fund_is_raised_to_what_surrenders_would_take(tmp_path):
    declared = {"terminal_rate": 0.001, "terminal_on_death": 1, "terminal_on_lapse": 0.9}
    tables = {"tariffs": [{}], "contracts": [{"terminal_fund": 100}], "declaration": [declared]}
    found = results(company(tmp_path, "[germany]\n" + FUND, **tables))
    assert row(found, "rfb_parts")["terminal_bonus_fund"] == 90
    assert row(found, "terminal_fund_totals")["top_up"] == approx(90 - 103 * 21 / 55, abs=0.005)


def test_the_next_year_opens_with_the_approved_zzr_and_diff_shows_it(tmp_path):
    db = tmp_path / "surplus.duckdb"
    accounts = HIDDEN | {"zzr_opening": 0}
    surplus.run(company(tmp_path / "a", ALL, accounts, year=2024), db=db)
    surplus.approve(db)
    surplus.run(company(tmp_path / "b", ALL, accounts), db=db)
    found = {
        it: surplus.sql(db, f"FROM latest.{it}") for it in ("interest_reserve_totals", "checks")
    }
    assert row(found, "interest_reserve_totals")["change"] == approx(zzr(4) - zzr(5), abs=0.01)
    assert row(found, "checks", name="zzr_opening")["passed"] is False
    changed = set(surplus.diff(db).filter(pl.col("level") != "input")["table_name"])
    assert {"interest_reserve_totals", "interest_reserves", "valuation_reserves"} <= changed


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"regime": "AT"}, "is for regime DE, not AT"),
        ({"settings": "[germany]\nbenchmark_rate = 0.01"}, "needs germany.compute_zzr"),
        ({"year": 2026}, "January to September 2026.*germany.reference_rate"),
        ({"declaration": [{"valuation_reserve_minimum": 0.001}]}, "germany.benchmark_rate and"),
        ({"accounts": {"unpriced_zzr": 5}}, "only for supplied contracts"),
        ({"regime": "AT", "settings": "[austria.bond_yields]\n2024 = 0.028"}, "lacks 2020, 2021"),
    ],
)
def test_what_cannot_work_is_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        results(company(tmp_path, **options))


def test_an_item_whose_switch_is_off_is_pointed_out(tmp_path):
    found = results(company(tmp_path, "", {"zzr_opening": 5}))
    assert any("no use is made of zzr_opening" in it for it in found["warnings"])


def test_the_report_states_the_amounts_and_the_path_of_the_rate(tmp_path):
    settings = ALL + "reference_path = [0.0157, 0.02]\n"
    db = surplus.run(company(tmp_path, settings, HIDDEN | {"zzr_opening": 0})).db
    english, german = (surplus.report(db, language=it).read_text("utf-8") for it in ("en", "de"))
    assert f"The ZZR closes at {zzr(4):.2f} EUR" in english
    assert "1.57% from 2026, 2.00% from 2027" in english
    assert f"{1100 - zzr(4, 0.01) + zzr(4):,.2f}" in english
    assert "h) Ungebundener Teil" in german


def test_an_opening_under_one_group_gives_the_companys_change(tmp_path):
    others = {"S": STATED | {"unpriced_zzr": 0}}
    found = results(company(tmp_path, others=others))
    assert row(found, "minimum_share")["special_reserves"] == approx(zzr(4) - 70, abs=0.005)
    assert row(found, "checks", name="zzr_change")["subject"] == "G"


def test_a_supplied_zzr_that_is_left_out_next_year_is_no_release(tmp_path):
    db, values = tmp_path / "surplus.duckdb", {"contract_id": "2", "premium": 100}
    tables = {
        "contracts": [SINGLE, {"tariff": "S"}],
        "tariffs": [{"interest": 0.03}, {"tariff": "S", "product": "supplied"}],
        "supplied_values": [
            values | {"policy_year": it + 1, "reserve": 100 * it} for it in range(11)
        ],
    }
    stated = {"zzr_opening": 100, "unpriced_zzr": 40}
    surplus.run(company(tmp_path / "a", accounts=stated, year=2024, **tables), db=db)
    surplus.approve(db)
    checks = surplus.run(company(tmp_path / "b", **tables), db=db).checks
    changes = surplus.sql(db, "SELECT change::DOUBLE FROM interest_reserve_totals ORDER BY run_id")
    assert changes.to_series().to_list() == approx([zzr(5) + 40 - 100, zzr(4) - zzr(5)], abs=0.01)
    assert checks.filter(name="zzr_change")["needs"].item() == "accounts: unpriced_zzr"
