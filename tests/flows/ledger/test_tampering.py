"""No row can be changed, added or removed unnoticed, even by one who computes digests afresh."""

import hashlib
import json
import shutil
from contextlib import contextmanager
from importlib.metadata import version
from itertools import cycle

import duckdb
import pytest

import surplus
from flows.ledger.chain_ends import chain_ends
from flows.ledger.chains import check_chains
from flows.ledger.digest import part_digest, run_digest
from flows.ledger.queries import fetch, fetch_rows
from flows.ledger.runs import rows_of
from schemas.ledger.ddl import layout
from schemas.ledger.tables import BY_CONTRACT, CONTENT, SUMMARIES, WORKINGS
from tests.companies import example_company, write_company

pytestmark = pytest.mark.filterwarnings(
    "ignore:The contents of", "ignore:The recomputation of", "ignore:Nothing but"
)

RELEASE = version("surplus")
HARMS = ("change", "add", "remove")
OTHER = {"VARCHAR": "{} || 'x'", "BOOLEAN": "NOT {}", "TIMESTAMP": "{} + INTERVAL 1 DAY"}


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return surplus.run(example_company(tmp_path_factory.mktemp("example") / "co")).db


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """Run 1 is pruned, and run 2 is approved despite a failure."""
    folder = write_company(tmp_path_factory.mktemp("history"), accounts={"rfb_allocation": 0})
    db = surplus.run(folder).db
    surplus.prune(db, yes=True)
    surplus.run(folder)
    surplus.approve(db, despite_failures=True, reason="Beschluss vom 3. März")
    return db


@contextmanager
def altered(db, copy, steps):
    with duckdb.connect(shutil.copy(db, copy)) as connection:
        for step in steps:
            connection.execute(step) if isinstance(step, str) else step(connection)
        yield connection


@pytest.fixture
def findings(tmp_path):
    def of_verify(db, *steps):
        with altered(db, tmp_path / "copy.duckdb", steps):
            pass
        return surplus.verify(tmp_path / "copy.duckdb", all_runs=True)

    return of_verify


@pytest.fixture
def broken_chains(history, tmp_path):
    """The part of `verify` that needs no recomputation."""

    def of_chains(*steps):
        with altered(history, tmp_path / "copy.duckdb", steps) as connection:
            return "\n".join(it.finding for it in check_chains(connection))

    return of_chains


def harm(connection, table, how):
    """Change, add or remove one row. An empty table can only gain one."""
    last = f"rowid = (SELECT max(rowid) FROM {table})"
    rows = fetch_rows(connection, f"FROM {table} WHERE {last}")
    if not rows:
        connection.execute(f"INSERT INTO {table} (run_id) VALUES (1)")
    elif how == "change":
        column = [key for key, it in rows[0].items() if it is not None][-1]
        other = OTHER.get(layout()[table][column], "{} + 1").format(f'"{column}"')
        connection.execute(f'UPDATE {table} SET "{column}" = {other} WHERE {last}')
    else:
        verb = f"INSERT INTO {table}" if how == "add" else "DELETE"
        connection.execute(f"{verb} FROM {table} WHERE {last}")


def reseal(connection, since=1):
    """Compute every digest of the runs afresh, for the tables and columns that are listed."""
    runs = fetch_rows(connection, f"FROM runs WHERE run_id >= {since} ORDER BY run_id")
    before = runs[0]["previous_digest"]
    for run in runs:
        own = f"run_id = {run['run_id']}"
        listed = f"SELECT DISTINCT table_name, column_names FROM run_tables WHERE {own}"
        parts = []
        for table, names in connection.sql(listed).fetchall():
            rows = fetch(connection, rows_of(table, run["run_id"])).select(names.split(","))
            parts.append({"table_name": table, "part": 0, **part_digest(rows)})
        connection.execute(f"DELETE FROM run_tables WHERE {own}")
        values = ", ".join(str((run["run_id"], *it.values())) for it in parts)
        connection.execute(f"INSERT INTO run_tables VALUES {values}")
        digest = run_digest(run | {"previous_digest": before}, parts)
        connection.execute(
            f"UPDATE runs SET previous_digest = ?, digest = ? WHERE {own}", [before, digest]
        )
        before = digest


def mark_ends(connection):
    ends = list(chain_ends(connection).values())
    connection.execute("UPDATE chain_ends SET runs = ?, approvals = ?, prunings = ?", ends)


def test_a_row_of_each_of_a_runs_tables_is_covered_by_a_digest(example, findings):
    """Findings name their table, so one verification serves for all."""
    harms = list(zip(CONTENT, cycle(HARMS)))
    found = findings(example, lambda it: [harm(it, *each) for each in harms])
    assert set(found.filter(column_name="digest")["table_name"]) == set(CONTENT)


@pytest.mark.parametrize("how", HARMS)
def test_a_row_of_each_result_is_recomputed_when_all_digests_are_fresh(example, findings, how):
    results = [*BY_CONTRACT, *SUMMARIES, *WORKINGS]
    found = findings(example, lambda it: [harm(it, table, how) for table in results], reseal)
    assert "digest" not in found["column_name"]
    assert set(found["table_name"]) >= set(results)


@pytest.mark.parametrize("how", HARMS)
@pytest.mark.parametrize("table", sorted(layout().keys() - CONTENT.keys()))
def test_a_row_of_each_other_table_is_covered(history, findings, broken_chains, table, how):
    if table == "ledger_format":
        with pytest.raises(surplus.InputError, match="left untouched"):
            findings(history, lambda it: harm(it, table, how))
    else:
        assert broken_chains(lambda it: harm(it, table, how))


def test_fresh_digests_do_not_cover_up_what_is_left_out_of_them(history, findings):
    found = findings(
        history,
        """DELETE FROM run_tables WHERE table_name = 'allocations';
        UPDATE allocations SET total = 1;
        UPDATE run_tables SET column_names = regexp_replace(column_names, ',free\\b', '');
        UPDATE runs SET passed = true;
        INSERT INTO hardy SELECT * REPLACE (7 AS run_id) FROM hardy;
        INSERT INTO gains SELECT * REPLACE (1 AS run_id) FROM gains""",
        lambda it: reseal(it, since=2),
    ).select("run_id", "table_name", "column_name", "stored")
    assert set(found.rows()) >= {
        (2, "run_tables", "digest", f"allocations is not listed as release {RELEASE} stores it"),
        (2, "allocations", "total", "1.00"),
        (2, "rfb", "digest", "has values in columns that no digest covers"),
        (2, "runs", "passed", "True"),
        (7, "hardy", "digest", "has rows that no digest covers"),
        (1, "gains", "digest", "has rows that no digest covers"),
    }


def test_cents_cannot_be_moved_by_another_scale(history, findings):
    rescale = "ALTER TABLE rfb ALTER free TYPE DECIMAL(18, 3) USING free / 10"
    assert findings(history, rescale)["table_name"].to_list() == ["rfb"]


PRUNED_TOO = "INSERT INTO prunings SELECT * REPLACE (2 AS run_id, {} AS before_year) FROM prunings"


@pytest.mark.parametrize(
    ("statement", "finding"),
    [
        (PRUNED_TOO.format("NULL"), "an approved run is passed off as pruned"),
        (PRUNED_TOO.format(2026), "an approved run is passed off as pruned"),
        (
            "INSERT INTO approvals SELECT * REPLACE (2 AS approval_id, NULL AS minutes_digest) "
            "FROM approvals",
            "was changed, added or removed",
        ),
        ("UPDATE approvals SET failures = NULL", "failures accepted are not those"),
        ("UPDATE runs SET program_version = '99.0'", "later release"),
        ("UPDATE runs SET program_version = '1.0.0' WHERE run_id = 2", "cannot have been added"),
        ("UPDATE ledger_format SET version = 1", "does not fit the ledger's format"),
    ],
)
def test_a_forged_record_breaks_a_rule_though_the_ends_are_fresh(broken_chains, statement, finding):
    assert finding in broken_chains(statement, mark_ends)


def test_the_digest_for_the_minutes_is_as_documented(history, tmp_path):
    db = shutil.copy(history, tmp_path)
    first = surplus.approve(db)
    assert any("control_totals.contracts" in it for it in first["not_checked"])
    page = surplus.report(db).read_text("utf-8")
    assert first["minutes_digest"] in page
    assert "Beschluss vom 3. März" in page

    surplus.run(history.parent, db=db)
    second, before = surplus.approve(db, replace=True, despite_failures=True), None
    rows = surplus.sql(db, "FROM approvals ORDER BY approval_id").to_dicts()
    for record, row in zip((first, second), rows, strict=True):
        filled = {key: it for key, it in row.items() if it is not None and key != "minutes_digest"}
        encoded = json.dumps([filled, before], sort_keys=True, default=str).encode()
        before = hashlib.sha256(encoded).hexdigest()
        assert record["minutes_digest"] == row["minutes_digest"] == before != record["digest"]
        assert "minimum_share" in row["failures"]
        assert record["failures"] == row["failures"].split("\n")


def test_an_altered_view_and_an_added_table_are_named(history, findings):
    own = "CREATE OR REPLACE VIEW latest.rfb AS FROM rfb LIMIT 1; CREATE TABLE own (a INT)"
    with pytest.warns(UserWarning, match=r"latest\.rfb|main\.own|were pruned") as told:
        assert findings(history, own).is_empty()
    assert len(told) == 3
