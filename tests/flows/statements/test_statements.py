"""The standard contract, an endowment of 1,000 with a premium of 100, by hand."""

import os
import shutil
from datetime import date
from decimal import Decimal
from pathlib import Path

import fastexcel
import polars as pl
import pytest
from pytest import approx
from typer.testing import CliRunner

import surplus
from flows.cli import build
from flows.statements import stored
from tests.companies import released_ledger, write_company
from transforms.statements.scenarios import model_rates

NAME = "=<b>1</b>"
ANNUITY = {"tariff": "A", "term": 20, "deferral": 10, "sum_insured": 100}
CONTRACTS = [
    {"contract_id": "rider", "main_contract": "pension", "tariff": "R"},
    {"contract_id": NAME, "profit_account": 50},
    {"contract_id": "monthly", "start_date": date(2020, 7, 1), "premium_frequency": 12},
    {"contract_id": "gone", "exit_date": date(2025, 3, 1), "exit_cause": "lapse"},
    {"contract_id": "short", "tariff": "S"},
    {"contract_id": "fund", "tariff": "F", "gross_premium": 100, "use": "units"},
    {"contract_id": "pension", **ANNUITY},
    {"contract_id": "widow", "start_date": date(2020, 7, 1), "premium_term": 1, **ANNUITY}
    | {"deferral": 1, "partner_sex": "F", "partner_entry_age": 40, "reversion": 0.6},
    {"contract_id": "slice", "main_contract": "short", "start_date": date(2021, 1, 1)},
]
PRODUCTS = {"T": "endowment", "A": "deferred_annuity", "R": "term", "S": "supplied"}
SUPPLIED = {"contract_id": "short", "premium": 100, "death_benefit": 1000}


def ledger(folder):
    write_company(
        folder,
        contracts=CONTRACTS,
        tariffs=[
            {"tariff": k, "product": it} for k, it in (PRODUCTS | {"F": "unit_linked"}).items()
        ],
        declaration=[{"total_interest": 0.02, "use": "accumulation"}],
        changes=[{"contract_id": "widow", "date": "2025-09-01", "change": "insured_death"}],
        funds=[
            {"contract_id": "fund", "policy_year": t + 1, "fund_value": 100 * t} for t in (4, 5)
        ],
        supplied_values=[
            SUPPLIED | {"policy_year": t + 1, "reserve": 100 * t, "surrender_value": 90 * (t + 1)}
            for t in range(4, 8)
        ],
    )
    db = surplus.run(folder).db
    surplus.approve(db, despite_failures=True)
    return db


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    return ledger(tmp_path_factory.mktemp("austria"))


@pytest.fixture(scope="module")
def rows(db):
    return {it["contract_id"]: it for it in surplus.statements(db).to_dicts()}


def at_maturity(rate):
    """50 on the account and 600 in reserve; 2% are declared for the first of four years."""
    account = 50 * 1.02 + 0.02 * 600
    for reserve in (700, 800, 900):
        account += rate * (account + reserve)
    return 1000 + account


def test_a_row_per_policy_in_force(rows):
    assert {name: it["contracts"] for name, it in rows.items()} == {
        **dict.fromkeys((NAME, "monthly", "fund", "widow"), 1),
        **dict.fromkeys(("pension", "short"), 2),
    }


def test_the_guarantees_hold_the_account_and_no_later_bonus(rows):
    due = {"claim_benefit": 1050, "maturity_benefit": 1050, "surrender_value": 750}
    due |= {"paid_up_benefit": 750, "premiums_paid": 600, "profit_account": 50}
    due |= {"stated_date": date(2026, 12, 31), "maturity_date": date(2030, 1, 1)}
    due |= {"declared_allotment": 13, "annuity": None, "allotted": None, "not_known": "allotted"}
    assert due.items() <= rows[NAME].items()


def test_premiums_count_as_their_instalments_fall_due(rows):
    assert (rows["monthly"]["premiums_paid"], rows["monthly"]["stated_date"]) == (
        550,
        date(2026, 6, 30),
    )


def test_austria_gets_a_corridor_around_the_declared_rate(rows):
    for case, rate in (("low", 0.01), ("middle", 0.02), ("high", 0.03)):
        assert rows[NAME][f"{case}_rate"] == rate
        assert float(rows[NAME][f"{case}_benefit"]) == approx(at_maturity(rate), abs=0.005)
    assert rows[NAME]["projected_benefit"] == rows[NAME]["middle_benefit"]


def test_the_rates_of_the_modellrechnung():
    assert model_rates(2025) == [0.0067, 0.0167, 0.0267]
    assert model_rates(2024) == [-0.005825, 0.004175, 0.014175]


def test_germany_gets_the_modellrechnung_and_whole_shares_in_valuation_reserves(tmp_path):
    """The pot is shared by the weights 2,400 + 650 and 5,500 + 600."""
    accounts = {
        "zzr_opening": 0,
        "valuation_reserves_fixed_income": 0,
        "valuation_reserves_other": 1000,
    }
    company = write_company(
        tmp_path,
        regime="DE",
        settings="[germany]\ncompute_zzr = true\nbenchmark_rate = 0.01\n",
        accounts=accounts,
        contracts=[
            {"profit_account": 50, "valuation_reserve_weight": 2400},
            {"main_contract": "1", "tariff": "R", "valuation_reserve_weight": 0},
            {"valuation_reserve_weight": 5500},
        ],
        tariffs=[{}, {"tariff": "R", "product": "term"}],
        declaration=[{"total_interest": 0.02, "use": "accumulation"}],
    )
    db = surplus.run(company).db
    with pytest.warns(UserWarning, match="draft"):
        first, second = surplus.statements(db).to_dicts()
    for case, rate in (("low", 0.0067), ("middle", 0.0167), ("high", 0.0267)):
        assert float(first[f"{case}_benefit"]) == approx(at_maturity(rate), abs=0.005)
    pot = surplus.sql(db, "SELECT pot FROM latest.valuation_reserves").item()
    shares = [it["valuation_reserve_share"] for it in (first, second)]
    assert sum(shares) == pot > 0
    assert float(shares[1]) == approx(2 * float(shares[0]), abs=0.02)


@pytest.mark.parametrize(("minimum", "above"), [(80, 26.88), (120, 0)])
def test_the_greater_of_share_and_sockelbeteiligung_is_stated(tmp_path, minimum, above):
    """The weight is 29,400 + 600, and the share half of 213.76."""
    accounts = {"valuation_reserves_fixed_income": 0, "valuation_reserves_other": 213.76}
    accounts |= {"zzr_opening": 0, "entitled_liabilities": 1e12, "balance_sheet_total": 1e12}
    company = write_company(
        tmp_path,
        regime="DE",
        settings="[germany]\ncompute_zzr = true\nbenchmark_rate = 0.01\n"
        "compute_terminal_fund = true",
        accounts=accounts,
        contracts=[{"valuation_reserve_weight": 29_400}],
        declaration=[{"valuation_reserve_minimum": minimum / 30_000}],
    )
    db = surplus.run(company).db
    with pytest.warns(UserWarning, match="draft"):
        stated = surplus.statements(db)["valuation_reserve_share"].item()
    assert float(stated) == approx(minimum + above)


def test_an_annuity_is_not_added_to_a_lump_sum(rows):
    due = {"annuity": 100, "paid_up_annuity": 70, "claim_benefit": 1000, "maturity_benefit": None}
    assert due.items() <= rows["pension"].items()


def test_an_annuity_in_payment_is_that_of_whoever_lives(rows):
    due = dict.fromkeys(("survivor_annuity", "surrender_value", "paid_up_annuity", "low_rate"))
    assert (due | {"annuity": 60}).items() <= rows["widow"].items()


def test_what_is_not_known_of_one_row_is_not_known_of_its_policy(rows):
    assert (rows["short"]["claim_benefit"], rows["short"]["surrender_value"]) == (2000, 630 + 600)
    for name in ("maturity_benefit", "paid_up_benefit", "premiums_paid", "projected_benefit"):
        assert rows["short"][name] is None
        assert name in rows["short"]["not_known"].split()


def test_a_fund_guarantees_only_its_least_death_benefit(rows):
    due = {"claim_benefit": 1000, "surrender_value": None, "maturity_benefit": None}
    assert (due | {"projected_benefit": 1000, "low_benefit": None}).items() <= rows["fund"].items()


def test_batches_keep_policies_whole(db, rows, monkeypatch):
    monkeypatch.setattr(stored, "BATCH_SIZE", 4)
    assert surplus.statements(db).to_dicts() == list(rows.values())
    assert surplus.statements(db, contract="slice").to_dicts() == [rows["short"]]


def test_files_hold_the_rows_and_keep_names_as_text(db, rows, tmp_path):
    before = db.read_bytes()
    assert pl.read_parquet(surplus.statements(db, out=tmp_path / "s.parquet")).to_dicts() == list(
        rows.values()
    )
    with pytest.warns(UserWarning, match="apostrophe"):
        text = surplus.statements(db, out=tmp_path / "s.csv").read_text("utf-8")
    assert f"\n'{NAME},T,1,2025-12-31,2026-12-31,2030-01-01,1050.00," in text
    sheet = fastexcel.read_excel(surplus.statements(db, out=tmp_path / "s.xlsx")).load_sheet(0)
    assert sheet.to_polars().filter(contract_id=NAME)["surrender_value"].to_list() == [750]
    assert db.read_bytes() == before
    if os.name != "nt":
        assert {it.stat().st_mode & 0o777 for it in tmp_path.iterdir()} == {0o600}


def test_the_page_warns_of_what_is_not_guaranteed(db):
    answer = CliRunner().invoke(build(), ["statements", "--db", str(db), "--contract", NAME])
    page = Path(answer.stdout.strip())
    assert page.parent == db.parent
    guaranteed, rest = page.read_text("utf-8").split('id="not_guaranteed"')
    assert "=&lt;b&gt;1&lt;/b&gt;" in guaranteed
    assert "ENTWURF" not in guaranteed
    projected = f"{at_maturity(0.02):,.2f}".translate(str.maketrans(",.", ".,"))
    assert ["1.050,00" in guaranteed, projected in guaranteed] == [True, False]
    assert projected in rest
    assert "keine Ansprüche" in rest


def test_an_unapproved_run_gives_drafts(db, tmp_path):
    copy = shutil.copy(db, tmp_path / "copy.duckdb")
    surplus.run(db.parent, db=copy)
    with pytest.warns(UserWarning, match="Run 2 is not the approved"):
        page = surplus.statements(copy, contract="fund", out=tmp_path / "p.html", language="en")
    assert "DRAFT – run 2 is not approved" in page.read_text("utf-8")
    assert surplus.statements(copy, run=1, contract="fund")["draft"].to_list() == [False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"contract": "nobody"}, "no contract 'nobody'"),
        ({"contract": "gone", "out": "gone.html"}, "not in force on 2025-12-31"),
        ({"out": "all.html"}, "--contract"),
        ({"out": "all.pdf"}, "ends in .parquet"),
        ({"out": "nowhere/all.csv"}, "folder that exists"),
        ({"run": 9}, "no run 9"),
        ({"language": "fr"}, "Choose en or de"),
    ],
)
def test_bad_requests_write_nothing(db, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(surplus.InputError, match=message):
        surplus.statements(db, **options)
    assert list(tmp_path.iterdir()) == []


def test_a_run_of_format_1_has_statements(tmp_path):
    old = released_ledger(1, tmp_path)
    stated = surplus.statements(old)
    booked = surplus.sql(
        old, "SELECT count(*), sum(total + account_excess) FROM latest.allocations"
    ).row(0)
    assert (stated.height, stated["declared_allotment"].sum()) == booked
    assert stated["surrender_value"].sum() > Decimal(0)
