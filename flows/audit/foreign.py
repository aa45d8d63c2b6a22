"""What a ledger file holds beside the tables that its digests cover."""

from functools import cache

from flows.ledger.attachment import engine
from flows.ledger.handed_on import SCHEMA
from flows.ledger.layout import relations
from flows.ledger.queries import Connection, fetch_values
from schemas.ledger.ddl import create_tables, create_views_and_comments


def foreign_relations(connection: Connection) -> list[str]:
    """A sentence for views that are not as this release defines them, and one for added tables."""
    found, own = relations(connection), _own_relations()
    altered = [key for key, view in own.items() if found.get(key) != view]
    added = [key for key in found if key not in own and key[0] != SCHEMA]
    macros = fetch_values(
        connection,
        """SELECT DISTINCT [schema_name, function_name] FROM duckdb_functions()
        WHERE database_name = current_database() AND function_type = 'macro' ORDER BY 1""",
    )
    return [
        sentence.format(", ".join(map(".".join, names)))
        for names, sentence in (
            (altered, "These views are not the ledger's own, so query `main` instead: {}."),
            ([*added, *macros], "No digest covers what was added to the file: {}."),
        )
        if names
    ]


@cache
def _own_relations() -> dict[tuple[str, str], str | None]:
    statements = (*create_tables({}), *create_views_and_comments())
    with engine() as connection:
        connection.execute(";".join(it for it in statements if it.startswith("CREATE")))
        return relations(connection)
