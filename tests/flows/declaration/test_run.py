from decimal import Decimal

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import surplus
from tests.companies import (
    ROOT,
    cli,
    edit,
    example_company,
    results,
    scattered_example,
    small_company,
    write_company,
)
from transforms.declaration import company
from transforms.engine import run

EXAMPLE = ROOT / "data" / "example"


@pytest.fixture(scope="module")
def example_results():
    return results(EXAMPLE)


def assert_same_results(found, wanted):
    for name, frame in wanted.items():
        if name not in ("warnings", "checks"):
            assert_frame_equal(
                found[name], frame, check_row_order=False, rel_tol=1e-9, abs_tol=1e-6
            )


@pytest.mark.slow
@settings(max_examples=3)
@given(seed=st.integers(0, 1000))
def test_row_order_changes_nothing(tmp_path_factory, example_results, seed):
    folder = example_company(tmp_path_factory.mktemp("shuffled") / "co")
    for file in folder.glob("*.csv"):
        pl.read_csv(file, infer_schema=False).sample(fraction=1, shuffle=True, seed=seed).write_csv(
            file
        )
    assert_same_results(results(folder), example_results)


def test_compiled_code_gives_what_its_source_gives(monkeypatch, example_results):
    by_source = surplus.values(EXAMPLE), surplus.study_lapse(EXAMPLE, factors=[0.5])
    monkeypatch.setattr(company, "COMPILE_ABOVE", 0)
    monkeypatch.setattr(run, "WORTH_COMPILING", 1)  # plain contracts get their own machine code
    assert_same_results(results(EXAMPLE), example_results)
    assert_frame_equal(surplus.values(EXAMPLE), by_source[0], rel_tol=1e-12)
    assert_frame_equal(surplus.study_lapse(EXAMPLE, factors=[0.5]), by_source[1], rel_tol=1e-12)


def test_1_2_and_7_partitions_book_the_same_cents(tmp_path):
    folder, db = scattered_example(tmp_path / "co"), tmp_path / "ledger.duckdb"
    edit(folder / "assumptions.csv", "0.65", "")  # an estimate, like a pot, spans partitions
    for size in (200, 100, 29):
        surplus.run(folder, db=db, partition_size=size)
    for table in ("allocations", "index_shares", "rfb", "minimum_share", "allocation_totals"):
        runs = surplus.sql(db, f"FROM {table}").partition_by("run_id", include_key=False)
        assert len(runs) == 3
        assert all(it.equals(runs[0]) for it in runs)


def test_the_stored_example_is_what_the_command_writes(tmp_path):
    surplus.example(tmp_path / "co", contracts=200)
    for file in (tmp_path / "co").iterdir():
        assert file.read_text(encoding="utf-8") == (EXAMPLE / file.name).read_text(encoding="utf-8")


def test_the_example_passes_though_old_guarantees_are_subsidised(example_results):
    assert example_results["checks"]["passed"].all()
    assert example_results["warnings"] == []
    assert (
        example_results["margins"].filter(pl.col("interest") >= 0.0325)["not_financeable"].sum() > 0
    )
    sources = example_results["profit_and_loss"]
    assert (
        abs(sources.filter(source="unexplained")["amount"].sum()) < sources["amount"].sum() / 1000
    )
    assert example_results.keys() >= {"valuations", "gains", "allocations", "financeability"}


def test_an_error_of_one_percent_of_claims_is_flagged(tmp_path):
    folder = example_company(tmp_path / "co")
    accounts = pl.read_csv(folder / "accounts.csv")
    raised = pl.col("amount") * (1 + 0.01 * (pl.col("item") == "claims"))
    accounts.with_columns(raised.round(2)).write_csv(folder / "accounts.csv")
    assert "unexplained" in results(folder)["checks"].filter(passed=False)["name"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("regime", "contracts", "seed"), [("DE", 300, 2), ("CH", 300, 3), ("AT", 1, 4), ("CH", 12, 5)]
)
def test_an_example_of_any_regime_and_size_passes(tmp_path, regime, contracts, seed):
    found = results(
        surplus.example(tmp_path / "co", regime=regime, contracts=contracts, seed=seed)[0]
    )
    assert found["checks"].filter(passed=False).is_empty()
    assert found["valuations"].height == contracts


@pytest.mark.slow
def test_the_example_as_one_workbook_gives_the_same(tmp_path, example_results):
    folder = surplus.example(tmp_path / "co", contracts=200, excel=True)[0]
    assert {it.name for it in folder.iterdir()} == {"company.toml", "company.xlsx"}
    assert_same_results(results(folder), example_results)


def test_an_example_overwrites_nothing(tmp_path):
    (tmp_path / "mine.csv").write_text("x")
    with pytest.raises(surplus.InputError, match="not empty"):
        surplus.example(tmp_path)


def test_a_run_shows_one_screen(tmp_path):
    folder = small_company(tmp_path / "co")
    done = cli("run", folder)
    assert done.returncode == 0
    assert len(done.stdout.splitlines()) < 24
    for words in ("capital  3.85%", "28,917.11 required", str(folder / "surplus.duckdb"), "passes"):
        assert words in done.stdout
    assert "Valuing 32 contracts" in done.stderr


@pytest.mark.parametrize(
    ("company", "check"),
    [
        ({"accounts": {"rfb_allocation": 3399.99}}, "minimum_share"),
        ({"accounts": {"rfb_withdrawals": 13_400.01}}, "rfb_covered"),
        ({"assumptions": [{"unit_cost": 5000}]}, "financeable"),
    ],
)
def test_a_failed_check_is_stored_and_exits_with_3(tmp_path, company, check):
    done = cli("run", write_company(tmp_path, **company))
    assert done.returncode == 3
    assert check in done.stdout
    failed = surplus.sql(
        tmp_path / "surplus.duckdb", "FROM latest.failed_checks WHERE severity = 'error'"
    )
    assert failed["name"].to_list() == [check]
    assert failed["residual"][0] < 0


def test_a_treatys_commission_counts_in_its_group(tmp_path):
    treaty = {"treaty": "A", "accounting_group": "G", "premium": 1000, "claims": 400}
    clause = {"deduction": 0.1, "rate": 0.5, "carry_forward": "none"}
    priced = {"expected_claims": 0.2, "shape": 1, "loss_ratio": 0.7, "target_margin": 0.1}
    found = results(write_company(tmp_path, treaties=[treaty | clause | priced]))
    assert found["rfb"].select("commission", "allocation").row(0) == (250, Decimal(3400 - 250))
    assert found["profit_and_loss"].filter(source="treaties")["amount"].item() == 600
    assert not found["checks"].filter(name="treaty_margin")["passed"].item()


def test_a_tariff_is_tested_from_inception(tmp_path):
    write_company(
        tmp_path, contracts=[{"term": 2, "premium_term": 2}], declaration=[{"cost_rate": 0.05}]
    )
    found = surplus.study_inception(tmp_path, tariff="T").row(0, named=True)
    assert found["pv_gains"] == pytest.approx(20 / 1.04 + 40 / 1.04**2)
    assert found["pv_allocations"] == pytest.approx(50 / 1.04 + 50 / 1.04**2)
    assert not found["financeable"]
