"""Accounts and reserves that do not reconcile: which group, which line, and likely why."""

import html

import pytest

import surplus
from flows.declaration.overview import failed_checks
from schemas.results.findings import CAUSES
from tests.companies import results, write_company
from transforms.declaration.unexplained import Line, likely_cause

EXPLAINED = {"premiums": 1000, "claims": 400, "reserve_increase": 500, "operating_expenses": 100}


@pytest.mark.parametrize(
    ("booked", "restatement", "cause"),
    [
        ({item: 1.11 * it for item, it in EXPLAINED.items()}, 0, "contracts_missing"),
        ({"premiums": 1100, "claims": 700, "operating_expenses": 112}, 0, "contracts_missing"),
        ({item: 0.8 * it for item, it in EXPLAINED.items()}, 0, "contracts_extra"),
        ({"claims": 700, "reserve_increase": 300}, 0, "exit_missing"),
        ({"claims": 100, "reserve_increase": 700}, 0, "exit_not_booked"),
        ({"operating_expenses": 130}, 0, "operating_expenses"),
        ({"claims": 0}, 0, "absent"),
        ({"reserve_increase": -500}, 0, "sign"),
        ({item: it / 1000 for item, it in EXPLAINED.items()}, 0, "unit"),
        ({"reserve_increase": 560}, 0, "reserve_increase"),
        ({"reserve_increase": 560}, 60, "restatement"),
        ({"premiums": 1050}, 0, "premiums"),
        ({"claims": 392, "reserve_increase": 505}, 0, "timing"),
        ({"claims": 450}, 0, "claims"),
    ],
)
def test_the_pattern_points_to_the_cause(booked, restatement, cause):
    lines = {item: Line(booked.get(item, it), it) for item, it in EXPLAINED.items()}
    found = likely_cause(lines, restatement, has_contracts=True, dated=False).english
    assert all(it.rpartition("}")[2] in found for it in CAUSES[cause].english.split("{"))


def test_findings_are_on_the_screen_in_the_ledger_and_in_the_report(tmp_path):
    accounts = {"premiums": 200, "reserve_increase": 200, "operating_expenses": 1234.5}
    members = [{"booked_reserve": 600.5}, {"booked_reserve": 650}]
    settings = 'unexplained_limit = 0.05\nlanguage = "de"'
    write_company(
        tmp_path,
        accounts=accounts,
        contracts=members,
        settings=settings,
        declaration=[{"at_annuity_start": "cash"}],
    )
    result = surplus.run(tmp_path)
    line = "Group 'G': operating expenses booked 1,234.50, explained 0.00. Likely cause: the cost"
    (failure,) = failed_checks(result.checks, "error")
    assert line in failure
    warnings = "\n".join(failed_checks(result.checks, "warning"))
    assert warnings.count(line) == warnings.count('books.convention is "policy_year"') == 1
    assert "Tariff 'T': 1 of 2 differ; booked 1,250.50, computed 1,200.00." in warnings
    stored = surplus.sql(result.db, "FROM latest.failed_checks WHERE name LIKE 'unexplained%'")
    assert [line in it and '"dated"' in it for it in stored["finding"]] == [True] * 3
    page = html.unescape(result.report.read_text("utf-8"))
    assert "Verband 'G': Betriebsaufwendungen gebucht 1.234,50, erklärt 0,00." in page
    assert "Guthaben bei Rentenbeginn</span> <b>wird ausgezahlt" in page
    assert "Nach Versicherungsjahren (policy_year)" in page
    assert ">50,50<" in page.partition('data-table="booked_reserves"')[2]


def test_a_check_says_nothing_of_what_is_not_given_or_already_set(tmp_path):
    write_company(tmp_path, settings='[books]\nconvention = "dated"', accounts={"claims": 50})
    checks = results(tmp_path)["checks"]
    assert "booked_reserves" not in checks["name"]
    assert "convention" not in checks.filter(name="unexplained", subject="G")["finding"].item()
