"""The example company's policies beyond the plain lines."""

import polars as pl
import pytest

import surplus
from flows import example
from schemas.vocabulary import CHANGES, COMMON_EXITS
from tests.companies import ROOT, released_ledger


def read(name, folder=ROOT / "data" / "example"):
    return pl.read_csv(folder / f"{name}.csv", infer_schema=False)


def test_the_stored_example_shows_every_kind_within_its_first_half():
    contracts, changes = read("contracts"), read("changes")
    assert set(changes["change"]) == set(CHANGES) - {"withdrawal"}
    assert set(contracts["exit_cause"].drop_nulls()) == {*COMMON_EXITS, "accident"}
    assert {"disability", "accidental_death", "unit_linked"} < set(read("tariffs")["product"])
    assert [it.name for it in contracts if it.is_null().all()] == ["disability_date"]

    parts = contracts.drop_nulls("main_contract")
    assert (parts["main_contract"] < parts["contract_id"]).all()
    named = {*parts["contract_id"], *changes["contract_id"], *read("funds")["contract_id"]}
    assert named < set(contracts["contract_id"][:100])


def test_thirty_contracts_are_those_of_the_first_release(tmp_path):
    names = ["contract_id", "tariff", "sex", "start_date", "exit_date"]
    query = f"SELECT {', '.join(names)} FROM contracts WHERE run_id = 1 ORDER BY contract_id"
    (folder,) = surplus.example(tmp_path / "co", contracts=30)
    released = surplus.sql(released_ledger(1, tmp_path), query).cast(pl.String)
    line = pl.col("tariff").str.head(3)  # its generation follows the maximum interest
    today = read("contracts", folder).select(names)
    assert today.with_columns(line).equals(released.with_columns(line))


@pytest.mark.slow
def test_a_book_of_further_policies_carries_its_events_into_the_next_year(tmp_path):
    db = tmp_path / "ledger.duckdb"
    first, second = example.write_example(tmp_path / "co", 4000, range(1, 4001), years=2)
    for folder in (first, second):
        assert surplus.run(folder, db=db).checks.filter(passed=False).is_empty()
        surplus.approve(db)
    assert surplus.sql(db, "FROM warnings").is_empty()
    assert surplus.sql(db, "FROM balance_differences").is_empty()

    stayed = read("changes", first).join(read("contracts", second), "contract_id", "semi")
    later = read("changes", second)
    assert later.filter(pl.col("date") < "2026").equals(stayed)
    assert {"disablement", "partial_surrender"} < set(
        later.filter(pl.col("date") > "2026")["change"]
    )
    both = read("funds", first).join(read("funds", second), ["contract_id", "policy_year"])
    assert both.height > 100
    assert both["fund_value"].equals(both["fund_value_right"])


def test_no_batch_of_survivors_parts_a_policy():
    rows = pl.DataFrame({"contract_id": [*"123456"], "main_contract": [None, *"111", None, "5"]})
    batches = example._whole_policies(iter([rows[:2], rows[2:5], rows[5:]]))
    assert ["".join(it["contract_id"]) for it in batches] == ["1234", "56"]
