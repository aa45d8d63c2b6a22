"""A damaged file, and the backup that docs/upkeep.md describes."""

import shutil
from pathlib import Path

import duckdb
import pytest

import surplus
from tests.companies import write_company

COMMANDS = {
    "sql": lambda db: surplus.sql(db, "FROM allocations"),
    "explain": lambda db: surplus.explain(db, "second"),
    "verify": lambda db: surplus.verify(db, all_runs=True),
    "diff": surplus.diff,
    "export": surplus.export,
    "approve": lambda db: surplus.approve(db, replace=True),
}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """Two runs, and a backup from between them."""
    folder = tmp_path_factory.mktemp("whole")
    db = surplus.run(write_company(folder)).db
    surplus.approve(db)
    shutil.copy2(db, folder / "backup.duckdb")
    return surplus.run(write_company(folder, contracts=[{"contract_id": "second"}])).db


@pytest.fixture
def db(whole, tmp_path):
    return Path(shutil.copytree(whole.parent, tmp_path / "co")) / whole.name


def spoil_the_second_run(db):
    with duckdb.connect(db, read_only=True) as connection:
        (block,) = connection.execute(
            "SELECT block_id FROM pragma_storage_info('allocations') "
            "WHERE column_name = 'contract_id' AND stats LIKE '%second%'"
        ).fetchone()
    with db.open("r+b") as file:
        file.seek(3 * 4096 + block * 262_144 + 100)
        file.write(b"a bad sector")


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_tells_which_runs_can_still_be_read(db, name):
    spoil_the_second_run(db)
    with pytest.raises(surplus.InputError, match=r"damaged\. Run 1 can .* run 2 cannot.*backup"):
        COMMANDS[name](db)


def test_what_is_left_verifies_and_a_restored_backup_takes_the_lost_run(db):
    spoil_the_second_run(db)
    assert surplus.verify(db, run=1).is_empty()
    db.rename(db.with_name("damaged.duckdb"))
    shutil.copy2(db.with_name("backup.duckdb"), db)
    assert surplus.run(db.parent).run_id == 2
    assert surplus.verify(db).is_empty()
    assert surplus.runs(db)["approved"].to_list() == [True, False]


@pytest.mark.parametrize("left", [5, 5000, 1_000_000])
def test_a_file_that_was_cut_short_is_called_damaged_and_left_alone(db, left):
    db.write_bytes(cut := db.read_bytes()[:left])
    for attempt in (surplus.runs, surplus.report, surplus.prune):
        with pytest.raises(surplus.InputError, match=r"damaged.*o run can be read.*backup"):
            attempt(db)
    with pytest.raises(surplus.InputError, match="damaged"):
        surplus.run(db.parent)
    assert db.read_bytes() == cut


def test_a_dropped_table_is_named(db):
    with duckdb.connect(db) as connection:
        connection.execute("DROP TABLE rfb")
    with pytest.warns(UserWarning, match="Nothing but the tables' layout"):
        assert surplus.verify(db)["table_name"].to_list() == ["rfb"]
    with pytest.raises(surplus.InputError, match="dropped or altered: rfb"):
        surplus.report(db)
