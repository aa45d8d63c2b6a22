"""Accounts on real dates, for contracts whose reserve is 100·t and whose premium is 100."""

from datetime import date

import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from tests.companies import results, write_company

DATED = '[books]\nconvention = "dated"\n'
JULY, HALF = {"start_date": date(2020, 7, 1)}, 184 / 365
MONTHLY = JULY | {"premium_frequency": 12}
NEW = {"start_date": date(2025, 7, 1), "tariff": "loaded"}
ANNUITY = JULY | {"tariff": "R", "premium_term": 1, "sum_insured": 120, "annuity_frequency": 12}
TARIFFS = [
    {"surrender_charge": 0.1, "statutory_surrender": False},
    {"tariff": "loaded", "alpha": 0.2, "alpha_base": "sum_insured", "beta": 0.2},
    {"tariff": "R", "product": "immediate_annuity"},
]
MARCH, OPENING = 274 / 365, 400 + 100 * HALF


def leaves(cause):
    return {"exit_date": date(2025, 3, 31), "exit_cause": cause}


CASES = {
    "yearly": (JULY, 100, 0, 100, 10 + 12),
    "yearly lapse": (
        JULY | leaves("lapse"),
        100 * (MARCH - HALF),
        0.9 * (400 + 100 * MARCH),
        -OPENING,
        3,
    ),
    "yearly death": (JULY | leaves("death"), 100 * (1 - HALF), 1000, -OPENING, 3),
    "monthly death": (MONTHLY | leaves("death"), 25, 1000, -OPENING, 2.5 + 3),
    # The premium is 150, of which 30 is for collection. The reserve runs from −200 to −80.
    "new": (NEW, 30 + 120 * HALF, 0, -200 + 120 * HALF, 15 + 6),
    "single": (NEW | {"premium_term": 1}, 1500, 0, 1000, 150 + 6),
    "guaranteed": (
        ANNUITY | {"guarantee_years": 6} | leaves("death"),
        0,
        60 + 120,
        -720 + 120 * HALF,
        0.36,
    ),
}
"""A contract, and its premiums, claims, reserve increase and costs."""


def test_each_line_by_hand(tmp_path):
    names = [{"accounting_group": it} for it in CASES]
    folder = write_company(
        tmp_path,
        settings=DATED,
        contracts=[
            it | {"tariff": f"{name}/{it.get('tariff')}"} for name, (it, *_) in CASES.items()
        ],
        tariffs=[
            it | own | {"tariff": f"{own['accounting_group']}/{it.get('tariff')}"}
            for own in names
            for it in TARIFFS
        ],
        assumptions=[it | {"collection_cost": 0.1, "admin_cost": 0.012} for it in names],
    )
    header, *stub = (folder / "accounts.csv").read_text().splitlines(keepends=True)
    (folder / "accounts.csv").write_text(
        header + "".join(name + it[1:] for name in CASES for it in stub)
    )
    found = results(folder)["reconciliation"]
    for name, (_, *lines) in CASES.items():
        explained = found.filter(accounting_group=name)["explained"].cast(float).to_list()
        assert explained == approx(lines, abs=0.011), name


@pytest.mark.parametrize(
    ("floor", "reserve"),
    [("zero", 0), ("surrender_value", -200 + 120 * HALF + 200 * (1 - HALF / 5))],
)
def test_the_floor_lifts_the_reserve_and_the_convention_leaves_gains_alone(
    tmp_path, floor, reserve
):
    tables = {"contracts": [NEW, MONTHLY | leaves("lapse")], "tariffs": TARIFFS}
    dated = results(write_company(tmp_path, settings=f'{DATED}reserve_floor = "{floor}"', **tables))
    assert dated["valuations"]["closing_reserve"][0] == approx(reserve)
    assert_frame_equal(dated["gains"], results(write_company(tmp_path, **tables))["gains"])
