"""Every released format must open in every later release. Never regenerate a stored ledger here.

format-1 holds two approved years of `surplus example --contracts 30 --years 3`, as user "actuary".
format-2 likewise, of `--contracts 90 --regime DE`.
"""

import duckdb
import pytest

import surplus
from flows.ledger.connection import writing
from flows.ledger.creation import create, packed
from schemas.ledger.format import current_format
from schemas.ledger.releases import content_of
from schemas.ledger.tables import CONTENT
from schemas.table import columns
from tests.companies import cli, edit, released_ledger, write_company

LAYOUT = """SELECT table_schema, table_name, table_type, column_name, data_type, column_comment
    FROM information_schema.columns JOIN information_schema.tables
    USING (table_catalog, table_schema, table_name) ORDER BY ALL"""


@pytest.fixture
def released(tmp_path):
    return released_ledger(1, tmp_path)


def alter(db, statement):
    with duckdb.connect(db) as connection:
        connection.execute(statement)


def verified(db):
    """Every digest holds, and the user is told that the old runs were not recomputed."""
    with pytest.warns(UserWarning, match=r"runs 1 and 2 was not checked.*Release 1\.0\.0 repeats"):
        return surplus.verify(db, all_runs=True).is_empty()


def test_reading_leaves_a_released_ledger_as_it_is(released, tmp_path):
    before = released.read_bytes()
    assert surplus.approve(released)["not_checked"] == []  # approved already
    with pytest.raises(surplus.InputError, match="no run 3"):
        surplus.approve(released, run=3)
    released.chmod(0o400)
    with duckdb.connect(released, read_only=True):  # no writer could get past this
        done = cli("verify", "--db", released, "--all")
    assert done.returncode == 0
    assert "not checked" in done.stderr
    assert "Verified" not in done.stderr
    assert surplus.runs(released)["approved"].to_list() == [True, True]
    assert surplus.sql(released, "FROM latest.verdicts WHERE needs IS NULL").height == 63
    assert surplus.explain(released, "00000001")["booked"]["allocations"]
    assert surplus.report(released, language="de").stat().st_size > 0
    assert len(surplus.export(released)) == 2
    assert surplus.diff(released).height > 0
    assert released.read_bytes() == before


def test_a_released_ledger_takes_the_third_year(released, tmp_path):
    (third,) = surplus.example(tmp_path / "co", contracts=30)
    edit(third / "company.toml", "year = 2025", "year = 2027")
    assert surplus.run(third, db=released).run_id == 3
    assert surplus.approve(released, despite_failures=True)["year"] == 2027
    closing = surplus.sql(released, "SELECT sum(closing) FROM rfb WHERE run_id = 2").item()
    assert surplus.sql(released, "SELECT sum(opening) FROM latest.rfb").item() == closing
    assert verified(released)

    lacked = {
        (table, it)
        for table, model in CONTENT.items()
        for it in ("row", *columns(model))
        if table not in (old := content_of("1.0.0")) or it not in ("row", *old[table])
    }
    changes = surplus.diff(released, 2, 3)
    assert lacked.isdisjoint(changes.select("table_name", "column_name").rows())
    assert changes.filter(table_name="settings")["column_name"].to_list() == ["year"]


def test_a_released_ledger_is_pruned_with_its_approvals_valid(released):
    minutes = surplus.approve(released)["minutes_digest"]
    assert surplus.prune(released, before=2026, yes=True)["run_id"].to_list() == [1]
    with pytest.warns(UserWarning, match="run 1 were pruned|run 2 was not checked"):
        assert surplus.verify(released, all_runs=True).is_empty()
    assert surplus.runs(released)["digest"][1] == minutes


def test_a_changed_cent_in_a_released_ledger_is_found(released):
    alter(released, "UPDATE allocations SET total = total + 0.01 WHERE contract_id = '00000001'")
    assert not verified(released)


@pytest.mark.parametrize("version", range(1, current_format() + 1))
def test_read_or_migrated_a_released_ledger_shows_the_tables_of_a_new_one(version, tmp_path):
    released = released_ledger(version, tmp_path)
    create(tmp_path / "new.duckdb", private=True)
    expected = surplus.sql(tmp_path / "new.duckdb", LAYOUT)
    assert surplus.sql(released, LAYOUT).equals(expected)
    with writing(released):
        pass
    assert surplus.sql(released, "FROM ledger_format").item() == current_format()
    assert surplus.sql(released, LAYOUT).equals(expected)


def test_an_analysts_own_view_shows_in_a_released_ledger(released):
    alter(released, "CREATE SCHEMA own; CREATE VIEW own.years AS SELECT year FROM main.runs")
    assert surplus.sql(released, "FROM own.years")["year"].to_list() == [2025, 2026]


def test_a_write_that_fails_does_not_migrate(released):
    def fail():
        with writing(released) as connection:
            assert connection.sql("FROM latest.verdicts").fetchall()
            connection.execute("INSERT INTO nowhere VALUES (1)")

    before = released.read_bytes()
    with pytest.raises(duckdb.CatalogException):
        fail()
    assert released.read_bytes() == before
    assert list(released.parent.iterdir()) == [released]


def test_a_ledger_stays_readable_for_duckdb_1_4(tmp_path):
    db = surplus.run(write_company(tmp_path)).db
    stored = "SELECT tags['storage_version'] FROM duckdb_databases() WHERE database_name = 'ledger'"
    assert surplus.sql(db, stored).item().startswith("v1.4.0")


def test_explain_shows_an_earlier_releases_figures_and_marks_where_todays_differ(released):
    monthly = (
        "SELECT contract_id FROM latest.financeability JOIN latest.contracts USING (contract_id)"
    )
    contract = surplus.sql(released, monthly + " WHERE premium_frequency = 12").item(0, 0)
    told = surplus.explain(released, contract)
    stored = told["booked"]["financeability"][0]["pv_gains"]
    step = next(it for it in told["steps"] if it["name"] == "pv_gains")
    assert {"name": "pv_gains", "stored": stored, "today": step["value"]} in told["differences"]
    assert step["stored"] == stored != pytest.approx(step["value"])
    shown = cli("explain", "--db", released, contract).stdout
    assert "Release 1.0.0 made this run" in shown
    assert "surplus verify" not in shown


def test_other_rates_can_be_tried_on_an_earlier_releases_run(released):
    with pytest.warns(UserWarning, match="Run 2 is of surplus 1.0.0|At these rates"):
        trial = surplus.try_rates(released, {"endowment.total_interest": 0.04})
    allocated = trial.figures.filter(figure="allocated").row(0, named=True)
    assert allocated["tried"] > allocated["stored"] > 0


def test_the_ledger_of_format_2_opens_whole_and_takes_a_run(tmp_path):
    db = released_ledger(2, tmp_path)
    assert surplus.runs(db).select("year", "approved").rows() == [(2025, True), (2026, True)]
    assert surplus.verify(db, all_runs=True).is_empty()
    assert surplus.explain(db, "00000001")["agrees"]
    assert surplus.statements(db).height > 0
    assert surplus.run(write_company(tmp_path / "co", year=2029, regime="DE"), db=db).run_id == 3


def test_the_empty_ledger_is_packed_for_todays_schemas():
    assert packed().exists(), "run python docs/generate.py"
