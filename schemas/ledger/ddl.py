"""The SQL that creates a ledger, with a comment on every table and column."""

import inspect
from collections.abc import Collection, Iterator, Mapping

import polars as pl

from schemas.ledger.format import name, text
from schemas.ledger.tables import OF_THE_FILE, TABLES
from schemas.ledger.views import CHOSEN_RUN, OF_ALL_RUNS, OF_ONE_RUN, View
from schemas.table import Table, columns

_TYPES = {
    pl.String: "VARCHAR",
    pl.Int64: "BIGINT",
    pl.Float64: "DOUBLE",
    pl.Boolean: "BOOLEAN",
    pl.Date: "DATE",
    pl.Datetime: "TIMESTAMP",
    pl.Decimal: "DECIMAL(18,2)",
}


def describe(table: type[Table]) -> str:
    """A table's description, on one line."""
    return " ".join((inspect.getdoc(table) or "").split())


def comments(table: type[Table]) -> dict[str, str]:
    """Each column's meaning and unit."""
    described = {"run_id": "The run that this row belongs to [count]"}
    for column in columns(table).values():
        unit = f"one of {', '.join(map(str, column.codes))}" if column.codes else column.unit
        described[column.name] = f"{column.description} [{unit}]"
    return described


def layout() -> dict[str, dict[str, str]]:
    """The tables of the current format, with the SQL type of each column."""
    return {
        table_name: ({"run_id": "INTEGER"} if table_name in TABLES else {})
        | {it.name: _TYPES[it.dtype.base_type()] for it in columns(table).values()}
        for table_name, table in (OF_THE_FILE | TABLES).items()
    }


def create_tables(present: Mapping[str, Collection[str]]) -> Iterator[str]:
    """The tables and columns of the current format, but for those `present`."""
    for table, types in layout().items():
        lacking = [
            f"{name(it)} {kind}{' NOT NULL' * (it in ('run_id', 'version'))}"
            for it, kind in types.items()
            if it not in present.get(table, ())
        ]
        if table in present:
            yield from (f"ALTER TABLE main.{table} ADD COLUMN {it}" for it in lacking)
        else:
            yield f"CREATE TABLE main.{table} ({', '.join(lacking)})"


def create_stand_ins(catalogue: str, present: Mapping[str, Collection[str]]) -> Iterator[str]:
    """Views that show the tables of an earlier format, in `catalogue`, as a migration would.

    Two macros make DuckDB list these views among the tables.
    """
    for table, types in layout().items():
        held = present.get(table, ())
        blank = [f"NULL::{kind} AS {name(it)}" for it, kind in types.items() if it not in held]
        source = f"FROM {catalogue}.main.{table}" if held else "WHERE false"
        selected = ", ".join(["*", *blank] if held else blank)
        yield f"CREATE VIEW main.{table} AS SELECT {selected} {source}"
    yield from create_views_and_comments("VIEW")
    stands_in = f"schema_name = 'main' AND view_name IN ({', '.join(map(text, layout()))})"
    yield f"""CREATE MACRO duckdb_tables() AS TABLE FROM system.duckdb_tables() UNION ALL BY NAME
        SELECT * RENAME (view_name AS table_name, view_oid AS table_oid)
        FROM system.duckdb_views() WHERE {stands_in}"""
    yield f"CREATE MACRO duckdb_views() AS TABLE FROM system.duckdb_views() WHERE NOT ({stands_in})"


def create_views_and_comments(kind: str = "TABLE") -> Iterator[str]:
    """All that holds no data, and so is rebuilt after a migration. The tables are of that kind."""
    for table_name, table in (OF_THE_FILE | TABLES).items():
        described = comments(table)
        if table_name in OF_THE_FILE:
            del described["run_id"]
        yield from _comment(kind, f"main.{table_name}", describe(table), described)
    for view_name, view in OF_ALL_RUNS.items():
        yield from _create_view("main", view_name, view)
    for schema, (meaning, run) in CHOSEN_RUN.items():
        yield f"CREATE SCHEMA IF NOT EXISTS {schema}"
        for table_name, table in TABLES.items():
            target = f"{schema}.{table_name}"
            rows = f"SELECT * FROM main.{table_name} WHERE run_id = ({run})"
            yield f"CREATE OR REPLACE VIEW {target} AS {rows}"
            yield from _comment("VIEW", target, f"{describe(table)} Of {meaning}.", comments(table))
        for view_name, view in OF_ONE_RUN.items():
            yield from _create_view(schema, view_name, view)


def comment_on_handed_on(schema: str, table_name: str) -> Iterator[str]:
    """For the table that keeps some rows of pruned runs."""
    described = comments(TABLES[table_name])
    described["from_run"] = described.pop("run_id")
    meaning = f"The rows of {table_name} that a removed year hands on to the remaining ones."
    yield from _comment("TABLE", f"{schema}.{table_name}", meaning, described)


def _create_view(schema: str, view_name: str, view: View) -> Iterator[str]:
    selected, described = [], {}
    for column, origin in view.columns.items():
        if isinstance(origin, str):
            table, source = origin.split(".")
            origin = (f"{table}.{name(source)}", comments(TABLES[table])[source])
        selected.append(f"{origin[0]} AS {name(column)}")
        described[column] = origin[1]
    query = f"SELECT {', '.join(selected)} FROM {view.source.format(schema=schema)}"
    yield f"CREATE OR REPLACE VIEW {schema}.{view_name} AS {query}"
    yield from _comment("VIEW", f"{schema}.{view_name}", view.description, described)


def _comment(kind: str, target: str, description: str, described: dict[str, str]) -> Iterator[str]:
    yield f"COMMENT ON {kind} {target} IS {text(description)}"
    for column, comment in described.items():
        yield f"COMMENT ON COLUMN {target}.{name(column)} IS {text(comment)}"
