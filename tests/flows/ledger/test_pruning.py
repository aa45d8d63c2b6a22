import os
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path

import duckdb
import pytest

import surplus
from flows.ledger import pruning
from schemas.ledger.tables import CONTENT
from tests.companies import cli, command, write_company

pytestmark = pytest.mark.filterwarnings("ignore:The contents of")
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, modes and resource limits")

LEAVER = {"contract_id": "left-in-2025", "exit_date": date(2025, 5, 1), "exit_cause": "death"}
JULY = {"start_date": date(2020, 7, 1), "profit_account": 50}
DECLARED = [
    {"total_interest": 0.02, "use": "accumulation"},
    {
        "profit_class": "D",
        "system": "contribution",
        "total_interest": None,
        "rate": 0.9,
        "lag_years": 2,
    },
]


def year_folder(base, year):
    """One contract needs last year's balances, and one the gains of two years before."""
    return write_company(
        base / str(year),
        year=year,
        contracts=[JULY, JULY | {"tariff": "U"}, *[LEAVER] * (year == 2025)],
        tariffs=[{}, {"tariff": "U", "profit_class": "D"}],
        declaration=DECLARED,
    )


@pytest.fixture(scope="module")
def three_trials(tmp_path_factory):
    folder = write_company(tmp_path_factory.mktemp("trials"))
    db = [surplus.run(folder).db for _ in range(3)][-1]
    surplus.approve(db)
    return db


@pytest.fixture
def db(three_trials, tmp_path):
    (tmp_path / "ledger").mkdir()
    return Path(shutil.copy(three_trials, tmp_path / "ledger"))


def test_without_yes_the_runs_are_only_listed(db):
    before = db.read_bytes()
    assert surplus.prune(db)["run_id"].to_list() == [1, 2]
    with pytest.raises(surplus.InputError, match="Name 2025 or an earlier year"):
        surplus.prune(db, before=2026, yes=True)
    assert db.read_bytes() == before


def test_three_runs_shrink_to_one_that_verifies(db):
    db.chmod(0o640)
    before, runs = db.stat(), surplus.runs(db)
    assert surplus.prune(db, yes=True).height == 2
    assert db.stat().st_size < 0.6 * before.st_size
    assert db.stat().st_mode == before.st_mode
    assert list(db.parent.iterdir()) == [db]
    with pytest.warns(UserWarning, match="runs 1 and 2 were pruned on .* as never approved"):
        assert surplus.verify(db, all_runs=True).is_empty()
    assert surplus.runs(db)["pruned"].to_list() == [True, True, False]
    assert surplus.runs(db).drop("pruned").equals(runs.drop("pruned"))
    for ask in (surplus.report, surplus.export, surplus.approve):
        with pytest.raises(surplus.InputError, match="run 2 were pruned"):
            ask(db, run=2)
    for ask in (lambda: surplus.explain(db, "1", run=2), lambda: surplus.diff(db)):
        with pytest.raises(surplus.InputError, match="pruned"):
            ask()

    surplus.run(write_company(db.parent / "co"), db=db)
    assert surplus.prune(db, yes=True)["run_id"].to_list() == [4]
    assert surplus.sql(db, "SELECT run_id FROM latest.allocations").item() == 3
    assert surplus.explain(db, "1")["run_id"] == 3


@pytest.mark.slow
def test_removed_years_leave_no_trace_of_their_people_and_change_no_later_result(tmp_path):
    db, kept = tmp_path / "ledger.duckdb", tmp_path / "kept.duckdb"
    for year in (2025, 2026, 2027):
        surplus.run(year_folder(tmp_path, year), db=db)
        surplus.approve(db, despite_failures=True)
    shutil.copy(db, kept)
    assert b"left-in-2025" in db.read_bytes()
    for before in (2026, 2027):
        assert surplus.prune(db, before=before, yes=True)["year"].to_list() == [before - 1]
        assert b"left-in-2025" not in db.read_bytes()
    anywhere = " UNION ".join(f"SELECT run_id FROM {it}" for it in CONTENT)
    assert surplus.sql(db, anywhere)["run_id"].to_list() == [3]
    assert surplus.explain(db, "2") == surplus.explain(kept, "2")
    assert surplus.report(db).exists()

    for ledger in (db, kept):
        surplus.run(year_folder(tmp_path, 2028), db=ledger)
    assert surplus.sql(db, "FROM latest.run_tables").equals(
        surplus.sql(kept, "FROM latest.run_tables")
    )
    assert surplus.verify(db, all_runs=True).is_empty()
    with pytest.raises(surplus.InputError, match="years before 2027 were removed"):
        surplus.run(tmp_path / "2025", db=db)
    with duckdb.connect(db) as connection:
        connection.execute("UPDATE handed_on.valuations SET profit_account = 0")
    assert "handed_on.valuations" in surplus.verify(db)["table_name"]


def test_an_altered_ledger_is_not_pruned(db):
    with duckdb.connect(db) as connection:
        connection.execute("UPDATE allocations SET total = 1 WHERE run_id = 3")
    before = db.read_bytes()
    with pytest.raises(surplus.InputError, match=r"Nothing was pruned.*allocations"):
        surplus.prune(db, yes=True)
    assert db.read_bytes() == before


def test_an_analysts_table_and_what_a_crash_left_in_the_log_are_kept(db):
    with duckdb.connect(db) as connection:
        connection.execute("PRAGMA disable_checkpoint_on_shutdown; CREATE TABLE own AS SELECT 7")
    assert Path(f"{db}.wal").exists()
    with pytest.warns(UserWarning, match=r"main\.own is not the ledger's own"):
        surplus.prune(db, yes=True)
    assert list(db.parent.iterdir()) == [db]
    assert surplus.sql(db, "FROM own").item() == 7


@pytest.mark.slow
@posix
def test_a_full_disk_and_a_kill_leave_the_ledger_as_it_was(db):
    import resource

    before, room = db.read_bytes(), (2_000_000, 2_000_000)
    prune = ("prune", "--db", db, "--yes")
    done = cli(*prune, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, room))
    assert (done.returncode, "free space" in done.stderr) == (1, True), done.stderr
    assert list(db.parent.iterdir()) == [db]
    with subprocess.Popen(command(*prune)) as process:
        while process.poll() is None and not list(db.parent.glob(".*/draft.duckdb")):
            time.sleep(0.002)
        process.kill()
    assert db.read_bytes() == before
    assert surplus.prune(db, yes=True).height == 2
    assert list(db.parent.iterdir()) == [db]  # the killed draft is gone too


def test_a_run_that_waits_for_a_pruning_is_stored_in_the_new_file(db, monkeypatch):
    folder, copy, started = write_company(db.parent / "co"), pruning._copy_without, []
    with ThreadPoolExecutor(1) as pool:

        def copy_beside_a_run(*arguments):
            started.append(pool.submit(surplus.run, folder, db=db))
            copy(*arguments)

        monkeypatch.setattr(pruning, "_copy_without", copy_beside_a_run)
        surplus.prune(db, yes=True)
        assert started[0].result().run_id == 4
    assert surplus.runs(db)["pruned"].to_list() == [True, True, False, False]
