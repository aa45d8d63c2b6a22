"""What a run read."""

from schemas.table import Table, column


class Files(Table):
    """A row per file, sheet or published table that was read."""

    table_name: str = column("The table it supplied, or `settings`", "text")
    file: str = column("Its path in the company folder, or a published table's name", "text")
    sha256: str = column("SHA-256 of exactly the bytes that were read", "text")
    bytes: int = column("Size of the file", "count")
    rows: int = column("Rows taken from it; null for the settings", "count", nullable=True)
    read_as: str = column("How it was read", "text")
    part: int = column(
        "Its place among the table's parts, from 1. Each part before it adds 1,000,000,000 to the "
        "`source_row` of its rows",
        "count",
        nullable=True,
    )
    sheet: str = column("The sheet of a workbook, or the file in a zip file", "text", nullable=True)
