"""Whatever happens to a contract, each allocation is later credited or forfeited, exactly once."""

import tempfile
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import surplus
from flows.declaration.pipeline import Order, record, scratch_folder
from flows.declaration.runner import Runner
from tests.companies import MAKEHAM, write_company

YEARS = (2025, 2026, 2027)
TERMINAL = {"terminal_multiple": 2, "terminal_rate": 0.01}
TERMINAL |= {"terminal_on_death": 1, "terminal_on_lapse": 0.5, "total_interest": 0.05}
CLASSES = [
    {"profit_class": "endowment", "cost_rate": 0.02},
    {"profit_class": "deferred_annuity", "system": "contribution", "rate": 0.9, "lag_years": 2},
]


@st.composite
def contracts(draw):
    """Exits crowd around the anniversary, and terms and deferrals end within the three years."""
    month, day = draw(st.sampled_from([(1, 1), (1, 1), (1, 2), (7, 1), (12, 31)]))
    start = date(draw(st.integers(2021, 2026)), month, day)
    years = 2026 - start.year + draw(st.integers(1, 3))
    row = {"tariff": "endowment", "start_date": start, "term": years, "premium_term": years}
    row["use"] = draw(st.sampled_from(["cash", "accumulation", "bonus_sum", "term_shortening"]))
    if row["use"] == "term_shortening":
        row["profit_account"] = 300 * (start.year < 2025)
    elif draw(st.booleans()):
        row |= {"tariff": "deferred_annuity", "deferral": years, "term": years + 5}
    anniversary = start.replace(year=draw(st.integers(2026, 2027)))
    left = anniversary + timedelta(draw(st.sampled_from([-40, -2, -1, 0, 1])))
    fate = draw(st.sampled_from(["death", "lapse", "vanishes", None]))
    if fate and max(start, date(2025, 12, 31)) < left <= start.replace(year=start.year + years):
        row |= {"exit_date": left, "exit_cause": fate}
    return row


def file_of(members, year):
    return [
        row if row.get("exit_cause") != "vanishes" else row | {"exit_date": "", "exit_cause": ""}
        for row in members.values()
        if row.get("exit_cause") != "vanishes" or year < row["exit_date"].year
    ]


def is_earned(row, credit_date):
    if (cause := row.get("exit_cause")) == "vanishes":
        return row["exit_date"].year > credit_date.year
    last_day_out = credit_date - timedelta(cause == "lapse")
    return cause is None or row["exit_date"] > last_day_out


@pytest.mark.slow
@settings(max_examples=3)
@given(st.lists(contracts(), min_size=40, max_size=40))
def test_every_allocation_is_credited_or_forfeited_exactly_once(rows):
    members = {str(k): row | {"contract_id": str(k)} for k, row in enumerate(rows)}
    with tempfile.TemporaryDirectory() as temporary:
        db = Path(temporary) / "ledger.duckdb"
        for year in YEARS:
            folder = write_company(
                db.with_name(str(year)),
                year=year,
                q=MAKEHAM,
                settings='[books]\nreserve_floor = "surrender_value"',
                contracts=file_of(members, year),
                tariffs=[
                    {"tariff": it, "product": it, "profit_class": it, "alpha": 0.04}
                    for it in ("endowment", "deferred_annuity")
                ],
                declaration=[TERMINAL | it for it in CLASSES],
            )
            with scratch_folder() as scratch:
                checks = record(Order(folder, db), Runner(), scratch).result.checks
            assert checks.filter(name="gains_tie_to_cash_flows")["passed"].item()
            surplus.approve(db, despite_failures=True)
        allocations = surplus.sql(db, "FROM allocations WHERE run_id < 3").to_dicts()
        credits = surplus.sql(db, "FROM credits").to_dicts()

    settled = {(it["run_id"] - 1, it["contract_id"]): it for it in credits}
    assert len(settled) == len(credits)
    for due in allocations:
        found, day = settled.pop((due["run_id"], due["contract_id"])), due["credit_date"]
        if day is None or is_earned(members[due["contract_id"]], day):
            assert (found["credited"], found["forfeited"]) == (
                due["total"] + due["account_excess"],
                0,
            )
            assert due["terminal_bonus"] in (0, found["terminal_paid"])
        else:
            assert (found["credited"], found["forfeited"]) == (0, due["declared"])
    for run, contract in settled:  # what no run allocated is a first credit
        assert members[contract]["start_date"] == date(YEARS[run], 1, 1)
    paid = Counter(it["contract_id"] for it in credits if it["terminal_paid"])
    assert set(paid.values()) <= {1}
