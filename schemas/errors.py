"""The failures that a user is told about in plain words."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl


class SurplusError(Exception):
    """A failure whose message names the cause and the remedy. Exit status 1."""


class InputError(SurplusError):
    """Bad input or usage; nothing was written. Exit status 2.

    `problems` has a row per problem (file, row, column, value, message), where files are at fault.
    """

    def __init__(self, message: str, problems: pl.DataFrame | None = None) -> None:
        super().__init__(message)
        self.problems = problems
