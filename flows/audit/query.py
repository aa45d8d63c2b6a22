"""Read-only SQL, and the list of runs."""

from collections.abc import Iterator
from pathlib import Path

import duckdb
import polars as pl

from flows.ledger.connection import as_stored
from flows.ledger.queries import fetch, select
from flows.ledger.runs import batches_of
from schemas.errors import InputError

_READS = ("SELECT", "EXPLAIN", "MULTI")  # a PIVOT is MULTI
_AS_TEXT = ("interval", "time with time zone", "bit", "blob", "union", "bignum", "variant")


def sql(db: str | Path, query: str) -> pl.DataFrame:
    """The result of one query. It can change nothing, and reach no other file and no network."""
    return pl.concat(sql_in_batches(Path(db), query))


def sql_in_batches(db: Path, query: str) -> Iterator[pl.DataFrame]:
    """`sql` in bounded memory."""
    with as_stored(db) as connection:
        connection.execute("SET enable_external_access = false; SET lock_configuration = true")
        try:
            statements = connection.extract_statements(query)
            if len(statements) != 1 or statements[0].type.name not in _READS:
                raise InputError("Give one query that reads, such as: SELECT * FROM latest.rfb")
            result = select(connection, query)
            shown = []
            for position, (name, kind) in enumerate(
                zip(result.columns, result.types, strict=True), 1
            ):
                column = duckdb.SQLExpression(f"#{position}")
                shown.append(
                    (column.cast("VARCHAR") if kind.id in _AS_TEXT else column).alias(name)
                )
            plain = not any(kind.id in _AS_TEXT for kind in result.types)
            yield from batches_of(result if plain else result.select(*shown))
        except (duckdb.Error, OSError) as error:
            if isinstance(error, BrokenPipeError):
                raise
            raise InputError(f"The query failed. {error}") from error


def runs(db: str | Path) -> pl.DataFrame:
    """A row per run, oldest first. A `pruned` one has lost its contents."""
    with as_stored(Path(db)) as connection:
        return fetch(
            connection,
            """SELECT run_id, year, company, contracts, passed,
                run_id IN (SELECT arg_max(run_id, approval_id) FROM main.approvals GROUP BY year)
                    AS approved,
                opened_from, created_at, created_by, digest,
                run_id IN (SELECT run_id FROM main.prunings) AS pruned
            FROM main.runs ORDER BY run_id""",
        )
