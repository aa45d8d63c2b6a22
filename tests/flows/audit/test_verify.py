import shutil

import duckdb
import pytest

import surplus
from tests.companies import cli, edit, small_company


@pytest.fixture(scope="module")
def two_runs(tmp_path_factory):
    """The second has a higher rate for one class and a changed sum; the folder is then deleted."""
    base = tmp_path_factory.mktemp("audited")
    folder, db = small_company(base / "co"), base / "ledger.duckdb"
    surplus.run(folder, db=db)
    surplus.approve(db)
    edit(folder / "declaration.csv", "term,natural,0,0.35", "term,natural,0,0.7")
    edit(folder / "contracts.csv", "189000", "190000")
    surplus.run(folder, db=db)
    shutil.rmtree(folder)
    return db


@pytest.fixture
def altered(two_runs, tmp_path):
    def alter(statement):
        db = shutil.copy(two_runs, tmp_path / "copy.duckdb")
        with duckdb.connect(db) as connection:
            connection.execute(statement)
        return db

    return alter


def test_the_ledger_alone_verifies(two_runs):
    assert cli("verify", "--db", two_runs, "--all").returncode == 0


def test_one_altered_cent_is_found(altered):
    db = altered("UPDATE allocations SET total = total + 0.01 WHERE contract_id = '00002'")
    done = cli("verify", "--db", db, "--format", "csv")
    assert done.returncode == 3
    assert "2,allocations,00002,total,268.23,268.22" in done.stdout
    assert not surplus.explain(db, "00002")["agrees"]
    with pytest.raises(surplus.InputError, match="no longer matches its digest"):
        surplus.approve(db, replace=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("statement", "finding"),
    [
        ("DELETE FROM allocations WHERE contract_id = '00007'", ("allocations", "00007", "row")),
        ("DELETE FROM contracts WHERE contract_id = '00007'", ("valuations", "00007", "row")),
        (
            "INSERT INTO gains FROM gains WHERE contract_id = '00007'",
            ("gains", "00007 / actual", "row"),
        ),
        (
            "UPDATE contracts SET sum_insured = 1 WHERE contract_id = '00007'",
            ("allocations", "00007", "total"),
        ),
        ("UPDATE rfb SET free = free - 0.01", ("rfb", "risk", "free")),
        ("UPDATE gains SET risk = risk + 1e-9", ("gains", None, "digest")),
        ("UPDATE runs SET created_by = 'someone'", ("runs", None, "digest")),
        ("DELETE FROM runs WHERE run_id = 1", ("approvals", None, "digest")),
        ("DELETE FROM tariffs", ("runs", None, "inputs")),
    ],
)
def test_any_alteration_is_named(altered, statement, finding):
    found = surplus.verify(altered(statement))
    assert finding in found.select("table_name", "subject", "column_name").rows()


def test_each_run_is_chained_to_the_one_before(two_runs):
    runs = surplus.sql(two_runs, "FROM runs ORDER BY run_id")
    assert runs["previous_digest"].to_list() == [None, runs["digest"][0]]


def test_a_diff_shows_the_changed_inputs_and_their_effect(two_runs):
    changes = surplus.diff(two_runs)
    inputs = changes.filter(level="input").select("table_name", "subject", "column_name").rows()
    assert sorted(inputs) == [
        ("contracts", "00001", "sum_insured"),
        ("declaration", "term", "risk_rate"),
        ("files", "contracts.csv", "sha256"),
        ("files", "declaration.csv", "sha256"),
    ]
    credited = changes.filter(table_name="allocations")
    assert credited["subject"].to_list() == ["00005", "00013", "00021", "00029", "00001"]
    assert credited["change"][0] == pytest.approx(269.13, abs=0.011)
    assert {"group", "source"} < set(changes["level"])
    assert surplus.diff(two_runs, 1, 1).is_empty()
    assert "declaration risk_rate" in cli("diff", "--db", two_runs).stdout
