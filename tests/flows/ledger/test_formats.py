"""Every released format must open in every later release. Never regenerate a stored ledger here.

format-1 holds two approved years of `surplus example --contracts 30 --years 3`, as user "actuary".
"""

import gzip
from pathlib import Path

import pytest

import surplus
from flows.ledger.creation import create
from schemas.ledger.format import current_format
from tests.companies import write_company

LAYOUT = """SELECT schema_name, table_name, column_name, data_type FROM duckdb_columns()
    WHERE database_name = current_database() ORDER BY ALL"""


@pytest.fixture(params=range(1, current_format()))
def released(request, tmp_path):
    packed = Path(__file__).with_name(f"format-{request.param}.duckdb.gz").read_bytes()
    (tmp_path / "old.duckdb").write_bytes(gzip.decompress(packed))
    return tmp_path / "old.duckdb"


def test_a_released_ledger_opens_whole_and_takes_a_new_run(released, tmp_path):
    assert surplus.runs(released)["approved"].to_list() == [True, True]
    assert surplus.verify(released, all_runs=True).is_empty()
    assert surplus.explain(released, "00000001")["agrees"]
    assert surplus.report(released).stat().st_size > 0
    assert surplus.run(write_company(tmp_path / "co"), db=released).run_id == 3
    assert surplus.diff(released).height > 0


def test_a_change_of_the_tables_comes_with_a_migration(released, tmp_path):
    create(tmp_path / "new.duckdb", private=True)
    assert surplus.sql(released, LAYOUT).equals(surplus.sql(tmp_path / "new.duckdb", LAYOUT))


def test_a_ledger_stays_readable_for_duckdb_1_4(tmp_path):
    db = surplus.run(write_company(tmp_path)).db
    stored = "SELECT tags['storage_version'] FROM duckdb_databases() WHERE database_name = 'ledger'"
    assert surplus.sql(db, stored).item().startswith("v1.4.0")
