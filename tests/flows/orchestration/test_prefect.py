"""The flow on a real Prefect server, on real Dask workers, and on a real schedule."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import datetime
from zoneinfo import ZoneInfo

import httpx
import pytest

import surplus
from schemas.ledger.tables import CONTENT
from tests.companies import cli, command, edit, scattered_example, write_company

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.1)
    return found


@contextmanager
def running(arguments, env):
    process = subprocess.Popen(arguments, env=env, **QUIET)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


class Server:
    def __init__(self, home):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}/api"
        self.env = os.environ | {
            "PREFECT_HOME": str(home),
            "PREFECT_API_URL": self.url,
            "PREFECT_SERVER_UI_ENABLED": "false",
            "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "2",
            "PREFECT_RUNNER_POLL_FREQUENCY": "1",
        }

    def answers(self):
        try:
            return httpx.get(f"{self.url}/health", trust_env=False).is_success
        except httpx.TransportError:
            return False

    def list(self, kind, **filters):
        return httpx.post(
            f"{self.url}/{kind}/filter", json=filters, trust_env=False, timeout=60
        ).json()

    def flow_runs(self, folder):
        return [it for it in self.list("flow_runs") if it["parameters"]["folder"] == str(folder)]

    def of_run(self, kind, run):
        return self.list(kind, flow_runs={"id": {"any_": [run["id"]]}})


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("prefect"))
    start = ["-m", "prefect", "server", "start", "--host", "127.0.0.1", "--port", str(server.port)]
    with running([sys.executable, *start], server.env) as server.process:
        until(server.answers)
        yield server


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    """The example company with a first run, made without Prefect."""
    base = tmp_path_factory.mktemp("first")
    surplus.run(scattered_example(base / "co"), db=base / "ledger.duckdb", partition_size=29)
    return base


@pytest.fixture
def example(first_run, tmp_path):
    return shutil.copytree(first_run, tmp_path, dirs_exist_ok=True) / "co"


def assert_second_run_equals_first(db):
    digests = surplus.sql(
        db, "SELECT run_id, table_name, part, digest FROM run_tables ORDER BY ALL"
    )
    first, second = digests.partition_by("run_id", include_key=False)
    assert set(first["table_name"]) == set(CONTENT)
    assert first.rows() == second.rows()


def test_through_prefect_the_stages_are_tasks_and_the_ledger_is_the_same(server, example):
    db = example.parent / "ledger.duckdb"
    done = cli("run", example, "--db", db, "--partition-size", 29, env=server.env)
    assert done.returncode == 0, done.stderr
    assert_second_run_equals_first(db)
    (run,) = server.flow_runs(example)
    assert run["state_type"] == "COMPLETED"

    def finished():
        return [
            it["name"].split("-")[0]
            for it in server.of_run("task_runs", run)
            if it["state_type"] == "COMPLETED"
        ]

    until(lambda: {"load", "hardy", "close_year", "commit"} < set(finished()))
    until(lambda: finished().count("value_contracts") == 7)


@pytest.mark.slow
def test_a_failed_check_is_a_failed_flow_run_with_its_reason(server, tmp_path):
    write_company(tmp_path, accounts={"rfb_allocation": 0})
    assert cli("run", tmp_path, env=server.env).returncode == 3
    (run,) = server.flow_runs(tmp_path)
    assert run["state_type"] == "FAILED"
    assert "minimum_share" in run["state"]["message"]
    assert "Not checked: control_totals" in run["state"]["message"]
    (artifact,) = server.of_run("artifacts", run)
    assert {"## Failed", "## Not checked", "## Passed"} < set(artifact["data"].splitlines())


def test_bad_input_is_not_retried_and_its_values_stay_out_of_prefect(server, tmp_path):
    write_company(tmp_path, contracts=[{"tariff": "SECRET"}])
    done = cli("run", tmp_path, env=server.env | {"PREFECT_LOGGING_LEVEL": "INFO"})
    assert done.returncode == 2
    assert "SECRET" in done.stderr
    assert "Traceback" not in done.stderr
    (run,) = server.flow_runs(tmp_path)
    tasks = until(
        lambda: [it for it in server.of_run("task_runs", run) if it["state_type"] == "FAILED"]
    )
    assert [it["run_count"] for it in tasks] == [1]
    assert "SECRET" not in str([run, tasks, server.list("logs")])


def test_a_failed_partition_is_retried(server, tmp_path):
    script = f"""
import os
from flows.orchestration.tasks import PrefectRunner
from prefect import flow

def flaky(marker):
    if not os.path.exists(marker):
        open(marker, "w").close()
        raise OSError("the share is gone")
    return "done"

@flow
def retrying(folder):
    print(PrefectRunner().map(flaky, [folder + "/a"]))

retrying({str(tmp_path)!r})
"""
    done = subprocess.run(
        [sys.executable, "-c", script], env=server.env, capture_output=True, text=True
    )
    assert done.stdout == "['done']\n", done.stderr


def test_local_dask_workers_book_the_same(server, example):
    db = example.parent / "ledger.duckdb"
    done = cli("run", example, "--db", db, "--partition-size", 29, "--workers", 2, env=server.env)
    assert done.returncode == 0, done.stderr
    assert "distributed" not in done.stderr
    assert_second_run_equals_first(db)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_cluster_books_the_same_when_a_worker_is_killed_mid_run(server, example):
    from distributed import Client, LocalCluster

    db = example.parent / "ledger.duckdb"
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **local) as cluster, Client(cluster) as client:
        pids = client.run(os.getpid)
        options = ["--partition-size", 29, "--scheduler", cluster.scheduler_address]
        with running(command("run", example, "--db", db, *options), server.env) as process:
            until(lambda: list(example.parent.glob("surplus-*/*/index_values.parquet")))
            busy = until(lambda: [worker for worker, tasks in client.processing().items() if tasks])
            os.kill(pids[busy[0]], signal.SIGKILL)
            assert process.wait(200) == 0
    assert_second_run_equals_first(db)


@pytest.mark.slow
def test_a_schedule_fires_once_for_unchanged_input(server, tmp_path):
    year = datetime.now(ZoneInfo("Europe/Zurich")).year - 1
    write_company(tmp_path / str(year), year=year)
    edit(tmp_path / str(year) / "company.toml", "Test Life", "<b>Test</b> | Life")
    every_ten_seconds = ["--cron", "* * * * * */10", "--timezone", "Europe/Zurich"]

    def completed():
        return [it for it in server.flow_runs(tmp_path) if it["state_type"] == "COMPLETED"]

    with running(command("schedule", tmp_path, *every_ten_seconds), server.env):
        until(lambda: len(completed()) >= 2)
    assert surplus.runs(tmp_path / "surplus.duckdb").select("year", "approved").rows() == [
        (year, False)
    ]
    assert sum("no run was added" not in it["state"]["message"] for it in completed()) == 1
    (artifact,) = server.of_run("artifacts", completed()[0])
    assert "Run 1 passes" in artifact["data"]
    assert "<b>" not in artifact["data"]


def test_a_schedule_without_a_server_says_how_to_start_one(tmp_path):
    done = cli("schedule", tmp_path, env=os.environ | {"PREFECT_HOME": str(tmp_path)})
    assert done.returncode == 2
    assert "prefect server start" in done.stderr


@pytest.mark.slow
def test_a_run_outlasts_its_server_and_none_starts_without_one(server, tmp_path):
    """This ends the module's server, and so comes last."""
    run = command("run", write_company(tmp_path))
    piped = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(run, env=server.env, **piped) as process:
        try:
            assert any("Reading and checking" in line for line in process.stderr)
            server.process.kill()
            told = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 0
    (message,) = (it for it in told.splitlines() if "prefect" in it.lower())
    assert "stopped answering. Run 1 is stored" in message

    done = cli("run", tmp_path, env=server.env)
    assert done.returncode == 1
    (message,) = done.stderr.splitlines()
    assert "Nothing was run or stored" in message
    assert surplus.runs(tmp_path / "surplus.duckdb").height == 1
