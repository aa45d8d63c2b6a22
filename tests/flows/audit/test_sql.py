import json
import re

import pytest

import surplus
from tests.companies import ROOT, cli, write_company

HOSTILE = ["=1+1", "<b>x</b>", "[red]", "O'Brien; --", "\x1b[31mZoë"]
DOCUMENTED = re.findall(r"```sql\n(.*?)```", (ROOT / "docs/sql.md").read_text("utf-8"), re.DOTALL)


@pytest.fixture(scope="module")
def ledger(tmp_path_factory):
    folder = write_company(
        tmp_path_factory.mktemp("it's [a] folder"),
        contracts=[{"contract_id": it} for it in HOSTILE[:4]],
    )
    return surplus.run(folder, db=folder / "latest.duckdb", scratch=folder).db


def test_every_table_view_and_column_has_a_comment(ledger):
    own = "database_name = current_database()"
    for catalogue in ("duckdb_tables()", "duckdb_views()", "duckdb_columns()"):
        comments = surplus.sql(ledger, f"SELECT comment FROM {catalogue} WHERE {own}")["comment"]
        assert len(comments) > 40
        assert not comments.has_nulls()
    assert comments.str.contains(r"\[.+\]$").all()


@pytest.mark.slow
def test_the_documented_queries_run_and_find_rows(tmp_path):
    db = tmp_path / "ledger.duckdb"
    for folder in surplus.example(tmp_path / "co", contracts=100, years=2):
        surplus.run(folder, db=db)
        surplus.approve(db)
    assert len(DOCUMENTED) >= 10
    for query in DOCUMENTED:
        assert surplus.sql(db, query).height > 0, query


def test_text_comes_out_as_it_went_in(ledger):
    query = (
        f"SELECT contract_id, total FROM latest.allocations UNION ALL SELECT '{HOSTILE[4]}', 1.5"
    )
    rows = json.loads(cli("sql", "--db", ledger, query, "--format", "json").stdout)
    assert [it["contract_id"] for it in rows] == HOSTILE
    assert rows[-1]["total"] == 1.5
    table = cli("sql", "--db", ledger, query).stdout
    assert all(it in table for it in HOSTILE[:4])
    assert "\\x1b[31mZoë" in table


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM allocations",
        "SELECT 1; SELECT 2",
        "COPY allocations TO '{folder}/out.csv'",
        "FROM read_csv('{folder}/q.csv')",
        "EXPLAIN ANALYZE DELETE FROM allocations",
        "SELEC 1",
        "FROM nowhere",
    ],
)
def test_a_query_can_only_read_the_ledger(ledger, query):
    with pytest.raises(surplus.InputError):
        surplus.sql(ledger, query.format(folder=str(ledger.parent).replace("'", "''")))
    assert surplus.sql(ledger, "FROM allocations").height == 4
    assert not (ledger.parent / "out.csv").exists()


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_any_type_of_column_can_be_printed(ledger, form):
    query = """SELECT 1 AS a, 2 AS a, [1, 2] AS l, {'k': 1} AS s, INTERVAL 3 DAY AS i, now() AS n,
        NULL AS z, uuid() AS u, 1::HUGEINT AS h"""
    done = cli("sql", "--db", ledger, query, "--format", form)
    assert done.returncode == 0, done.stderr
    assert "3 days" in done.stdout
