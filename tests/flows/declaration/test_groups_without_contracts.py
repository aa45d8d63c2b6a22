"""Groups whose accounts state what contracts would have given, and what is then not assessed."""

import re
from datetime import date

import polars as pl
import pytest

import surplus
from flows.declaration.overview import (
    contracts_overview,
    coverage_overview,
    group_overview,
    unchecked,
)
from tests.companies import ACCOUNTS, results, write_company

EXPLAINED = {"premiums": 100, "reserve_increase": 100, "rfb_withdrawals": 0}
"""The standard contract's lines. With 4,000 of investment income, that is the gross surplus."""
BUSINESS = {"premiums": 900, "claims": 300, "rfb_opening": 500, "rfb_withdrawals": 200}
STATED = BUSINESS | {"declared": 250, "terminal_fund": 40}
GERMAN = {"risk_result": 400, "technical_interest": 0}
TREATY = {"treaty": "Mill", "accounting_group": "BU", "premium": 900, "claims": 300, "rate": 0.5}
TREATY |= {"deduction": 0, "carry_forward": "none"}
OCCUPATIONAL = '[switzerland]\noccupational_groups = ["BU"]'


def company(folder, items, accounts=None, **options):
    """The standard company, and the group BU with those items."""
    write_company(folder, accounts=EXPLAINED | (accounts or {}), **options)
    with (folder / "accounts.csv").open("a") as file:
        file.writelines(f"BU,{item},{amount}\n" for item, amount in items.items())
    return folder


def missing(folder):
    with pytest.raises(surplus.InputError) as refusal:
        results(folder)
    problems = refusal.value.problems
    assert problems["message"].str.contains("is missing for group 'BU'.*as 0 if").all()
    return problems["value"].to_list()


def of_bu(table):
    return table.filter(accounting_group="BU")


@pytest.mark.parametrize(
    ("regime", "settings", "more"),
    [
        ("AT", "", ""),
        ("DE", "", "risk_result technical_interest next_direct_credit"),
        ("CH", "", "next_direct_credit"),
        (
            "CH",
            OCCUPATIONAL,
            "savings_expenses risk_premiums risk_expenses cost_premiums next_direct_credit",
        ),
    ],
)
def test_what_would_count_as_zero_is_refused(tmp_path, regime, settings, more):
    company(tmp_path, BUSINESS | {"direct_credit": 5}, regime=regime, settings=settings)
    assert missing(tmp_path) == ["declared", "terminal_fund", *more.split()]


def test_a_group_with_contracts_may_not_state_them(tmp_path):
    with pytest.raises(surplus.InputError, match=r"row 9.*'declared': is only for a group without"):
        results(write_company(tmp_path, accounts=EXPLAINED | {"declared": 1}))


def test_it_counts_in_the_german_minimum_and_cap(tmp_path):
    """G is owed 90% of 4,000; BU 90% of its risk result of 400, and half of the other 200."""
    items = STATED | GERMAN | {"rfb_allocation": 300, "next_direct_credit": 10}
    booked = {"rfb_allocation": 3700, "capital_requirement": 0}
    found = results(company(tmp_path, items, booked, regime="DE"))
    assert found["minimum_share"]["minimum"].item() == 3600 + 360 + 100
    assert of_bu(found["rfb"])["closing", "declared", "terminal_fund", "free"].row(0) == (
        600,
        250,
        40,
        310,
    )
    failed = dict(found["checks"].filter(passed=False)["name", "residual"].rows())
    assert failed == {"minimum_share": -60, "free_rfb_cap": 2 * 260 - (13_700 + 310)}


@pytest.fixture(scope="module")
def stated(tmp_path_factory):
    """G leaves 210 unexplained: more than 5% of its own 3,790, but not of the company's."""
    folder = tmp_path_factory.mktemp("stated")
    options = {"accounts": {"claims": 210}, "settings": "unexplained_limit = 0.05"}
    return results(company(folder, STATED, **options))


def test_its_financeability_is_never_yes(stated):
    assert of_bu(stated["group_financeability"])["financeable", "margin"].row(0) == (None, None)
    by_group = stated["stress_results"].filter(stress="base")
    assert by_group["financeable"].to_list() == [None, True, None]
    assert of_bu(stated["stress_results"])["margin"].is_null().all()
    assert stated["checks"].filter(name="financeable", subject="BU")["passed"].is_null().all()
    assert stated["checks"].filter(name="rfb_projection")["passed"].is_null().all()
    assert [it[-1] for it in group_overview(stated)[1:3]] == ["not assessed", "yes"]
    assert unchecked(stated["checks"])[0].startswith("financeable (BU): ")


def test_its_result_is_neither_explained_nor_loosens_the_limit(stated):
    sources = of_bu(stated["profit_and_loss"]).filter(pl.col("amount") != 0)
    assert sources["source", "amount"].rows() == [("not_assessed", 600)]
    assert of_bu(stated["reconciliation"])["explained"].is_null().all()
    assert stated["checks"].filter(name="unexplained", subject="BU")["passed"].item() is None
    assert stated["checks"].filter(name="unexplained_limit")["residual"].item() == 189.5 - 210


def test_an_unknown_reserve_is_not_zero(stated):
    assert stated["coverage"].rows() == [
        ("BU", "not_assessed", None, 900, None),
        ("G", "priced", 1, 100, 600),
    ]
    assert coverage_overview(stated["coverage"]) == {
        "Premiums": "priced 10.0%, not assessed 90.0%",
        "Reserves": "priced 600, not assessed unknown",
    }


@pytest.mark.parametrize(("declared", "burden"), [(250, 0), (1000, 740)])
def test_its_rfb_lends_the_projection_nothing_but_may_burden_it(tmp_path, declared, burden):
    items = STATED | {"declared": declared, "rfb_allocation": 0}
    paths = results(company(tmp_path, items, {"rfb_allocation": 0}))["rfb_projection"]
    assert paths.filter(stress="base", year=2026)["accounting_group", "opening"].rows() == [
        ("G", ACCOUNTS["rfb_opening"]),
        (None, ACCOUNTS["rfb_opening"] - burden),
    ]


def test_a_group_of_treaties_alone_states_nothing_and_is_not_assessed(tmp_path):
    found = results(company(tmp_path, {"premiums": 900, "claims": 300}, treaties=[TREATY]))
    assert found["checks"].filter(name="unexplained", subject="BU")["passed"].item()
    assert of_bu(found["group_financeability"])["financeable"].item() is None
    assert missing(company(tmp_path, BUSINESS, treaties=[TREATY])) == ["declared", "terminal_fund"]


def test_contracts_that_ended_before_the_year_are_none(tmp_path):
    other = {"accounting_group": "BU"}
    tables = {
        "contracts": [{}, {"tariff": "U", "start_date": date(2000, 1, 1)}],
        "tariffs": [{}, other | {"tariff": "U"}],
        "assumptions": [{}, other],
    }
    assert missing(company(tmp_path, ACCOUNTS | BUSINESS, **tables)) == [
        "declared",
        "terminal_fund",
    ]
    found = results(company(tmp_path, ACCOUNTS | STATED, **tables))
    assert of_bu(found["rfb"])["declared"].item() == 250


def test_next_year_takes_its_withdrawals_from_its_accounts(tmp_path):
    db, items = tmp_path / "ledger.duckdb", STATED | {"rfb_allocation": 510}
    surplus.run(company(tmp_path / "2025", items), db=db)
    surplus.approve(db)
    items |= {"rfb_opening": 810, "rfb_withdrawals": 245, "closing_reserve": 2100}
    result = surplus.run(company(tmp_path / "2026", items, year=2026), db=db)
    assert dict(result.checks.filter(subject="BU")["name", "passed"].rows()) == {
        "rfb_opening": True,
        "rfb_covered": True,
        **dict.fromkeys(("rfb_withdrawals", "unexplained", "terminal_feed", "financeable")),
    }
    assert of_bu(surplus.sql(db, "FROM latest.rfb"))["closing"].item() == 810 + 510 - 245
    page = " ".join(re.sub("<[^>]*>", " ", result.report.read_text("utf-8")).split())
    assert "Not assessed BU 900 90.0% 2,100 75.0%" in page
    assert "BU – – – – – – not assessed" in page


@pytest.mark.filterwarnings("ignore:Whatever the rates")
def test_a_proposal_leaves_room_for_what_it_has_declared(tmp_path):
    """BU overdraws the RfB by 9,985, which leaves 15 for 2.5% on G's reserve of 600."""
    items = STATED | {"declared": 10_245, "rfb_allocation": 0}
    company(tmp_path, items, {"rfb_allocation": 0}, declaration=[{"total_interest": 0.024}])
    with pytest.warns(UserWarning, match="group 'BU' is not assessed"):
        proposal = surplus.propose(tmp_path)
    assert proposal.limits["proposed", "limit"].row(0) == (0.025, "rfb_covered")


def supplied(folder, *last_years, declared=0.0, **options):
    """The standard contract by its values, once for each policy year at which they stop."""
    values = [
        {"contract_id": k, "policy_year": it, "reserve": 100 * (it - 1), "premium": 100 * (it < 11)}
        for k, last in enumerate(last_years, 1)
        for it in range(6, last + 1)
    ]
    return write_company(
        folder,
        accounts={"rfb_opening": 0, "rfb_allocation": 0},
        contracts=[{}] * len(last_years),
        tariffs=[{"product": "supplied"}],
        declaration=[{"total_interest": declared}],
        supplied_values=values,
        **options,
    )


@pytest.mark.parametrize(("declared", "verdict"), [(0.02, None), (0.08, False)])
def test_a_group_assessed_in_part_can_fail_but_not_pass(tmp_path, declared, verdict):
    found = results(supplied(tmp_path, 11, 8, 8, declared=declared))
    group = found["group_financeability"].row(0, named=True)
    assert (group["financeable"], group["not_assessed"]) == (verdict, 2)
    assert group["pv_gains"] == pytest.approx(sum(4 * (6 + t) / 1.04**t for t in range(1, 5)))
    check = found["checks"].filter(name="financeable").row(0, named=True)
    assert check["passed"] is verdict
    assert check["needs"] == ("supplied_values: G (2)" if verdict is None else None)
    assert contracts_overview(found).endswith("2 not assessed (2 in G)")
    assert coverage_overview(found["coverage"])["Reserves"] == "supplied 33.3%, not assessed 66.7%"


def test_a_company_of_which_nothing_is_assessed_has_no_projection(tmp_path):
    paths = [{"path": "a", "year": 2026, "interest": 0.02}]
    result = surplus.run(supplied(tmp_path, 8, declared=0.08, scenarios=paths))
    future = result.checks.filter(pl.col("name").is_in(["financeable", "rfb_projection"]))
    assert set(future["passed"]) == {None}
    assert surplus.sql(result.db, "SELECT margin, not_assessed FROM margins").rows() == [(None, 1)]
    assert "It is not projected, as no contract is assessed" in result.report.read_text("utf-8")
    sheet = pl.read_excel(surplus.export(result.db)[0], sheet_name="group_financeability")
    assert sheet["financeable"].to_list() == ["not assessed"]
