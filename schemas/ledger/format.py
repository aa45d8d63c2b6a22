"""The ledger's format version, and the way from each earlier one."""

MIGRATIONS: tuple[tuple[str, ...], ...] = ()
"""Entry k holds the SQL statements that take format k+1 to format k+2.

A migration may add tables and columns. It must keep every stored value and the order of rows,
which digests cover. Views and comments are rebuilt afterwards.
"""

OLDEST_CLIENT = "v1.4.0"
"""Ledgers are stored so that DuckDB clients from this version on can open them."""


def current_format() -> int:
    """The format that this release writes."""
    return len(MIGRATIONS) + 1


def name(identifier: str) -> str:
    """An identifier, quoted for SQL."""
    return '"' + identifier.replace('"', '""') + '"'


def text(value: object) -> str:
    """A text literal, for the statements that take no parameters."""
    return "'" + str(value).replace("'", "''") + "'"
