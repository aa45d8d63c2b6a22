"""Every kind of contract, under every system and use, through all that can be done with it."""

from datetime import date
from functools import partial

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

import surplus
from flows.declaration.load import load
from tests.books import ASSUMED, YEARS, book, write_book
from tests.companies import results
from tests.flows.audit.test_explain import calculate
from tests.flows.declaration.test_run import assert_same_results
from transforms.declaration import company

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

DATED = '[books]\nconvention = "dated"\n'
OWN_CHECKS = {"sources_add_up", "gains_tie_to_cash_flows", "projection_ties_to_contracts"}
OWN_CHECKS |= {"reserves_continue", "contracts_continue", "contracts_counted", "pot_shared"}
CONVENTIONS = [
    ("exact", "surrender_value", "dated"),
    ("mid_year", "zero", "dated"),
    ("nearest_year_start", "surrender_value", "policy_year"),
]


@pytest.fixture(
    scope="module", params=[0, *(pytest.param(it, marks=pytest.mark.slow) for it in (1, 2))]
)
def chained(request, tmp_path_factory):
    """A third of the book for three years, under one balance date method, floor and convention."""
    base, tables = tmp_path_factory.mktemp("book"), book(request.param, every=3)
    db = base / "ledger.duckdb"
    settings = 'balance_date_method = "{}"\n[books]\nreserve_floor = "{}"\nconvention = "{}"\n'
    for year in YEARS:
        options = {"regime": "DE", "settings": settings.format(*CONVENTIONS[request.param])}
        surplus.run(write_book(base / str(year), tables, year, **options), db=db)
        surplus.approve(db, despite_failures=True)  # the accounts are a stub
    return db, tables


def test_three_years_tie_continue_and_verify(chained):
    checks = surplus.sql(chained[0], "FROM checks").filter(pl.col("name").is_in(OWN_CHECKS))
    assert set(checks["name"]) == OWN_CHECKS
    assert checks.filter(~pl.col("passed")).rows() == []
    assert surplus.verify(chained[0], run=2).is_empty()


def test_what_is_declared_is_paid_once_or_stays_in_the_rfb(chained):
    rows = surplus.sql(
        chained[0],
        """SELECT contract_id, rfb_withdrawal,
            declared + held.terminal_fund - later.terminal_fund * (later.state NOTNULL)::INT
                AS freed,
            contract_id IN (SELECT contract_id FROM changes WHERE change = 'partial_surrender')
                AND held.profit_class IN ('natural', 'contribution') AS forfeits
        FROM allocations JOIN valuations AS held USING (run_id, contract_id)
        JOIN (
            SELECT run_id - 1 AS run_id, contract_id, terminal_fund, state, rfb_withdrawal
            FROM credits JOIN valuations USING (run_id, contract_id)
            WHERE movement NOT IN ('death', 'lapse')
        ) AS later USING (run_id, contract_id)""",
    )
    assert rows.height > 30
    kept = pl.col("freed") - pl.col("rfb_withdrawal")
    assert rows.filter((kept < 0) | ((kept > 0) & ~pl.col("forfeits"))).rows() == []


def test_explanations_agree_and_recompute(chained):
    db, tables = chained
    changed = list(dict.fromkeys(it["contract_id"] for it in tables["changes"]))
    for k, name in enumerate([*changed[::16], tables["funds"][0]["contract_id"]]):
        told = surplus.explain(db, name, run=k % 3 + 1)
        assert told["agrees"], told["differences"]
        for step in (it for it in told["steps"] if it["numbers"]):
            assert calculate(step["numbers"]) == approx(step["value"], abs=1e-4, rel=1e-8), step


def test_a_policy_is_the_sum_of_its_rows(chained):
    db, tables = chained
    part = next(it for it in tables["contracts"] if "main_contract" in it)
    *rows, total = surplus.explain(db, part["contract_id"])["policy"]
    view = surplus.sql(db, "FROM latest.policies").filter(policy_id=part["main_contract"])
    assert view["contracts"].item() == len(rows) == 3
    for name in total.keys() - {"contract_id"}:
        assert float(view[name].item()) == approx(sum(float(it[name] or 0) for it in rows))
        assert float(view[name].item()) == approx(float(total[name]))


def test_compiled_code_gives_what_its_source_gives(tmp_path, monkeypatch):
    folder = write_book(tmp_path, book(4, every=4) | {"stresses": []}, settings=DATED)
    by_source = results(folder), surplus.values(folder)
    monkeypatch.setattr(company, "COMPILE_ABOVE", 0)
    assert_same_results(results(folder), by_source[0])
    assert_frame_equal(surplus.values(folder), by_source[1], rel_tol=1e-9, abs_tol=1e-8)


@pytest.mark.slow
def test_slices_may_lie_in_other_partitions_than_their_main_contract(tmp_path):
    estimated = {"assumptions": [ASSUMED | {"mortality_factor": None, "lapse_table": None}]}
    folder = write_book(tmp_path, book(5, every=9) | estimated)
    for size in (100, 10):
        db = surplus.run(folder, partition_size=size).db
    for table in ("experience", "allocations", "gains", "financeability", "valuations"):
        one, many = surplus.sql(db, f"FROM {table}").partition_by("run_id", include_key=False)
        assert_frame_equal(one, many, check_row_order=False, rel_tol=1e-9)


STRESSES = {
    "interest": (-0.01, {"interest": 0.025}),
    "mortality": (1.0, {"mortality_factor": 1.4}),
    "incidence": (0.5, {"incidence_factor": 1.2, "accident_factor": 0.9}),
}


@pytest.mark.slow
def test_a_stress_is_a_run_on_the_changed_assumption(tmp_path):
    """But for the gains of the past: so policy years end on the balance date, and none rests."""
    tables = book(every=7) | {"changes": [], "funds": []}
    fresh = dict.fromkeys(("exit_date", "exit_cause", "main_contract"))
    fresh["start_date"] = date(2025, 1, 1)
    tables["contracts"] = [it | fresh for it in tables["contracts"]]
    tables["declaration"] = [it | {"lag_years": 0} for it in tables["declaration"]]
    stresses = [{"stress": k, "risk": k, "shock": it[0]} for k, it in STRESSES.items()]

    def outcome(**changed):
        rows = results(write_book(tmp_path, tables | changed))["stress_results"]
        rows = rows.filter(accounting_group="G").select("stress", "pv_gains", "pv_allocations")
        return {name: [float(it) for it in amounts] for name, *amounts in rows.rows()}

    stressed = outcome(stresses=stresses)
    for name, (_, assumed) in STRESSES.items():
        changed = outcome(assumptions=[ASSUMED | assumed], stresses=stresses[:1])
        assert stressed[name] == approx(changed["base"], abs=0.011), name


@pytest.mark.slow
def test_a_run_passes_with_the_rates_that_are_proposed(tmp_path, monkeypatch):
    # Some partitions then hold a partner, and others none.
    monkeypatch.setattr("flows.proposal.propose.load", partial(load, partition_size=4))
    tables, accounts = book(1, every=19), {"rfb_opening": 50_000}
    proposed = surplus.propose(write_book(tmp_path, tables, accounts=accounts)).declaration
    assert proposed.height == len(tables["declaration"])
    proposed.write_csv(tmp_path / "declaration.csv")
    assert results(tmp_path)["checks"].filter(passed=False, severity="error").is_empty()


@pytest.mark.slow
def test_compiled_statutory_reserves_are_those_of_their_source(tmp_path, monkeypatch):
    german = "[germany]\ncompute_zzr = true\ncompute_terminal_fund = true\nbenchmark_rate = 0.01\n"
    folder = write_book(tmp_path, book(1, every=4) | {"stresses": []}, regime="DE", settings=german)
    by_source = results(folder)
    assert by_source["interest_reserves"]["zzr"].sum() > 0
    monkeypatch.setattr(company, "COMPILE_ABOVE", 0)
    assert_same_results(results(folder), by_source)
