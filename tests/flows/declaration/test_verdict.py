"""Passed, failed or not checked; and warnings that say what to do."""

import re
from datetime import date
from decimal import Decimal

import polars as pl
import pytest

import surplus
from schemas.notices import Gravity, Kind, Words, gathered
from schemas.remedies import REMEDIES
from tests.companies import ROOT, cli, edit, example_company, results, write_company

EXPLAINED = {"premiums": 100, "reserve_increase": 100}
"""The standard contract's lines. With 4,000 of investment income, that is the gross surplus."""


def check(folder, name):
    return results(folder)["checks"].filter(name=name)


def test_a_third_of_the_contracts_missing_fails_the_run(tmp_path):
    folder = example_company(tmp_path / "co")
    contracts = pl.read_csv(folder / "contracts.csv", infer_schema=False)
    contracts.head(133).write_csv(folder / "contracts.csv")
    assert check(folder, "unexplained_limit")["passed", "severity"].row(0) == (False, "error")


def test_remainders_of_groups_do_not_net_off(tmp_path):
    groups = [{}, {"accounting_group": "H"}]
    write_company(
        tmp_path,
        settings="unexplained_limit = 0.05",
        accounts=EXPLAINED | {"claims": 250},
        contracts=[{}, {"tariff": "U"}],
        tariffs=[{}, groups[1] | {"tariff": "U"}],
        assumptions=groups,
    )
    lines = (tmp_path / "accounts.csv").read_text().partition("\n")[2].replace("G,", "H,")
    with (tmp_path / "accounts.csv").open("a") as file:
        file.write(lines.replace("claims,250", "reserve_decrease,250"))
    assert check(tmp_path, "unexplained_limit")["residual"].item() == 0.05 * 8000 - 500


@pytest.mark.parametrize(("claims", "passes"), [(4, True), (5, False)])
def test_a_surplus_near_zero_is_measured_by_the_income(tmp_path, claims, passes):
    """5% of 2% of 4,100."""
    accounts = EXPLAINED | {"other_expenses": 4000 - claims, "claims": claims}
    write_company(tmp_path, settings="unexplained_limit = 0.05", accounts=accounts)
    assert check(tmp_path, "unexplained_limit")["passed"].item() == passes


def test_control_totals_are_of_the_contracts_in_force(tmp_path):
    members = [{}, {"gross_premium": 110.5}, {"exit_date": date(2025, 3, 1), "exit_cause": "lapse"}]
    settings = "[control_totals]\ncontracts = 2\npremiums = 210.51"
    found = check(write_company(tmp_path, contracts=members, settings=settings), "control_totals")
    assert found["subject", "passed", "residual", "severity"].rows() == [
        ("contracts", True, 0, "error"),
        ("sum_insured", None, None, "warning"),
        ("premiums", False, -0.01, "error"),
    ]


def test_the_examples_control_totals_hold_once_switched_on(tmp_path):
    settings = example_company(tmp_path / "co") / "company.toml"
    settings.write_text(re.sub(r"# (\[|\w+ =)", r"\1", settings.read_text()))
    assert check(settings.parent, "control_totals")["passed"].to_list() == [True] * 3


def test_a_rule_that_was_not_checked_is_shown_everywhere_with_its_input(tmp_path):
    write_company(tmp_path, regime="DE", accounts=EXPLAINED, settings='language = "de"')
    done, db = cli("run", tmp_path), tmp_path / "surplus.duckdb"
    assert done.returncode == 0
    assert re.search(r"Not checked: free_rfb_cap.*capital_requirement", done.stdout)
    listed = surplus.sql(
        db, "SELECT verdict, needs FROM latest.verdicts WHERE name = 'free_rfb_cap'"
    )
    assert listed["verdict"].item() == "not checked"
    assert "accounts: capital_requirement" in listed["needs"].item()
    page = (tmp_path / "surplus-report.html").read_text(encoding="utf-8")
    assert re.search(r"Nicht geprüft.*capital_requirement", page, re.DOTALL)
    assert "besteht alle Prüfungen" not in page


def test_warnings_come_gravest_first_and_in_the_reports_language(tmp_path):
    members = [{"gross_premium": 8.5}, {"use": "bonus_sum"}, {"use": "bonus_sum"}]
    write_company(
        tmp_path,
        contracts=members,
        assumptions=[{"interest": 0.06, "mortality_factor": None}],
        q=0.01,
        settings='language = "de"',
    )
    shown = cli("run", tmp_path).stderr
    order = ["Hardy rate", "2 without bonus_sum", "unexplained", "mortality_factor"]
    assert sorted(order, key=shown.index) == order
    assert shown.count("Warning: unexplained") == 1
    page = (tmp_path / "surplus-report.html").read_text(encoding="utf-8")
    assert "unterstellt 6,00\u00a0%" in page
    assert "2 ohne bonus_sum" in page
    assert "Projections assume" not in page


def test_a_blank_balance_is_no_doubt_where_none_can_have_built_up(tmp_path):
    members = [{"start_date": date(2025, 3, 1)}, {"profit_account": 0}, {"use": "cash"}]
    write_company(tmp_path, contracts=members, declaration=[{"use": "accumulation"}])
    assert not any("blank balance" in it for it in results(tmp_path)["warnings"])
    edit(tmp_path / "contracts.csv", "2025-03-01", "2024-03-01")
    assert any("1 without profit_account" in it for it in results(tmp_path)["warnings"])


def test_a_terminal_fund_of_an_annuity_in_payment_is_doubted(tmp_path):
    members = [{"terminal_fund": 50, "deferral": it, "premium_term": 3} for it in (3, 8)]
    write_company(tmp_path, contracts=members, tariffs=[{"product": "deferred_annuity"}])
    assert any("deferral ended: 1 in 'T'" in it for it in results(tmp_path)["warnings"])


def test_notices_of_one_kind_are_gathered():
    light = Kind("light", Gravity.NOTE, "No {what} for «{group!r}».", "Kein {what}: «{group!r}».")
    grave = Kind("grave", Gravity.LAW, "{amount:,} short", "{amount:,} fehlen")
    what = Words("rate", "Satz")
    notices = [light(what=what, group=it) for it in ("{a}", "b", "b")]
    entries = gathered([*notices, grave(amount=Decimal("1234.50"))])
    assert [(it.message, it.message_german) for it in entries] == [
        ("1,234.50 short", "1.234,50 fehlen"),
        ("No rate for '{a}', 'b'.", "Kein Satz: '{a}', 'b'."),
    ]


def test_every_check_that_can_fail_has_a_remedy():
    source = "".join(it.read_text("utf-8") for it in (ROOT / "transforms").rglob("*.py"))
    names = set(re.findall(r'\b(?:limit|identity|add)\(\s*"(\w+)"', source))
    assert len(names) > 20
    assert names - REMEDIES.keys() == set()
