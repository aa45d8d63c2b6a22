from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.errors import InputError
from schemas.problems import Problems
from schemas.table import from_rows
from schemas.treaties import Treaties
from transforms.commission.amounts import working
from transforms.commission.settlement import check_treaties, settle

TIERS = {"rate": None, "tiers": "0:0.25 0.15:0.5 0.4:0.75"}
PRICED = {"expected_claims": 0.5, "shape": 1.0, "spread": 0.5, "loss_ratio": 0.7}


def treaty(**terms):
    usual = {
        "treaty": "007",
        "accounting_group": "group",
        "premium": 1000.0,
        "claims": 0.0,
        "deduction": 0.1,
        "rate": 0.5,
        "carry_forward": "unlimited",
    }
    return from_rows(Treaties, [usual | terms])


def chain(claims, **terms):
    rows, losses = [], None
    for year, amount in enumerate(claims, 2025):
        settled = settle(treaty(claims=amount, **terms), losses, year)
        rows.append(settled.settlements.row(0, named=True))
        losses = settled.losses
    return rows


def amounts(rows, name):
    return [str(row[name]) for row in rows]


def test_a_loss_is_earned_back_over_three_years_to_the_cent():
    rows = chain([1500.01, 500.0, 100.0])
    assert amounts(rows, "loss_carried_forward") == ["600.01", "200.01", "0.00"]
    assert amounts(rows, "commission") == ["0.00", "0.00", "300.00"]  # 299.995 rounds up


def test_without_carry_forward_each_year_stands_alone():
    rows = chain([1500.0, 500.0], carry_forward="none")
    assert amounts(rows, "loss_expired") == ["600.00", "0.00"]
    assert amounts(rows, "commission") == ["0.00", "200.00"]


def test_a_loss_above_the_cap_is_written_off():
    rows = chain([1500.0, 500.0], carry_forward="limited", carry_cap=250.0)
    assert amounts(rows, "loss_capped_off") == ["350.00", "0.00"]
    assert amounts(rows, "commission") == ["0.00", "75.00"]


def test_the_oldest_loss_is_earned_back_first_and_expires_first():
    rows = chain([1500.0, 1100.0, 800.0, 400.0], carry_forward="limited", carry_years=2)
    assert amounts(rows, "loss_expired") == ["0.00", "0.00", "500.00", "0.00"]
    assert amounts(rows, "loss_carried_forward") == ["600.00", "800.00", "200.00", "0.00"]
    assert rows[-1]["commission"] == 150


@pytest.mark.parametrize(
    ("claims", "commission"), [(950.0, 0), (800.0, 25), (600.0, 112.5), (0.0, 537.5)]
)
def test_tiers_are_marginal_rates_on_shares_of_the_premium(claims, commission):
    assert chain([claims], **TIERS)[0]["commission"] == commission


@settings(max_examples=15)
@given(
    st.lists(st.integers(0, 300_000), min_size=1, max_size=4),
    st.none() | st.integers(0, 2000).map(float),
    st.integers(0, 3),
)
def test_no_cent_is_lost_over_the_years(cents, cap, years):
    terms = {"rate": 1.0, "carry_forward": "limited", "carry_cap": cap, "carry_years": years}
    rows = chain([it / 100 for it in cents], **terms)
    result = sum(row["premium_credited"] - row["claims"] - row["commission"] for row in rows)
    written_off = sum(row["loss_expired"] + row["loss_capped_off"] for row in rows)
    assert result + written_off + rows[-1]["loss_carried_forward"] == 0


def test_a_carried_loss_overrides_the_opening_loss_with_a_warning():
    first = settle(treaty(opening_loss=300.0), None, 2025)
    second = settle(treaty(opening_loss=300.0), first.losses, 2026)
    assert [it.settlements["commission"].item() for it in (first, second)] == [300, 450]
    assert [(it.name, it.passed, it.residual) for it in second.checks] == [
        ("treaty_opening_loss", False, 300)
    ]


def test_a_new_treaty_brings_its_opening_loss_and_a_vanished_one_is_named():
    first = settle(treaty(claims=1000.0), None, 2025)
    second = settle(treaty(treaty="7", opening_loss=300.0), first.losses, 2026)
    assert second.settlements["loss_brought_forward"].item() == 300
    assert [(it.subject, it.passed, it.residual) for it in second.checks] == [("007", False, 100)]


@pytest.mark.parametrize(("target", "passed"), [(0.05, False), (-0.02, True)])
def test_a_margin_below_target_is_a_warning(target, passed):
    settled = settle(treaty(**PRICED, target_margin=target), None, 2025)
    # Strickler's example 4 prints −1.2%.
    assert settled.settlements["expected_margin"].item() == pytest.approx(-0.012, abs=5e-4)
    assert [(it.severity, it.passed) for it in settled.checks] == [("warning", passed)]


@pytest.mark.parametrize(
    ("terms", "column"),
    [
        ({"rate": None}, "rate"),
        ({"tiers": "0:0.5"}, "tiers"),
        ({"rate": None, "tiers": "0:25"}, "tiers"),
        ({"rate": None, "tiers": "0.2:0.5 0.1:0.6"}, "tiers"),
        ({"rate": None, "tiers": "half"}, "tiers"),
        ({"carry_forward": "limited"}, "carry_forward"),
        ({"carry_years": 3}, "carry_years"),
        ({"carry_forward": "none", "opening_loss": 1.0}, "opening_loss"),
        ({"carry_forward": "limited", "carry_cap": 1.0, "opening_loss": 2.0}, "opening_loss"),
        ({"carry_forward": "limited", "carry_years": 3, "opening_loss": 2.0}, "opening_loss_year"),
        ({"opening_loss": 2.0, "opening_loss_year": 2025}, "opening_loss_year"),
        (PRICED | {"shape": None}, "shape"),
    ],
)
def test_contradictory_terms_are_refused_by_row_and_column(terms, column):
    problems = Problems()
    check_treaties(treaty(**terms), "treaties.csv", problems, year=2025)
    with pytest.raises(InputError) as refusal:
        problems.raise_if_any()
    assert refusal.value.problems["row", "column"].rows() == [(2, column)]


@pytest.mark.parametrize("claims", [123.45, 2345.67])
def test_the_numbers_of_each_step_give_its_value(claims):
    terms = treaty(
        premium=1000.01, claims=claims, carry_forward="limited", carry_cap=500.0, **TIERS
    )
    settlement = settle(terms, None, 2025).settlements.row(0, named=True)
    told = working(terms.row(0, named=True), Decimal(0), Decimal(0))
    assert len(told) == 6
    for name, it in told.items():
        calculated = eval(it.numbers.replace("−", "-").replace("×", "*"))
        assert round(Decimal(calculated), 2) == it.value == settlement[name]
