"""What is too large to read, and how reading a file is given up."""

from collections.abc import Iterator
from contextlib import contextmanager

FILE_BYTES = 20_000_000_000
ROWS = 200_000_000
COLUMNS = 1_000
CELL_CHARACTERS = 32_767
LINE_CHARACTERS = 1_000_000
HEADER_ROW = 1_000
CELLS_AT_ONCE = 40_000_000
"""For a sheet, and for every table that is not read in batches."""
UNPACKED_BYTES = 2_000_000_000
XML_BYTES = 20_000_000
SETTINGS_BYTES = 1_000_000
BAD_CELLS = 5_000_000


class UnreadableError(Exception):
    """A file cannot be read any further. The message says why, and what to do."""

    def __init__(self, message: str, row: int | None = None) -> None:
        super().__init__(message)
        self.row = row


def within(count: int, limit: int, what: str, remedy: str = "check the file") -> None:
    """Give up on a file whose `count` of `what` is past the limit."""
    if count > limit:
        raise UnreadableError(f"is past the limit of {limit:,} {what}; {remedy}")


@contextmanager
def refused(message: str, *errors: type[BaseException]) -> Iterator[None]:
    """Give up on a file if the block fails with one of a library's `errors`."""
    try:
        yield
    except errors:
        raise UnreadableError(message) from None
