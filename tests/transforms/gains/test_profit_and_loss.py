from datetime import date
from decimal import Decimal

import polars as pl
from pytest import approx

from tests.companies import results, write_company

EXITS = [
    {},
    {"exit_date": date(2025, 3, 1), "exit_cause": "lapse"},
    {"exit_date": date(2025, 3, 1), "exit_cause": "death"},
    {"start_date": date(2025, 1, 1)},
    {"start_date": date(2025, 1, 1), "exit_date": date(2025, 3, 1), "exit_cause": "lapse"},
    {"start_date": date(2015, 1, 1)},
    {"paid_up_date": date(2025, 3, 1)},
    {"start_date": date(2026, 1, 1)},
    {"start_date": date(2000, 1, 1)},
]
TARIFFS = [{"surrender_charge": 0.1}]
# Six premiums; surrenders of 540 and 90, a death and a maturity; reserves from 3,000 to 1,240.
BY_HAND = {"premiums": 600, "claims": 2630, "reserve_decrease": 1760, "taxes": 7}


def company(folder, **accounts):
    return write_company(folder, contracts=EXITS, tariffs=TARIFFS, accounts=BY_HAND | accounts)


def test_accounts_made_by_hand_are_explained_to_the_cent(tmp_path):
    found = results(company(tmp_path))
    sources = dict(
        found["profit_and_loss"].filter(pl.col("amount") != 0).select("source", "amount").rows()
    )
    assert sources == {
        "risk": -400,
        "interest": 104,
        "other_investment": 3896,
        "lapse": 130,
        "other": -7,
    }
    assert found["reconciliation"]["difference"].to_list() == [0, 0, 0, 0]


def test_what_the_contracts_do_not_explain_is_shown_and_warned_of(tmp_path):
    found = results(company(tmp_path, claims=2656.30))
    assert found["profit_and_loss"].filter(source="unexplained")["amount"].item() == Decimal(
        "-26.30"
    )
    assert found["reconciliation"].filter(item="claims")["difference"].item() == Decimal("26.30")
    assert not found["checks"].filter(name="unexplained")["passed"].any()


def test_movements_lead_from_the_opening_to_the_closing_portfolio(tmp_path):
    movements = results(company(tmp_path))["movements"].drop("accounting_group")
    assert {line: tuple(rest) for line, *rest in movements.rows()} == {
        "opening": approx((5, 5, 5000, 3000)),
        "new": approx((2, 2, 2000, 100)),
        "death": approx((1, -1, -1000, -500)),
        "lapse": approx((2, -2, -2000, -500)),
        "maturity": approx((1, -1, -1000, -1000)),
        "changed": approx((1, 0, -460, 40)),
        "unchanged": approx((1, 0, 0, 100)),
        "closing": approx((3, 3, 2540, 1240)),
        "not_started": (1, 0, 0, 0),
        "ended": (1, 0, 0, 0),
    }


def test_the_scale_gain_is_a_source_of_its_own(tmp_path):
    """Sums of 1,000 … 1,900 cost 190 a year. After 6 years, 1,140 and 760 to come fund 1,500."""
    member = {"yearly_increase": 100, "disability_date": date(2025, 3, 1)}
    found = results(
        write_company(tmp_path, contracts=[member], tariffs=[{"scale_system": "level"}])
    )
    sources = dict(found["profit_and_loss"].select("source", "amount").rows())
    assert (sources["scale"], sources["risk"]) == (400, -760)
