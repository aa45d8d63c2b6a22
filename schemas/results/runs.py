"""The ledger's record of who ran and approved what, and of what each run holds."""

from datetime import datetime

from schemas.table import Table, column


class Runs(Table):
    """A row per run. Runs are only ever added; a pruned one keeps this row."""

    year: int = column("Business year; rates are declared for the next", "count")
    company: str = column("The company's name", "text")
    currency: str = column("Currency of all amounts", "text")
    regime: str = column("Whose law applies", "code")
    contracts: int = column("Rows of the contracts file", "count")
    passed: bool = column("No check of severity `error` failed", "flag")
    opened_from: int = column("The approved run that it continues, if any", "count", nullable=True)
    created_at: datetime = column("When it was stored, in UTC", "date")
    created_by: str = column("Login of the user who ran it", "text")
    program_version: str = column("Version of surplus", "text")
    libraries: str = column("Versions of Python and the libraries, as JSON", "text")
    settings: str = column("All settings, defaults included, as JSON", "text")
    input_digest: str = column("SHA-256 of the files, the opening run and the version", "text")
    previous_digest: str = column(
        "The digest of the run before; null for the first", "text", nullable=True
    )
    digest: str = column("SHA-256 of this row and its rows in run_tables", "text")


class RunTables(Table):
    """What a run stored in each table. A large table has several parts, one after the other."""

    table_name: str = column("Name of the table", "text")
    part: int = column("Position of the part in the table, from 0", "count")
    column_names: str = column("The columns that the digest covers, with commas between", "text")
    rows: int = column("Number of rows", "count")
    digest: str = column("SHA-256 of those columns, in the order in which rows are stored", "text")


class Approvals(Table):
    """A row per approval. The last one for a year makes its run that year's declaration."""

    approval_id: int = column("Number of the approval", "count")
    year: int = column("Business year", "count")
    approved_at: datetime = column("When, in UTC", "date")
    approved_by: str = column("Login of the user who approved", "text")
    digest: str = column("The run's digest at that time", "text")
    failures: str = column(
        "The failed checks that were accepted, one a line", "text", nullable=True
    )
    reason: str = column("The reason that was given, if any", "text", nullable=True)
    minutes_digest: str = column(
        "SHA-256 of this row and the approvals before; null if approved by release 1.0.0",
        "text",
        nullable=True,
    )


class Prunings(Table):
    """A row per run whose contents were removed. Its record, digests and approvals stay."""

    pruned_at: datetime = column("When, in UTC", "date")
    pruned_by: str = column("Login of the user who pruned", "text")
    before_year: int = column(
        "It went with all years before this; null if it went as never approved",
        "count",
        nullable=True,
    )
    handed_on: str = column(
        "Digests of its rows in the schema handed_on, as JSON; null if it has none",
        "text",
        nullable=True,
    )


class LedgerFormat(Table):
    """Marks the file as a ledger."""

    version: int = column("Version of the layout of these tables", "count")


class ChainEnds(Table):
    """One row that says where three tables end, so that their last row cannot go unnoticed."""

    runs: int = column("Number of the newest run", "count", nullable=True)
    approvals: str = column("The minutes_digest of the last approval", "text", nullable=True)
    prunings: str = column("SHA-256 of all rows of prunings", "text", nullable=True)


class Warnings(Table):
    """What a run warned of, beside its checks: a row per kind, the gravest first."""

    message: str = column("The warning", "text")
    kind: str = column("Name of its kind", "code")
    gravity: int = column("From 1, the rates may not be affordable, to 6, a mere note", "count")
    message_german: str = column("The warning in German", "text")
