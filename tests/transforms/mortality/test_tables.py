from math import exp

import numpy as np
import polars as pl
import pytest

from schemas.inputs import MortalityRates
from transforms.mortality.derived import BlendedTable, SelectTable, ShiftedTable, TrendTable
from transforms.mortality.table import PlainTable, by_age, tabulate

PLAIN = PlainTable("plain", by_age([40, 41, 42, 43], [0.1, 0.2, 0.4, 1]))
SELECT = SelectTable("select", PLAIN, [by_age([40, 41], [0.01, 0.02]), 0.5])
TREND = TrendTable("trend", PLAIN, by_age(range(40, 44), 0.05), 2000)


def test_rates_run_from_the_entry_age_to_the_last_age():
    assert PLAIN.rates(42).tolist() == [0.4, 1]


@pytest.mark.parametrize("age", [-1, 39, 44, 200])
def test_an_age_outside_the_table_is_refused(age):
    with pytest.raises(ValueError, match=f"no rate for age {age}; it runs from age 40 to 43"):
        PLAIN.rates(age)
    with pytest.raises(ValueError, match="no rate"):
        SELECT.rates(age)


def test_select_rates_lead_into_the_ultimate_ones():
    assert SELECT.rates(40).tolist() == [0.01, 0.1, 0.4, 1]
    assert SELECT.rates(41).tolist() == [0.02, 0.2, 1]


def test_an_entry_age_without_select_rates_is_not_given_the_ultimate_ones():
    with pytest.raises(ValueError, match="no rate for age 42"):
        SELECT.rates(42)


def test_a_trend_runs_along_the_calendar_years_of_a_life():
    assert TREND.rates(41, 1960).tolist() == pytest.approx([0.2 * exp(-0.05), 0.4 * exp(-0.1), 1])
    with pytest.raises(ValueError, match="needs a birth year"):
        TREND.rates(41)


def test_a_trend_run_backwards_stops_at_one():
    assert TREND.rates(42, 1900).tolist() == [1, 1]


def test_an_age_shift_depends_on_the_birth_year():
    table = ShiftedTable("shifted", PLAIN, {1960: 1, 1961: -2})
    assert table.rates(41, 1960).tolist() == [0.4, 1]
    assert table.rates(42, 1961).tolist() == [0.1, 0.2, 0.4, 1]
    with pytest.raises(ValueError, match="born in 1962"):
        table.rates(41, 1962)


def test_a_shift_moves_the_age_at_selection_too():
    assert ShiftedTable("shifted", SELECT, -3).rates(43).tolist() == SELECT.rates(40).tolist()


def test_a_blend_outlives_a_table_that_closes_and_ends_with_one_that_does_not():
    def blend(q):
        other = PlainTable("other", by_age([40, 41], [0.3, q]))
        return BlendedTable("blend", [(PLAIN, 0.75), (other, 0.25)]).rates(40).tolist()

    assert blend(1) == pytest.approx([0.15, 0.4, 0.55, 1])
    assert blend(0.6) == pytest.approx([0.15, 0.3])


def test_each_distinct_curve_is_tabulated_once():
    both = TrendTable("both", SELECT, TREND.trend, 2000)
    tables = {it.name: it for it in (PLAIN, SELECT, TREND, both)}
    lives = pl.DataFrame({"mortality_table": [*tables, "unknown", None]}).join(
        pl.DataFrame(
            {"entry_age": [40, 40, 41, 99, None], "birth_year": [1960, 1961] * 2 + [None]}
        ),
        how="cross",
    )
    rates = MortalityRates.validate(tabulate(tables, lives))
    curves = rates.group_by("mortality_table", "entry_age", "birth_year", maintain_order=True).agg(
        "q"
    )
    assert [row[:3] for row in curves.rows()] == [
        *(("both", 40, 1960), ("both", 40, 1961), ("both", 41, 1960)),
        *(("plain", None, None), ("select", 40, None), ("select", 41, None)),
        *(("trend", None, 1960), ("trend", None, 1961)),
    ]
    for name, entry_age, birth_year, q in curves.rows():
        assert np.array_equal(q, tables[name].rates(entry_age or 40, birth_year))
