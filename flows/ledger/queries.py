"""Asking an open ledger."""

from collections.abc import Mapping
from typing import Any

import duckdb
import polars as pl

from schemas.ledger.format import name

Connection = duckdb.DuckDBPyConnection


def select(connection: Connection, query: str, *parameters: object) -> duckdb.DuckDBPyRelation:
    """A query, not yet run."""
    relation = connection.sql(query, params=list(parameters) or None)
    assert relation is not None
    return relation


def fetch(connection: Connection, query: str, *parameters: object) -> pl.DataFrame:
    """A query's result."""
    return pl.DataFrame(select(connection, query, *parameters).to_arrow_table())


def fetch_rows(connection: Connection, query: str, *parameters: object) -> list[dict[str, Any]]:
    """A small result, as a dictionary per row."""
    result = select(connection, query, *parameters)
    return [dict(zip(result.columns, row, strict=True)) for row in result.fetchall()]


def fetch_values(connection: Connection, query: str, *parameters: object) -> list[Any]:
    """The first column of a small result."""
    return [row[0] for row in select(connection, query, *parameters).fetchall()]


def insert_row(connection: Connection, table: str, row: Mapping[str, Any]) -> None:
    """Append one row."""
    names, marks = ", ".join(map(name, row)), ", ".join("?" * len(row))
    connection.execute(
        f"INSERT INTO main.{name(table)} ({names}) VALUES ({marks})", list(row.values())
    )
