"""What a ledger file consists of, and the way from an earlier format to today's.

Nothing here imports pandera unless the ledger is of an earlier format.
"""

from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

import duckdb

from flows.ledger.attachment import no_ledger
from flows.ledger.chain_ends import chain_ends
from flows.ledger.queries import Connection, insert_row
from schemas.errors import InputError
from schemas.ledger.format import current_format, name

Layout: TypeAlias = dict[str, dict[str, str]]
"""Tables, each with the SQL type of its columns."""


def stored_format(connection: Connection, path: Path) -> int:
    """The format of the file. One that is no ledger, or a newer one, is refused."""
    try:
        versions = connection.execute("SELECT version FROM main.ledger_format").fetchall()
    except (duckdb.CatalogException, duckdb.BinderException) as error:
        raise no_ledger(path) from error
    if len(versions) != 1 or not isinstance(version := versions[0][0], int) or version < 1:
        raise no_ledger(path)
    if version > current_format():
        raise InputError(
            f"{path} has ledger format {version}, and this release knows formats up to "
            f"{current_format()}. It was left untouched. Upgrade surplus."
        )
    return version


def stored_layout(connection: Connection, schema: str = "main") -> Layout:
    """The tables of a schema."""
    found: Layout = {}
    for table, column, kind in connection.execute(
        """SELECT table_name, column_name, data_type
        FROM duckdb_columns() SEMI JOIN duckdb_tables() USING (database_name, table_oid)
        WHERE database_name = current_database() AND schema_name = ? ORDER BY column_index""",
        [schema],
    ).fetchall():
        found.setdefault(table, {})[column] = kind
    return found


def relations(connection: Connection) -> dict[tuple[str, str], str | None]:
    """Every table and view by schema and name, each view with its definition."""
    listed = connection.execute(
        """SELECT schema_name, table_name, sql FROM (
            SELECT database_name, schema_name, table_name, NULL AS sql FROM duckdb_tables()
            UNION ALL SELECT database_name, schema_name, view_name, sql FROM duckdb_views()
        ) WHERE database_name = current_database() ORDER BY ALL"""
    ).fetchall()
    return {(schema, relation): sql for schema, relation, sql in listed}


def migrate(connection: Connection, version: int) -> None:
    """Add the tables and columns that a ledger of that format lacks."""
    if version == current_format():
        return
    from schemas.ledger.ddl import create_tables, create_views_and_comments

    present = stored_layout(connection)
    connection.execute(";".join([*create_tables(present), *create_views_and_comments()]))
    connection.execute("UPDATE main.ledger_format SET version = ?", [current_format()])
    if "chain_ends" not in present:
        insert_row(connection, "chain_ends", chain_ends(connection))


def stand_in(connection: Connection, present: Layout, held: set[tuple[str, str]]) -> None:
    """Put a migrated ledger of views, in memory, before the catalogue `stored`.

    `present` is its layout. Users' own tables and views, among those `held`, show through.
    """
    from schemas.ledger.ddl import create_stand_ins

    statements = ";".join(create_stand_ins("stored", present))
    connection.execute(f"ATTACH ':memory:' AS ledger; USE ledger; {statements}")
    for schema, own in (map(name, it) for it in held - relations(connection).keys()):
        with suppress(duckdb.BinderException, duckdb.CatalogException):  # it was broken before
            connection.execute(f"CREATE SCHEMA IF NOT EXISTS {schema}")
            connection.execute(f"CREATE VIEW {schema}.{own} AS FROM stored.{schema}.{own}")
