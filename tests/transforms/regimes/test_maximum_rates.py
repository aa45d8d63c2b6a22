from datetime import date

import polars as pl
import pytest

from tests.companies import results, write_company
from transforms.regimes.maximum_rates import above_maximum_interest, above_maximum_zillmer

CONTRACT = {"product": "endowment", "premium_term": 30, "years": 30, "sum_insured": 40_000}


def holds(rule, **changes):
    return bool(pl.DataFrame([CONTRACT | changes]).select(rule).item())


@pytest.mark.parametrize(
    ("regime", "day", "most"),
    [
        ("AT", date(2022, 9, 1), 0.005),
        ("AT", date(2022, 10, 1), 0.0),
        ("DE", date(1994, 6, 30), 0.035),
        ("DE", date(1994, 7, 1), 0.04),
        ("DE", date(2024, 12, 1), 0.0025),
        ("DE", date(2025, 1, 1), 0.01),
    ],
)
def test_the_maximum_interest_is_that_of_the_start(regime, day, most):
    at, above = (above_maximum_interest(regime, pl.lit(most + it), pl.lit(day)) for it in (0, 1e-4))
    assert (holds(at), holds(above)) == (False, True)
    assert not holds(above, premium_term=1, years=8)
    assert holds(above, premium_term=1, years=9)
    assert holds(above, product="immediate_annuity", premium_term=1) == (regime == "AT")


@pytest.mark.parametrize(("year", "most"), [(2015, 900), (2014, 1440), (1990, 1400)])
def test_thirty_premiums_of_1200_may_bear_so_much(year, most):
    def above(amount):
        given = map(pl.lit, (amount / 40_000, True, 1200, date(year, 1, 1)))
        return holds(above_maximum_zillmer(*given))

    assert (above(most), above(most + 0.01)) == (False, True)


def test_a_run_warns_once_of_each_kind_and_a_slice_keeps_its_main_contracts_rates(tmp_path):
    contracts = [{"start_date": date(2014, 1, 1), "term": 20}, {"main_contract": "1"}, {}, {}]
    tariffs = [{"interest": 0.0175, "alpha": 0.04}]
    found = results(write_company(tmp_path, regime="DE", contracts=contracts, tariffs=tariffs))
    warned = [it for it in found["warnings"] if "legal maximum" in it]
    assert [": 2 in 'T'" in it for it in warned] == [True, True]
