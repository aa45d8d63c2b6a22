"""One year after another."""

from datetime import date
from decimal import Decimal

import polars as pl
import pytest

import surplus
from tests.companies import cli, write_company


@pytest.fixture(
    scope="module",
    params=["DE", *(pytest.param(it, marks=pytest.mark.slow) for it in ("AT", "CH"))],
)
def chained(request, tmp_path_factory):
    """Three approved years of the example company, the second of them run twice."""
    base = tmp_path_factory.mktemp("years")
    db = base / "ledger.duckdb"
    rows = 90 if request.param == "DE" else 30  # above 30 there are riders, two lives and funds
    folders = surplus.example(base / "co", contracts=rows, years=3, regime=request.param)
    for folder in folders:
        if folder.name == "2026":
            surplus.run(folder, db=db)
        assert surplus.run(folder, db=db).checks.filter(passed=False).is_empty()
        surplus.approve(db)
    return db


def test_three_years_chain_with_no_cent_lost(chained):
    def total(run, table, column):
        return surplus.sql(
            chained, f"SELECT sum({column}) FROM {table} WHERE run_id = {run}"
        ).item()

    for before, run in ((1, 3), (3, 4)):
        given = total(run, "credits", "credited + terminal_paid")
        assert given == total(run, "rfb", "withdrawals + direct_credit") > 0
        assert total(run, "rfb", "opening") == total(before, "rfb", "closing")
        assert total(run, "rfb", "closing") == total(run, "rfb", "declared + terminal_fund + free")
        computed = total(run, "rfb_parts", "minimum_shares + further_shares")
        if computed is None:
            assert total(run, "rfb", "declared") == total(run, "allocations", "declared")
        else:  # a computed terminal fund is not fed
            due = "total + account_excess + terminal_bonus - direct_credit"
            assert total(run, "rfb", "declared") == total(run, "allocations", due) + computed
        assert total(run, "pots", "pot") == total(run, "index_shares", "pot_share") > 0
    assert total(2, "credits", "credited") == total(3, "credits", "credited")  # never twice

    mill = surplus.sql(
        chained,
        "FROM settlements WHERE treaty = 'Paper mill' AND run_id <> 2 ORDER BY run_id",
    )
    assert mill["loss_carried_forward"].to_list() == [2800, 1600, 0]
    assert mill["commission"].to_list() == [0, 0, 200]
    assert surplus.verify(chained).is_empty()
    assert surplus.explain(chained, "00000001")["agrees"]


DECLARED = [
    {
        "total_interest": 0.02,
        "use": "accumulation",
        "terminal_rate": 0.01,
        "terminal_on_death": 1,
        "terminal_on_lapse": 0.5,
    }
]
JULY = {"start_date": date(2020, 7, 1), "terminal_fund": 40}
"""Its sixth year ends in 2026, with a credit of 10 and a feed of 5."""


@pytest.fixture
def approved(tmp_path):
    db = tmp_path / "ledger.duckdb"
    surplus.run(write_company(tmp_path / "2025", contracts=[JULY] * 5, declaration=DECLARED), db=db)
    surplus.approve(db)
    return db


def test_the_next_year_opens_with_the_approved_balances_and_lists_what_differs(approved, tmp_path):
    held = JULY | {"terminal_fund": None}
    members = [
        held | {"profit_account": 10},
        held | {"profit_account": 11},
        held | {"exit_date": date(2026, 6, 30), "exit_cause": "lapse"},
        held | {"exit_date": date(2026, 7, 2), "exit_cause": "death"},
        held | {"contract_id": "late"},
    ]
    folder = write_company(tmp_path / "2026", year=2026, contracts=members, declaration=DECLARED)
    result = surplus.run(folder, db=approved)

    def rows(query):
        return sorted(surplus.sql(approved, query).rows())

    assert rows("SELECT contract_id, credited, terminal_paid, forfeited FROM latest.credits") == [
        ("1", 10, 0, 0),
        ("2", 10, 0, 0),
        ("3", 10, 22.5, 0),
        ("4", 10, 45, 0),
        ("5", 0, 0, 15),
    ]
    assert rows("SELECT * EXCLUDE (run_id) FROM latest.balance_differences") == [
        ("2", "profit_account", 10, 11),
        ("5", "vanished", 40, None),
        ("late", "appeared", None, 0),
    ]
    assert rows("SELECT profit_account FROM latest.allocations WHERE contract_id = '2'") == [
        (Decimal("22.20"),)
    ]
    assert rows("SELECT opening, withdrawals, terminal_fund FROM latest.rfb") == [
        (13_400, 107.5, 90)
    ]
    assert {"contracts_continue", "rfb_opening"} <= set(result.checks.filter(passed=False)["name"])
    assert surplus.verify(approved).is_empty()
    with pytest.raises(surplus.InputError, match=r"vanished.*--run 1"):
        surplus.explain(approved, "5")


def test_reserves_continue_across_a_leap_year(tmp_path):
    db, members = tmp_path / "ledger.duckdb", [JULY, {"profit_account": 50}]
    for year in (2027, 2028, 2029):
        folder = write_company(
            tmp_path / str(year), year=year, contracts=members, declaration=DECLARED
        )
        checks = surplus.run(folder, db=db).checks
        assert checks.filter(name="reserves_continue")["passed"].to_list() == [True] * (year > 2027)
        surplus.approve(db)


@pytest.mark.slow
def test_an_approval_stands_until_replaced_and_for_good_once_built_upon(approved, tmp_path):
    surplus.run(tmp_path / "2025", db=approved)
    with pytest.raises(surplus.InputError, match="already the declaration"):
        surplus.approve(approved)
    surplus.run(write_company(tmp_path / "2026", year=2026, contracts=[JULY]), db=approved)
    done = cli("approve", "--db", approved, "--run", 2, "--replace")
    assert surplus.runs(approved)["digest"][1] in done.stdout
    assert surplus.runs(approved)["approved"].to_list() == [False, True, False]
    assert surplus.sql(approved, "FROM approved.runs")["run_id"].to_list() == [2]

    with pytest.raises(surplus.InputError, match="did not open with the approved run"):
        surplus.approve(approved, run=3)
    surplus.run(tmp_path / "2026", db=approved)
    surplus.approve(approved)
    with pytest.raises(surplus.InputError, match="can no longer change"):
        surplus.approve(approved, run=1, replace=True)


def test_a_failed_run_is_approved_only_on_purpose(tmp_path):
    db = surplus.run(write_company(tmp_path, accounts={"rfb_allocation": 0})).db
    with pytest.raises(surplus.InputError, match="failed a check"):
        surplus.approve(db)
    later = surplus.run(write_company(tmp_path / "2026", year=2026), db=db)
    assert any("no approved run of 2025" in it for it in later.warnings)
    with pytest.raises(surplus.InputError, match=r"2025 is not approved yet.*--run 1"):
        surplus.approve(db)
    assert surplus.approve(db, run=1, despite_failures=True)["year"] == 2025


def test_an_approved_rfb_cannot_drop_out_of_the_accounts(approved, tmp_path):
    renamed = [{"accounting_group": "H"}]
    folder = write_company(tmp_path / "2026", year=2026, tariffs=renamed, assumptions=renamed)
    accounts = pl.read_csv(folder / "accounts.csv").with_columns(accounting_group=pl.lit("H"))
    accounts.write_csv(folder / "accounts.csv")
    with pytest.raises(surplus.InputError, match="left an RfB with the group G"):
        surplus.run(folder, db=approved)
