"""Whatever befalls a run, earlier runs stay whole and the next one works."""

import os
import shutil
import signal
import subprocess
import sys
import time

import duckdb
import pytest

import surplus
from tests.companies import cli, command, edit, small_company, write_company

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "encoding": "utf-8"}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    return surplus.run(small_company(tmp_path_factory.mktemp("first") / "co")).db.parent


@pytest.fixture
def folder(first_run, tmp_path):
    return shutil.copytree(first_run, tmp_path / "co")


def assert_whole(folder, runs):
    """No table has rows of a run that is not recorded, and another run can be added."""
    db = folder / "surplus.duckdb"
    recorded = surplus.runs(db)["run_id"].to_list()
    assert len(recorded) in runs
    for table in ("run_tables", "contracts", "gains", "checks"):
        assert sorted(surplus.sql(db, f"SELECT DISTINCT run_id FROM {table}")["run_id"]) == recorded
    assert surplus.run(folder).run_id == len(recorded) + 1
    assert surplus.verify(db, all_runs=True).is_empty()


def wait_for_write_lock(process, db):
    import fcntl

    with db.open("rb") as file:
        while process.poll() is None:
            try:
                fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
                fcntl.lockf(file, fcntl.LOCK_UN)
            except OSError:
                return
            time.sleep(0.002)
    pytest.fail("the run ended without being seen to write")


@posix
@pytest.mark.parametrize(
    ("how", "moment"),
    [
        ("SIGINT", "lock"),
        pytest.param("SIGKILL", "lock", marks=pytest.mark.slow),
        pytest.param("SIGKILL", "log", marks=pytest.mark.slow),
        pytest.param("SIGTERM", "lock", marks=pytest.mark.slow),
    ],
)
def test_a_run_stopped_while_writing_leaves_no_part_of_itself(folder, tmp_path, how, moment):
    db = folder / "surplus.duckdb"
    with subprocess.Popen(command("run", folder, "--scratch", tmp_path), **QUIET) as process:
        wait_for_write_lock(process, db)
        time.sleep(0.03 * (moment == "lock"))
        while (
            moment == "log"
            and not db.with_suffix(".duckdb.wal").exists()
            and process.poll() is None
        ):
            time.sleep(0.0005)
        process.send_signal(getattr(signal, how))
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode != 0
    assert how == "SIGKILL" or not list(tmp_path.glob("surplus-*"))
    assert_whole(folder, (1, 2))


@pytest.mark.slow
@posix
@pytest.mark.parametrize("room", [2_000, 24_000])
def test_a_run_out_of_space_says_so(folder, room):
    """No file may grow beyond `room` bytes: too few for the partitions, or for the ledger's log."""
    import resource

    done = cli(
        "run", folder, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    )
    assert done.returncode == 1
    assert "free space" in done.stderr or "make room" in done.stderr
    assert "Traceback" not in done.stderr
    assert ("Writing the ledger" in done.stderr) == (room > 2_000)
    assert_whole(folder, (1,))


@pytest.mark.slow
def test_two_writers_take_turns_even_on_a_new_ledger(tmp_path):
    folder = small_company(tmp_path / "co")
    writers = [subprocess.Popen(command("run", folder), **QUIET) for _ in range(2)]
    for writer in writers:
        errors = writer.communicate()[1]
        assert writer.returncode == 0, errors
    assert_whole(folder, (2,))


@pytest.mark.slow
def test_an_analysts_open_ledger_gives_a_bounded_wait_and_a_clear_message(folder):
    edit(folder / "company.toml", 'exact"', 'exact"\n[ledger]\nwait_seconds = 0.5')
    with duckdb.connect(folder / "surplus.duckdb", read_only=True):
        done = cli("run", folder)
    assert done.returncode == 1
    assert "in use by another program" in done.stderr
    assert_whole(folder, (1,))


@pytest.mark.slow
def test_a_finished_computation_waits_for_the_analyst(folder):
    with duckdb.connect(folder / "surplus.duckdb", read_only=True):
        process = subprocess.Popen(command("run", folder), **QUIET)
        assert any("Writing the ledger" in line for line in process.stderr)
        time.sleep(1.5)
        assert process.poll() is None
    process.communicate()
    assert process.returncode == 0


@pytest.mark.parametrize("kind", ["text", "empty", "other database", "newer"])
def test_a_file_that_is_no_ledger_of_ours_is_refused_untouched(folder, kind):
    db = folder / ("surplus.duckdb" if kind == "newer" else "other.duckdb")
    if kind in ("text", "empty"):
        db.write_text("a,b\n1,2\n" * 9 * (kind == "text"))
    else:
        with duckdb.connect(db) as connection:
            connection.execute(
                "UPDATE ledger_format SET version = 99"
                if kind == "newer"
                else "CREATE TABLE t (a INT)"
            )
    before = db.read_bytes()
    for attempt in (lambda: surplus.run(folder, db=db), lambda: surplus.approve(db)):
        with pytest.raises(surplus.InputError, match="left untouched"):
            attempt()
    assert db.read_bytes() == before


@posix
@pytest.mark.parametrize(
    ("settings", "others_may_read"), [("", False), ("[ledger]\nprivate = false", True)]
)
def test_ledger_and_report_are_private_unless_a_setting_says_otherwise(
    tmp_path, settings, others_may_read
):
    cli("run", write_company(tmp_path, settings=settings), umask=0o022)
    for name in ("surplus.duckdb", "surplus-report.html"):
        assert bool((tmp_path / name).stat().st_mode & 0o077) == others_may_read


def test_a_plain_run_opens_no_socket_and_loads_no_orchestrator(folder):
    script = f"""
import sys
outbound = ("socket.connect", "socket.getaddrinfo", "socket.sendto")
sys.addaudithook(lambda event, _: event in outbound and print(event))
import surplus
surplus.run({str(folder)!r})
print("prefect" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
