"""The controls of a run."""

from schemas import vocabulary as words
from schemas.table import Table, column


class Checks(Table):
    """A row per control, with its signed residual: passed, failed, or not checked."""

    name: str = column("Name of the check", "code")
    subject: str = column(
        "The group, class or treaty checked; null for the company", "text", nullable=True
    )
    stress: str = column("The stress it is checked under, if any", "text", nullable=True)
    residual: float = column(
        "For a limit, the room left, negative if broken; for an identity, the difference",
        "currency",
        nullable=True,
    )
    passed: bool = column("The check holds; null if it was not checked", "flag", nullable=True)
    severity: str = column(
        "A failed error fails the run; a warning does not", "code", codes=words.SEVERITIES
    )
    description: str = column("What must hold", "text")
    needs: str = column("If it was not checked, the input that it needs", "text", nullable=True)
    finding: str = column(
        "If it failed, where and likely why, a line for each", "text", nullable=True
    )
    finding_german: str = column("The same in German", "text", nullable=True)
