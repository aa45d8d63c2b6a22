from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.notices import gathered
from schemas.regime_settings import RegimeSettings
from tests.transforms.regimes.company import Year, accounts, reference_accounts
from transforms.regimes.austria import ZZR_LIMIT_ON_TARGET
from transforms.regimes.law import LOWER_LIMITS, gross_surplus, projected_allocation, separate_funds

REGIMES = ("AT", "DE", "CH")
SETTINGS = {"germany": {"old_groups": ["a"]}, "switzerland": {"occupational_groups": ["a", "b"]}}
ASSETS = {"assets_opening": 1e7, "assets_closing": 1e7}
DRAWN = ("premiums", "investment_income", "claims", "rfb_opening", "rfb_withdrawals")
DRAWN += ("direct_credit", "zzr_allocation", "provision_release", "capital_requirement")

amounts = st.integers(0, 10**8).map(lambda cents: cents / 100)
companies = st.fixed_dictionaries(
    {group: st.dictionaries(st.sampled_from(DRAWN), amounts).map(ASSETS.__or__) for group in "abc"}
)


def allocations(year):
    return {group: row["allocation"] for group, row in year.split()[0].items()}


def test_the_gross_surplus_leaves_out_what_goes_to_policyholders():
    frame = accounts(a={"premiums": 10.1, "claims": 3, "direct_credit": 2, "rfb_allocation": 1})
    assert gross_surplus(frame) == {"a": Decimal("7.10")}


def test_the_rfb_rolls_forward_and_splits():
    items = {"premiums": 1000, "rfb_opening": 500, "rfb_withdrawals": 300, "loss_cover": 40}
    year = Year("AT", {"a": items | {"direct_credit": 100}}, contracts={"commission": {"a": 50}})
    row = year.split(declared={"a": 200}, fund={"a": 60})[0]["a"]
    assert (row["allocation"], row["closing"], row["free"]) == (700, 860, 600)
    assert (row["commission"], row["shareholders"]) == (50, 190)
    assert (year.share["direct_credit"], year.share["actual"]) == (150, 850)


def test_a_booked_allocation_one_cent_short_misses_the_minimum():
    year = Year("AT", {"a": {"premiums": 1000, "rfb_allocation": 849.99}})
    check = year.checks["minimum_share", None]
    assert (check.passed, check.residual, check.severity) == (False, -0.01, "error")
    assert year.share["booked"]


def test_groups_share_the_minimum_by_their_gains_less_their_own_direct_credit():
    groups = {"a": {"premiums": 900, "direct_credit": 100}, "b": {"premiums": 300}}
    year = Year("AT", groups | {"c": {"claims": 200}})
    assert allocations(year) == {"a": Decimal("537.50"), "b": Decimal("212.50"), "c": 0}


def test_groups_without_a_booked_allocation_take_what_is_still_due():
    groups = {"a": {"premiums": 600, "rfb_allocation": 550}, "b": {"premiums": 400}}
    year = Year("AT", groups)
    assert allocations(year) == {"a": 550, "b": 300}
    assert "no rfb_allocation for 'b'" in year.warnings


@pytest.mark.parametrize(
    ("a", "b", "passed"),
    [
        ({}, {}, None),
        ({"rfb_allocation": 849}, {}, None),
        ({"rfb_allocation": 850}, {}, True),
        ({"direct_credit": 850}, {}, True),
        ({"rfb_allocation": 849}, {"rfb_allocation": 0}, False),
    ],
)
def test_an_allocation_that_is_only_assumed_does_not_pass_the_minimum(a, b, passed):
    year = Year("AT", {"a": {"premiums": 600} | a, "b": {"premiums": 400} | b})
    check = year.checks["minimum_share", None]
    assert check.passed is passed
    assert check.needs == ("accounts: rfb_allocation" if passed is None else None)


def test_an_overdrawn_group_warns_and_an_overdrawn_company_fails():
    year = Year("AT", {"a": {"rfb_opening": 100}, "b": {"rfb_opening": 50}})
    checks = year.split(declared={"b": 150})[1]
    assert checks["rfb_covered", None].passed
    assert (checks["rfb_covered", "b"].residual, checks["rfb_covered", "b"].severity) == (
        -100,
        "warning",
    )
    company = year.split(declared={"b": 150}, fund={"a": 0.01})[1]["rfb_covered", None]
    assert (company.passed, company.severity) == (False, "error")


@pytest.mark.parametrize(
    ("regime", "groups", "funds"),
    [
        ("AT", "abc", {None: ["a", "b", "c"]}),
        ("DE", "abc", {None: ["a", "b", "c"]}),
        ("CH", "abc", {"occupational": ["a", "b"], "private": ["c"]}),
        ("CH", "c", {"private": ["c"]}),
    ],
)
def test_only_switzerland_keeps_separate_funds(regime, groups, funds):
    swiss = {"occupational_groups": ["a"], "own_account_groups": ["b"]}
    assert separate_funds(RegimeSettings(regime=regime, switzerland=swiss), groups) == funds


def test_a_missing_opening_rfb_is_not_silently_zero():
    assert "no rfb_opening for 'a'" in Year("AT", {"a": {"premiums": 1}}).warnings


def test_a_warning_names_its_groups_together_and_in_german():
    year = Year("CH", {it: {"premiums": 1, "rfb_opening": 0} for it in "ab"})
    [entry] = gathered(year.assessment.notices)
    assert entry.message_german.startswith(
        "Für 'a', 'b' kennt das Schweizer Recht kein Minimum; 90,0"
    )


def test_a_declaration_for_a_group_without_accounts_is_not_dropped():
    with pytest.raises(KeyError, match="'b'"):
        Year("AT", {"a": {"premiums": 1}}).split(declared={"b": 1})


def test_a_parameter_has_no_value_before_its_first_year():
    with pytest.raises(LookupError, match="from 2016"):
        ZZR_LIMIT_ON_TARGET.at(2015)


@pytest.mark.parametrize("regime", REGIMES)
def test_the_reference_company_needs_no_further_item_in_any_regime(regime):
    share = Year(regime, reference_accounts()).share
    assert share["actual"] > 0
    assert share["actual"] + share["shareholders"] == Decimal("34020.13")


@settings(max_examples=15)
@given(st.sampled_from(REGIMES), companies)
def test_the_minimum_is_met_to_the_cent_whatever_the_order_of_rows(regime, groups):
    year = Year(regime, groups, **SETTINGS)
    booked = {it: groups[it] | {"rfb_allocation": due} for it, due in allocations(year).items()}
    checks = Year(regime, booked, **SETTINGS).checks.values()
    assert {it.residual for it in checks if it.name == "minimum_share"} == {0}
    assert min(allocations(year).values()) >= 0
    assert sum(allocations(year).values()) == year.share["rfb_allocation"]
    share = year.share
    assert share["actual"] >= share["minimum"]
    parts = share["actual"] + share["special_reserves"] + share["shareholders"]
    assert parts == share["gross_surplus"]
    backwards = Year(regime, accounts(**groups).reverse(), **SETTINGS)
    assert backwards.assessment.minimum_items.equals(year.assessment.minimum_items)


@settings(max_examples=15)
@given(st.sampled_from(REGIMES), companies, amounts)
def test_declaring_more_helps_the_lower_limits_and_no_other_check(regime, groups, declared):
    year = Year(regime, groups, **SETTINGS)
    less, more = (year.split(dict.fromkeys(groups, declared + it))[1] for it in (0, 1))
    for key, check in less.items():
        if None not in (check.residual, more[key].residual):
            assert (more[key].residual > check.residual) == (check.name in LOWER_LIMITS)


@given(st.sampled_from(REGIMES), st.lists(st.integers(0, 5000), min_size=12, max_size=12))
def test_a_projected_year_gets_what_the_assessment_would_give(regime, drawn):
    income, guaranteed, risk, other = np.reshape(drawn, (4, 3)).astype(float)
    risk, other = risk - 2000, other - 2000
    gains = income - guaranteed + risk + other
    groups = {
        group: ASSETS
        | {"investment_income": earned, "premiums": 1e4, "claims": 1e4 + earned - gain}
        for group, earned, gain in zip("abc", income, gains, strict=True)
    }
    contracts = {"technical_interest": guaranteed, "risk": risk}
    contracts |= {"risk_premiums": risk.clip(0), "cost_premiums": other.clip(0)}
    contracts = {name: dict(zip("abc", it, strict=True)) for name, it in contracts.items()}
    year = Year(regime, groups, contracts=contracts, **SETTINGS)
    projected = projected_allocation(
        year.books.settings, 2025, list("abc"), income, guaranteed, risk, other
    )
    assert projected == pytest.approx(list(map(float, allocations(year).values())), abs=0.02)


@pytest.mark.parametrize("regime", REGIMES)
def test_a_projection_treats_every_path_and_year_on_its_own(regime):
    chosen = RegimeSettings(regime=regime, **SETTINGS)
    sources = np.random.default_rng(1).normal(100, 200, (4, 5, 2, 3))
    every = projected_allocation(chosen, 2025, list("abc"), *sources)
    for path, year in np.ndindex(5, 2):
        one = projected_allocation(chosen, 2025, list("abc"), *sources[:, path, year])
        assert every[path, year] == pytest.approx(one)
