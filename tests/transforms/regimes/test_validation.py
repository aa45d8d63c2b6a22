import polars as pl
import pytest

from schemas.problems import Problems, describe
from schemas.regime_settings import RegimeSettings
from tests.transforms.regimes.company import accounts, carried, reference_accounts
from transforms.regimes.law import check_accounts, check_carry_forwards

SOUND = {"assets_opening": 1000, "assets_closing": 1040, "investment_income": 30, "premiums": 50}

AT_SCALING = {"mean_investments": 5, "mean_reserves": 4}
DE_SCALING = {"mean_total_liabilities": 5, "mean_liabilities": 4}
HIGH_YIELD = {"regime": "CH", "switzerland": {"occupational_groups": ["a"], "bvg_minimum_rate": 0}}


def lines(problems):
    return [describe(*row) for frame in problems.frames for row in frame.iter_rows()]


def found(frame, groups=("a",), regime="AT", year=2025, **settings):
    problems = Problems()
    settings = RegimeSettings(regime=regime, **settings)
    check_accounts(frame, groups, settings, year, "accounts.csv", problems)
    return lines(problems) + [f"warning: {it}" for it in problems.warnings]


@pytest.mark.parametrize("regime", ["AT", "DE", "CH"])
@pytest.mark.parametrize("pooled", [False, True])
def test_the_reference_accounts_are_in_order(regime, pooled):
    groups = ("capital", "risk", "annuity")
    assert found(reference_accounts(), groups, regime, pooled_assets=pooled) == []


@pytest.mark.parametrize(
    ("items", "options", "told"),
    [
        ({"Claim": 1}, {}, "row 6, column item, value 'Claim': is no item"),
        ({"Claim": 1}, {}, "did you mean 'claims'?"),
        ({"claims": -1}, {}, "row 6, column amount, value '-1.0': must not be negative"),
        ({"assets_opening": 0, "assets_closing": 30}, {}, "group 'a' has no Hardy rate"),
        ({"investment_income": 900}, {}, "accounts.csv: group 'a' has a Hardy rate of 157.9%"),
        ({"investment_income": 900}, {"pooled_assets": True}, "the company has a Hardy rate"),
        ({"investment_income": 300}, {}, "warning: accounts.csv: group 'a' has a Hardy rate"),
        ({"rfb_opening": -5}, {}, "is negative for the company"),
        ({"mean_investments": 900}, {}, "'mean_reserves': is missing"),
        ({"mean_investments": 0, "mean_reserves": 5}, {}, "must be above zero"),
        ({"mean_investments": 4, "mean_reserves": 5}, {}, "scales investment income up"),
        ({"mean_total_liabilities": 900}, {"regime": "DE"}, "'mean_liabilities': is missing"),
        ({"mean_collective_rfb": 9}, {"regime": "DE"}, "'mean_total_liabilities': is missing"),
        (AT_SCALING, {}, "Enter the whole company's as company_investment_income"),
        (DE_SCALING, {"regime": "DE"}, "Enter the whole company's as company_investment_income"),
        ({"company_investment_income": 9}, {}, "no part in the minimum without mean_investments"),
        ({"mean_reserves": 500}, HIGH_YIELD | {"year": 2010}, "'solvency_margin_income': is miss"),
        ({"mean_reserves": 500}, HIGH_YIELD | {"year": 2005}, "company.toml, column year"),
        ({"solvency_margin_income": 1}, HIGH_YIELD, "counts only before 2024"),
        ({"capital_requirement": 9}, {}, "capital_requirement plays no part under regime AT"),
        ({"conversion_premiums": 9}, {"regime": "CH", "year": 2023}, "counts from 2024"),
        ({}, {"regime": None}, "company.toml, column regime: is missing"),
        ({}, {"regime": "DE", "year": 2015}, "company.toml, column year"),
        ({}, {"regime": "DE", "germany": {"old_groups": ["b"]}}, "germany.old_groups, value 'b'"),
        ({}, {"groups": ["a", "b"]}, "value 'b': has contracts or treaties but no accounts"),
    ],
)
def test_each_fault_is_told_once_with_its_place(items, options, told):
    [problem] = found(accounts(a=SOUND | items), **options)
    assert told in problem


@pytest.mark.parametrize(
    ("items", "options"),
    [
        (AT_SCALING | {"company_investment_income": 40}, {}),
        (DE_SCALING | {"company_investment_income": 40}, {"regime": "DE"}),
        (DE_SCALING | {"attributable_income": 30}, {"regime": "DE"}),
        ({"mean_reserves": 500}, HIGH_YIELD),
        ({"mean_reserves": 501}, HIGH_YIELD | {"year": 2010}),
        ({"mean_reserves": 500, "solvency_margin_income": 1}, HIGH_YIELD | {"year": 2010}),
    ],
)
def test_items_that_belong_together_are_accepted(items, options):
    assert found(accounts(a=SOUND | items), **options) == []


def test_all_faults_are_told_at_once():
    frame = accounts(a=SOUND | {"investment_income": 900, "taxes": -1}, b={"premiums": 1, "x": 1})
    frame = pl.concat([frame, frame.slice(3, 1).with_columns(pl.col("source_row") + 10)])
    problems = "\n".join(found(frame, ("a", "b")))
    for told in ("Hardy rate of", "negative", "'x': is no item", "repeats row 5", "for group 'b'"):
        assert told in problems


def test_pooled_assets_may_stand_under_any_group():
    frame = accounts(a=SOUND, b={"premiums": 5, "investment_income": 1})
    assert found(frame, ("a", "b"), pooled_assets=True) == []
    assert len(found(frame, ("a", "b"))) == 2


def test_signed_items_and_groups_without_contracts_are_accepted():
    assert found(accounts(a=SOUND | {"reinsurance_result": -5}, head_office={"taxes": 1})) == []


@pytest.mark.parametrize("column", ["accounting_group", "item", "amount"])
def test_a_cell_that_the_reader_refused_causes_no_second_problem(column):
    blanked = pl.when(pl.col("source_row") > 3).then(pl.col(column))
    assert found(accounts(a=SOUND).with_columns(blanked)) == []


def test_empty_accounts_are_refused():
    assert len(found(accounts())) == 1
    assert len(found(accounts(), groups=())) == 3


@pytest.mark.parametrize(
    ("row", "column"),
    [
        (("loss", 2024, 5), "kind"),
        (("excess", 2025, 5), "year"),
        (("excess", 2020, 5), "year"),
        (("excess", 2024), "amount"),
        (("excess", 2024, 5, 6), "used"),
        (("excess", 2024, 5, 0, 0.03), "rate"),
    ],
)
def test_a_faulty_carry_forward_is_refused_in_its_cell(row, column):
    problems, frame = Problems(), carried(("excess", 2020, 100, 10), row)
    check_carry_forwards(frame, RegimeSettings(regime="AT"), 2025, "carry_forwards.csv", problems)
    [problem] = lines(problems)
    assert problem.startswith(f"carry_forwards.csv, row 3, column {column}")
