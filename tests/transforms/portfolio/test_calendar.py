from datetime import date, timedelta

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.companies import basis, contracts
from transforms.declaration.job import Job
from transforms.declaration.partition import allocation_rows
from transforms.engine.run import run_engine
from transforms.financeability.request import Request
from transforms.portfolio.calendar import age_at_start, anniversary


def position(year=2025, **contract):
    return Job(year, "exact", basis()).positions(contracts(contract), None)


@pytest.mark.parametrize(
    ("rule", "age"), [("last_birthday", 39), ("nearest", 40), ("year_difference", 40)]
)
def test_the_three_age_rules(rule, age):
    row = {"birth_date": [date(1980, 6, 1)], "start_date": [date(2020, 1, 2)], "age_rule": [rule]}
    assert pl.DataFrame(row).select(age_at_start()).item() == age


@pytest.mark.parametrize(("start", "age"), [(date(2020, 11, 30), 40), (date(2020, 12, 1), 41)])
def test_the_nearest_age_rises_half_a_year_after_the_birthday(start, age):
    row = {"birth_date": [date(1980, 6, 1)], "start_date": [start], "age_rule": ["nearest"]}
    assert pl.DataFrame(row).select(age_at_start()).item() == age


@given(st.dates(date(1990, 1, 1), date(2030, 1, 1)), st.integers(2000, 2040))
def test_an_anniversary_keeps_month_and_day(start, year):
    found = pl.DataFrame({"start_date": [start]}).select(anniversary(year)).item()
    leap_day = (start.month, start.day) == (2, 29)
    assert found == (date(year, 3, 1) - timedelta(1) if leap_day else start.replace(year=year))


def test_a_leap_day_contract_has_one_credit_in_every_year():
    credits = []
    for year in range(2020, 2026):
        placed = position(year, start_date=date(2020, 2, 29))
        rows = allocation_rows(placed, run_engine(placed, basis(), Request()), year)
        credits += rows.select("policy_year", pl.col("credit_date").dt.year()).rows()
    assert credits == [(k, 2020 + k) for k in range(1, 7)]


@pytest.mark.parametrize(
    ("day", "policy_year"), [(date(2025, 6, 30), 9), (date(2025, 7, 1), 9), (date(2025, 7, 2), 10)]
)
def test_an_exit_on_the_anniversary_ends_the_policy_year_before(day, policy_year):
    placed = position(start_date=date(2015, 7, 1), term=20, exit_date=day, exit_cause="lapse")
    assert placed.select("exit_year", "movement").row(0) == (policy_year, "lapse")


@pytest.mark.parametrize(
    ("contract", "movement"),
    [
        ({}, "unchanged"),
        ({"start_date": date(2025, 12, 31)}, "new"),
        ({"start_date": date(2026, 1, 1)}, "not_started"),
        ({"start_date": date(2014, 12, 1)}, "ended"),
        ({"start_date": date(2015, 3, 1)}, "maturity"),
        ({"exit_date": date(2024, 12, 31), "exit_cause": "death"}, "ended"),
        ({"exit_date": date(2025, 12, 31), "exit_cause": "death"}, "death"),
        ({"exit_date": date(2026, 1, 1), "exit_cause": "death"}, "unchanged"),
        ({"paid_up_date": date(2025, 5, 1)}, "changed"),
        ({"paid_up_date": date(2024, 5, 1)}, "unchanged"),
        ({"paid_up_date": date(2025, 1, 1), "premium_term": 5}, "unchanged"),
    ],
)
def test_each_contract_has_one_movement(contract, movement):
    assert position(**contract)["movement"].item() == movement
