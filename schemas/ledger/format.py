"""The ledger's format version, and SQL's quoting."""

FORMAT = 2
"""A later format only adds tables and columns, so adding what a ledger lacks migrates it.

Every stored value and the order of rows, which digests cover, stay. New columns are null in old
rows, and come last in their model.
"""

OLDEST_CLIENT = "v1.4.0"
"""Ledgers are stored so that DuckDB clients from this version on can open them."""


def current_format() -> int:
    """The format that this release writes."""
    return FORMAT


def name(identifier: str) -> str:
    """An identifier, quoted for SQL."""
    return '"' + identifier.replace('"', '""') + '"'


def text(value: object) -> str:
    """A text literal, for the statements that take no parameters."""
    return "'" + str(value).replace("'", "''") + "'"
